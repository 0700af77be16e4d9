"""Injected states, read in all three bases."""

import math
from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit_aer.primitives import SamplerV2

import hwqec
from hwqec import Program, plots
from hwqec.circuits.noise import Noiseless
from hwqec.runners.sampling import engine_named
from tests.helpers import built, random_bits, score, written_tomography


def bloch(theta, phi):
    return [math.sin(theta) * math.cos(phi), math.sin(theta) * math.sin(phi), math.cos(theta)]


def measured(name, state, shots=3000, **shape):
    """Without noise, on the first placement."""
    components = []
    for basis in "XYZ":
        circuit = built.__wrapped__(name, basis, state=state, **shape)
        chunks = engine_named("stim")(circuit.schedule, Noiseless(), shots, np.random.SeedSequence(1))
        result = score(circuit, np.vstack(list(chunks)))
        assert result.detection_fraction == 0
        components.append(1 - 2 * result.last_outcome.all.value)
    return components


@pytest.mark.parametrize("name", ["inject", "teleport"])
@pytest.mark.parametrize(
    ("angles", "shape"),
    [
        ((0.9, 2.2), {}),
        ((2.3, -0.6), {"parity": 1, "form": "conventional", "herald": True}),
        ((1.1, 4.0), {"distance": 5}),
        ((2.0, 1.0), {"distance": "3x5", "readout_repeats": 2}),
    ],
)
def test_any_state_comes_back_right_in_size_and_sign(name, angles, shape):
    assert measured(name, "{},{}".format(*angles), **shape) == pytest.approx(bloch(*angles), abs=0.06)


@pytest.mark.parametrize(
    ("state", "vector"), [("1", [0, 0, -1]), ("-", [-1, 0, 0]), ("i", [0, 1, 0]), ("-i", [0, -1, 0])]
)
def test_the_named_states_are_what_their_names_say(state, vector):
    assert measured("inject", state) == pytest.approx(vector, abs=0.06)


@pytest.mark.parametrize(
    ("name", "chip", "distance"), [("inject", "5x5", 3), ("teleport", "8x8", 3), ("inject", "9x9", 5)]
)
def test_a_bridge_beside_the_middle_qubit_changes_nothing(name, chip, distance):
    same = {"backend": f"grid:{chip}", "distance": distance, "state": "2.3,-0.6"}
    dead = []
    while not (layout := hwqec.build(name, **same, exclude=dead).layout).routes:  # at first the patches can dodge
        middle = layout.qubits[next(iter(layout.footprint.patches.values())).middle]
        dead.append((middle, middle + 1))
    result = hwqec.run(name, **same, exclude=dead, noise="none", shots=3000, seed=1)
    assert hwqec.Job.open(result).layout().routes == layout.routes
    assert result.tomography.all.bloch == pytest.approx(bloch(2.3, -0.6), abs=0.06)
    assert result.tomography.quiet.share == 1


def test_the_submitted_circuit_gives_the_same_state_on_a_simulator_that_knows_nothing_of_stand_ins():
    plan = hwqec.build("inject", "grid:5x5", state="2.3,-0.6", rounds=1, distance=2)
    sampler = SamplerV2(seed=1, options={"backend_options": {"method": "matrix_product_state"}})
    result = plan.decode(sampler.run(plan.qiskit_circuits(), shots=500).result())
    assert result.tomography.quiet.share == 1
    assert result.tomography.all.bloch == pytest.approx(bloch(2.3, -0.6), abs=0.13)


def test_the_aer_engine_mixes_as_stim_does():
    result = hwqec.run(
        "inject", "grid:5x5", state="1.0,0", basis="Z", rounds=1, engine="aer", noise="none", shots=300, seed=1
    )
    assert result.circuits[0].outcomes.decoded["1"] / 300 == pytest.approx((1 - math.cos(1)) / 2, abs=0.08)


def test_the_t_state_on_miami_is_magic(cli):
    printed = cli("run inject --state t --seed 1 --json --out job").json
    every, quiet = printed["tomography"]["all"], printed["tomography"]["quiet"]
    assert (every["share"], every["clears_stabilizer_bound"], printed["warnings"]) == (1, True, [])
    assert (every["fidelity"] > 0.93, quiet["fidelity"] > 0.96, quiet["share"] > 0.3) == (True, True, True)
    assert [(c["basis"], c["distance"], c["failures"]) for c in printed["circuits"]] == [(b, 1, None) for b in "XYZ"]
    shown = cli("replay job").out
    assert (shown.count("by design"), shown.count("clears 0.854")) == (1, 2)
    assert "stands in for state=1.5708,0.785398" in Path("job/circuits/inject-T-X.stim").read_text()
    assert "tomography" in hwqec.write_report("job").read_text()
    assert "fidelity" in plots.plot_tomography(hwqec.replay("job")).get_legend().get_texts()[1].get_text()


def test_the_middle_qubits_failed_start_is_in_the_noise():
    circuit = built("inject", "Z", state="0")
    (unseen,) = circuit.fault_model.unseen.values()
    assert unseen > hwqec.load_device("grid:5x5").error("init", (0,)) == 0.009


@pytest.mark.parametrize("name", ["inject", "teleport"])
def test_random_bits_give_a_fidelity_of_a_half(name):
    circuits = [built(name, basis, state="T") for basis in "XYZ"]
    ones = [score(circuit, random_bits(circuit, 3000)).last_outcome for circuit in circuits]
    assert all(reading.quiet.shots < 30 for reading in ones)
    tomography = written_tomography("T", [reading.all.hits for reading in ones], 3000)
    assert tomography.all.fidelity == pytest.approx(0.5, abs=0.03)


def test_the_fidelitys_interval_covers_the_truth_95_times_in_100():
    rng, truth = np.random.default_rng(1), 0.8 * np.array(bloch(2.3, -0.6))
    covered = 0
    for ones in rng.binomial(400, (1 - truth) / 2, (1000, 3)).tolist():
        low, high = written_tomography("2.3,-0.6", ones, 400).all.interval
        covered += low < 0.9 < high
    assert 930 < covered < 970


def test_a_qiskit_rotation_before_the_first_round_is_injected():
    circuit = QuantumCircuit(2)
    circuit.ry(0.8, 0)
    circuit.t(0)
    circuit.cx(0, 1)
    circuit.measure_all()
    (result,) = hwqec.run(Program(circuit), "grid:12x10", rounds="0,2,0", noise="none", shots=4000, seed=1).circuits
    counts = result.outcomes.decoded
    assert (counts["01"], counts["10"], result.observables) == (0, 0, {"m0 ^ m1": 0})
    assert counts["11"] / 4000 == pytest.approx(math.sin(0.4) ** 2, abs=0.02)


@pytest.mark.parametrize(
    ("text", "outcomes"),
    [
        ("RY 0 1\nZ 1\nI 0\nMY 0 1", {"01"}),
        ("RX 0\nS 0\nI 0\nX 0\nS_DAG 0\nMX 0", {"1"}),
        ("R 0\nI 0\nM 0\nRY 0\nI 0\nMY 0", {"00"}),
        ("RY 0\nCX 0 1\nMY 0\nMX 1", {"00", "11"}),
        ("RX 0\nCX 0 1\nMY 0 1", {"01", "10"}),
    ],
)
def test_y_states_and_y_readings_follow_stim(text, outcomes):
    (circuit,) = hwqec.run(
        Program(text), "grid:12x10", literal=True, rounds="0,2,0", noise="none", shots=100, seed=1
    ).circuits
    assert {bits for bits, count in circuit.outcomes.decoded.items() if count} == outcomes
    assert (circuit.failures, circuit.distance) == (0, 1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("I 0\nI[state=T] 0\nM 0", ["Line 2", "before a patch's first round"]),
        ("I[state=up] 0\nM 0", ["Line 1", "THETA,PHI"]),
        ("I[state=90,45] 0\nM 0", ["Line 1", "looks like degrees"]),
        ("QUBIT_COORDS(0,0) 0\nM 0\nI[state=T] 0\nM 0", ["has not been used"]),
    ],
)
def test_what_cannot_be_injected_or_simulated_is_refused(cli, text, words):
    Path("bad.stim").write_text(text)
    cli("run --program bad.stim").refused(*words)


def test_two_magic_states_can_be_built_for_a_chip_with_their_true_angles():
    (circuit,) = hwqec.build(Program("I[state=T] 0 1\nMZZ 0 1\nM 0 1"), "grid:8x8").qiskit_circuits()
    angles = [item.params[0] for item in circuit.data if item.name == "rz"]
    assert sum(angle == pytest.approx(math.pi / 4 - math.pi) for angle in angles) == 2


def test_keep_says_that_it_has_no_effect_and_an_import_that_the_state_is_a_stand_in(cli):
    printed = cli("run inject --backend grid:5x5 --shots 200 --keep 0.5 --out job --json").json
    assert [warning["kind"] for warning in printed["warnings"]] == ["unused-option"]
    cli("export job --out files")
    imported = cli("import files/inject-T-X.b8 --circuit files/inject-T-X.stim --json").json
    assert "stand-in-state" in [warning["kind"] for warning in imported["warnings"]]


def test_a_noisy_state_does_not_clear_the_bound_and_pooling_counts_every_job():
    jobs = [hwqec.run("inject", "grid:5x5", noise="calibrated:3", shots=500, seed=seed) for seed in (1, 2)]
    pooled, parts = hwqec.replay(jobs).tomography, [job.tomography for job in jobs]
    assert (pooled.all.shots, pooled.all.clears_stabilizer_bound) == ((1000, 1000, 1000), False)
    assert pooled.all.fidelity == pytest.approx(np.mean([part.all.fidelity for part in parts]))
    assert list(pooled.quiet.shots) == np.sum([part.quiet.shots for part in parts], axis=0).tolist()


def test_an_outcome_that_the_state_decides_is_no_failure():
    program = Program("I[state=pi/2,0.3] 0\nR 1\nI 0 1\nM 0 1")
    (circuit,) = hwqec.run(program, "grid:12x10", noise="none", shots=200, seed=1).circuits
    assert (circuit.failures, circuit.raw_failures, 70 < circuit.outcomes.decoded["10"] < 130) == (0, 0, True)


def test_an_injection_read_in_one_basis_gets_its_decoded_row(cli):
    call = "run inject --backend grid:5x5 --basis X --shots 400 --seed 1"
    decoded = cli(call, "--json").json["circuits"][0]["outcomes"]["decoded"]["0"] / 400
    assert f"\ndecoded    {decoded:.2%}" in cli(call).out
