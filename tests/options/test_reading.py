"""An option is read as it was meant, or refused."""

import numpy as np
import pytest

import hwqec
from hwqec import plots, studies
from tests.small_runs import SMALL_SWEEP, TEN_SHOTS


@pytest.mark.parametrize("name", ["dd", "bridges", "herald", "soft"])
@pytest.mark.parametrize("value", ["off", "False", [True, False], 2, np.array([True])])
def test_a_switch_takes_only_true_or_false(name, value):
    with pytest.raises(hwqec.HwqecError, match=f"`{name}` takes True or False"):
        hwqec.run("memory", "grid:5x5", **TEN_SHOTS, **{name: value})


@pytest.mark.parametrize(("value", "meaning"), [(None, True), (0, False), (np.False_, False)])
def test_none_is_a_switchs_default_and_numpys_false_is_false(value, meaning):
    assert hwqec.run("memory", "grid:5x5", dd=value, **TEN_SHOTS).request["dd"] is meaning


@pytest.mark.parametrize(
    ("exclude", "parts"),
    [(0, ["0"]), (np.int64(0), ["0"]), (np.array([0, 4]), ["0", "4"]), ([np.array([0, 1])], ["0-1"])],
)
def test_qubit_0_can_be_excluded(exclude, parts):
    assert hwqec.run("memory", "grid:5x5", exclude=exclude, **TEN_SHOTS).request["exclude"] == parts


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: hwqec.sweep("memory", wait="no", **SMALL_SWEEP), "`wait` takes True or False"),
        (lambda: hwqec.sweep("memory", rounds=range(5, 3), **SMALL_SWEEP), "is empty"),
        (lambda: hwqec.sweep("memory", noise=0, **SMALL_SWEEP), "Unknown noise"),
        (lambda: studies.capacity("shor", 0.1, 10, analog="off"), "`analog` takes True or False"),
        (lambda: studies.capacity("bb:6x6:x+y:x+y", 0.1, 10, a="x"), "polynomials"),
        (lambda: studies.unfold(3, 0.1, 10, grow=5, at_once="no"), "`at_once` takes True or False"),
    ],
)
def test_sweeps_and_studies_refuse_what_they_would_misread(call, cause):
    with pytest.raises(hwqec.HwqecError, match=cause):
        call()


@pytest.mark.parametrize(("keywords", "cause"), [({"shots": 10.5}, "whole number"), ({"noise": 0.001}, "one string")])
def test_a_keyword_of_the_wrong_type_gets_a_clear_error(keywords, cause):
    with pytest.raises(hwqec.HwqecError, match=cause):
        hwqec.run("memory", "grid:5x5", **keywords)


@pytest.mark.parametrize(
    "call",
    [
        lambda: hwqec.run(3),
        lambda: hwqec.run(None),
        lambda: hwqec.run("memory", 5),
        *(
            lambda name=name: hwqec.run("memory", "grid:5x5", **{name: object()})
            for name in hwqec.run.__signature__.parameters
            if name not in ("experiment", "backend", "account", "confirm")
        ),
        lambda: hwqec.replay(3),
        lambda: hwqec.replay([]),
        lambda: hwqec.Program(3),
        lambda: hwqec.save_layout("bell"),
        lambda: hwqec.build("memory", "grid:5x5").decode({"00": 5}),
        lambda: plots.plot_chip(3),
        lambda: plots.plot_outcomes("bell"),
        lambda: plots.plot_curves([1, 2]),
        lambda: plots.plot_truth_table(3, "Z"),
    ],
)
def test_a_wrong_type_gets_our_own_error(call):
    with pytest.raises(hwqec.HwqecError):
        call()


@pytest.mark.parametrize("shots", ["1e2", "0.1k", "100"])
def test_shots_are_read_as_people_type_them(cli, shots):
    assert cli("run Memory --backend grid:5x5 --json --shots", shots).json["circuits"][0]["shots"] == 100


def test_an_unknown_keyword_is_told_the_nearest():
    with pytest.raises(TypeError, match="did you mean max_shots"):
        hwqec.sweep("memory", shots=10)
