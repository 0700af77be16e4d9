import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit, qpy
from qiskit.quantum_info import Statevector
from qiskit_aer.primitives import SamplerV2

import hwqec
from hwqec.circuits.leakage import Leakage
from hwqec.runners.leaks import sample_leaks
from hwqec.surgery.gallery import GALLERY

GRID, PACK = "grid:8x8", 3
OWN = stim.Circuit.generated("repetition_code:memory", distance=3, rounds=3)
REUSING = hwqec.Program("X 0\nM 0\nR 0\nH 0\nM 0\nR 0\nX 0\nM 0")


def by_aer(plan, executions, method="stabilizer"):
    """Run the circuits as they would be posted, without noise."""
    circuits = []
    for posted in plan.qiskit_circuits():
        circuits.append(posted.copy_empty_like())
        for instruction in (item for item in posted.data if item.name not in ("delay", "barrier")):
            circuits[-1].append(instruction)
    sampler = SamplerV2(seed=1, options={"backend_options": {"method": method}})
    return plan.decode(sampler.run(circuits, shots=executions).result())


@pytest.mark.parametrize("readings", [1, 2])
@pytest.mark.parametrize("subject", [*GALLERY, REUSING, OWN], ids=lambda subject: str(subject)[:12])
def test_every_shot_of_a_posted_pack_is_right_and_the_distance_is_unchanged(subject, readings):
    options = {"readout_repeats": readings} | ({} if subject is OWN else {"distance": 2})
    options |= {"state": "-i"} if subject == "inject" else {}
    plain = hwqec.build(subject, GRID, **options)
    packed = hwqec.build(subject, GRID, **options, layout=plain.layout, pack=PACK)
    for circuit in by_aer(packed, executions=8).circuits:
        assert circuit.quiet.shots == circuit.shots == 8 * PACK
        assert not circuit.raw_failures
    assert [circuit.distance for circuit in packed.circuits] == [circuit.distance for circuit in plain.circuits]


def test_packs_keep_the_distance_of_a_code_that_corrects():
    assert {circuit.distance for circuit in hwqec.build("bell", "grid:10x10", pack=2, readout_repeats=2).circuits} == {
        3
    }


def rotations(*, general):
    circuit = QuantumCircuit(2)
    circuit.u(1.0, 0.7 * general, 0, 0)
    circuit.u(2.0, 0.4 * general, 0, 1)
    circuit.cx(0, 1)
    circuit.h(0)
    return circuit


@pytest.mark.parametrize("general", [False, True])
def test_rotations_in_a_pack_give_the_true_odds_on_both_engines(general):
    circuit = rotations(general=general)
    truth = Statevector(circuit).reverse_qargs().probabilities()
    circuit.measure_all()
    asked = {"experiment": hwqec.Program(circuit), "backend": "grid:6x6", "distance": 2, "pack": PACK}
    posted = by_aer(hwqec.build(**asked), executions=300, method="matrix_product_state")
    for result in (posted, hwqec.run(**asked, shots=3000, noise="none", seed=1)):
        (counts,) = (part.all for part in result.circuits)
        assert counts.shots == result.circuits[0].quiet.shots
        assert np.array(list(counts.outcomes.values())) / counts.shots == pytest.approx(
            truth, abs=1.7 / counts.shots**0.5
        )
        assert (result.pack.later.share < 0.9 * result.pack.first.share) == general


def test_an_injected_state_is_the_same_whatever_its_qubit_starts_in():
    plan = hwqec.build("inject", "grid:4x4", distance=2, state="1.1,0.6", pack=4)
    estimate = by_aer(plan, executions=400, method="statevector").tomography
    assert estimate.all.bloch == pytest.approx(estimate.target, abs=0.08)


def test_both_engines_agree_under_noise_and_shots_are_rounded_up_to_executions():
    asked = {"distance": 2, "rounds": 2, "basis": "Z", "shots": 2999, "pack": 5, "noise": "calibrated:2", "seed": 1}
    by_stim, aer = (hwqec.run("memory", "grid:4x4", **asked, engine=engine).circuits[0] for engine in ("stim", "aer"))
    assert by_stim.shots == aer.shots == 3000
    assert aer.detection_fraction == pytest.approx(by_stim.detection_fraction, rel=0.08)


@pytest.mark.parametrize(("pause", "left"), [("1us", 0.8), ("170us", 0.3), ("2ms", 0)])
def test_a_leak_carries_over_to_the_next_shot_as_far_as_the_pause_lets_it(pause, left):
    plan = hwqec.build("memory", "grid:4x4", distance=2, rounds=3, basis="Z", pack=2, pause=pause)
    rare = Leakage(at_start=0.005, in_cz=0, spread=0)
    flips = sample_leaks(plan.circuits[0].timed, rare, 100_000, np.random.default_rng(1)).flips
    convert = plan.circuits[0].noisy.compile_m2d_converter()
    events = convert.convert(measurements=np.ascontiguousarray(flips), bit_packed=True, append_observables=False)
    first, second = np.bitwise_count(events).sum(axis=1).reshape(-1, 2).mean(axis=0)
    assert second / first == pytest.approx(left, abs=0.1)


def test_bare_circuits_stay_unpacked_and_take_one_shot_an_execution():
    result = hwqec.run("bell", GRID, distance=2, bare=True, pack=10, shots=1000, seed=1)
    assert {circuit.shots for circuit in result.circuits} == {1000}
    assert {circuit.shots for circuit in result.bare.circuits} == {100}


def test_an_export_has_the_pack_for_qiskit_and_one_shot_with_a_random_start_for_stim():
    result = hwqec.run("memory", "grid:4x4", distance=2, basis="Z", pack=PACK, shots=30, noise="none")
    files = {path.suffix: path for path in hwqec.export(result, "files")}
    one_shot = stim.Circuit.from_file(files[".stim"])
    with files[".qpy"].open("rb") as file:
        assert qpy.load(file)[0].num_clbits == PACK * one_shot.num_measurements
    assert one_shot.compile_sampler(seed=1).sample(1000)[:, 0].mean() == pytest.approx(0.5, abs=0.06)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--pack 0", "--pack"),
        ("--pause 50us", "needs a --pack"),
        ("--pack 2 --pause 100", "seconds"),
        ("--pack 2 --herald", "--herald"),
    ],
)
def test_bad_packs_are_refused(cli, flags, cause):
    cli("run memory", flags).refused(cause)
