import json
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pymatching
import pytest
import stim
from qiskit import qasm3, qpy

import hwqec
from tests.helpers import FIXTURES, ROOT


@pytest.fixture
def job():
    return hwqec.run("memory", "grid:5x5", basis="Z", shots=2000, seed=1, decoder="matching", out="job")


def test_replay_gives_what_run_gave(job):
    assert hwqec.replay("job", decoder="matching") == job


def test_the_export_decodes_with_stim_and_pymatching_alone(job):
    hwqec.export("job", "files")
    circuit = stim.Circuit.from_file("files/memory-0-Z.stim")
    bits = stim.read_shot_data_file(path="files/memory-0-Z.b8", format="b8", num_measurements=circuit.num_measurements)
    events, flips = circuit.compile_m2d_converter().convert(measurements=bits, separate_observables=True)
    predictions = pymatching.Matching.from_detector_error_model_file("files/memory-0-Z.dem").decode_batch(events)
    assert (flips.sum(), (predictions != flips).sum()) == (job.circuits[0].raw_failures, job.circuits[0].failures)
    with Path("files/memory-0-Z.qpy").open("rb") as file:
        (submitted,) = qpy.load(file)
    assert submitted.num_clbits == circuit.num_measurements
    assert qasm3.load("files/memory-0-Z.qasm").count_ops() == submitted.count_ops()


@pytest.mark.parametrize(
    ("name", "damage", "cause"),
    [
        ("bits/memory-0-Z.b8", lambda content: content[:-8], "2,000 shots take"),
        ("bits/memory-0-Z.b8", lambda content: content[::-1], "has changed"),
        ("circuits/memory-0-Z.stim", lambda content: content[: content.rindex(b"OBSERVABLE")], "has changed"),
        ("job.json", lambda content: content[:-30], "not valid JSON"),
        ("job.json", lambda content: content.replace(b'"version": 2', b'"version": 99'), "Upgrade"),
        ("job.json", lambda content: content.replace(b"bits/memory", b"../memory"), "not a plain file name"),
    ],
)
def test_a_damaged_job_is_refused_and_never_decoded(cli, job, name, damage, cause):
    path = Path("job", name)
    path.write_bytes(damage(path.read_bytes()))
    cli("replay job").refused(cause)
    cli("export job --out files").refused(cause)
    assert [path.name for path in Path().iterdir()] == ["job"]


def test_a_job_survives_windows_line_ends(job):
    for path in [*Path("job").glob("*.json"), *Path("job/circuits").iterdir()]:
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert hwqec.replay("job", decoder="matching") == job


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_no_half_written_job(stop):
    arguments = "run memory --backend grid:5x5 --shots 100000000 --out job"
    command = [sys.executable, "-m", "hwqec", *arguments.split()]
    # A background shell hands down SIGINT as ignored.
    process = subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    while not list(Path().glob(".job*/bits/.*")):
        assert process.poll() is None
        time.sleep(0.02)
    process.send_signal(stop)
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode == 130
    assert list(Path().iterdir()) == []


def test_version_1_files_still_open():
    folder = shutil.copytree(FIXTURES / "job-v1", "job-v1")
    recorded = json.loads((FIXTURES / "job-v1-result.json").read_text())["circuits"][0]
    replayed = hwqec.replay(folder, decoder="matching").circuits[0]
    assert (replayed.failures, replayed.raw_failures) == (recorded["failures"], recorded["raw_failures"])
    assert len(hwqec.export(folder, "files")) == 6
    rerun = hwqec.run("memory", calibration="job-v1/calibration.json", layout="job-v1/layout.json", shots=10)
    assert rerun.circuits[0].distance == 3


@pytest.mark.parametrize(("version", "units"), [(1, None), (2, 0.15)])
def test_each_version_of_a_submission_opens(version, units):
    ledger = hwqec.Ledger.read(FIXTURES / f"submission-v{version}")
    assert (ledger.is_billed, ledger.charged_resource_units) == (True, units)
    assert (ledger.status, ledger.charged_seconds, ledger.to_json()["job_ids"]) == ("DONE", 9, ["example-job"])


def test_the_examples_in_the_repository_open():
    assert hwqec.replay(ROOT / "jobs" / "example").fidelity_bound > 0.7
    device = hwqec.load_device(calibration=ROOT / "calibration" / "grid-8x8.json")
    assert hwqec.read_layout(ROOT / "layouts" / "bell-fake_miami.json").device_name == "fake_miami"
    assert len(device.qubits) == 64
