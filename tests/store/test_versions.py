import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import hwqec
from hwqec.sweeps.saved import saved_curves
from tests.helpers import FIXTURES, ROOT, kinds


def test_a_saved_job_with_rotations_and_its_layout_open_as_they_were_saved():
    folder = FIXTURES / "job-v3-rotations"
    job, (circuit,) = hwqec.Job.open(folder), hwqec.replay(folder).circuits
    assert (circuit.shots, circuit.accepted_shots, circuit.quiet.shots) == (60, 35, 15)
    assert circuit.outcomes.decoded == {"000": 10, "001": 4, "010": 3, "011": 0, "100": 4, "101": 9, "110": 3, "111": 2}
    program = hwqec.Program(job.request["program"], name="two_t")
    (rebuilt,), (saved,) = hwqec.build(program, "grid:5x7", layout=folder).circuits, job.circuits()
    assert rebuilt.timed.operations == saved.timed.operations
    assert rebuilt.timed.joint_stand_in == saved.timed.joint_stand_in != ()


def test_only_a_job_with_bare_circuits_takes_version_3_and_that_opens_as_it_was_saved(cli):
    assert hwqec.Job.open(hwqec.run("memory", "grid:5x5", shots=1)).format_version == 2
    fixture = ROOT / "tests" / "fixtures" / "job-v3"
    result = hwqec.replay(fixture)
    assert (hwqec.Job.open(fixture).format_version, len(result.circuits)) == (3, 1)
    bits = np.fromfile(fixture / "bits" / "bare-memory-0-Z.b8", np.uint8)
    assert (result.bare[0].failures, result.bare[0].quiet.shots) == (sum(bits & 1), sum((bits == 0) | (bits == 3)))
    Path("mine.stim").write_text("H 0\nM 0")
    cli("run --circuit mine.stim --bare").refused("--bare only goes with")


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


def test_a_job_and_a_layout_of_version_2_open():
    recorded = json.loads((FIXTURES / "job-v2-result.json").read_text())["circuits"][0]
    job = hwqec.Job.open(FIXTURES / "job-v2")
    replayed = hwqec.replay(job.path).circuits[0]
    assert (replayed.outcomes.raw, replayed.raw_failures) == (recorded["outcomes"]["raw"], recorded["raw_failures"])
    assert (job.entries[0].inverted, job.layout().footprint.distance) == (["m0"], "2x3")


def test_a_packed_job_with_a_second_place_opens_as_it_was_saved():
    fixture = FIXTURES / "job-v4"
    job, result = hwqec.Job.open(fixture), hwqec.replay(fixture)
    assert job.format_version == 4
    assert [(circuit.pack, circuit.is_second_place) for circuit in job.circuits()] == [
        (4, False),
        (1, False),
        (1, True),
    ]
    (encoded,), (bare,) = result.circuits, result.bare.circuits
    assert (encoded.shots, encoded.raw_failures, encoded.quiet.shots) == (400, 58, 173)
    # A bare shot is both qubits, and then both again.
    first, second = (np.fromfile(fixture / "bits" / f"{place}-bell-ZZ.b8", np.uint8) for place in ("bare", "agreeing"))
    assert (bare.failures, bare.quiet.shots) == (sum((first ^ first >> 1) & 1), sum(second & 3 == second >> 2))


def test_a_sweep_of_version_2_opens_with_its_bare_points():
    folder = shutil.copytree(FIXTURES / "sweep-v2", "s")
    asked = {"distance": 2, "basis": "Z", "rounds": [1, 2], "bare": True, "max_shots": 250, "workers": 1}
    for curves in (saved_curves(Path(folder)), hwqec.sweep("memory", "grid:3x3", **asked, out=folder)):
        failures = {(point.labels["rounds"], point.labels["bare"]): point.rate.hits for point in curves.points}
        assert failures == {(1, False): 11, (1, True): 7, (2, False): 12, (2, True): 3}
        assert [row["all"]["two_readings"]["encoding"] for row in curves.fits["comparisons"]] == ["lost", "lost"]
        assert "batch_id" not in curves.to_json()["points"][0]


def test_a_gate_that_a_release_swept_gets_a_warning_in_place_of_its_witness():
    curves = saved_curves(FIXTURES / "sweep-v1-gate")
    (bound,) = curves.fits["bounds"]
    assert kinds(curves.warnings) == ["old-witness"]
    assert bound["fidelity_bound"] == pytest.approx(0.45)
    assert (bound["quiet"]["witness_bound"], bound["shows_entanglement"]) == (None, False)
