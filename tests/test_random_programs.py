"""Any program, held against Stim's own simulation of it on one qubit a patch."""

import numpy as np
import pytest
import stim

import hwqec
from hwqec.base.gf2 import Span
from hwqec.circuits.build import build_circuit
from hwqec.circuits.noise import Noiseless
from hwqec.compiler.experiment import Experiment
from hwqec.device.load import load_device
from hwqec.runners.sampling import engine_named
from tests.helpers import FORMS, agree, first_layout, miscorrected_single_faults, random_bits, score
from tests.random_programs import certain_parities, random_program

LARGE_GRID = load_device("grid:48x48")


def support(outcomes):
    """The affine space that some outcomes span, as one of its points and a basis of its directions."""
    first, *others = (int(bits, 2) for bits in outcomes)
    span = Span()
    return first, [other ^ first for other in others if span.add(other ^ first)]


def assert_same_support(found, text):
    expected = ["".join(map(str, shot.astype(int))) for shot in stim.Circuit(text).compile_sampler(seed=1).sample(256)]
    (point, directions), (true_point, true_directions) = support(found), support(expected)
    assert len(directions) == len(true_directions), text
    assert all(Span(true_directions).terms(step) is not None for step in [*directions, point ^ true_point]), text


def check_program(text, parity=0, **shape):
    experiment = Experiment.of(hwqec.Program(text), **shape)
    layout = first_layout(experiment, parity, LARGE_GRID)
    circuit = build_circuit(experiment, experiment.settings()[0], layout, LARGE_GRID)
    chunks = engine_named("stim")(circuit.schedule, Noiseless(), 256, np.random.SeedSequence(1))
    faultless = score(circuit, np.vstack(list(chunks)))
    assert not faultless.detection_fraction, text
    assert not faultless.failures, text
    assert_same_support([bits for bits, count in faultless.outcomes.raw.items() if count], text)
    if "OBSERVABLE_INCLUDE" not in text:
        assert len(circuit.observables) == len(certain_parities(text)), text
    if circuit.observables:
        assert circuit.distance_bounds.lower_bound >= min(experiment.size), text
        for failures in score(circuit, random_bits(circuit, 300)).observables.values():
            assert agree(failures / 300, 300, 0.5, 10**9), text
    return circuit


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
