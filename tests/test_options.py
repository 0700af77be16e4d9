"""An option is read as it was meant, or refused."""

from pathlib import Path

import numpy as np
import pytest

import hwqec
from hwqec.circuits.noise import UniformNoise
from hwqec.circuits.to_stim import to_stim
from tests.helpers import built

SMALL = {"rounds": 1, "shots": 10, "basis": "Z"}


@pytest.mark.parametrize("name", ["dd", "bridges", "herald", "soft"])
@pytest.mark.parametrize("value", ["off", "False", [True, False], 2, np.array([True])])
def test_a_switch_takes_only_true_or_false(name, value):
    with pytest.raises(hwqec.HwqecError, match=f"`{name}` takes True or False"):
        hwqec.run("memory", "grid:5x5", **SMALL, **{name: value})


@pytest.mark.parametrize(("value", "meaning"), [(None, True), (0, False), (np.False_, False)])
def test_none_is_a_switchs_default_and_numpys_false_is_false(value, meaning):
    assert hwqec.run("memory", "grid:5x5", dd=value, **SMALL).request["dd"] is meaning


@pytest.mark.parametrize(
    ("exclude", "parts"),
    [(0, ["0"]), (np.int64(0), ["0"]), (np.array([0, 4]), ["0", "4"]), ([np.array([0, 1])], ["0-1"])],
)
def test_qubit_0_can_be_excluded(exclude, parts):
    assert hwqec.run("memory", "grid:5x5", exclude=exclude, **SMALL).request["exclude"] == parts


def test_a_tilde_is_the_home_folder_wherever_a_path_is_taken(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    hwqec.save_calibration(hwqec.load_device("grid:5x5"), "~/chip.json")
    hwqec.save_layout(hwqec.place("memory", calibration="~/chip.json", rounds=1).layout, "~/layout.json")
    hwqec.run("memory", calibration="~/chip.json", layout="~/layout.json", out="~/jobs/one", **SMALL)
    assert len(hwqec.export("~/jobs/one", "~/files")) == 6
    assert hwqec.import_result("~/files/memory-0-Z.b8", circuit="~/files/memory-0-Z.stim", out="~/jobs/two").simulated
    hwqec.fit("~/jobs/one", "~/fit.json")
    hwqec.sweep("memory", "grid:5x5", noise="fitted:~/fit.json", max_shots=10, workers=1, out="~/sweep")
    assert len(hwqec.list_jobs("~/jobs")) == 2
    assert [path.name for path in Path().iterdir()] == ["home"]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("report job --out r.pdf", ["HTML", ".html"]),
        ("report job --format svg", ["--figures"]),
        ("place memory --out chip.png", ["JSON", ".json"]),
        ("calibration --out chip.csv", ["JSON", ".json"]),
        ("fit job --out fit.pdf", ["JSON", ".json"]),
    ],
)
def test_no_file_is_written_under_the_name_of_another_format(cli, command, words):
    cli(command).refused(*words)
    assert list(Path().iterdir()) == []


def test_a_preview_names_the_options_that_it_leaves_out(cli):
    assert "leaves out --noise" in cli("run memory --backend grid:5x5 --preview --noise uniform:0.01").err


def test_shots_asked_for_at_the_wrong_width_do_not_make_a_job_damaged():
    job = hwqec.Job.open(hwqec.run("memory", "grid:5x5", **SMALL).job)
    with pytest.raises(hwqec.HwqecError, match="has 17 bits, not 100"):
        next(job.shots(job.entries[0], 100))


def test_decoupling_is_free_under_uniform_noise_as_waiting_is():
    schedules = [built("memory", "X", dd=dd).schedule for dd in (True, False)]
    assert len(schedules[0].operations) > len(schedules[1].operations)
    pulsed, bare = (to_stim(schedule, UniformNoise(0.001)).detector_error_model() for schedule in schedules)
    assert pulsed.approx_equals(bare, atol=1e-9)
