"""A job goes to the instance that was named, once, and is found there again."""

import json
from pathlib import Path

import pytest
from qiskit_ibm_runtime import QiskitRuntimeService, Session

import hwqec
from tests.runtime.commands import RUN, SUBMIT
from tests.runtime.stand_in import CRN, OTHER_CRN, PREFIX, TOKEN

pytestmark = pytest.mark.runtime

SMALL = {"layout": "layout.json", "rounds": 2, "shots": 50, "confirm": True, "out": "job"}


def naming_the_other_instance(way, ibm):
    if way == "saved default":
        QiskitRuntimeService.save_account(
            name="mine", token=TOKEN, url=ibm.url + PREFIX, instance=OTHER_CRN, overwrite=True
        )
        return {"backend": "ibm_miami", "account": "mine"}
    if way == "backend":
        return {"backend": QiskitRuntimeService().backend("ibm_miami", instance=OTHER_CRN)}
    if way == "service":
        return {"backend": "ibm_miami", "account": QiskitRuntimeService(instance=OTHER_CRN)}
    account = QiskitRuntimeService() if way.startswith("service and") else None
    return {"backend": "ibm_miami", "account": account, "instance": "thesis" if way.endswith("name") else OTHER_CRN}


def stored_behind_a_502(honest):
    honest()
    return 502, {}


@pytest.mark.parametrize("gateway_fails", [False, True])
@pytest.mark.parametrize("resumed", [False, True])
@pytest.mark.parametrize("way", ["crn", "name", "saved default", "service", "service and name", "backend"])
def test_each_way_of_naming_an_instance_ends_with_one_job_on_it(ibm, way, resumed, gateway_fails):
    ibm.new_status = "Queued"
    if resumed:
        ibm.faults["post_job"] = lambda _: (429, {})
        with pytest.raises(hwqec.HwqecError, match="rate limit"):
            hwqec.submit("memory", **naming_the_other_instance(way, ibm), **SMALL)
    ibm.faults = {"post_job": stored_behind_a_502} if gateway_fails else {}
    hwqec.submit("memory", **naming_the_other_instance(way, ibm), **SMALL)
    assert (ibm.posts, ibm.job["crn"], ibm.job.get("session_id")) == (1 + resumed, OTHER_CRN, None)
    if resumed == gateway_fails:
        assert hwqec.cancel("job").status == "CANCELLED"
        assert ibm.job["state"]["status"] == "Cancelled"
    else:
        ibm.job["state"] = {"status": "Completed"}
        assert hwqec.fetch("job").circuits[0].shots == 50


def test_two_instances_named_at_once_are_refused(ibm, cli):
    with pytest.raises(hwqec.HwqecError, match="another instance"):
        hwqec.submit("memory", QiskitRuntimeService().backend("ibm_miami"), instance="thesis", **SMALL)
    ibm.faults["post_job"] = lambda _: (429, {})
    cli(SUBMIT, "--instance thesis").refused("rate limit")
    ibm.faults.clear()
    cli(SUBMIT, "--instance lab").refused("another instance")
    assert ibm.jobs == {}
    assert cli(SUBMIT).code == 0
    assert ibm.job["crn"] == OTHER_CRN


def test_a_name_that_is_unknown_or_that_two_instances_share_is_refused(ibm, cli):
    cli(SUBMIT, "--instance nowhere").refused("nowhere")
    ibm.instances[OTHER_CRN] = "lab"
    cli(SUBMIT, "--instance lab").refused("2 instances", "CRN")
    assert ibm.posts == 0


@pytest.mark.parametrize("same_object", [True, False])
def test_an_open_session_does_not_capture_the_job(ibm, same_object):
    backend = QiskitRuntimeService().backend("ibm_miami")
    with Session(backend):
        hwqec.submit("memory", backend if same_object else "ibm_miami", **SMALL)
    assert "session_id" not in ibm.job


def as_the_release_wrote_it(path):
    document = json.loads(path.read_text())
    own = ("format", "backend", "account", "instance_fingerprint", "rep_delay", "soft", "as_batch", "batch_id")
    of_a_part = json.loads((Path(__file__).parents[1] / "fixtures/submission-v1/submission.json").read_text())["parts"][
        0
    ]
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
