"""An option is read as it was meant, or refused."""

from pathlib import Path

import numpy as np
import pytest

import hwqec
from hwqec import studies
from hwqec.circuits.noise import UniformNoise
from hwqec.circuits.to_stim import to_stim
from hwqec.options.flattening import Varied
from hwqec.sweeps.grid import requests_of, seeming_lists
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
    assert "--noise has no effect" in cli("run memory --backend grid:5x5 --preview --noise uniform:0.01").err


def test_shots_asked_for_at_the_wrong_width_do_not_make_a_job_damaged():
    job = hwqec.Job.open(hwqec.run("memory", "grid:5x5", **SMALL).job)
    with pytest.raises(hwqec.HwqecError, match="has 17 bits, not 100"):
        next(job.shots(job.entries[0], 100))


def test_decoupling_is_free_under_uniform_noise_as_waiting_is():
    schedules = [built("memory", "X", dd=dd).schedule for dd in (True, False)]
    assert len(schedules[0].operations) > len(schedules[1].operations)
    pulsed, bare = (to_stim(schedule, UniformNoise(0.001)).detector_error_model() for schedule in schedules)
    assert pulsed.approx_equals(bare, atol=1e-9)


SWEEP = {"backend": "grid:5x5", "basis": "Z", "max_shots": 10, "workers": 1}


def messages(curves, kind):
    return " ".join(notice.message for notice in curves.warnings if notice.kind == kind)


def test_a_sweep_says_that_three_numbers_of_rounds_are_one_setting_of_surgery(cli):
    printed = cli("sweep bell --backend grid:8x8 --basis Z --rounds 1,2,3 --shots 10 --workers 1 --json")
    assert [point["rounds"] for point in printed.json["points"]] == ["1,2,3"]
    assert "(one-setting)" in printed.err
    assert "--rounds '0,1,0;0,2,0;0,3,0'" in printed.err


@pytest.mark.parametrize(
    ("experiment", "rounds", "shape", "warned"),
    [
        ("bell", "0,5,0", {}, False),
        ("bell", "3,3,3", {}, False),
        ("bell", "3,5,7;0,5,0", {}, False),
        ("memory", "3,5,7", {}, False),
        ("zz", None, {"state": "0,1"}, True),
    ],
)
def test_only_what_looks_like_a_list_is_warned_of(experiment, rounds, shape, warned):
    requests = requests_of(experiment, Varied({"rounds": rounds, **shape}), Varied({}))
    assert bool(seeming_lists(requests, shape)) == warned


def test_a_simulated_sweep_names_the_options_that_only_a_chip_takes():
    curves = hwqec.sweep("memory", rounds=1, wait=False, rep_delay="1ms", max_qpu_seconds=5, instance="x", **SWEEP)
    assert "--no-wait, --instance, --rep-delay, --max-qpu-seconds have" in messages(curves, "unused-option")


def test_a_sweep_of_a_memory_says_that_its_forms_are_alike():
    curves = hwqec.sweep("memory", rounds=1, form="conventional", **SWEEP)
    assert "--form has no effect" in messages(curves, "unused-option")


def test_a_study_names_an_option_that_was_given_twice_or_that_its_decoder_lacks(cli):
    printed = cli(
        "study capacity shor --p 0.1 --p 0.2 --noise z --noise=x --iterations 5 --shots 10 --workers 1 --json"
    )
    twice, lacking = (notice["message"] for notice in printed.json["warnings"] if notice["kind"] == "unused-option")
    assert twice.startswith("--noise takes no list")
    assert "--iterations has no effect" in lacking


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: hwqec.sweep("memory", wait="no", **SWEEP), "`wait` takes True or False"),
        (lambda: hwqec.sweep("memory", rounds=range(5, 3), **SWEEP), "is empty"),
        (lambda: hwqec.sweep("memory", noise=0, **SWEEP), "Unknown noise"),
        (lambda: studies.capacity("shor", 0.1, 10, analog="off"), "`analog` takes True or False"),
        (lambda: studies.capacity("bb:6x6:x+y:x+y", 0.1, 10, a="x"), "polynomials"),
        (lambda: studies.unfold(3, 0.1, 10, grow=5, at_once="no"), "`at_once` takes True or False"),
    ],
)
def test_sweeps_and_studies_refuse_what_they_would_misread(call, cause):
    with pytest.raises(hwqec.HwqecError, match=cause):
        call()


def test_a_tilde_is_the_home_folder_in_a_study(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    for _ in range(2):
        studies.honeycomb(4, 0.01, 10, rounds=6, workers=1, export="~/circuits", out="~/study")
    assert sorted(map(str, Path().glob("*/*"))) == ["home/circuits", "home/study"]
