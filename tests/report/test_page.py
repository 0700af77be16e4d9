import html
import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

import hwqec
from hwqec.report.document import render_document
from hwqec.report.figures import figures_of
from tests.helpers import ROOT

HOSTILE = "=1+1<img src=x onerror=alert(1)>$\\frac$"
UNFOLD = "document.querySelectorAll('details').forEach(fold => fold.open = true)"


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("no Chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--host-resolver-rules=MAP * ~NOTFOUND"])


def test_outcome_tables_stay_tables_on_a_phone(browser):
    path = Path("report.html")
    path.write_text(render_document([hwqec.analyse(ROOT / "jobs" / "example")], [{}], {}), encoding="utf-8")
    page = browser.new_page(viewport={"width": 390, "height": 800})
    page.goto(path.resolve().as_uri())
    page.evaluate(UNFOLD)
    table = page.locator("table", has_text="|00>").first
    rows = table.locator("tr").evaluate_all("rows => rows.map(r => [...r.cells].map(c => c.offsetLeft))")
    assert table.bounding_box()["width"] <= 390
    assert len(rows) > 2
    assert all(row == rows[0] == sorted(set(row)) for row in rows)


@pytest.fixture
def two_jobs():
    """A simulated job with a hostile name, and the same shots imported as if they were real."""
    hwqec.run("memory", "grid:5x5", basis="Z", rounds=3, shots=500, seed=1, out=HOSTILE)
    hwqec.export(HOSTILE, "files")
    Path("files/SIMULATED.txt").unlink()
    return [HOSTILE, hwqec.import_result("files/memory-0-Z.b8", circuit="files/memory-0-Z.stim", out="real").job]


@pytest.mark.draws
def test_the_page_loads_offline_fits_a_phone_and_keeps_names_as_text(browser, two_jobs):
    path = hwqec.write_report(two_jobs, "report.html")
    page = browser.new_page()
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    for width in (1280, 390):
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(path.resolve().as_uri())
        first_picture, first_table = (page.locator(f"{name}:visible").first.bounding_box() for name in ("img", "table"))
        assert first_picture["y"] < first_table["y"]
        page.evaluate(UNFOLD)
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        edges = "[...document.querySelectorAll('td')].map(cell => cell.getBoundingClientRect().right)"
        assert max(page.evaluate(edges)) <= width
    assert page.locator("figcaption").count() == page.locator("img").count()
    assert page.evaluate("document.images.length > 8 && [...document.images].every(image => image.naturalWidth > 100)")
    names = page.locator("table.rates").first.locator("td:first-child").all_inner_texts()
    assert names == [f"{HOSTILE}: memory-0-Z (simulated)", "real: memory_0_Z", "real: memory_0_Z, its twin (simulated)"]
    assert {url.partition(":")[0] for url in requests} <= {"file", "data"}


def test_every_plot_of_simulated_shots_says_so_and_no_other_does(two_jobs):
    for job, simulated in zip(two_jobs, (True, False), strict=True):
        titles = [ax.get_title() for name, ax in figures_of(hwqec.analyse(job)) if name != "chip"]
        assert {"simulated)" in title for title in titles} == {simulated}
        # The chip that weights an import's decoder is not known to be the one that ran it.
        assert {"grid:5x5" in title or "miami" in title for title in titles} == {simulated}


def test_a_job_without_an_observable_is_reported_with_its_figures(cli):
    assert cli("run memory --backend grid:5x5 --state + --basis Z --shots 50 --out job").code == 0
    assert cli("report job --figures figures --format svg --json").json["report"].startswith("reports/")
    assert Path("figures/chip.svg").exists()
    cli("report job --figures figures").refused("already exists")
    cli("place memory --plot chip.doc").refused(".png")


def text_of(report):
    return html.unescape(re.sub(r"<[^>]+>", " ", report.read_text(encoding="utf-8")))


def test_a_results_report_has_its_decoder_and_its_keep(monkeypatch):
    monkeypatch.setattr("hwqec.workflows.reporting.figures_of", lambda section: ())
    results = [
        hwqec.run("bell", "grid:6x6", distance=2, decoder="uniform", keep=0.3, shots=500, seed=s) for s in (1, 2)
    ]
    pooled = hwqec.replay(results, decoder="uniform")
    text = text_of(hwqec.write_report(results[0]))
    assert f"all shots: {results[0].fidelity_bound:.3f}" in text
    assert f"the surest 30%: {results[0].kept.fidelity_bound:.3f}" in text
    assert "uniform, weighted by the noise model" in text
    assert "learned from the detection events of these shots" in text_of(hwqec.write_report(results[0], decoder="best"))
    assert f"all shots: {pooled.fidelity_bound:.3f}" in text_of(hwqec.write_report(pooled))
