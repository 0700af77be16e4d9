import io
import json
import subprocess
import sys
from pathlib import Path

import pytest
import stim
from qiskit import qpy
from qiskit_ibm_runtime import QiskitRuntimeService

import hwqec
from tests.hardware import chip
from tests.hardware.commands import ASK, RUN, SUBMIT
from tests.hardware.stand_in import TOKEN
from tests.helpers import ROOT, agree

pytestmark = pytest.mark.runtime


def test_a_bell_job_goes_from_submission_to_offline_replay(ibm, cli, monkeypatch):
    layout = ROOT / "layouts" / "bell-fake_miami.json"
    ibm.new_status = "Queued"
    assert (
        cli("run bell --backend ibm_miami --yes --no-wait --json --out job --layout", layout).json["status"] == "QUEUED"
    )
    cli("fetch job").refused("still QUEUED")
    cli("replay job").refused("hwqec fetch job")
    ibm.job["state"] = {"status": "Completed"}
    fresh = subprocess.run([sys.executable, "-m", "hwqec", "fetch", "job", "--json"], capture_output=True, text=True)
    out, err = fresh.stdout, fresh.stderr
    fetched = json.loads(out)
    assert TOKEN not in out + err

    monkeypatch.delenv("QISKIT_IBM_TOKEN")
    ibm.requests.clear()
    assert cli("replay job --json").json == cli("fetch job --json").json == fetched
    assert [(job["status"], job["charged_qpu_seconds"]) for job in cli("jobs . --json").json["jobs"]] == [
        ("FETCHED", 42)
    ]
    assert "Measured on ibm_miami" in cli("replay job").out
    assert ibm.requests == []
    assert (fetched["simulated"], fetched["warnings"], fetched["provenance"]["job_ids"]) == (False, [], ["job0"])
    local = hwqec.run("bell", layout=layout, shots=40_000, seed=1)
    for theirs, ours in zip(fetched["circuits"], local.circuits, strict=True):
        assert agree(theirs["error_rate"], 10_000, ours.error_rate, 40_000, sigmas=3)
        assert theirs["detection_fraction"] == pytest.approx(ours.detection_fraction, rel=0.02)


def test_what_is_posted_is_what_is_exported_with_the_options_asked_for(ibm, cli):
    assert cli(SUBMIT, "--rep-delay 2ms --max-qpu-seconds 60").json["job_ids"] == ["job0"]
    assert (ibm.job["cost"], ibm.job["params"]["options"]["rep_delay"]) == (60, 0.002)
    hwqec.export("job", "files")
    with Path("files/memory-0-Z.qpy").open("rb") as file:
        assert ibm.program("job0").circuits.to_python()[0].data == qpy.load(file)[0].data


@pytest.mark.parametrize("backend", ["ibm_miami", "fake_miami"])
def test_100_000_shots_are_estimated_at_400_seconds_and_a_preview_sends_nothing(ibm, cli, backend):
    quote = cli(
        "run memory --basis Z --shots 100000 --layout layout.json --preview --yes --json --backend", backend
    ).json
    assert 400 < quote["estimated_qpu_seconds"] < 410
    assert 0.01 < quote["circuits"][0]["error_rate"] < 0.1
    assert ibm.posts == 0
    assert not Path("jobs").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (ASK, "--yes"),
        (f"{RUN} --max-qpu-seconds 3", "more than --max-qpu-seconds"),
        (f"{RUN} --rep-delay 4", "1ms to 4ms"),
        (f"{RUN} --rep-delay 250us", "1ms to 4ms"),
        (f"{RUN} --reset real", "no reset"),
        (f"{RUN} --measure measure_2", "no measurement named"),
        (f"{RUN} --noise none", "runs on the chip"),
        (f"{RUN} --decoder magic", "Unknown decoder"),
        (f"{RUN} --backend ibm_atlantis", "it lists ibm_miami"),
        (f"{RUN} --account other", "named 'other'"),
    ],
)
def test_nothing_is_sent_or_written_when_a_check_fails(ibm, cli, arguments, cause):
    cli(arguments).refused(cause)
    assert ibm.posts == 0
    assert not Path("job").exists()


@pytest.mark.parametrize(("answer", "jobs"), [("y\n", 1), ("\n", 0), ("no\n", 0), ("", 0)])
def test_on_a_terminal_the_user_sees_the_cost_and_is_asked(ibm, cli, monkeypatch, answer, jobs):
    monkeypatch.setattr(sys, "stdin", type("Terminal", (io.StringIO,), {"isatty": lambda _: True})(answer))
    call = cli(ASK, "--no-wait")
    assert all(words in call.err for words in ("SIMULATED", "Estimated QPU time: 7 s", "[y/N]"))
    assert (len(ibm.jobs), call.code) == (jobs, 0 if jobs else 2)


def test_a_chip_that_is_no_square_lattice_is_told_so(ibm, cli):
    ibm.chips["ibm_fez"] = chip.snapshot("fez")
    cli("run memory --backend ibm_fez --yes").refused("not a square lattice")
    assert cli("calibration --backend ibm_fez --json").json["qubits"] == 156


def test_a_live_backend_object_runs_only_with_consent(ibm):
    backend, options = QiskitRuntimeService().backend("ibm_miami"), {"layout": "layout.json", "shots": 100}
    with pytest.raises(hwqec.HwqecError, match="confirm=True"):
        hwqec.run("memory", backend, **options)
    assert ibm.posts == 0
    assert not hwqec.run("memory", backend, confirm=lambda quote: quote.qpu_seconds < 5, **options).simulated


@pytest.mark.parametrize(
    ("options", "instructions"),
    [
        ("--reset real", {"measure", "reset"}),
        ("--measure measure_2", {"measure", "measure_2"}),
        ("--measure measure_reset", {"measure", "measure_reset"}),
    ],
)
def test_a_newer_chips_reset_and_fast_measurement_decode_as_modelled(ibm, cli, options, instructions):
    fast = "measure_reset" if "measure_reset" in options else "measure_2"
    ibm.chips["ibm_nighthawk"] = chip.with_fast_measurement(*chip.snapshot("nighthawk"), fast)
    shape = f"run memory --basis X --rounds 4 --shots 20000 --json {options}"
    (theirs,) = cli(shape, "--backend ibm_nighthawk --yes --out job").json["circuits"]
    (ours,) = cli(shape, "--calibration job/calibration.json --layout job/layout.json --seed 1").json["circuits"]
    posted = ibm.program("job0").circuits.to_python()[0]
    assert set(posted.count_ops()) - {"rz", "sx", "x", "cz", "delay", "barrier"} == instructions
    assert theirs["distance"] == 3
    assert theirs["detection_fraction"] == pytest.approx(ours["detection_fraction"], rel=0.04)
    assert agree(theirs["error_rate"], 20_000, ours["error_rate"], 20_000)


def test_a_soft_job_keeps_its_iq_points_and_pays_for_their_calibration(ibm, cli):
    printed = cli(RUN, "--soft --shots 4000").json
    assert [circuit.name for circuit in ibm.program("job0").circuits.to_python()][2:] == ["readout-0", "readout-1"]
    assert len(list(Path("job/iq").iterdir())) == 4
    local = hwqec.run("memory", layout="layout.json", rounds=2, shots=40_000, seed=1)
    for theirs, ours in zip(printed["circuits"], local.circuits, strict=True):
        assert theirs["decoder"] == "soft"
        assert agree(theirs["error_rate"], 4000, ours.error_rate, 40_000)


def test_a_sweep_is_one_confirmed_batch_that_the_same_command_collects(ibm, cli):
    command = "sweep memory --backend ibm_miami --layout layout.json --rounds 2,5 --basis Z --shots 2000 --out s --json"
    cli(command).refused("--yes", "Estimated QPU time: 19 s")
    assert not Path("s").exists()
    cli(command, "--yes --max-errors 5").refused("--max-errors")
    assert cli(command, "--yes --no-wait").json["points"] == []
    printed = cli(command).json
    assert (ibm.posts, ibm.job["session_id"], printed["simulated"]) == (1, "batch0", False)
    assert [(point["rounds"], point["shots"]) for point in printed["points"]] == [(2, 2000), (5, 2000)]
    assert cli(command).json == printed
    assert len(Path("s/stats.csv").read_text().splitlines()) == 3


def test_a_program_goes_to_the_chip_and_comes_back_with_its_outcomes(ibm, cli):
    Path("flip.stim").write_text("RX 0\nR 1\nMZZ 0 1\nX 1\nM 0 1")
    fetched = cli("run --program flip.stim --backend ibm_miami --rounds 0,3,0 --shots 300 --yes --json --out job").json
    decoded = fetched["circuits"][0]["outcomes"]["decoded"]
    assert decoded["001"] + decoded["111"] == 300 - fetched["circuits"][0]["failures"] > 200
    assert cli("replay job --json").json == fetched
    Path("flip.stim").write_text("RX 0\nR 1\nMZZ 0 1\nM 0 1")
    cli("run --program flip.stim --backend ibm_miami --rounds 0,3,0 --shots 300 --yes --out job").refused("program")


def test_an_own_circuit_goes_to_the_chip_once_and_replays(ibm, cli):
    stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=2).to_file("mine.stim")
    command = "run --circuit mine.stim --backend ibm_miami --shots 500 --yes --json --out job"
    fetched = cli(command).json
    assert (fetched["simulated"], fetched["warnings"], fetched["circuits"][0]["distance"]) == (False, [], 3)
    assert fetched["circuits"][0]["failures"] < fetched["circuits"][0]["raw_failures"]
    assert cli(command).json == cli("replay job --json").json == fetched
    assert len(ibm.jobs) == 1


def test_a_fit_weights_a_job_on_the_chip_also_after_its_fetch(ibm, cli):
    hwqec.fit(hwqec.run("memory", layout="layout.json", noise="calibrated:2", shots=5000, seed=1), "fit.json")
    fetched = cli(RUN, "--fit fit.json").json
    job = hwqec.Job.open("job")
    planned = hwqec.build("memory", layout="layout.json", rounds=2).stim_circuits()[0]
    faults = [
        sum(
            error.args_copy()[0]
            for error in c.detector_error_model(approximate_disjoint_errors=True)
            if error.type == "error"
        )
        for c in (job.circuit(job.entries[0]).noisy, planned)
    ]
    assert "at-run" in job.entries[0].files["noisy"]
    assert faults[0] > 1.7 * faults[1]
    assert fetched["provenance"]["measured_share"] == 1
    cli(RUN).refused("other fit")


def test_a_tuned_job_resumes_by_the_command_that_began_it(ibm, cli):
    first = cli(RUN, "--tune").json
    assert first["request"]["readout_repeats"] > 1
    assert cli(RUN, "--tune").json == first
    assert len(ibm.jobs) == 1
    cli(RUN).refused("other tune")


def test_an_injection_goes_to_the_chip_and_replays(ibm, cli):
    fetched = cli(
        "run inject --state=-i --backend ibm_miami --layout layout.json --shots 500 --yes --json --out job"
    ).json
    assert fetched["tomography"]["all"]["bloch"][1] < -0.5
    assert fetched["tomography"]["quiet"]["fidelity"] > fetched["tomography"]["all"]["fidelity"]
    assert cli("replay job --json").json == fetched
