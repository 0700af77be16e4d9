"""Without noise, both primitives give what Qiskit's state vector does."""

import math

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.circuit import ParameterVector
from qiskit.primitives import StatevectorEstimator, StatevectorSampler

import hwqec
from tests.primitives.circuits import H2, NOISELESS, ansatz

SHAPES = [(3,), (2, 2), (1,), (2, 1)]


def random_pub(seed):
    """Draw a circuit on two qubits with two parameters, and an array of values of which many are 0 or pi/2."""
    rng, circuit, (a, b) = (
        np.random.default_rng(seed),
        QuantumCircuit(2, metadata={"seed": seed}),
        ParameterVector("p", 2),
    )
    turns = [
        lambda qubit, angle: getattr(circuit, rng.choice(["rx", "ry", "rz", "p"]))(angle, qubit),
        lambda qubit, angle: circuit.u(2 * angle, 0.4, math.pi / 2, qubit),
        lambda qubit, angle: circuit.ry(1 - angle, qubit),
    ]
    for step in rng.permutation([a, b, "two", "one", "one"]):
        qubit = int(rng.integers(2))
        if step == "two":
            getattr(circuit, rng.choice(["cx", "cz"]))(qubit, 1 - qubit)
        elif step == "one":
            getattr(circuit, rng.choice(["h", "x", "s"]))(qubit)
        else:
            turns[rng.integers(3)](qubit, step)
    return circuit, rng.choice([0, math.pi / 2, 0.7, -2.1, 7.0], (*SHAPES[seed % 4], 2)), rng


@pytest.fixture(scope="module")
def primitives():
    return hwqec.Sampler(**NOISELESS), hwqec.Estimator(**NOISELESS, default_shots=3000)


@pytest.mark.parametrize("seed", range(8))
def test_the_sampler_gives_each_register_as_qiskit_does(primitives, seed):
    circuit, values, rng = random_pub(seed)
    for register in (ClassicalRegister(2, "wide"), ClassicalRegister(1, "lone")):
        circuit.add_register(register)
    circuit.measure(rng.permutation(2).tolist(), rng.permutation(3)[:2].tolist())
    (ours,), (theirs,) = (
        one.run([(circuit, values, 3000)]).result() for one in (primitives[0], StatevectorSampler(seed=1))
    )
    assert (list(ours.data), ours.data.shape) == (list(theirs.data), theirs.data.shape)
    assert ours.metadata["circuit_metadata"] == {"seed": seed}
    assert ours.data.wide.num_shots == ours.metadata["shots"] <= ours.metadata["shots_taken"] == 3000
    for index in np.ndindex(ours.data.shape):
        got, wanted = (result.join_data().get_counts(index) for result in (ours, theirs))
        for key in got.keys() | wanted.keys():
            margin = 2.5 / math.sqrt(ours.metadata["shots"])
            assert got.get(key, 0) / ours.metadata["shots"] == pytest.approx(wanted.get(key, 0) / 3000, abs=margin)


@pytest.mark.parametrize("seed", range(8, 14))
def test_the_estimator_broadcasts_observables_as_qiskit_does(primitives, seed):
    circuit, values, rng = random_pub(seed)
    observables = np.empty((2, *[1] * (values.ndim - 1)), object)
    for index in np.ndindex(observables.shape):
        observables[index] = {"".join(rng.choice(list("IXYZ"), 2)): rng.normal() for _ in range(2)}
    pubs = [(circuit, observables.tolist(), values)]
    (ours,), (theirs,) = (one.run(pubs).result() for one in (primitives[1], StatevectorEstimator()))
    assert ours.data.evs.shape == ours.data.stds.shape == theirs.data.evs.shape
    assert (np.abs(ours.data.evs - theirs.data.evs) <= 4 * ours.data.stds + 0.01).all()


def test_a_controlled_rotation_takes_a_parameter(primitives):
    circuit = QuantumCircuit(2)
    circuit.x(0), circuit.cry(ParameterVector("p", 1)[0], 0, 1)
    (result,) = primitives[1].run([(circuit, "ZI", [[0], [2]])]).result()
    assert result.data.evs == pytest.approx([1, math.cos(2)], abs=0.1)


def test_projectors_are_read_in_their_bases(primitives):
    (result,) = primitives[1].run([(ansatz(), [{"10": 1}, {"+I": 1}, {"I1": 2, "II": 1}], [1.0])]).result()
    assert result.data.evs == pytest.approx([math.cos(0.5) ** 2, 0.5, 1 + 2 * math.sin(0.5) ** 2], abs=0.05)


def test_two_stds_cover_the_truth_about_95_times_in_100():
    pubs = [(ansatz(), H2, np.full((100, 1), 2.6))]
    (ours,) = hwqec.Estimator(**NOISELESS).run(pubs, precision=0.05).result()
    truth = StatevectorEstimator().run(pubs).result()[0].data.evs
    assert 88 <= (np.abs(ours.data.evs - truth) < 2 * ours.data.stds).sum() < 100
    assert ours.data.stds.max() < 1.5 * ours.metadata["target_precision"]


def test_one_pauli_with_a_mean_of_zero_gets_about_the_precision_asked_for_under_noise():
    (result,) = hwqec.Estimator("grid:6x6", distance=2, seed=1).run([(ansatz(), "IZ", [math.pi / 2])]).result()
    assert result.data.stds == pytest.approx(0.02, rel=0.15)
    assert result.metadata["shots_taken"] > 1.2 * result.metadata["shots"]
