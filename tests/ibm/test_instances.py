"""A job goes to the instance that was named, once, and is found there again."""

from pathlib import Path

import pytest
from qiskit_ibm_runtime import QiskitRuntimeService, Session

import hwqec
from tests.hardware.commands import RUN, SUBMIT
from tests.hardware.stand_in import CRN, OTHER_CRN, PREFIX, TOKEN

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


def test_without_an_account_the_user_is_told_how_to_save_one(ibm, cli, monkeypatch):
    monkeypatch.delenv("QISKIT_IBM_TOKEN")
    cli(RUN).refused("save_account")
    assert ibm.requests == []


def test_a_named_account_is_remembered_and_another_instance_refused(ibm, cli, monkeypatch):
    monkeypatch.delenv("QISKIT_IBM_TOKEN")
    QiskitRuntimeService.save_account(name="lab", token=TOKEN, url=ibm.url + PREFIX, instance=CRN)
    assert cli(SUBMIT, "--account lab").code == 0
    assert cli("status job --json").json["status"] == "DONE"
    assert CRN not in Path("job/submission.json").read_text()
    foreign = CRN.replace("a/0", "a/9")
    ibm.instances = {foreign: "lab"}
    QiskitRuntimeService.save_account(name="other", token=TOKEN, url=ibm.url + PREFIX, instance=foreign)
    cli("status job --account other").refused("another IBM account")
