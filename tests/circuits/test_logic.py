"""Faultless runs, held against state vectors of the logical qubits alone."""

import itertools

import numpy as np
import pytest
from qiskit.circuit.library import CXGate
from qiskit.quantum_info import Pauli, Statevector

from hwqec.circuits.noise import Noiseless
from hwqec.runners.sampling import engine_named
from tests.helpers import FORMS, built, score

STATES = ["".join(pair) for pair in itertools.product("01+-", repeat=2)]
THESIS_STATES = ["00", "01", "0+", "0-", "11", "1+", "1-", "++", "+-", "--"]


def readout_probabilities(vector, bases):
    kets = ["".join(pair) for pair in itertools.product(*({"Z": "01", "X": "+-"}[basis] for basis in bases))]
    return [abs(Statevector.from_label(ket).inner(vector)) ** 2 for ket in kets]


def expected(name, state, bases):
    """The probability of each outcome, merges first, in binary order."""
    vector = Statevector.from_label(state)
    if name == "cnot":
        return np.tile(readout_probabilities(vector.evolve(CXGate(), [1, 0]), bases), 4) / 4
    flipped = vector.evolve(Pauli(name.upper()))
    return np.concatenate([readout_probabilities((vector + sign * flipped) / 2, bases) for sign in (1, -1)])


def check(engine, shots, name, state, bases, **shape):
    circuit = built.__wrapped__(name, bases, state=state, **shape)
    chunks = engine_named(engine)(circuit.schedule, Noiseless(), shots, np.random.SeedSequence(1))
    result = score(circuit, np.vstack(list(chunks)))
    shares, theory = np.array(list(result.outcomes.decoded.values())) / shots, expected(name, state, bases).round(9)
    assert result.detection_fraction == 0
    assert result.outcomes.raw == result.outcomes.decoded
    assert (abs(shares - theory) <= 4.5 * np.sqrt(theory * (1 - theory) / shots)).all(), (state, bases, shares)
    assert result.failures == (0 if (theory == 0).any() else None)


@pytest.mark.parametrize("name", ["zz", "xx", "cnot"])
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("bases", ["ZZ", "XX", "ZX", "XZ"])
def test_every_state_and_basis_follows_quantum_mechanics(name, form, bases):
    for index, state in enumerate(STATES):
        rounds = [(0, 1, 0), (1, 2, 0), (0, 1, 2)][index % 3]
        check("stim", 2000, name, state, bases, form=form, rounds=rounds, parity=index % 2)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", ["zz", "xx"])
def test_aer_gives_the_thesis_table_and_its_twin(name, form):
    for state in THESIS_STATES:
        dual = state.translate(str.maketrans("01+-", "+-01"))
        check("aer", 48, name, state if name == "zz" else dual, name.upper(), form=form, rounds=(1, 2, 1))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("bases", "letters"), [("ZZ", "01"), ("XX", "+-")])
def test_aer_gives_the_cnot_truth_table(form, bases, letters):
    for state in itertools.product(letters, repeat=2):
        check("aer", 24, "cnot", "".join(state), bases, form=form, rounds=(0, 2, 0))
