import pytest

import hwqec
from tests.small_runs import WITH_BARE


def bare_of(plan):
    return [circuit for circuit in plan.circuits if circuit.is_bare]


def test_a_bare_memory_waits_as_long_as_the_patch_with_its_pulses():
    encoded, _, bare, _ = hwqec.build("memory", rounds=5, **WITH_BARE).circuits
    second_reading = hwqec.load_device("grid:8x8").duration("measure", (0,))
    assert bare.timed.seconds - second_reading == pytest.approx(encoded.timed.seconds, rel=0.01)
    assert sum(operation.decouples for operation in bare.timed.operations) == 10


def test_bare_qubits_take_the_best_coupler_and_avoid_what_is_excluded():
    miami = hwqec.load_device("fake_miami")
    layout = hwqec.build("bell", miami, distance=2).layout

    def error(pair):
        return miami.error("cz", pair) + sum(miami.error("measure", (qubit,)) for qubit in pair)

    (best,) = bare_of(hwqec.build("bell", miami, layout=layout, bare=True))[0].timed.couplers
    assert error(best) < 1.1 * min(map(error, miami.all_couplers))
    assert best[0] not in bare_of(hwqec.build("bell", miami, distance=2, bare=True, exclude=best[0]))[0].timed.qubits


def test_iq_points_are_calibrated_for_the_bare_qubits_too():
    assert hwqec.run("bell", soft=True, decoder="matching", shots=500, seed=1, **WITH_BARE).bare.fidelity_bound > 0.85
