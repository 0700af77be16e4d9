"""Turns IBM's replies into a job that decodes offline. Each step can be cut short and taken again."""

from dataclasses import replace

import numpy as np

from hwqec.base.errors import HwqecError, Notice
from hwqec.circuits.circuit import gates_of
from hwqec.circuits.run_noise import RunNoise
from hwqec.circuits.to_stim import to_stim
from hwqec.device.properties import device_from_properties
from hwqec.hardware.ledger import FINAL, Ledger, Part
from hwqec.hardware.reading_replies import reply_to
from hwqec.hardware.run_times import ran_apart_notices, spans_of
from hwqec.ibm.connection import Connection
from hwqec.layout.defects import dead_part_notices
from hwqec.store.job import Job

RUN_CALIBRATION = "calibration-at-run.json"
_PROVISIONAL = "stale-calibration"


def is_complete(job: Job, ledger: Ledger) -> bool:
    """Say whether IBM has nothing more to tell about this job."""
    return job.has_shots and job.calibration == RUN_CALIBRATION and ledger.is_billed


def collect(connection: Connection, ledger: Ledger, *, partial: bool) -> None:
    """Store a finished job's shots, its charge and the calibration of its run.

    The caller holds the ledger's lock, and has refreshed it. `partial` gives up on replies that cannot be had.
    """
    job = Job.open(ledger.folder)
    done = [part for part in ledger.parts if part.status == "DONE"]
    if not job.has_shots:
        circuits = job.circuits()
        replies, failures = [], []
        for part in done:
            try:
                replies.append(reply_to(connection, ledger, part, circuits))
            except HwqecError as failure:
                failures.append(failure)
        if failures and not (partial and replies):
            hint = " Or add --partial to settle for the other jobs." if replies else ""
            raise HwqecError(f"{failures[0]}{hint}")
        _require_finished(ledger)
        for index, entry in enumerate(job.entries):
            if chunks := [reply.shots[index] for reply in replies if index in reply.shots]:
                job.add_shots(entry, chunks, "iq" if chunks[0].dtype == np.complex64 else "bits")
        spans = spans_of(circuits, replies)
        job.provenance["ran_between"] = {name: [str(moment) for moment in span] for name, span in spans.items()}
        job.warnings += _shortfalls(job, ledger) + ran_apart_notices(job.request, circuits, spans)
        job.warnings.append(_stale("it has not been fetched"))
        job.save()
    if job.calibration != RUN_CALIBRATION:
        _reweight(connection, ledger, job, done[0].ran_at)
    job.warnings = [notice for notice in job.warnings if notice.kind != "duplicate-jobs"] + ledger.warnings
    job.provenance |= {
        "job_ids": [part.job_id for part in done],
        "ran_at": done[0].ran_at,
        "charged_qpu_seconds": ledger.charged_seconds,
        "charged_resource_units": ledger.charged_resource_units,
        "calibration_id": ledger.calibration_id,
    }
    job.save()


def _require_finished(ledger: Ledger) -> None:
    folder = ledger.folder
    if any(part.missing for part in ledger.parts):
        raise HwqecError(
            f"Not all of {folder} has reached IBM. Run the same command with --out {ledger.out} to send the rest, or "
            f"`hwqec cancel {folder}` to do without it."
        )
    if any(part.status not in FINAL for part in ledger.parts):
        raise HwqecError(f"{folder} is still {ledger.status} on {ledger.backend}. Fetch it later, or add --wait.")
    if not any(part.status == "DONE" for part in ledger.parts):
        raise HwqecError(f"{' '.join(map(_fate, ledger.parts))} There are no shots. To try again, use a new --out.")


def _fate(part: Part) -> str:
    how = "failed" if part.status == "ERROR" else "was cancelled"
    return f"Job {part.job_id or part.tag} {how}{f': {part.reason}'.rstrip('.') if part.reason else ''}."


def _shortfalls(job: Job, ledger: Ledger) -> list[Notice]:
    asked, got = (
        sum(part.shots * job.entries[index].pack for part in ledger.parts for index in part.circuits),
        sum(entry.shots for entry in job.entries),
    )
    if ledger.soft and not any("iq" in entry.files for entry in job.entries):
        job.warnings.append(Notice("no-iq", "IBM returned bits in place of IQ points, so decoding is not soft."))
    fates = "".join(f" {_fate(part)}" for part in ledger.parts if part.status != "DONE")
    return (
        [Notice("missing-shots", f"IBM returned {got:,} shots of the {asked:,} asked for.{fates}")]
        if got != asked
        else []
    )


def _reweight(connection: Connection, ledger: Ledger, job: Job, ran_at: str | None) -> None:
    """Weight the decoder by the calibration that held when the job ran, or say why that cannot be done yet."""
    job.warnings = [notice for notice in job.warnings if notice.kind != _PROVISIONAL]
    planned_on, circuits = job.device(), job.circuits()
    try:
        if ran_at is None:
            raise HwqecError("IBM does not say when that was")
        properties = connection.properties(ledger.backend, ran_at, ledger.calibration_id)
        figures = device_from_properties(properties, "IBM's calibration")
        device = replace(
            planned_on, qubits=figures.qubits, couplers=figures.couplers, calibrated_at=figures.calibrated_at
        )
        if len(device.qubits) != len(planned_on.qubits):
            raise HwqecError("IBM's calibration is for another number of qubits")
        weights = RunNoise.of(device, fit=job.fit(), rep_delay=ledger.rep_delay).weights
        reweighted = [to_stim(circuit.timed, weights) for circuit in circuits]
    except HwqecError as error:
        job.warnings.append(_stale(str(error)))
        return
    for entry, noisy in zip(job.entries, reweighted, strict=True):
        job.add_text(entry, "noisy", f"circuits/{entry.name}.at-run.stim", f"{noisy}\n")
    job.calibration = RUN_CALIBRATION
    job.add_chip(device)
    qubits = {qubit for circuit in circuits for qubit in circuit.timed.qubits}
    couplers = {pair for circuit in circuits for pair in circuit.timed.couplers}
    job.warnings = [notice for notice in job.warnings if notice.kind != "missing-calibration"]
    job.warnings += dead_part_notices(qubits, couplers, device) + device.gaps(qubits, gates_of(circuits))


def _stale(cause: str) -> Notice:
    return Notice(
        _PROVISIONAL,
        f"The decoder is weighted by the calibration at submission, not that of the run ({cause.rstrip('.')}). "
        "`hwqec fetch` tries again.",
    )
