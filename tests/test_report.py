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
        for width in (1280, 360):
            page.set_viewport_size({"width": width, "height": 800})
            page.goto(path.resolve().as_uri())
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.evaluate(
            "document.images.length > 8 && [...document.images].every(image => image.naturalWidth > 100)"
        )
        names = page.locator("table.rates td:first-child").all_inner_texts()
    assert names == [f"{HOSTILE}: memory-0-Z (simulated)", "real: memory_0_Z", "real: memory_0_Z (simulated)"]
    assert {url.partition(":")[0] for url in requests} <= {"file", "data"}


def test_every_plot_of_simulated_shots_says_so_and_no_other_does(two_jobs):
    for job, simulated in zip(two_jobs, (True, False), strict=True):
        titles = [ax.get_title() for name, ax in figures_of(hwqec.analyse(job)) if name != "chip"]
        assert {"(simulated)" in title for title in titles} == {simulated}


def test_the_bars_and_the_truth_table_are_the_results_own_numbers():
    bell, ax = hwqec.replay(ROOT / "jobs" / "example").circuits[0], Figure().add_subplot()
    assert plots.plot_outcomes(bell, ax, simulated=True) is ax
    assert [round(1000 * bar.get_height()) for bar in ax.patches] == [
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
