"""Charges, allowances, states of the chip and custom calibrations."""

import copy

import pytest
import stim
from qiskit_ibm_runtime import QiskitRuntimeService

import hwqec
from tests.hardware import chip
from tests.hardware.commands import ASK, RUN, SUBMIT
from tests.helpers import ROOT, agree

pytestmark = pytest.mark.runtime
UNITS = {"value": 0.25, "unit": "resource_units"}


@pytest.mark.parametrize(
    ("charge", "units", "seconds", "shown"),
    [
        ({"status": "complete", **UNITS, "qpu_charge_time_seconds": 15}, 0.25, 15, "0.25 RU, 15 s"),
        ({"status": "complete", **UNITS}, 0.25, None, "0.25 RU"),
        ({"status": "complete", "value": None, "qpu_charge_time_seconds": 15}, None, 15, "15 s"),
        ({"status": "complete"}, None, None, "-"),
        (None, None, None, "-"),
    ],
)
def test_the_charge_is_kept_in_whichever_units_come_and_fetched_once(ibm, cli, charge, units, seconds, shown):
    ibm.charge = charge
    provenance = cli(RUN).json["provenance"]
    ibm.requests.clear()
    for printed in (provenance, cli("status job --json").json, cli("jobs . --json").json["jobs"][0]):
        assert (printed["charged_resource_units"], printed["charged_qpu_seconds"]) == (units, seconds)
    assert f"(charged: {shown})" in cli("fetch job").out
    assert shown in cli("status job").out
    assert ibm.requests == []


def test_a_provisional_charge_is_not_recorded_and_is_asked_for_again(ibm, cli):
    ibm.charge = {"status": "pending", **UNITS}
    assert cli(RUN).json["provenance"]["charged_resource_units"] is None
    ibm.charge = {"status": "complete", **UNITS, "value": 0.5}
    assert cli("fetch job --json").json["provenance"]["charged_resource_units"] == 0.5


def test_a_duplicate_is_charged_too_and_never_as_zero_while_its_charge_is_pending(ibm, cli):
    ibm.faults["post_job"] = lambda honest: [honest(), honest()][0]
    asked = iter([True, False])
    ibm.faults["metrics"] = lambda honest: honest() if next(asked, True) else (200, {"usage": {"status": "pending"}})
    assert cli(RUN, "--no-wait").code == 0
    assert cli("status job --json").json["charged_qpu_seconds"] is None
    printed = cli("status job --json").json
    assert (printed["charged_resource_units"], printed["charged_qpu_seconds"]) == (1.4, 84)


def test_the_limit_sent_is_never_below_the_estimate(ibm, cli):
    printed = cli(SUBMIT, "--shots 100 --max-qpu-seconds 3.9").json
    assert printed["estimated_qpu_seconds"] == pytest.approx(3 + 200 * 0.004, abs=0.01)
    assert ibm.job["cost"] == 4


def test_a_failures_code_and_solution_are_passed_on(ibm, cli):
    assert cli(SUBMIT, "--out other").code == 0
    ibm.new_status = "Queued"
    assert cli(SUBMIT).code == 0
    ibm.jobs["job1"]["state"] = {
        "status": "Failed",
        "reason": "Too warm.",
        "reason_code": 1517,
        "reason_solution": "Wait for the fridge.",
    }
    cli("fetch job").refused("Too warm", "code 1517", "Wait for the fridge")
    assert "code 1517" in cli("status job").out


@pytest.mark.parametrize(
    ("attribute", "reply", "words"),
    [
        ("usage", {"usage_limit_reached": True}, ["allowance-spent"]),
        ("usage", {"usage_limit_ru": 10, "usage_consumed_ru": 10}, ["allowance-low", "no resource units"]),
        ("usage", {"usage_limit_seconds": 600, "usage_consumed_seconds": 596}, ["allowance-low", "4 QPU seconds"]),
        ("usage", {"usage_limit_ru": 10, "usage_consumed_ru": 9.5}, ["allowance-unknown", "0.5 resource units"]),
        ("status", {"state": True, "status": "maintenance", "message": "Back at 9"}, ["maintenance", "Back at 9"]),
        ("status", {"state": False, "status": "active"}, ["chip-unavailable", "offline"]),
    ],
)
def test_what_would_hold_the_job_up_is_told_before_each_question_and_not_kept(ibm, cli, attribute, reply, words):
    setattr(ibm, attribute, reply)
    cli(ASK).refused("--yes", *words)
    ibm.faults["post_job"] = lambda _: (429, {})
    cli(SUBMIT).refused("rate limit")
    cli(ASK).refused("--yes", *words)
    ibm.faults.clear()
    assert cli(RUN).json["warnings"] == []


def test_an_allowance_that_covers_the_job_is_not_mentioned(ibm, cli):
    ibm.usage = {"usage_limit_seconds": 600, "usage_consumed_seconds": 500, "usage_limit_ru": 10}
    assert "Warning" not in cli(ASK).err


def test_a_calibration_id_is_sent_again_on_resume_and_weights_the_decoder(ibm, cli):
    ibm.custom_properties["qec"] = copy.deepcopy(ibm.chips["ibm_miami"][1])
    for figures in ibm.custom_properties["qec"]["qubits"]:
        next(figure for figure in figures if figure["name"] == "readout_error")["value"] = 0.0123
    ibm.custom_properties["other"] = ibm.chips["ibm_miami"][1]
    options = {"layout": "layout.json", "rounds": 2, "shots": 500, "confirm": True, "out": "job"}
    ibm.faults["post_job"] = lambda _: (429, {})
    with pytest.raises(hwqec.HwqecError, match="rate limit"):
        hwqec.submit("memory", QiskitRuntimeService().backend("ibm_miami", calibration_id="qec"), **options)
    ibm.faults.clear()
    with pytest.raises(hwqec.HwqecError, match="calibration_id"):
        hwqec.submit("memory", QiskitRuntimeService().backend("ibm_miami", calibration_id="other"), **options)
    assert cli(RUN).json["provenance"]["calibration_id"] == ibm.job["calibration_id"] == "qec"
    assert cli("import --job-id job0 --index 0 --out imported").code == 0
    for job in map(hwqec.Job.open, ["job", "imported"]):
        assert "M(0.0123)" in str(job.circuit(job.entries[0]).noisy)


def test_a_bell_job_with_measure_reset_runs_on_an_r2_chip_as_it_is_simulated(ibm, cli):
    ibm.chips["ibm_phoenix"] = chip.phoenix()
    shape = "run bell --measure measure_reset_2 --rounds 0,3,0 --json --layout", ROOT / "layouts/bell-fake_miami.json"
    theirs = cli(*shape, "--backend ibm_phoenix --yes --out job").json
    ours = cli(*shape, "--calibration job/calibration.json --seed 1").json
    assert ibm.job["params"]["options"]["rep_delay"] == 1e-6
    assert {warning["kind"] for warning in theirs["warnings"]} == {"missing-calibration"}
    for real, simulated in zip(theirs["circuits"], ours["circuits"], strict=True):
        assert real["distance"] == 3
        assert real["detection_fraction"] == pytest.approx(simulated["detection_fraction"], rel=0.04)
        assert agree(real["error_rate"], 10_000, simulated["error_rate"], 10_000)
    assert hwqec.Job.open("job").device().qubits[0].init_error == 0.002


@pytest.mark.parametrize("unit", ["seconds", "ru"])
def test_an_allocation_that_is_used_up_holds_no_job_back(ibm, cli, unit):
    ibm.usage = {f"usage_allocation_{unit}": 600, f"usage_consumed_{unit}": 700, "usage_limit_reached": False}
    told = cli(ASK).err
    assert "an allocation and no limit" in told
    assert not any(words in told for words in ("wait or be refused", "part-way"))
    ibm.usage["usage_limit_reached"] = True
    assert "wait or be refused" in cli(ASK).err


def test_many_short_shots_end_within_the_limit_that_their_quote_meets(ibm):
    ibm.chips["ibm_phoenix"] = chip.phoenix()
    options = {"distance": 2, "shots": 1_000_000}
    options["layout"] = hwqec.build("bell", distance=2).layout
    quoted = hwqec.preview("bell", "ibm_phoenix", **options).qpu_seconds
    ledger = hwqec.submit("bell", "ibm_phoenix", max_qpu_seconds=quoted, confirm=True, **options)
    assert hwqec.status(ledger.folder).status == "DONE"
    assert quoted == pytest.approx(ibm.qpu_seconds("job0"), abs=1.5)


def test_on_a_heron_a_misread_outlasts_measure_reset(ibm):
    ibm.chips["ibm_fez"] = chip.heron()
    device, options = hwqec.load_device("ibm_fez"), {"measure": "measure_reset", "shots": 40_000}
    options["qubits"] = hwqec.build(stability_on_a_ring(), device).layout.qubits
    real = hwqec.run(stability_on_a_ring(), "ibm_fez", confirm=True, **options)
    simulated = hwqec.run(stability_on_a_ring(), device, seed=1, **options).circuits[0]
    assert agree(real.circuits[0].error_rate, 40_000, simulated.error_rate, 40_000)
    assert real.circuits[0].distance == simulated.distance == 3
    assert any("by its own result" in notice.message for notice in real.warnings)


def stability_on_a_ring(checks=6, rounds=6):
    """The product of a ring's ZZ checks is certain, and only their repetition protects it."""
    data, ancillas = range(0, 2 * checks, 2), range(1, 2 * checks, 2)
    lines = [f"RX {' '.join(map(str, data))}"]
    for index in range(rounds):
        lines += [f"CX {(ancilla + side) % (2 * checks)} {ancilla}" for side in (-1, 1) for ancilla in ancillas]
        lines.append(f"MR {' '.join(map(str, ancillas))}")
        if index:
            lines += [f"DETECTOR rec[{-k - 1}] rec[{-k - 1 - checks}]" for k in range(checks)]
        else:
            lines.append("OBSERVABLE_INCLUDE(0) " + " ".join(f"rec[{-k - 1}]" for k in range(checks)))
    return stim.Circuit("\n".join(lines))
