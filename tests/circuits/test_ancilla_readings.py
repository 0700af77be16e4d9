"""Repeated ancilla readings."""

import numpy as np
import pytest

import hwqec
from hwqec.circuits.build import build_circuit
from hwqec.circuits.noise import CalibratedNoise
from hwqec.compiler.experiment import Experiment
from hwqec.options.groups import BuildOptions
from hwqec.runners.sampling import engine_named
from tests.helpers import (
    GRID,
    SHAPES,
    agree,
    first_layout,
    miscorrected_single_faults,
    random_bits,
    score,
    stims_distance,
)


def reading(name, basis=0, *, readings=2, form="compact", parity=0, rounds=None, **options):
    experiment = Experiment.of(name, form=form, rounds=rounds, ancilla_readings=readings)
    setting, layout = experiment.one_setting_a_basis()[basis], first_layout(experiment, parity)
    return build_circuit(experiment, setting, layout, GRID, BuildOptions(ancilla_readings=readings, **options))


@pytest.mark.parametrize(("name", "form"), SHAPES)
@pytest.mark.parametrize("basis", [0, 1])
def test_two_readings_give_a_merge_of_d_rounds_its_full_distance(name, form, basis):
    circuit = reading(name, basis, form=form, parity=basis, readout_repeats=3)
    assert (circuit.distance, circuit.distance_bounds.is_exact, circuit.fault_model.notices()) == (3, True, [])
    assert miscorrected_single_faults(circuit) == 0
    assert agree(score(circuit, random_bits(circuit, 500)).error_rate, 500, 1 - 0.5 ** len(circuit.observables), 10**9)


@pytest.mark.parametrize(("readings", "during", "distance"), [(2, 3, 3), (3, 3, 3), (1, 3, 2), (2, 2, 2)])
def test_the_distance_is_that_of_stims_search(readings, during, distance):
    circuit = reading("bell", readings=readings, rounds=(0, during, 0))
    assert circuit.distance == stims_distance(circuit) == distance


def test_no_detector_is_missed_and_repeats_do_not_count_as_firing():
    once, twice = (reading("memory", readings=count, rounds=3) for count in (1, 2))
    assert twice.noisy.missing_detectors().num_detectors == 0
    assert len(twice.check_detectors) == once.noisy.num_detectors < twice.noisy.num_detectors


def test_a_program_that_uses_a_site_again_keeps_its_distance():
    program = hwqec.Program("RX 0 1\nMZZ 0 1\nMX 0\nRX 0\nMZZ 0 1\nM 0 1")
    circuit = reading(program)
    assert (circuit.distance, miscorrected_single_faults(circuit)) == (3, 0)


def test_aer_agrees_with_stim_on_repeated_readings():
    circuit, results = reading("memory", rounds=2, readout_repeats=3), []
    for engine, shots in (("aer", 400), ("stim", 20_000)):
        chunks = engine_named(engine)(circuit.schedule, CalibratedNoise(GRID, 3), shots, np.random.SeedSequence(1))
        results.append(score(circuit, np.vstack(list(chunks))))
    aer, stim = results
    assert agree(aer.raw_error_rate, 400, stim.raw_error_rate, 20_000)
    assert aer.detection_fraction == pytest.approx(stim.detection_fraction, rel=0.12)
