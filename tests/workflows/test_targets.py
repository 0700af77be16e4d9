"""Whole runs on IBM's chips, held to the figures that they are meant to reach."""

from pathlib import Path

import numpy as np
import pytest

import hwqec
from hwqec import plots


def test_distance_5_runs_on_miami():
    result = hwqec.run("memory", distance=5, rounds=6, shots=20_000, seed=1)
    assert all(circuit.distance == 5 and circuit.error_rate <= 0.055 for circuit in result.circuits)


def test_on_miami_the_cnot_shows_entanglement_at_distance_2_and_a_forecast_at_3_says_to_try_that():
    quiet = hwqec.run("cnot", distance=2, seed=1).quiet
    assert (quiet.fidelity_bound > 0.985, quiet.share > 0.09, quiet.witness_bound > 0.78) == (True, True, True)
    notice = hwqec.preview("ghz", "grid:8x11", rounds="0,15,0").warnings[-1]
    assert (notice.kind, "--distance 2" in notice.message) == ("low-fidelity", True)


def test_the_t_state_on_miami_is_magic(cli):
    printed = cli("run inject --state t --seed 1 --json --out job").json
    every, quiet = printed["tomography"]["all"], printed["tomography"]["quiet"]
    assert (every["share"], every["clears_stabilizer_bound"], printed["warnings"]) == (1, True, [])
    assert (every["fidelity"] > 0.93, quiet["fidelity"] > 0.96, quiet["share"] > 0.3) == (True, True, True)
    assert [(c["basis"], c["distance"], c["failures"]) for c in printed["circuits"]] == [(b, 1, None) for b in "XYZ"]
    shown = cli("replay job").out
    assert (shown.count("by design"), shown.count("clears 0.854")) == (1, 1)
    assert "stands in for state=1.5708,0.785398" in Path("job/circuits/inject-T-X.stim").read_text()
    assert "tomography" in hwqec.write_report("job").read_text()
    assert "fidelity" in plots.plot_tomography(hwqec.replay("job")).get_legend().get_texts()[1].get_text()


def test_the_bell_state_with_repeated_readout_meets_its_target():
    assert hwqec.run("bell", rounds="0,5,0", readout_repeats=3, seed=1).fidelity_bound >= 0.86


def test_a_bell_state_on_phoenixs_figures_reaches_its_bound(data):
    figures = data / "calibration" / "props_phoenix_2026-10-05.json"
    result = hwqec.run("bell", calibration=figures, measure="measure_reset_2", rounds="0,3,0", shots=50_000, seed=1)
    assert result.fidelity_bound >= 0.955
    assert [notice.kind for notice in result.warnings] == ["missing-calibration"]


def test_distance_5_beats_distance_3_at_low_noise():
    small, large = (
        hwqec.run("memory", "grid:9x9", distance=d, noise="uniform:0.001", shots=200_000, seed=1) for d in (3, 5)
    )
    assert all(five.interval[1] < three.interval[0] for three, five in zip(small.circuits, large.circuits, strict=True))


def test_memory_on_miami_meets_its_target():
    result = hwqec.run("memory", rounds=6, shots=50_000, seed=1)
    assert np.mean([circuit.error_rate for circuit in result.circuits]) <= 0.046


def test_bell_on_miami_meets_its_target():
    result = hwqec.run("bell", rounds="3,6,0", seed=1)
    zz, xx = result.circuits
    assert result.fidelity_bound == pytest.approx(1 - zz.error_rate - xx.error_rate)
    assert result.fidelity_bound >= 0.75
    agreeing = sum(count for bits, count in zz.outcomes.decoded.items() if bits.count("1") % 2 == 0)
    assert agreeing == zz.shots - zz.failures


def test_cnot_on_berlin_has_distance_3_and_its_tables_match_its_failures():
    result = hwqec.run("cnot", "fake_berlin", shots=1000, seed=1)
    right = {"00": "00", "01": "01", "10": "11", "11": "10", "++": "++", "+-": "--", "-+": "-+", "--": "+-"}
    assert [circuit.distance for circuit in result.circuits] == [3] * 8
    for circuit in result.circuits:
        assert result.truth_tables[circuit.basis][circuit.state][right[circuit.state]] == 1000 - circuit.failures
    assert result.fidelity_bound == pytest.approx(1 - sum(circuit.error_rate for circuit in result.circuits) / 4)
