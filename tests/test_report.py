import shutil
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from playwright.sync_api import sync_playwright

import hwqec
from hwqec import plots
from hwqec.report.figures import figures_of
from tests.helpers import ROOT

HOSTILE = "=1+1<img src=x onerror=alert(1)>$\\frac$"


@pytest.fixture
def two_jobs():
    """A simulated job with a hostile name, and the same shots imported as if they were real."""
    hwqec.run("memory", "grid:5x5", basis="Z", rounds=3, shots=500, seed=1, out=HOSTILE)
    hwqec.export(HOSTILE, "files")
    Path("files/SIMULATED.txt").unlink()
    return [HOSTILE, hwqec.import_result("files/memory-0-Z.b8", circuit="files/memory-0-Z.stim", out="real").job]


def test_the_page_loads_offline_fits_a_phone_and_keeps_names_as_text(two_jobs):
    chromium = shutil.which("chromium") or shutil.which("google-chrome")
    if not chromium:
        pytest.skip("no Chromium on PATH")
    path = hwqec.write_report(two_jobs, "report.html")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(
            executable_path=chromium, args=["--host-resolver-rules=MAP * ~NOTFOUND"]
        ).new_page()
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        for width in (1280, 390):
            page.set_viewport_size({"width": width, "height": 800})
            page.goto(path.resolve().as_uri())
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            edges = "[...document.querySelectorAll('td')].map(cell => cell.getBoundingClientRect().right)"
            assert max(page.evaluate(edges)) <= width
        assert page.locator("figcaption").count() == page.locator("img").count()
        assert page.evaluate(
            "document.images.length > 8 && [...document.images].every(image => image.naturalWidth > 100)"
        )
        names = page.locator("table.rates").first.locator("td:first-child").all_inner_texts()
    assert names == [f"{HOSTILE}: memory-0-Z (simulated)", "real: memory_0_Z", "real: memory_0_Z (simulated)"]
    assert {url.partition(":")[0] for url in requests} <= {"file", "data"}


def test_every_plot_of_simulated_shots_says_so_and_no_other_does(two_jobs):
    for job, simulated in zip(two_jobs, (True, False), strict=True):
        titles = [ax.get_title() for name, ax in figures_of(hwqec.analyse(job)) if name != "chip"]
        assert {"(simulated)" in title for title in titles} == {simulated}


def test_the_bars_and_the_truth_table_are_the_results_own_numbers():
    bell, ax = hwqec.replay(ROOT / "jobs" / "example").circuits[0], Figure().add_subplot()
    assert plots.plot_outcomes(bell, ax, simulated=True) is ax
    assert [round(1000 * bar.get_height()) for bar in ax.patches[:16]] == [
        *bell.outcomes.raw.values(),
        *bell.outcomes.decoded.values(),
    ]
    cnot = hwqec.run("cnot", "grid:12x12", basis="Z", rounds="0,1,0", noise="none", shots=5)
    assert plots.plot_truth_table(cnot, "Z").images[0].get_array().argmax(axis=1).tolist() == [0, 1, 3, 2]


@pytest.mark.parametrize(("kind", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_place_plots_in_each_format(cli, kind, start):
    assert cli(f"place memory --backend grid:6x6 --exclude 14-15 --plot chip.{kind}").code == 0
    assert Path(f"chip.{kind}").read_bytes().startswith(start)


def test_a_job_without_an_observable_is_reported_with_its_figures(cli):
    assert cli("run memory --backend grid:5x5 --state + --basis Z --shots 50 --out job").code == 0
    assert cli("report job --figures figures --format svg --json").json["report"].startswith("reports/")
    assert Path("figures/chip.svg").exists()
    cli("report job --figures figures").refused("already exists")
    cli("place memory --plot chip.doc").refused(".png")


def test_a_pdf_has_truetype_fonts_and_an_svg_real_text():
    ax = plots.plot_chip("grid:3x3")
    for kind in ("pdf", "svg"):
        plots.save(ax, f"chip.{kind}")
    assert b"/Type3" not in Path("chip.pdf").read_bytes()
    assert b"/FontFile2" in Path("chip.pdf").read_bytes()
    assert ">grid:3x3</text>" in Path("chip.svg").read_text()


def test_the_chip_tells_ancillas_apart_and_marks_what_is_excluded():
    ax = plots.plot_chip(hwqec.place("bell", "grid:9x9", exclude="0,1-2"))
    assert {"X ancilla", "Z ancilla", "data", "excluded"} <= {text.get_text() for text in ax.get_legend().get_texts()}
    assert "Bell state" in ax.get_title()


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


def test_the_matching_names_the_detectors_that_fired():
    shown = hwqec.analyse(ROOT / "jobs" / "example").circuits[0]
    named = {int(text.get_text()[1:]) for text in plots.plot_matching(shown, 3).texts}
    assert named
    assert named <= set(shown.events[3].nonzero()[0])


def test_a_narrow_terminal_splits_no_interval_and_no_path(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    folder = "a folder with a long name/" + "x" * 80
    lines = cli(
        "run cnot --backend grid:12x10 --rounds 0,1,0 --shots 1000 --keep 0.5 --out", Path(folder)
    ).out.splitlines()
    assert f"Job: {folder}" in lines
    assert max(len(line) for line in lines if folder not in line) <= 80
    assert all(line.count("[") == line.count("]") for line in lines)
    assert any(line.endswith("correlated") for line in lines)
