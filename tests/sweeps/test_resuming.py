"""Rows of unlike circuits are never added up, and never lost."""

import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
import sinter

import hwqec
from hwqec import studies
from hwqec.circuits.noise import UniformNoise
from hwqec.device.snapshot import device_to_json
from tests.helpers import SMALL_GRID


def sweep(max_shots, **options):
    options = {"basis": "Z", "rounds": [2, 4], "seed": 1, "workers": 1, "out": "s"} | options
    return hwqec.sweep("memory", "grid:5x5", max_shots=max_shots, **options)


def counts(curves):
    return [(point.shots, point.rate.hits) for point in curves.points]


def kinds(curves):
    return [notice.kind for notice in curves.warnings]


def write_fit(unevenness):
    Path("fit.json").write_text(json.dumps(device_to_json(SMALL_GRID) | {"fit": {"unevenness": unevenness}}))


def other_version(monkeypatch):
    """`uniform:P` as another version of hwqec builds it."""
    effect = UniformNoise.effect
    monkeypatch.setattr(UniformNoise, "effect", lambda self, op, dt: effect(replace(self, p=2 * self.p), op, dt))


def test_a_changed_noise_file_adds_nothing_to_the_rows_of_the_old_one():
    write_fit(0)
    before = sweep(100, noise="fitted:fit.json", rounds=2)
    rows = before.csv.read_bytes()
    write_fit(0.5)
    with pytest.raises(hwqec.HwqecError, match=r"other circuits.*--max-shots 100\."):
        sweep(200, noise="fitted:fit.json", rounds=2)
    assert before.csv.read_bytes() == rows
    write_fit(0)
    assert sweep(200, noise="fitted:fit.json", rounds=2).points[0].shots == 200


def test_a_sweep_of_another_versions_circuits_can_be_read_and_not_extended(monkeypatch):
    with monkeypatch.context() as patch:
        other_version(patch)
        before = sweep(300, noise="uniform:0.01")
    rows = before.csv.read_bytes()
    after = sweep(300, noise="uniform:0.01")
    assert (counts(after), after.fits) == (counts(before), before.fits)
    assert (kinds(before), kinds(after)) == ([], ["other-circuits"])
    with pytest.raises(hwqec.HwqecError, match="other circuits"):
        sweep(600, noise="uniform:0.01")
    assert before.csv.read_bytes() == rows


def test_a_file_that_mixes_circuits_lists_them_apart_and_fits_nothing(monkeypatch):
    with monkeypatch.context() as patch:
        other_version(patch)
        old = sweep(200, noise="uniform:0.01")
    new = sweep(100, noise="uniform:0.01", out="other")
    old.csv.write_text(old.csv.read_text() + new.csv.read_text().partition("\n")[2])
    mixed = sweep(300, noise="uniform:0.01")
    assert sorted(counts(mixed)) == sorted(counts(old) + counts(new))
    assert (kinds(mixed), mixed.fits["errors_per_round"]) == (["other-circuits"], [])


def test_a_calibration_checksum_does_not_decide_what_resumes():
    request = sweep(100, rounds=2).csv.with_suffix(".json")
    request.write_text(json.dumps(json.loads(request.read_text()) | {"calibration": 1}))
    assert sweep(200, rounds=2).points[0].shots == 200


def test_a_study_whose_circuit_has_changed_is_not_extended(monkeypatch):
    studies.honeycomb(4, 0.01, 50, rounds=6, workers=1, out="s")
    circuit = studies.Honeycomb.circuit
    monkeypatch.setattr(studies.Honeycomb, "circuit", lambda self, p, *rest: circuit(self, 2 * p, *rest))
    with pytest.raises(hwqec.HwqecError, match="other circuits"):
        studies.honeycomb(4, 0.01, 100, rounds=6, workers=1, out="s")


def test_uneven_noise_has_one_fingerprint_in_every_process():
    write_fit(0.5)
    sweep(50, noise="fitted:fit.json", rounds=2)
    command = "sweep memory --backend grid:5x5 --basis Z --rounds 2 --noise fitted:fit.json --shots 100 --out s"
    subprocess.run(
        [sys.executable, "-m", "hwqec", *command.split()], check=True, env=os.environ | {"PYTHONHASHSEED": "1"}
    )
    assert [stat.shots for stat in sinter.read_stats_from_csv_files("s/stats.csv")] == [100]
