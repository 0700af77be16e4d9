"""What goes into a paper: the figures of sweeps and outcomes, the methods table, and reports of sweeps."""

import shutil
from collections import Counter
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

import hwqec
from hwqec import plots
from hwqec.report.document import render_document
from hwqec.report.methods import method_tables
from hwqec.sweeps.saved import saved_curves
from tests.helpers import FIXTURES, ROOT

SMALL = {"backend": "grid:6x6", "distance": 2, "max_shots": 300, "workers": 1, "seed": 1}


def joined(ax):
    """The places on the x axis that each line joins."""
    lines = [line for line in ax.lines if line.get_linestyle() not in ("", "None")]
    return {tuple(line.get_xdata()) for line in lines}


def ticks(ax):
    return [label.get_text() for label in ax.get_xticklabels()]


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


def test_a_histogram_counts_the_shots_that_it_leaves_out():
    result = hwqec.run(hwqec.Program("RX 0 1 2 3 4\nM 0 1 2 3 4"), "grid:12x12", distance=2, shots=400, seed=1)
    ax = plots.plot_outcomes(result)
    left_out = sum(count for bits, count in result[0].outcomes.decoded.items() if bits not in ticks(ax))
    assert f"{left_out} of 400 shots are not shown" in ax.get_xlabel()


def test_the_methods_are_those_of_the_circuits_that_qiskit_gets():
    asked = {"experiment": "memory", "backend": "fake_miami", "distance": 2, "basis": "X", "rounds": 3}
    result = hwqec.run(**asked, shots=200, seed=1)
    (circuit,), target = hwqec.build(**asked, layout=result.job).qiskit_circuits(), hwqec.load_device("fake_miami")
    methods, counts, qubits, couplers = method_tables(hwqec.analyse(result))
    gates, facts = Counter(circuit.count_ops()), dict(methods.rows)
    expected = [200, 3, 2, gates["measure"], gates["cz"], gates["sx"] + gates["x"], 0]
    assert counts.rows[0][1:-1] == list(map(str, expected))
    pairs = {tuple(sorted(circuit.find_bit(q).index for q in own.qubits)) for own in circuit.data if own.name == "cz"}
    assert {row[0]: float(row[1][:-1]) for row in couplers.rows} == {
        f"{a}-{b}": pytest.approx(100 * target.couplers[a, b].error, abs=0.006) for a, b in pairs
    }
    assert facts[f"qubits ({len(qubits.rows)})"] == ", ".join(row[0] for row in qubits.rows)
    assert "SIMULATED" in facts["shots from"]
    assert "stim" in facts["versions"]
    assert f"fired: {result.quiet.share:.0%}" in facts["selection"]


def test_outcome_tables_stay_tables_on_a_phone():
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("no Chromium on PATH")
    path = Path("report.html")
    path.write_text(render_document([hwqec.analyse(ROOT / "jobs" / "example")], [{}]), encoding="utf-8")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--host-resolver-rules=MAP * ~NOTFOUND"])
        page = browser.new_page(viewport={"width": 390, "height": 800})
        page.goto(path.resolve().as_uri())
        table = page.locator("table", has_text="|00>").first
        rows = table.locator("tr").evaluate_all("rows => rows.map(r => [...r.cells].map(c => c.offsetLeft))")
        assert table.bounding_box()["width"] <= 390
    assert len(rows) > 2
    assert all(row == rows[0] == sorted(set(row)) for row in rows)
