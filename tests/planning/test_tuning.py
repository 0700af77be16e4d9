"""The search for the best protocol."""

from dataclasses import replace

import pytest

import hwqec
from hwqec.device.model import Gate
from hwqec.planning.scheme import Scheme
from hwqec.planning.tuning import Tuner, open_schemes
from hwqec.scoring import batches
from tests.helpers import (
    stims_distance,
)


@pytest.fixture
def _without_polishing(monkeypatch):
    """On a uniform grid every placement is alike."""
    for name, value in {"_SHORTLIST": 1, "_TRIES_A_START": 0, "_FURTHER_TRIES": 0, "_SCHEMES_SIMULATED": 2}.items():
        monkeypatch.setattr(f"hwqec.planning.tuning.{name}", value)


@pytest.fixture
def _with_rough_reports(monkeypatch):
    """For tests of what is chosen. The predictions that are reported afterwards play no part in that."""
    monkeypatch.setattr("hwqec.planning.prediction._DETECTOR_SAMPLES", 1)


def test_tuning_lifts_the_bell_state_on_miami_and_its_request_repeats_it(cli):
    tuned = cli("run bell --tune --seed 1 --json --out job").json
    request = tuned["request"]
    assert tuned["fidelity_bound"] > 0.935 > request["tuning"]["default"]["fidelity_interval"][1]
    assert (request["rounds"], request["ancilla_readings"], tuned["advice"]) == ([0, 3, 0], 2, None)
    assert [stims_distance(circuit) for circuit in hwqec.Job.open("job").circuits()[:1]] == [3]
    assert "the bound goes from 0.8" in cli("replay job").out
    settings = {name: request[name] for name in ("rounds", "ancilla_readings", "readout_repeats", "repeat_ancillas")}
    assert hwqec.run("bell", layout="job/layout.json", seed=1, **settings).fidelity_bound == tuned["fidelity_bound"]


@pytest.mark.usefixtures("_without_polishing", "_with_rough_reports")
def test_tuning_keeps_what_the_user_has_set_and_a_memorys_rounds():
    request = hwqec.place("memory", "grid:5x5", tune=True).to_json()["request"]
    assert request["rounds"] == [6]
    assert request["readout_repeats"] > 1
    held = hwqec.place("bell", "grid:8x8", tune=True, ancilla_readings=1, readout_repeats=1).to_json()["request"]
    assert (held["rounds"], held["ancilla_readings"], held["readout_repeats"]) == ([0, 5, 0], 1, 1)


@pytest.mark.usefixtures("_without_polishing", "_with_rough_reports")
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
@pytest.mark.usefixtures("_without_polishing", "_with_rough_reports")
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


@pytest.mark.afresh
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
