import copy
import errno
import json
import os
from pathlib import Path

import pytest

from tests.hardware.commands import RUN, SUBMIT

pytestmark = pytest.mark.runtime


def kinds(printed):
    return [warning["kind"] for warning in printed["warnings"]]


@pytest.fixture
def submitted(ibm, cli):
    ibm.new_status = "Queued"
    assert cli(SUBMIT).code == 0
    ibm.job["state"] = {"status": "Completed"}


def test_run_waits_through_the_queue_and_a_lapse_of_the_network(ibm, cli):
    states = iter(["Queued", "Queued", None, "Running", "Completed"])

    def advance(honest):
        if ibm.jobs:
            ibm.job["state"] = {"status": next(states, "Completed")}
        return honest() if not ibm.jobs or ibm.job["state"]["status"] else (403, {})

    ibm.faults["list_jobs"], ibm.faults["get_job"] = advance, lambda _: (403, {})
    assert cli(RUN).json["provenance"]["charged_qpu_seconds"] == 42


@pytest.mark.parametrize(
    ("state", "cause"),
    [
        ({"status": "Failed", "reason": "the fridge warmed up"}, "failed: the fridge warmed up"),
        ({"status": "Cancelled"}, "was cancelled"),
        ({"status": "Cancelled", "reason": "too long", "reason_code": 1305}, "past its limit"),
        ({"status": "Meditating"}, "unknown status MEDITATING"),
    ],
)
def test_a_job_without_a_result_is_explained_and_never_resent(ibm, cli, submitted, state, cause):
    ibm.job["state"] = state
    cli(RUN).refused(cause)
    assert cli("status job").code == 0
    assert ibm.posts == 1


def test_cancel_stops_a_queued_job_and_spares_a_finished_one(ibm, cli, submitted):
    assert cli("cancel job --json").json["status"] == "DONE"
    assert cli(SUBMIT, "--out second").code == 0
    assert cli("cancel second --json").json["status"] == "CANCELLED"
    assert ibm.jobs["job1"]["state"]["status"] == "Cancelled"


def test_the_finished_parts_of_a_batch_are_kept_when_another_fails(ibm, cli, monkeypatch):
    monkeypatch.setattr("hwqec.ibm.costs.MAX_EXECUTIONS", 500)
    assert len(cli(SUBMIT).json["job_ids"]) == 2
    ledger = Path("job/submission.json")
    ledger.write_text(ledger.read_text().replace("DONE", "QUEUED"))
    ibm.jobs["job0"]["state"] = {"status": "Failed"}
    fetched = cli("fetch job --json").json
    assert (kinds(fetched), fetched["circuits"][0]["shots"]) == (["missing-shots"], 250)


def without_a_circuit(text):
    reply = json.loads(text)
    return json.dumps(reply | {"data": reply["data"][:1]})


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: "", "is empty"),
        (lambda text: text[:-99], "not valid JSON"),
        (without_a_circuit, "1 circuits of 2"),
    ],
)
def test_a_bad_reply_is_kept_and_the_next_fetch_succeeds(ibm, cli, submitted, damage, cause):
    ibm.faults["results"] = lambda honest: (200, damage(honest()[1]))
    cli("fetch job").refused(cause, "again")
    kept = [path.read_text() for path in Path("job").glob("replies/*")]
    assert kept == [text for text in [damage(ibm.results("job0")[1])] if text]
    ibm.faults.clear()
    assert cli("fetch job --json").json["circuits"][1]["shots"] == 500


def test_a_short_result_is_decoded_on_the_shots_that_it_has(ibm, cli, submitted):
    ibm.faults["results"] = lambda _: ibm.results("job0", shots=321)
    fetched = cli("fetch job --json").json
    assert (kinds(fetched), fetched["circuits"][0]["shots"]) == (["missing-shots"], 321)


def test_the_calibration_of_the_run_weights_the_decoder_once_it_can_be_had(ibm, cli, submitted, small_layout):
    ibm.properties_at_run = copy.deepcopy(ibm.chips["ibm_miami"][1])
    for gate in ibm.properties_at_run["gates"]:
        if tuple(sorted(gate["qubits"])) == min(small_layout.couplers):
            gate["parameters"][0]["value"] = 1
    ibm.faults["properties"] = lambda _: (404, {})
    stale = cli("fetch job --json").json
    bits = Path("job/bits/memory-0-Z.b8").read_bytes()
    ibm.faults.clear()
    fresh = cli("fetch job --json").json
    assert (kinds(stale), kinds(fresh)) == (["stale-calibration", "outlier", "outlier"], ["dead-coupler"])
    assert sum(c["failures"] for c in fresh["circuits"]) < sum(c["failures"] for c in stale["circuits"])
    assert Path("job/bits/memory-0-Z.b8").read_bytes() == bits
    assert ibm.requests.count("results") == 1


@pytest.mark.parametrize("writes", range(2, 12))
def test_a_disk_that_fills_at_any_write_of_a_fetch_loses_nothing(ibm, cli, submitted, monkeypatch, writes):
    left = iter(range(writes))

    def fsync(_):
        if next(left, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        call = cli("fetch job")
    if call.code or writes < 10:
        call.refused("No space left")
    fetched = cli("fetch job --json").json
    assert (kinds(fetched), [circuit["shots"] for circuit in fetched["circuits"]]) == ([], [500, 500])
    assert not list(Path("job").rglob("*.partial"))


def test_a_local_job_has_nothing_to_fetch(ibm, cli):
    assert cli("run memory --layout layout.json --shots 5 --out job").code == 0
    for command in ("status", "fetch", "cancel"):
        cli(command, "job").refused("not submitted")
    assert "SIMULATED" in cli("jobs .").out


def test_a_job_of_the_account_imports_by_its_id_with_its_own_circuit(ibm, cli, submitted):
    ours = cli("fetch job --decoder matching --json").json["circuits"][1]
    records = json.loads(Path("job/job.json").read_text())["circuits"][1]["outcomes"]["A"]
    spec = ",".join(f"c[{record}]" for record in records)
    printed = cli("import --job-id job0 --index 1 --decoder matching --json --observable", spec).json
    assert (printed["warnings"], printed["request"]["backend"], printed["provenance"]["job_ids"]) == (
        [],
        "ibm_miami",
        ["job0"],
    )
    assert printed["circuits"][0]["raw_failures"] == ours["raw_failures"]
    assert printed["circuits"][0]["failures"] == pytest.approx(ours["failures"], abs=2)
    cli("import --job-id nothing").refused("not found")


def test_one_lost_result_of_a_batch_does_not_hold_up_the_others(ibm, cli, monkeypatch):
    monkeypatch.setattr("hwqec.ibm.costs.MAX_EXECUTIONS", 500)
    assert cli(SUBMIT).code == 0
    ibm.results = lambda job_id, honest=ibm.results, **_: (404, {}) if job_id == "job0" else honest(job_id)
    cli("fetch job").refused("job0", "--partial")
    assert [path.name for path in Path("job/replies").iterdir()] == ["job1.json"]
    assert kinds(cli("fetch job --partial --json").json) == ["missing-shots"]


def test_bare_circuits_go_in_the_same_job_and_replay_offline(ibm, cli):
    fetched = cli("run cnot --distance 2 --bare --backend ibm_miami --shots 100 --out job --yes --json").json
    assert (ibm.posts, len(fetched["circuits"]), len(fetched["bare"]["circuits"])) == (1, 8, 8)
    assert fetched["bare"]["fidelity_bound"] > 0.9
    ibm.close()
    assert cli("replay job --json").json == fetched
