import json
import signal
import time
from pathlib import Path

import pytest

from tests.hardware.commands import ASK, RUN, SUBMIT
from tests.hardware.stand_in import CRN, DROP, OTHER_CRN, TOKEN
from tests.helpers import FIXTURES

pytestmark = pytest.mark.runtime


def stored_then(answer):
    def fault(honest):
        honest()
        return answer

    return fault


@pytest.mark.parametrize("answer", [(502, {}), (500, {}), DROP, (200, "not json")])
def test_a_job_stored_behind_a_failed_answer_is_adopted(ibm, cli, answer):
    ibm.faults["post_job"] = stored_then(answer)
    assert cli(RUN).json["circuits"][0]["shots"] == 500
    assert (ibm.posts, len(ibm.jobs)) == (1, 1)


def test_a_job_that_is_listed_late_is_adopted(ibm, cli, monkeypatch):
    monkeypatch.setattr("hwqec.hardware.sending.LISTING_LAG_SECONDS", 5)
    ibm.faults["post_job"] = stored_then(DROP)
    ibm.faults["list_jobs"] = lambda honest: (
        honest() if ibm.requests.count("list_jobs") > 3 else (200, {"jobs": [], "count": 0})
    )
    assert cli(SUBMIT).json["job_ids"] == ["job0"]
    assert ibm.posts == 1


@pytest.mark.parametrize(("status", "cause"), [(429, "rate limit"), (401, "credentials"), (502, "no such job")])
def test_a_post_that_stored_nothing_stops_and_the_same_command_sends_it(ibm, cli, status, cause):
    ibm.faults["post_job"] = lambda _: (status, {"echo": f"apikey {TOKEN}, or just {TOKEN}"})
    cli(SUBMIT).refused(cause, "--out job")
    assert (ibm.posts, ibm.jobs) == (1, {})
    cli("fetch job").refused("Not all of job has reached IBM")
    ibm.faults.clear()
    cli(ASK).refused("--yes")
    assert cli(RUN).json == cli(RUN).json
    assert (ibm.posts, len(ibm.jobs)) == (2, 1)


def test_nothing_is_resent_while_the_list_cannot_be_read(ibm, cli):
    ibm.faults["post_job"] = stored_then(DROP)
    ibm.faults["list_jobs"] = lambda honest: (403, {}) if ibm.jobs else honest()
    cli(SUBMIT).refused("could not be found out")
    cli(SUBMIT).refused("look the job up")
    ibm.faults.clear()
    assert cli("status job --json").json["job_ids"] == ["job0"]
    assert ibm.posts == 1


def test_a_rejected_token_is_named_and_not_shown(ibm, cli):
    ibm.faults["token"] = lambda _: (401, {"errorMessage": f"bad key {TOKEN}"})
    cli(RUN).refused("token")
    assert not Path("job").exists()


@pytest.mark.parametrize("stored", [False, True])
def test_a_process_killed_around_the_post_resumes_to_one_job(ibm, cli, spawn, stored):
    def kill(honest):
        if stored:
            honest()
        process.kill()
        return DROP

    ibm.faults["post_job"] = kill
    process = spawn(SUBMIT)
    assert process.wait() == -signal.SIGKILL
    ibm.faults.clear()
    assert cli(RUN).json["circuits"][0]["shots"] == 500
    assert len(ibm.jobs) == 1


@pytest.mark.parametrize("folder_exists", [False, True])
def test_two_processes_on_one_folder_make_one_job(ibm, cli, spawn, folder_exists):
    if folder_exists:
        ibm.faults["post_job"] = lambda _: (429, {})
        cli(SUBMIT).refused("rate limit")
    ibm.faults["post_job"] = lambda honest: time.sleep(2) or honest()
    processes = [spawn(SUBMIT), spawn(SUBMIT)]
    assert not any("Traceback" in process.communicate()[1] for process in processes)
    assert sorted(process.returncode for process in processes) in ([0, 0], [0, 2])
    assert len(ibm.jobs) == 1


def test_duplicates_on_a_paged_list_with_a_wrong_count_are_named_and_cancelled(ibm, cli):
    ibm.new_status, ibm.page_size = "Queued", 2
    ibm.faults["post_job"] = lambda honest: [honest() for _ in range(5)][2]
    ibm.faults["list_jobs"] = lambda honest: (200, honest()[1] | {"count": 99})
    (warning,) = cli(SUBMIT).json["warnings"]
    assert [job_id for job_id, job in ibm.jobs.items() if job["state"]["status"] == "Queued"] == ["job2"]
    assert all(f"job{index} (CANCELLED)" in warning["message"] for index in (0, 1, 3, 4))


def test_someone_elses_job_in_the_list_is_neither_adopted_nor_cancelled(ibm, cli):
    foreign = {"id": "theirs", "tags": ["hwqec"], "state": {"status": "Queued"}}
    ibm.faults["list_jobs"] = lambda honest: (200, {"jobs": [foreign, *honest()[1]["jobs"]], "count": 1})
    assert cli(SUBMIT).json["job_ids"] == ["job0"]
    assert "cancel" not in ibm.requests


def test_another_request_on_the_same_folder_is_refused(ibm, cli):
    assert cli(SUBMIT).code == 0
    cli(SUBMIT, "--shots 501").refused("already exists", "shots")
    assert ibm.posts == 1


def test_the_rest_is_not_sent_across_a_coupler_that_has_died(ibm, cli, small_layout):
    ibm.faults["post_job"] = lambda _: (429, {})
    cli(SUBMIT).refused("rate limit")
    for gate in ibm.chips["ibm_miami"][1]["gates"]:
        if tuple(sorted(gate["qubits"])) == min(small_layout.couplers):
            gate["parameters"][0]["value"] = 1
    cli(SUBMIT).refused("has died")
    assert ibm.posts == 1


def test_large_work_is_split_in_a_batch_within_the_rate_limit_and_resumes(ibm, cli, monkeypatch):
    pauses = []
    monkeypatch.setattr("hwqec.ibm.costs.MAX_EXECUTIONS", 150)
    monkeypatch.setattr("hwqec.hardware.sending.time", type("Clock", (), {"time": time.time, "sleep": pauses.append}))
    ibm.faults["post_job"] = lambda honest: (429, {}) if len(ibm.jobs) == 3 else honest()
    cli(RUN, "--max-qpu-seconds 70").refused("rate limit")
    assert pauses == []
    ibm.faults.clear()
    assert [circuit["shots"] for circuit in cli(RUN, "--max-qpu-seconds 70").json["circuits"]] == [500, 500]
    assert [job["session_id"] for job in ibm.jobs.values()] == ["batch0"] * 7
    assert sum(job["cost"] for job in ibm.jobs.values()) <= 70
    assert (ibm.batches["batch0"]["mode"], ibm.batches["batch0"]["accepting_jobs"]) == ("batch", False)
    assert len(pauses) == 2
    assert min(pauses) > 0


def test_ctrl_c_stops_the_waiting_and_not_the_job(ibm, spawn):
    ibm.new_status = "Queued"
    process = spawn(RUN)
    while ibm.requests.count("list_jobs") < 3:
        assert process.poll() is None
        time.sleep(0.05)
    process.send_signal(signal.SIGINT)
    assert "Come back with `hwqec status job`" in process.communicate()[1]
    assert (process.returncode, ibm.job["state"]["status"]) == (130, "Queued")
    assert json.loads(Path("job/submission.json").read_text())["parts"][0]["job_id"] == "job0"


def test_a_job_that_the_list_hides_is_never_called_withdrawn_and_is_cancelled_once_seen(ibm, cli):
    ibm.new_status = "Queued"
    ibm.faults = {"post_job": stored_then(DROP), "list_jobs": lambda _: (200, {"jobs": [], "count": 0})}
    cli(SUBMIT).refused("no such job")
    cli(ASK).refused("unconfirmed-post")
    assert "may still have arrived" in cli("cancel job").out
    ibm.faults.clear()
    assert cli("status job --json").json["job_ids"] == ["job0"]
    assert ibm.job["state"]["status"] == "Cancelled"


def as_the_release_wrote_it(path):
    document = json.loads(path.read_text())
    own = ("format", "backend", "account", "instance_fingerprint", "rep_delay", "soft", "as_batch", "batch_id")
    of_a_part = json.loads((FIXTURES / "submission-v1/submission.json").read_text())["parts"][0]
    parts = [{key: part[key] for key in of_a_part} for part in document["parts"]]
    path.write_text(json.dumps({key: document[key] for key in own} | {"version": 1, "parts": parts}))


def test_a_version_1_submission_resumes_and_fetches(ibm, cli):
    ibm.faults["post_job"] = lambda _: (429, {})
    cli(SUBMIT).refused("rate limit")
    as_the_release_wrote_it(Path("job/submission.json"))
    ibm.faults.clear()
    fetched = cli(RUN).json
    assert (fetched["circuits"][0]["shots"], ibm.job["crn"]) == (500, CRN)
    as_the_release_wrote_it(Path("job/submission.json"))
    ibm.requests.clear()
    assert cli("fetch job --json").json == fetched
    assert ibm.requests == []


def test_a_version_1_job_that_strayed_to_the_default_instance_is_found_there(ibm, cli):
    def stray(honest):
        honest()
        ibm.job["crn"] = CRN
        return 502, {}

    ibm.faults["post_job"] = stray
    cli(SUBMIT, "--instance thesis").refused("no such job")
    as_the_release_wrote_it(Path("job/submission.json"))
    assert cli(RUN, "--instance thesis").json["circuits"][0]["shots"] == 500
    assert ibm.posts == 1


def test_a_sweep_whose_second_post_fails_keeps_its_first_job_and_sends_only_the_rest(ibm, cli, monkeypatch):
    monkeypatch.setattr("hwqec.ibm.costs.MAX_EXECUTIONS", 200)
    command = "sweep memory --backend ibm_miami --layout layout.json --rounds 2,3 --basis Z --shots 300 --yes --json"
    ibm.faults["post_job"] = lambda honest: (500, {}) if ibm.jobs else honest()
    cli(command, "--instance thesis --out s").refused("--out s/stats.csv")
    assert (ibm.posts, list(ibm.jobs)) == (2, ["job0"])
    ibm.faults.clear()
    assert [point["shots"] for point in cli(command, "--out s/stats.csv").json["points"]] == [300, 300]
    assert (ibm.posts, len({job["tags"][1] for job in ibm.jobs.values()})) == (4, 3)
    assert {(job["crn"], job["session_id"]) for job in ibm.jobs.values()} == {(OTHER_CRN, "batch0")}
