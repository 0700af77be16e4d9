"""IBM's dry runs, and the mock devices behind them."""

import json
from pathlib import Path

import pytest
from qiskit_ibm_runtime import QiskitRuntimeService, Sampler

import hwqec
from tests.hardware.commands import ASK, SUBMIT
from tests.hardware.stand_in import CRN, OTHER_CRN

pytestmark = pytest.mark.runtime
DRY = f"{ASK} --dry-run"
SMALL = {"layout": "layout.json", "rounds": 2}


def test_a_dry_run_posts_the_real_job_to_the_mock_and_keeps_only_its_price(ibm, cli):
    printed = cli(DRY, "--json --max-qpu-seconds 100 --instance thesis").json
    seconds = ibm.qpu_seconds("job0")
    price = {"qpu_seconds": seconds, "resource_units": seconds / 60}
    assert printed["dry_run"] == {"backend": "mock_miami", "job_ids": ["job0"], **price}
    assert (ibm.job["backend"], ibm.job["crn"], printed["submitted"]) == ("mock_miami", OTHER_CRN, False)
    assert "results" not in ibm.requests
    assert [path.name for path in Path().iterdir()] == ["layout.json"]
    assert cli(SUBMIT, "--max-qpu-seconds 100").code == 0
    dry, real = (
        (ibm.program(name).circuits.to_python(), ibm.program(name).shots, job["params"]["options"], job["cost"])
        for name, job in ibm.jobs.items()
    )
    assert dry == real


def test_a_plan_without_dry_runs_is_told_so_and_sent_nothing(ibm, cli):
    ibm.with_dry_runs = {CRN}
    cli(DRY, "--instance thesis --yes").refused("Flex, Premium and On-Prem", "--preview")
    cli("run memory --dry-run").refused("ibm_<name>", "--preview")
    assert ibm.posts == 0


def test_a_dry_run_waits_for_its_price_and_passes_a_refusal_on(ibm, cli):
    pending = iter([True])
    ibm.faults["metrics"] = lambda honest: (200, {"usage": {"status": "pending"}}) if next(pending, 0) else honest()
    shown = cli(DRY, "--backend mock_miami")
    assert f"would charge {round(ibm.qpu_seconds('job0') / 60, 3):g} RU" in shown.out
    assert "--out" in shown.err
    ibm.reply_limit = 10
    cli(DRY).refused("dry run", "too large")


def test_a_sweeps_dry_run_prices_every_job_and_posts_equal_ones_once(ibm, cli, monkeypatch):
    monkeypatch.setattr("hwqec.ibm.costs.MAX_EXECUTIONS", 400)
    printed = cli(
        "sweep memory --backend ibm_miami --layout layout.json --rounds 1,2 --shots 300 --dry-run --json"
    ).json
    assert (printed["ibm_jobs"], ibm.posts) == (3, 1)
    assert printed["dry_run"]["qpu_seconds"] == pytest.approx(3 * ibm.qpu_seconds("job0"))


@pytest.mark.parametrize(("call", "shots"), [(hwqec.run, "shots"), (hwqec.sweep, "max_shots")])
def test_a_mock_backend_runs_nothing(ibm, call, shots):
    with pytest.raises(hwqec.HwqecError, match="random bits"):
        call("memory", QiskitRuntimeService().backend("mock_miami"), confirm=True, **SMALL, **{shots: 50})
    assert (ibm.posts, [path.name for path in Path().iterdir()]) == (0, ["layout.json"])


def test_shots_that_the_user_took_of_a_mock_are_never_saved_as_real(ibm):
    backend = QiskitRuntimeService().backend("ibm_miami")
    plan, mock_plan = (hwqec.build("memory", name, **SMALL) for name in (backend, "mock_miami"))
    job = Sampler(backend).run(plan.qiskit_circuits(), shots=50, dry_run=True)
    imported = hwqec.import_result(job_id=job.job_id(), index=0)
    for result in (plan.decode(job), mock_plan.decode(job.result(), simulated=False), imported):
        assert result.simulated
        assert "mock-shots" in [notice.kind for notice in result.warnings]
    assert imported.to_json()["provenance"].get("charged_qpu_seconds") is None


def test_a_mocks_job_that_a_release_saved_as_real_opens_as_simulated(memory_job):
    manifest = json.loads(Path("job/job.json").read_text())
    del manifest["checksum"]
    manifest |= {"source": "hardware", "simulated": False, "request": manifest["request"] | {"backend": "mock_miami"}}
    Path("job/job.json").write_text(json.dumps(manifest))
    assert hwqec.replay("job").simulated
