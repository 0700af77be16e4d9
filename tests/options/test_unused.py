"""An option that has no effect, or not the expected one, is named."""

import pytest

import hwqec
from hwqec.options.flattening import Varied
from hwqec.sweeps.grid import requests_of, seeming_lists
from tests.small_runs import SMALL_SWEEP


def test_a_preview_names_the_options_that_it_leaves_out(cli):
    assert "--seed has no effect" in cli("run memory --backend grid:5x5 --preview --seed 1").err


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
    curves = hwqec.sweep("memory", rounds=1, wait=False, max_qpu_seconds=5, instance="x", **SMALL_SWEEP)
    assert "--no-wait, --instance, --max-qpu-seconds have" in messages(curves, "unused-option")


def test_a_sweep_of_a_memory_says_that_its_forms_are_alike():
    curves = hwqec.sweep("memory", rounds=1, form="conventional", **SMALL_SWEEP)
    assert "--form has no effect" in messages(curves, "unused-option")


def test_a_study_names_an_option_that_was_given_twice_or_that_its_decoder_lacks(cli):
    printed = cli(
        "study capacity shor --p 0.1 --p 0.2 --noise z --noise=x --iterations 5 --shots 10 --workers 1 --json"
    )
    twice, lacking = (notice["message"] for notice in printed.json["warnings"] if notice["kind"] == "unused-option")
    assert twice.startswith("--noise takes no list")
    assert "--iterations has no effect" in lacking
