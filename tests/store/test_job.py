import json
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import hwqec
from hwqec.device.fitted import SavedFit
from tests.helpers import FIXTURES
from tests.small_runs import TEN_SHOTS


def test_replay_gives_what_run_gave(memory_job):
    assert hwqec.replay("job", decoder="matching") == memory_job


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
def test_a_damaged_job_is_refused_and_never_decoded(cli, memory_job, name, damage, cause):
    path = Path("job", name)
    path.write_bytes(damage(path.read_bytes()))
    cli("replay job").refused(cause)
    cli("export job --out files").refused(cause)
    assert [path.name for path in Path().iterdir()] == ["job"]


def test_a_job_survives_windows_line_ends(memory_job):
    for path in [*Path("job").glob("*.json"), *Path("job/circuits").iterdir()]:
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert hwqec.replay("job", decoder="matching") == memory_job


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


def test_a_jobs_arrays_agree_with_stim_and_with_its_result(memory_result):
    shots = hwqec.Job.open(memory_result).arrays("memory-0-Z")
    events = shots.circuit.compile_m2d_converter().convert(measurements=shots.measurements, append_observables=False)
    assert shots.measurements.shape == (5000, shots.circuit.num_measurements)
    assert shots.detection_events.dtype == bool
    assert (events == shots.detection_events).all()
    assert shots.observable_flips.sum() == memory_result.circuits[0].raw_failures
    assert (hwqec.Job.open(memory_result).arrays(shots=7).measurements == shots.measurements[:7]).all()
    with pytest.raises(KeyError, match="memory-0-Z"):
        hwqec.Job.open(memory_result).arrays("other")


def test_shots_asked_for_at_the_wrong_width_do_not_make_a_job_damaged():
    job = hwqec.Job.open(hwqec.run("memory", "grid:5x5", **TEN_SHOTS).job)
    with pytest.raises(hwqec.HwqecError, match="has 17 bits, not 100"):
        next(job.shots(job.entries[0], 100))


@pytest.mark.parametrize(
    ("fixture", "before", "after"),
    [
        ("job-v4", '"inverted": []', '"inverted": ["A"]'),
        ("job-v4", '"pack": 4}', '"pack": 1}'),
        ("job-v4", '"low-distance"', '"none"'),
        ("job-v4", "}", ""),
        ("job-v1", '"simulated": true', '"simulated": false'),
        ("job-v1", "[16, 19, 22]", "[9999]"),
        ("job-v1", "[16, 19, 22]", "[-1]"),
    ],
)
def test_an_edited_manifest_is_called_damaged(cli, fixture, before, after):
    manifest = Path(shutil.copytree(FIXTURES / fixture, "job"), "job.json")
    manifest.write_text(manifest.read_text().replace(before, after, 1))
    cli("replay job").refused("The job is damaged", "job.json")


def test_a_manifest_may_be_indented_and_spelled_otherwise():
    job = hwqec.Job.open(shutil.copytree(FIXTURES / "job-v4", "job"))
    job.provenance["charged_qpu_seconds"] = 42.0
    job.save()
    manifest = Path("job/job.json")
    manifest.write_text(json.dumps(json.loads(manifest.read_text()), indent=8).replace("42.0", "42"), "utf-16")
    assert hwqec.Job.open("job") == job


def test_a_job_that_lost_its_fit_or_its_chip_is_not_taken_for_one_without():
    job = hwqec.Job.open(shutil.copytree(FIXTURES / "job-v4", "job"))
    job.add_fit(SavedFit.read(FIXTURES / "fit-v1.json"), 1.0)
    for name, read in {"fit": job.fit, "layout": job.layout, "calibration": lambda: job.has_device}.items():
        assert read()
        Path(f"job/{name}.json").unlink()
        with pytest.raises(hwqec.HwqecError, match=f"damaged.*{name}.json is missing"):
            read()
