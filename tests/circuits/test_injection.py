"""Injected states, read in all three bases."""

import numpy as np
import pytest
from qiskit_aer.primitives import SamplerV2

import hwqec
from hwqec.circuits.noise import Noiseless
from hwqec.runners.sampling import engine_named
from tests.helpers import bloch, built, score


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


def test_the_middle_qubits_failed_start_is_in_the_noise():
    circuit = built("inject", "Z", state="0")
    (unseen,) = circuit.fault_model.unseen.values()
    assert unseen > hwqec.load_device("grid:5x5").error("init", (0,)) == 0.009


@pytest.mark.parametrize("distance", [2, "2x3", 4])
def test_injection_needs_no_middle_qubit(distance):
    result = hwqec.run("inject", "grid:10x10", distance=distance, state="0.9,2", noise="none", shots=4000, seed=1)
    assert result.tomography.all.bloch == pytest.approx(result.tomography.target, abs=0.05)
