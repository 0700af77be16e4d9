"""The public functions take what the others return, and their results suit Jupyter and pandas."""

import numpy as np

import hwqec
from hwqec import plots
from tests.small_runs import SMALL_MEMORY


def test_every_key_of_a_result_is_an_attribute(memory_result):
    for subject in (hwqec.replay(memory_result, keep=0.5), memory_result.circuits[0]):
        assert [key for key in subject.to_json() if not hasattr(subject, key)] == []
    assert memory_result["memory-0-Z"].raw_interval == tuple(memory_result.to_json()["circuits"][0]["raw_interval"])


def test_results_and_sweeps_become_data_frames(memory_result):
    (row,) = memory_result.to_dataframe().to_dict("records")
    assert (row["name"], row["shots"], row["interval_low"]) == (
        "memory-0-Z",
        5000,
        memory_result.circuits[0].interval[0],
    )
    curves = hwqec.sweep("memory", "grid:5x5", rounds=np.array([2, 3]), basis="Z", max_shots=np.int64(100), workers=1)
    assert curves.to_dataframe()["rounds"].tolist() == [2, 3]


def test_objects_have_short_reprs_and_show_in_jupyter(memory_result):
    placement = hwqec.place("memory", "grid:5x5")
    shown = [
        memory_result,
        memory_result.circuits[0],
        placement,
        placement.plan,
        placement.plan.device,
        hwqec.preview("memory", **SMALL_MEMORY),
    ]
    for subject in [
        *shown,
        placement.layout,
        hwqec.Job.open(memory_result),
        hwqec.analyse(memory_result),
        *placement.plan.circuits,
    ]:
        assert len(repr(subject)) < 250
    for subject in shown:
        assert "<table" in subject._repr_html_() or "<img" in subject._repr_html_()
    assert "SIMULATED" in memory_result._repr_html_()
    assert "SIMULATED" in memory_result.circuits[0]._repr_html_()


def test_what_one_function_returns_the_next_accepts(memory_result):
    placement = hwqec.place("memory", "grid:6x6", distance=np.int64(3))
    numbers = {"shots": np.int32(50), "seed": np.uint8(1), "rounds": np.array([2]), "readout_repeats": np.int64(2)}
    result = hwqec.run("MEMORY", "Grid:6x6", layout=placement, decoder="Matching", noise="Uniform:0.01", **numbers)
    assert hwqec.Job.open(result).layout() == placement.layout == hwqec.read_layout(hwqec.save_layout(placement))
    assert "memory" in plots.plot_chip(placement).get_title() == plots.plot_chip(result).get_title()
    assert "(simulated)" in plots.plot_outcomes(result.circuits[0]).get_title()
    assert plots.plot_detection_by_round(memory_result).lines


def test_a_result_and_a_job_serve_as_a_layout(memory_result):
    for given in (memory_result, hwqec.Job.open(memory_result), str(memory_result.job)):
        assert hwqec.build("memory", "grid:5x5", layout=given).layout == hwqec.Job.open(memory_result).layout()
