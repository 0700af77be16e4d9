"""Any program, held against Stim's own simulation of it on one qubit a patch."""

import pytest

import hwqec
from tests.helpers import FORMS, miscorrected_single_faults
from tests.random_programs import assert_same_support, check_program, random_program


@pytest.mark.parametrize("seed", range(14))
def test_a_random_program_does_what_stim_says_at_full_distance(seed):
    rounds = "1,5,2" if seed % 5 == 0 else None
    check_program(random_program(seed, most_steps=3), seed % 2, form=FORMS[seed % 3 == 0], rounds=rounds)


@pytest.mark.parametrize(
    "text",
    [
        pytest.param("RX 0 1\nMZZ 0 1\nMZZ 0 1\nMX 0 1", id="the same merge twice"),
        pytest.param("R 0 1\nMXX 0 1\nMZZ 0 1\nMX 0 1", id="a pair that cannot be lined up"),
        pytest.param("QUBIT_COORDS(0,0) 0\nQUBIT_COORDS(2,0) 1\nRX 0 1\nMZZ 0 1\nX 0\nMZZ 0 1\nMX 0 1", id="wide"),
        pytest.param("QUBIT_COORDS(0,0) 0\nQUBIT_COORDS(1,0) 1\nRX 0\nCX 0 1\nM 0 1", id="a CX along a row"),
        pytest.param("RX 0\nI 0\nM 0\nR 0\nX 0\nI 0\nMR 0\nH 0\nI 0\nMX 0", id="one site three times"),
        pytest.param("RX 0\nR 1\nI 0\nMX 0\nCX rec[-1] 1\nM 1\nOBSERVABLE_INCLUDE(0) rec[-1]", id="both types"),
    ],
)
@pytest.mark.parametrize("form", FORMS)
def test_awkward_programs_correct_every_single_fault(text, form):
    circuit = check_program(text, form=form)
    assert circuit.fault_model.notices() == []
    assert miscorrected_single_faults(circuit) == 0


def test_a_program_keeps_distance_5_across_a_free_site():
    text = "QUBIT_COORDS(0,0) 0\nQUBIT_COORDS(0,2) 1\nR 0 1\nMXX 0 1\nMX 0 1"
    assert check_program(text, distance=5).distance == 5


def test_a_program_gives_the_same_outcomes_on_aer():
    text = "RX 0\nR 1\nMXX 0 1\nMX 0\nR 0\nY 1\nCZ rec[-2] 1\nMXX 0 1\nMX 0 1"
    result = hwqec.run(hwqec.Program(text), "grid:9x9", rounds="0,2,0", engine="aer", noise="none", shots=64, seed=1)
    assert result.circuits[0].detection_fraction == 0
    assert_same_support([bits for bits, count in result.circuits[0].outcomes.raw.items() if count], text)
