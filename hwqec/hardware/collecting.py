"""Turns IBM's replies into a job that decodes offline. Each step can be cut short and taken again."""

import re
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hwqec.base.bits import Packed, Points, pack
from hwqec.base.errors import HwqecError, Notice
from hwqec.base.files import malformed_as_error, parse_json, write_json, write_text
from hwqec.circuits.circuit import gates_of
from hwqec.circuits.run_noise import RunNoise
from hwqec.circuits.to_qiskit import REGISTER
from hwqec.circuits.to_stim import to_stim
from hwqec.device.properties import device_from_properties
from hwqec.device.snapshot import device_to_json
from hwqec.hardware.ledger import FINAL, Ledger, Part
from hwqec.ibm.connection import Connection
from hwqec.ibm.executor import executor_samples, read_tensor
from hwqec.ibm.sample import Budget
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
        widths = [job.circuit(entry).noisy.num_measurements for entry in job.entries]
        bits, failures = [], []
        for part in done:
            try:
                bits.append(_bits_of(connection, ledger, part, widths))
            except HwqecError as failure:
                failures.append(failure)
        if failures and not (partial and bits):
            hint = " Or add --partial to settle for the other jobs." if bits else ""
            raise HwqecError(f"{failures[0]}{hint}")
        _require_finished(ledger)
        for index, entry in enumerate(job.entries):
            if chunks := [by_circuit[index] for by_circuit in bits if index in by_circuit]:
                job.add_shots(entry, chunks, "iq" if chunks[0].dtype == np.complex64 else "bits")
        job.warnings += _shortfalls(job, ledger)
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


def _bits_of(connection: Connection, ledger: Ledger, part: Part, widths: list[int]) -> dict[int, Packed | Points]:
    """Return the shots of each of the part's circuits. IBM's reply is on disk before it is parsed."""
    assert part.job_id
    path = ledger.folder / "replies" / (re.sub(r"[^\w-]", "_", part.job_id) + ".json")
    again = f"IBM keeps the result; try `hwqec fetch {ledger.folder}` again."
    if not path.exists():
        reply = connection.reply(part.job_id)
        if not reply.strip():
            raise HwqecError(f"IBM's result for job {part.job_id} is empty. {again}")
        write_text(path, reply)
    try:
        return dict(_parse(path, part, widths))
    except HwqecError as error:
        kept = path.replace(path.with_suffix(f".unreadable-{zlib.crc32(path.read_bytes()):08x}"))
        raise HwqecError(f"{error} The reply is kept as {kept}. {again}") from None


def _parse(path: Path, part: Part, widths: list[int]) -> Iterator[tuple[int, Packed | Points]]:
    source = f"IBM's result for job {part.job_id}"
    items = parse_json(path.read_text(encoding="utf-8"), source)
    with malformed_as_error(source, "what was asked for"):
        if len(items["data"]) != len(part.circuits):
            raise ValueError(f"it holds {len(items['data'])} circuits of {len(part.circuits)}")
        for index, item in zip(part.circuits, items["data"], strict=True):
            # We know the size to expect, and a result that was paid for is never refused as too large.
            budget = Budget(2**20 + 20 * part.shots * widths[index])
            if points := item["results"].get(f"{REGISTER}_iq"):
                shots: NDArray[Any] = read_tensor(points, items, budget).astype(np.complex64)
            else:
                shots = executor_samples(items | {"data": [item]}, budget)[0].registers[REGISTER]
            if shots.shape[1:] != (widths[index],) or not len(shots):
                raise ValueError(f"it holds shots of shape {shots.shape}, for a circuit of {widths[index]} bits")
            yield index, shots if points else pack(shots)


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
        sum(part.shots * len(part.circuits) for part in ledger.parts),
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
        weights = RunNoise.of(device, fit=job.fit()).weights
        reweighted = [to_stim(circuit.timed, weights) for circuit in circuits]
    except HwqecError as error:
        job.warnings.append(_stale(str(error)))
        return
    write_json(job.path / RUN_CALIBRATION, device_to_json(device))
    for entry, noisy in zip(job.entries, reweighted, strict=True):
        job.add_text(entry, "noisy", f"circuits/{entry.name}.at-run.stim", f"{noisy}\n")
    job.calibration = RUN_CALIBRATION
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
