from dataclasses import replace

import numpy as np
import pytest

import hwqec
from hwqec.circuits.faults import Symptom
from hwqec.planning.objectives import BestSelectedShots, quiet_figures
from hwqec.planning.prediction import predict, prediction_of
from tests.example_circuits import NAMED_PROGRAMS


def test_the_score_foretells_the_quiet_figures_and_weighs_the_share_by_the_shots():
    circuit = hwqec.build("bell", "grid:6x6", distance=2).circuits[0]
    faults, chances = list(circuit.fault_model.symptoms), np.array([*circuit.fault_model.symptoms.values()])[:, None]
    (share,), (failing,) = quiet_figures(faults, chances)
    sampled_quiet = prediction_of(circuit, 400_000, seed=1).quiet
    assert (share, failing) == pytest.approx((sampled_quiet.share, sampled_quiet.error_rate), rel=0.15)

    many_and_poor, few_and_good = [0.3, 0.1, 0.1], [0.9, 0.02, 0.02]
    faults = [Symptom((0,), 0), Symptom((1,), 0), Symptom((1,), 1)]
    chances = np.transpose([many_and_poor, few_and_good])
    assert [BestSelectedShots(shots).scores(faults, chances, 2).argmin() for shots in (100, 100_000)] == [0, 1]


def test_circuits_that_fail_alike_are_predicted_from_different_shots():
    circuit = hwqec.build("memory", "grid:4x4", distance=2, basis="Z").circuits[0]
    twins = predict({}, [circuit, replace(circuit, name="twin")])
    assert twins["twin"] != twins[circuit.name]


def test_an_outcome_that_is_not_certain_has_flips_and_no_error_rate():
    (circuit,) = hwqec.place("inject", "grid:5x5", basis="X").to_json()["circuits"]
    assert (circuit["error_rate"], circuit["failures"]) == (None, None)
    assert 0.01 < circuit["flip_rate"] < 0.1


def test_too_many_rotations_to_simulate_leave_the_flips_and_the_shares(monkeypatch):
    (circuit,) = hwqec.build(hwqec.Program(NAMED_PROGRAMS["two rotations"]), "grid:12x12", distance=2).circuits
    exact = prediction_of(circuit, 20_000, seed=1)
    monkeypatch.setattr("hwqec.planning.prediction.MAX_ROTATIONS", 0)
    rough = prediction_of(circuit, 20_000, seed=1)
    assert (rough.error_rate, rough.flip_rate) == (None, exact.flip_rate)
    assert rough.quiet.share == pytest.approx(exact.quiet.share, rel=0.2)
