"""Any logical circuit, as people write it, held against Stim and against Qiskit's state vector."""

import math
import random
from collections import Counter
from pathlib import Path

import pytest
import stim
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Statevector
from qiskit_aer.primitives import SamplerV2

import hwqec
from hwqec import Program
from hwqec.compiler.style import Style
from tests.helpers import agree, kinds
from tests.random_programs import check_program

GATES = {
    count: sorted(name for name, gate in stim.gate_data().items() if gate.is_unitary and getattr(gate, kind))
    for count, kind in ((1, "is_single_qubit_gate"), (2, "is_two_qubit_gate"))
}
IBMS_GATES = ["cz", "rz", "sx", "x", "if_else"]


def random_clifford(seed, most_gates=3):
    """Of any of Stim's gates, with products, feedback, and qubits that go on after they were read."""
    rng = random.Random(seed)
    qubits, lines, measured = range(rng.randint(2, 4)), [], 0
    for _ in range(rng.randint(1, most_gates)):
        lines += [f"{rng.choice(GATES[1])} {qubit}" for qubit in qubits if rng.random() < 0.4]
        kind = rng.choice(["gate"] * 5 + ["product", "read", "feedback"])
        if kind == "gate" or (kind == "feedback" and not measured):
            lines.append(f"{rng.choice(GATES[2])} {' '.join(map(str, rng.sample(qubits, 2)))}")
        elif kind == "feedback":
            lines.append(f"{rng.choice(['CX', 'CY', 'CZ'])} rec[-1] {rng.choice(qubits)}")
        else:
            factors = [f"{rng.choice('XYZ')}{q}" for q in rng.sample(qubits, rng.randint(1, min(3, len(qubits))))]
            lines.append(f"MPP {'*'.join(factors)}" if kind == "product" else f"M{factors[0][0]} !{factors[0][1]}")
            measured += 1
    # Read some of its stabilizers, so that there is something to get wrong.
    simulator = stim.TableauSimulator(seed=0)
    simulator.set_num_qubits(len(qubits))
    simulator.do(stim.Circuit("\n".join(lines)))
    stabilizer = max(simulator.canonical_stabilizers(), key=lambda own: own.weight)
    return "\n".join([*lines, *(f"M{'ZXYZ'[stabilizer[qubit]]} {qubit}" for qubit in qubits)])


@pytest.mark.parametrize("distance", [2, 3])
@pytest.mark.parametrize("seed", range(8))
def test_a_random_clifford_circuit_does_what_stim_says_at_full_distance(seed, distance):
    circuit = check_program(random_clifford(seed), seed % 2, distance=distance)
    if circuit.observables:
        assert len(circuit.noisy.shortest_graphlike_error()) == distance


@pytest.mark.parametrize("seed", range(24))
def test_every_way_to_compile_a_circuit_has_stims_certain_parities(seed):
    """Quick, as it builds no patch. The values of the parities are compared too."""
    text = random_clifford(1000 + seed, most_gates=5)
    program, shots = Program(text), stim.Circuit(text).compile_sampler(seed=1).sample(64)
    for literal in (False, True):
        for variant, _ in zip(program.variants(Style(literal)), range(4), strict=False):
            observables = variant.compiled.observables
            assert len(observables) == len(program.compiled.observables)
            for observable in observables:
                parities = shots[:, [int(name[1:]) for name in observable.outcomes]].sum(axis=1) % 2
                assert set(parities) == {observable.value}, text


@pytest.mark.parametrize(
    ("text", "merges"),
    [
        ("H 0\nCX 0 1\nM 0 1", 1),
        ("R 0 1\nI 0 1\nCX 0 1\nM 0 1", 1),
        ("R 0 1\nI 0 1\nCX 0 1\nI 0\nM 0 1", 2),
        ("CX 0 1\nCX 0 1\nM 0 1", 2),
        ("X 0\nSWAP 0 1\nM 0 1", 0),
        ("H 0\nM 0\nCX 0 1\nM 1", 0),
        ("RX 0 1\nR 2\nMZZ 0 2\nMZZ 1 2\nM 0 1 2", 2),
        ("RX 0\nR 1\nMPP X0*Z1\nMX 0\nM 1", 1),
        ("I 0 1\nH 0\nI 0\nM 0", 0),
        ("R 0 1\nI 0 1\nS 0\nMXX 0 1\nM 0 1", 2),
        ("H 0\nCX 0 1\nI[rotate=0,0,0.3] 0 1\nM 0 1", 1),
    ],
)
def test_each_gate_costs_a_merge_and_no_more_are_taken_than_needed(text, merges):
    assert len(Program(text).compiled.merges) == merges


def ghz(count):
    circuit = QuantumCircuit(count)
    circuit.h(0)
    circuit.cx(range(count - 1), range(1, count))
    circuit.measure_all()
    return circuit, {"0" * count, "1" * count}


def grover(marked):
    circuit, zeros = QuantumCircuit(2), [qubit for qubit, bit in enumerate(marked) if bit == "0"]
    circuit.h([0, 1])
    for flipped in (zeros, [0, 1]):
        for qubit in flipped:
            circuit.x(qubit)
        circuit.cz(0, 1)
        for qubit in flipped:
            circuit.x(qubit)
        circuit.h([0, 1])
    circuit.measure_all()
    return circuit, {marked}


def bernstein_vazirani():
    circuit = QuantumCircuit(3, 2)
    circuit.x(2)
    circuit.h([0, 1, 2])
    circuit.cx([0, 1], 2)
    circuit.h([0, 1])
    circuit.measure([0, 1], [0, 1])
    return circuit, {"11"}


def teleportation(theta=math.pi):
    circuit = QuantumCircuit(3, 3)
    circuit.ry(theta, 0)
    circuit.h(1)
    circuit.cx([1, 0], [2, 1])
    circuit.h(0)
    circuit.measure([0, 1], [0, 1])
    for bit, gate in ((1, circuit.x), (0, circuit.z)):
        with circuit.if_test((circuit.clbits[bit], 1)):
            gate(2)
    circuit.ry(-theta, 2)
    circuit.measure(2, 2)
    return circuit, {"000", "010", "100", "110"}


def graph_state(bases):
    circuit = QuantumCircuit(3)
    circuit.h([0, 1, 2])
    circuit.cz([0, 1], [1, 2])
    circuit.h([qubit for qubit, basis in enumerate(bases) if basis == "X"])
    circuit.measure_all()
    return circuit, {"000", "111"} if bases == "XZX" else {"000", "011", "101", "110"}


TEXTBOOK = {
    "bell": ghz(2),
    "ghz3": ghz(3),
    "ghz4": ghz(4),
    **{f"grover{marked}": grover(marked) for marked in ("00", "01", "10", "11")},
    "bernstein-vazirani": bernstein_vazirani(),
    "teleportation": teleportation(),
    **{bases: graph_state(bases) for bases in ("XZX", "ZXZ")},
}


def seen(counts):
    return {bits for bits, count in counts.items() if count}


@pytest.mark.parametrize("is_transpiled", [False, True])
@pytest.mark.parametrize("name", TEXTBOOK)
def test_textbook_circuits_fit_miamis_outline_and_give_their_outcomes(name, is_transpiled):
    circuit, outcomes = TEXTBOOK[name]
    circuit = transpile(circuit, basis_gates=IBMS_GATES, seed_transpiler=1) if is_transpiled else circuit
    result = hwqec.run(Program(circuit), "grid:12x10", distance=2, noise="none", shots=100, seed=1)
    assert (seen(result[0].outcomes.decoded), result[0].distance, result[0].accepted_share) == (outcomes, 2, None)


def test_grovers_search_on_miami_takes_two_merges_and_seldom_fails_a_quiet_shot(cli):
    result = hwqec.run(Program(grover("10")[0]), "fake_miami", distance=2, bare=True, shots=30_000, seed=1)
    assert (result.request["merges"], result.warnings) == (2, ())
    assert result[0].quiet.share >= 0.12
    assert result[0].quiet.error_rate <= 0.01
    assert max(result.bare[0].outcomes.raw.items(), key=lambda pair: pair[1])[0] == "10"


@pytest.mark.parametrize("name", ["ghz3", "grover11"])
def test_three_patches_of_distance_3_are_arranged_to_fit_miamis_outline(name):
    plan = hwqec.build(Program(TEXTBOOK[name][0]), "grid:12x10")
    assert (plan.circuits[0].distance, plan.asked["merges"], plan.warnings) == (3, 2, [])


def test_patches_are_read_early_only_where_nothing_else_fits():
    program = Program(ghz(5)[0])
    assert hwqec.build(program, "grid:20x20", distance=2).warnings == []
    assert kinds(hwqec.build(program, "grid:7x6", distance=2).warnings) == ["read-early"]


def with_rotations(seed):
    rng, circuit = random.Random(seed), QuantumCircuit(2)
    circuit.h(0)
    for _ in range(rng.randint(1, 3)):
        rng.choice([circuit.cx, circuit.cz])(*rng.sample(range(2), 2))
        rng.choice([circuit.h, circuit.s, circuit.sx])(rng.randrange(2))
        rng.choice([circuit.rz, circuit.rx, circuit.ry])(rng.uniform(0.4, 1.2), rng.randrange(2))
    return circuit


def assert_follows_state_vector(counts, circuit):
    shots = sum(counts.values())
    for bits, chance in Statevector(circuit).probabilities_dict().items():
        assert abs(counts[bits[::-1]] / shots - chance) < 4 * math.sqrt(chance * (1 - chance) / shots) + 1e-9


def measured(circuit):
    return Program(circuit.measure_all(inplace=False))


@pytest.mark.parametrize("seed", range(6))
def test_accepted_outcomes_follow_qiskits_state_vector(seed):
    circuit = with_rotations(seed)
    result = hwqec.run(measured(circuit), "grid:24x24", distance=2, noise="none", shots=20_000, seed=1, bare=seed < 3)
    rotations = len(hwqec.Job.open(result).entries[0].signs)
    assert (result[0].accepted_share or 1) == pytest.approx(0.5**rotations, rel=0.08)
    assert (result[0].detection_fraction, result[0].failures or 0, result.warnings) == (0, 0, ())
    for own in (result, result.bare) if result.bare else (result,):
        assert_follows_state_vector(own[0].outcomes.decoded, circuit)


def interfering():
    circuit = QuantumCircuit(1)
    circuit.id(0)
    for gate in (circuit.h, circuit.t, circuit.h, circuit.t, circuit.h):
        gate(0)
    return circuit


def test_the_posted_circuit_does_its_rotations_on_a_simulator_that_knows_nothing_of_stand_ins():
    plan = hwqec.build(measured(interfering()), "grid:9x9", distance=2, rounds="0,2,0")
    sampler = SamplerV2(seed=1, options={"backend_options": {"method": "matrix_product_state"}})
    (result,) = plan.decode(sampler.run(plan.qiskit_circuits(), shots=1000).result()).circuits
    assert (result.detection_fraction, result.accepted_share) == (0, pytest.approx(0.25, abs=0.05))
    assert_follows_state_vector(result.outcomes.decoded, interfering())


def test_under_noise_both_engines_give_the_same_accepted_outcomes():
    options = {"distance": 2, "rounds": "0,2,0", "noise": "calibrated:0.5", "seed": 1}
    by_stim, by_aer = (
        hwqec.run(measured(interfering()), "grid:9x9", engine=engine, shots=shots, **options)[0]
        for engine, shots in (("stim", 40_000), ("aer", 1200))
    )
    shares = [(own.outcomes.decoded["1"] / own.accepted_shots, own.accepted_shots) for own in (by_stim, by_aer)]
    assert agree(*shares[0], *shares[1], sigmas=3)
    assert agree(by_stim.quiet.share, by_stim.shots, by_aer.quiet.share, by_aer.shots)


def test_a_chsh_circuit_gives_2_83_without_noise():
    total = 0
    for first, second, sign in ((0, 1, 1), (0, -1, 1), (2, 1, 1), (2, -1, -1)):
        circuit = ghz(2)[0].remove_final_measurements(inplace=False)
        circuit.ry(first * math.pi / 4, 0)
        circuit.ry(second * math.pi / 4, 1)
        counts = hwqec.run(measured(circuit), "grid:12x10", distance=2, noise="none", shots=40_000, seed=1)[
            0
        ].outcomes.decoded
        total += sign * (2 * (counts["00"] + counts["11"]) / sum(counts.values()) - 1)
    assert total == pytest.approx(2.83, abs=0.04)


def test_a_teleported_state_that_is_turned_back_fails_only_by_noise(cli):
    program = Program(teleportation(theta=0.9)[0])
    options = {"backend": "grid:14x14", "distance": 2, "shots": 4000, "seed": 1}
    faultless = hwqec.run(program, noise="none", bare=True, **options)
    assert (faultless[0].failures, faultless.bare[0].failures, faultless[0].observables) == (0, 0, {"m2": 0})
    assert faultless.bare[0].accepted_share is None  # bare qubits do their feedback by controlled gates
    (noisy,) = hwqec.run(program, out="job", **options).circuits
    wrong = sum(count for bits, count in noisy.outcomes.decoded.items() if bits[2] == "1")
    assert (noisy.failures, noisy.error_rate) == (wrong, wrong / noisy.accepted_shots)
    assert 0 < noisy.quiet.error_rate < noisy.error_rate
    assert cli("replay job --json").json["circuits"][0]["accepted_share"] == noisy.accepted_share
    assert "accepted" in cli("replay job").out
    assert hwqec.replay("job", hwqec.run(program, **options | {"seed": 2}))[0].shots == 8000
    assert hwqec.write_report("job").exists()


def test_two_magic_states_that_interfere_are_simulated_exactly():
    text = "I[state=0.9,0.4] 0\nI[state=T] 1\nMZZ 0 1\nMXX 0 1\nM 0 1"
    result = hwqec.run(Program(text), "grid:16x16", distance=2, noise="none", shots=20_000, seed=1)
    pairs = Counter()
    for bits, count in result[0].outcomes.decoded.items():
        pairs[bits[:2]] += count / 20_000
    xx, yy = (math.sin(0.9) * part(0.4) * math.sqrt(0.5) for part in (math.cos, math.sin))
    expected = {f"{z}{x}": (1 + (-1) ** x * xx - (-1) ** (z + x) * yy) / 4 for z in (0, 1) for x in (0, 1)}
    assert dict(pairs) == pytest.approx(expected, abs=0.012)


def test_more_than_eight_rotations_are_refused_with_the_share_that_would_be_left():
    circuit = QuantumCircuit(2)
    for _ in range(12):
        circuit.cx(0, 1)
        circuit.rx(0.3, 0)
        circuit.rz(0.3, 1)
    with pytest.raises(hwqec.HwqecError, match=r"limit is 8.* 1 in [0-9,]+ or fewer"):
        measured(circuit)


def test_place_shows_what_became_of_each_gate(cli):
    Path("p.stim").write_text("H 0\nCX 0 1\nSWAP 0 1\nX 1\nCX sweep[0] 1\nM 0 1")
    command = "place --program p.stim --backend grid:12x10"
    printed = cli(command, "--json --out new.json").json
    assert (printed["merges"], printed["request"]["merges"]) == (1, 1)
    assert [row["merges"] for row in printed["compilation"]] == [[], ["MZZ q0, q1"], [], [], []]
    assert [warning["kind"] for warning in printed["warnings"]] == ["changed-circuit"]
    shown = cli(command, "--details").out
    assert all(words in shown for words in ("in software", "exchange their names", "q0 == q1"))
    assert cli(command, "--json --literal --out literal.json").json["merges"] == 2
    for layout, merges in (("new.json", 1), ("literal.json", 2)):
        run = f"run --program p.stim --backend grid:12x10 --shots 5 --json --layout {layout}"
        assert cli(run).json["request"]["merges"] == merges
