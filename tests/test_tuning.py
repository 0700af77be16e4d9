"""Repeated ancilla readings, and the search for the best protocol."""

from dataclasses import replace

import numpy as np
import pytest

import hwqec
from hwqec.circuits.build import build_circuit
from hwqec.circuits.noise import CalibratedNoise
from hwqec.compiler.experiment import Experiment
from hwqec.device.model import Gate
from hwqec.options.groups import BuildOptions
from hwqec.planning.scheme import Scheme
from hwqec.planning.tuning import Tuner, open_schemes
from hwqec.runners.sampling import engine_named
from hwqec.scoring import batches
from tests.helpers import GRID, SHAPES, agree, first_layout, miscorrected_single_faults, random_bits, score


@pytest.fixture
def _without_polishing(monkeypatch):
    """On a uniform grid every placement is alike."""
    for name, value in {"_SHORTLIST": 1, "_TRIES_A_START": 0, "_FURTHER_TRIES": 0, "_SCHEMES_SIMULATED": 2}.items():
        monkeypatch.setattr(f"hwqec.planning.tuning.{name}", value)


def reading(name, basis=0, *, readings=2, form="compact", parity=0, rounds=None, **options):
    experiment = Experiment.of(name, form=form, rounds=rounds, ancilla_readings=readings)
    setting, layout = experiment.one_setting_a_basis()[basis], first_layout(experiment, parity)
    return build_circuit(experiment, setting, layout, GRID, BuildOptions(ancilla_readings=readings, **options))


def stims_distance(circuit):
    limits = {"dont_explore_detection_event_sets_with_size_above": 4, "dont_explore_edges_with_degree_above": 6}
    found = circuit.noisy.search_for_undetectable_logical_errors(
        **limits, dont_explore_edges_increasing_symptom_degree=False, canonicalize_circuit_errors=True
    )
    return len(found)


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


def test_tuning_lifts_the_bell_state_on_miami_and_its_request_repeats_it(cli):
    tuned = cli("run bell --tune --seed 1 --json --out job").json
    request = tuned["request"]
    assert tuned["fidelity_bound"] > 0.935 > request["tuning"]["default"]["fidelity_interval"][1]
    assert (request["rounds"], request["ancilla_readings"], tuned["advice"]) == ([0, 3, 0], 2, None)
    assert [stims_distance(circuit) for circuit in hwqec.Job.open("job").circuits()[:1]] == [3]
    assert "the bound goes from 0.8" in cli("replay job").out
    settings = {name: request[name] for name in ("rounds", "ancilla_readings", "readout_repeats", "repeat_ancillas")}
    assert hwqec.run("bell", layout="job/layout.json", seed=1, **settings).fidelity_bound == tuned["fidelity_bound"]


@pytest.mark.usefixtures("_without_polishing")
def test_tuning_keeps_what_the_user_has_set_and_a_memorys_rounds():
    request = hwqec.place("memory", "grid:5x5", tune=True).to_json()["request"]
    assert request["rounds"] == [6]
    assert request["readout_repeats"] > 1
    held = hwqec.place("bell", "grid:8x8", tune=True, ancilla_readings=1, readout_repeats=1).to_json()["request"]
    assert (held["rounds"], held["ancilla_readings"], held["readout_repeats"]) == ([0, 5, 0], 1, 1)


@pytest.mark.usefixtures("_without_polishing")
def test_tuning_takes_a_quick_measurement_that_resets_where_the_chip_has_one():
    grid = hwqec.load_device("grid:8x8")
    quick = {"measure_2": Gate(0.01, 6e-7), "measure_reset_2": Gate(0.005, 6e-7), "reset": Gate(0.002, 2e-6)}
    qubits = tuple(replace(qubit, gates={**qubit.gates, **quick}) for qubit in grid.qubits)
    chip = replace(grid, qubits=qubits, instructions=grid.instructions.union(quick))
    placement = hwqec.place("bell", chip, tune=True)
    assert placement.plan.request.options.measure == "measure_reset_2"
    assert [circuit.distance for circuit in placement.plan.circuits] == [3, 3]


def test_an_untuned_run_says_when_tuning_is_worth_trying(cli):
    assert "--tune" in cli("run memory --backend grid:5x5 --shots 2000").out
    assert "--tune" not in cli("run memory --backend grid:5x5 --shots 200 --noise none").out


@pytest.mark.two_cores
@pytest.mark.usefixtures("_without_polishing")
def test_a_tuned_placement_brings_its_settings_save_those_given_anew():
    placement = hwqec.place("bell", "grid:8x8", tune=True)
    asked = hwqec.build("bell", "grid:8x8", layout=placement, readout_repeats=2).asked
    assert (asked["rounds"], asked["ancilla_readings"]) == tuple(
        placement.plan.asked[key] for key in ("rounds", "ancilla_readings")
    )
    assert (asked["ancilla_readings"] > 1, asked["readout_repeats"]) == (True, 2)


def test_tuning_keeps_the_distance_though_a_weaker_circuit_fails_less():
    grid = hwqec.load_device("grid:8x8")
    slow_and_sure = tuple(replace(q, gates={**q.gates, "measure": Gate(1e-4, 8e-6)}) for q in grid.qubits)
    chip, same = replace(grid, qubits=slow_and_sure), {"rounds": "0,3,0", "readout_repeats": 1}
    weak = hwqec.place("bell", chip, **same)
    default = Scheme(weak.plan.request.experiment, weak.plan.request.options)
    assert {scheme.options.ancilla_readings for scheme in open_schemes(default, chip, keeps_rounds=True)} == {2, 3}
    tuned = hwqec.place("bell", chip, tune=True, **same)
    assert [min(c.distance for c in own.plan.circuits) for own in (weak, tuned)] == [2, 3]
    assert weak.bound.interval[0] > tuned.bound.interval[1]


def test_the_reported_prediction_is_of_other_shots_than_chose_the_winner(monkeypatch):
    seeds = [set()]
    sample, report = batches.sample_events, Tuner.predictions

    def sample_noting_the_seed(circuit, shots, seed):
        seeds[-1].add(seed.entropy)
        return sample(circuit, shots, seed)

    def report_apart(*arguments):
        seeds[1:] = seeds[1:] or [set()]
        return report(*arguments)

    monkeypatch.setattr(batches, "sample_events", sample_noting_the_seed)
    monkeypatch.setattr(Tuner, "predictions", report_apart)
    hwqec.build("memory", "grid:5x5", rounds=2, tune=True)
    choosing, reporting = seeds
    assert (bool(choosing), bool(reporting), choosing & reporting) == (True, True, set())
