"""The figures and the reports of sweeps."""

from pathlib import Path

import pytest

import hwqec
from hwqec import plots
from hwqec.report.curve_text import fit_tables
from hwqec.report.plots import style
from hwqec.sweeps.saved import saved_curves
from tests.helpers import FIXTURES, ticks

SMALL = {"backend": "grid:6x6", "distance": 2, "max_shots": 300, "workers": 1, "seed": 1}


def joined(ax):
    """The places on the x axis that each line joins."""
    lines = [line for line in ax.lines if line.get_linestyle() not in ("", "None")]
    return {tuple(line.get_xdata()) for line in lines}


def test_a_setting_that_is_no_number_is_an_axis_of_categories_with_a_bound_for_each():
    curves = hwqec.sweep("bell", **SMALL, ancilla_readings=[1, 2], vary="dd")
    ax = plots.plot_bounds(curves)
    assert sorted(ticks(ax)) == ["off, 1", "off, 2", "on, 1", "on, 2"]
    assert not joined(ax)
    for row in curves.fits["bounds"]:
        own = [p for p in curves.points if all(p.labels[key] == row[key] for key in ("dd", "ancilla_readings"))]
        assert row["fidelity_bound"] == pytest.approx(1 - sum(point.rate.value for point in own))
    assert sorted(ax.lines[0].get_ydata()) == sorted(row["fidelity_bound"] for row in curves.fits["bounds"])


def test_only_like_protocols_are_joined_by_a_line():
    alike = plots.plot_curves(hwqec.sweep("bell", **SMALL, rounds="0,3,0;0,5,0"))
    assert joined(alike) == {(3, 5)}
    unlike = plots.plot_curves(hwqec.sweep("bell", **SMALL, rounds="0,3,0;0,5,0;3,3,3"))
    assert (ticks(unlike), joined(unlike)) == (["0,3,0", "0,5,0", "3,3,3"], set())


def test_a_memorys_plot_states_its_error_per_round():
    curves = hwqec.sweep("memory", **SMALL | {"max_shots": 3000}, rounds=[2, 6], basis="Z")
    (fit,) = curves.fits["errors_per_round"]
    assert f"{100 * fit['error_per_round']:.3g}%" in plots.plot_curves(curves).get_legend().get_texts()[0].get_text()


def test_a_sweeps_folder_is_read_back_as_it_was_run_and_reported(cli):
    curves = hwqec.sweep("bell", **SMALL, rounds="0,1,0;0,3,0", herald=True, out="sweep")
    saved = saved_curves(Path("sweep"))
    for key in ("points", "bounds"):
        assert all(row in saved.to_json()[key] for row in curves.to_json()[key])
    assert (len(saved.points), saved.options, saved.warnings) == (4, curves.options, curves.warnings)
    curves.csv.write_text(curves.csv.read_text().rstrip(), encoding="utf-8-sig")  # as an editor may save it
    assert saved_curves(curves.csv).points == saved.points
    assert cli("report sweep --out page.html --figures figures").code == 0
    page = Path("page.html").read_text()
    for words in (
        "low-distance",
        "SIMULATED",
        "grid:6x6",
        "qubits, d2-compact",
        f"{curves.fits['bounds'][1]['fidelity_bound']:.3f}",
    ):
        assert words in page
    assert {path.name for path in Path("figures").iterdir()} == {"bounds.pdf", "failures.pdf"}


def test_a_released_sweep_is_reported_and_a_study_is_refused(cli):
    assert cli("report", FIXTURES / "sweep-v1", "--out page.html").code == 0
    assert "unfinished-sweep" in Path("page.html").read_text()
    cli("report", FIXTURES / "study-v1").refused("study")


def test_a_noise_sweep_has_log_axes_whose_labels_do_not_overprint():
    noise = "uniform:0.002,0.005,0.01,0.02,0.04"
    curves = hwqec.sweep("memory", "grid:5x5", rounds=3, noise=noise, max_shots=2000, seed=1, workers=1)
    ax = plots.plot_curves(curves)
    plots.save(ax, "curves.png")
    boxes = [label.get_window_extent() for label in ax.get_xticklabels(which="both") if label.get_text()]
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")
    assert len(boxes) >= 4
    assert not [box for box in boxes if box.count_overlaps(boxes) > 1]
    assert plots.plot_curves(curves, yscale="linear").get_yscale() == "linear"


def test_the_command_line_chooses_how_curves_are_drawn(cli):
    command = "sweep memory --backend grid:5x5 --rounds 2,4,6 --shots 2000 --seed 1 --workers 1 --out s --plot"
    cli(command, "all.svg")
    cli(command, "some.svg --no-undecoded --y-scale linear")
    assert ["undecoded" in Path(name).read_text() for name in ("all.svg", "some.svg")] == [True, False]
    assert "a round" in Path("all.svg").read_text()
    cli(command, "x.svg --y-scale cubic").refused("log or linear")


def test_a_report_whose_page_cannot_be_written_leaves_no_figures(cli, monkeypatch):
    def full_disk(path, text):
        raise hwqec.HwqecError(f"Cannot write {path}: No space left on device.")

    monkeypatch.setattr("hwqec.workflows.reporting.rendered", lambda *_: b"a picture")
    command = ("report", FIXTURES / "sweep-v1", "--out page.html --figures figures")
    with monkeypatch.context() as patch:
        patch.setattr("hwqec.workflows.reporting.write_text", full_disk)
        cli(*command).refused("No space left")
    assert list(Path().iterdir()) == []
    assert cli(*command).code == 0
    assert list(Path("figures").iterdir())


def test_a_sweep_names_its_chip_keeps_each_basis_its_colour_and_puts_points_at_their_true_place(cli):
    curves = hwqec.sweep("memory", **SMALL, rounds=[2, 6], out="s")
    assert "SIMULATED for grid:6x6" in curves._repr_html_()
    for drawn in (curves, saved_curves(Path("s"))):
        ax = plots.plot_curves(drawn)
        assert "(grid:6x6, simulated)" in ax.get_title()
        colours = {line.get_label()[0]: line.get_color().upper() for line in ax.get_legend().legend_handles[:2]}
        assert colours == {"Z": style.BLUE, "X": style.VERMILION}
        assert all(line.get_transform() is ax.transData for line in ax.lines)


@pytest.mark.draws
def test_sweeps_of_two_chips_share_a_plot_and_keep_their_own_fits():
    how = SMALL | {"rounds": [2, 6], "basis": "Z", "max_shots": 3000}
    sweeps = [hwqec.sweep("memory", **how | {"backend": name}) for name in ("grid:6x6", "grid:5x5")]
    first, second, *_ = (text.get_text() for text in plots.plot_curves(sweeps).get_legend().get_texts())
    for label, sweep in ((first, sweeps[0]), (second, sweeps[1])):
        (fit,) = sweep.fits["errors_per_round"]
        assert label.startswith(f"{sweep.backend}: fitted {100 * fit['error_per_round']:.3g}%")
    hwqec.write_report(sweeps, "both.html", figures="figures", figure_format="svg")
    assert all(sweep.backend in Path("figures/sweeps.svg").read_text() for sweep in sweeps)


def test_a_lambda_of_distances_that_are_not_two_apart_says_that_it_is_scaled():
    def text(*distances):
        fit = {"distances": list(distances), "factor": 4, "interval": [3, 5]}
        return fit_tables({"suppression": [fit]})[0].rows[0][-1]

    assert (text(3, 5), text(3, 4)) == ("4 [3, 5]", "4 [3, 5], scaled to a step of 2")
    assert text(2, 4) == "4 [3, 5]; distance 2 corrects nothing"
