"""The manual's offline examples, run as a reader would: each page from top to bottom, in a folder of its own."""

import json
import re
import shlex
import shutil
import subprocess
import sys
from itertools import islice
from pathlib import Path

import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm3

import hwqec
from hwqec.base.bits import pack
from hwqec.report.figures import figures_of
from tests.hardware import chip
from tests.helpers import ROOT, calibration_rows, csv_text, runtime_json
from tests.manual import BLOCK, LITTLE_EFFORT, ONLINE, with_few_shots

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SAMPLING = re.compile(r"hwqec (run|sweep|study (capacity|honeycomb|unfold))")


def first_figure(analysis):
    return islice(figures_of(analysis), 1)


@pytest.fixture(autouse=True)
def _with_little_effort(monkeypatch):
    for name, value in LITTLE_EFFORT.items():
        monkeypatch.setattr(name, value)
    monkeypatch.setattr("hwqec.workflows.reporting.figures_of", first_figure)


def files_of_an_importer():
    """What docs/importing.md takes its reader to have."""
    checks, data = ClassicalRegister(15, "checks"), ClassicalRegister(4, "code_bit")
    circuit = QuantumCircuit(QuantumRegister(7), checks, data)
    for start in range(0, 15, 3):
        circuit.cx([0, 2, 4, 2, 4, 6], [1, 3, 5, 1, 3, 5])
        circuit.measure([1, 3, 5], checks[start : start + 3])
    circuit.measure([0, 2, 4, 6], data)
    Path("memory.qasm").write_text(qasm3.dumps(circuit))
    Path("result.json").write_text(runtime_json(checks=[[False] * 15] * 20, code_bit=[[False] * 4] * 20))
    Path("ibm_miami.csv").write_text(csv_text(calibration_rows(2, 7)))
    shots = hwqec.Job.open("jobs/example").arrays("bell-ZZ")
    shots.circuit.to_file("noisy.stim")
    pack(shots.detection_events).tofile("events.b8")
    pack(shots.observable_flips).tofile("flips.b8")


def files_of_an_account():
    """What the online commands of docs/hardware.md would have left."""
    shutil.copytree("jobs/example", "jobs/bell")
    Path("phoenix.json").write_text(json.dumps(chip.phoenix()[1]))


def _few_shots(line):
    if not SAMPLING.match(line):
        return ""
    return "--max-shots 60" if "--max-shots" in line else "--shots 60"


def run_line(cli, line):
    words = shlex.split(line, comments=True)
    if words[0] == "sinter":
        subprocess.run([Path(sys.executable).with_name("sinter"), *words[1:]], check=True, capture_output=True)
    elif words[0] == "hwqec":
        call = cli(*map(Path, words[1:]), _few_shots(line))
        assert call.code == 0, (line, call.err)


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name)
def test_a_pages_examples_run(cli, page):
    shutil.copytree(ROOT / "jobs" / "example", "jobs/example")
    {"importing.md": files_of_an_importer, "hardware.md": files_of_an_account}.get(page.name, lambda: None)()
    names, ran = {}, 0
    for file_name, language, code in BLOCK.findall(page.read_text()):
        steps = [
            step for step in (code.splitlines() if language == "sh" else [code]) if step and not ONLINE.search(step)
        ]
        for step in steps:
            if language == "stim":
                Path(file_name).write_text(step)
            elif language == "python":
                exec(with_few_shots(step), names)
            else:
                run_line(cli, step)
        ran += len(steps)
    assert ran


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings], anchor
