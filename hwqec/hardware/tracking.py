"""Keeping the ledger in step with IBM."""

import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from hwqec.base.errors import HwqecError
from hwqec.base.progress import Progress
from hwqec.device.load import Account
from hwqec.hardware.ledger import FINAL, PENDING, UNCONFIRMED, Ledger, Part
from hwqec.ibm.connection import Connection
from hwqec.ibm.guard import IbmError
from hwqec.ibm.replies import RemoteJob

FIRST_POLL_SECONDS = 1.0
_SLOWEST_POLL_SECONDS = 30.0
_PATIENCE = 4
"""The number of polls in a row that may fail, or give an unknown status, before the waiting stops."""
_FATE_UNKNOWN = (
    "IBM does not list it, but its post went unanswered and may still have arrived. Run `hwqec status` in a few "
    "minutes, before you submit anew: that cancels the job if it has turned up"
)


def connect(folder: Path, account: Account) -> Connection:
    """Connect to the instance that the job went to. Looking anywhere else would miss it, and so send it twice."""
    ledger = Ledger.read(folder)
    instances = {one.fingerprint: one for one in Connection.open(account or ledger.account).all_instances()}
    if ledger.instance_fingerprint not in instances:
        raise HwqecError("This job was submitted from another IBM account. Name that one with --account.")
    named = instances.pop(ledger.instance_fingerprint)
    tag = ledger.parts[0].tag
    if ledger.may_have_strayed and instances and not _lists(named, tag):
        return next((other for other in instances.values() if _lists(other, tag)), named)
    return named


def _lists(connection: Connection, tag: str) -> bool:
    try:
        return bool(connection.tagged(tag))
    except IbmError as error:
        if error.http_status not in (401, 403, 404):  # an instance that is closed to us took no job of ours either
            raise
        return False


def adopt(connection: Connection, ledger: Ledger, part: Part) -> bool:
    """Look the part up by its tag and note its job, if it has one. Any further job with the tag is cancelled."""
    jobs = connection.tagged(part.tag)
    if part.job_id and part.job_id not in [job.id for job in jobs]:
        jobs.append(connection.job(part.job_id))
    if not jobs:
        return False
    withdrawn = part.status == "CANCELLED" and part.job_id is None
    kept = min(jobs, key=lambda job: (_distance_from_done(job), job.id != part.job_id))
    if part.status != "DONE":
        if part.job_id not in (None, kept.id):  # the charges noted so far belong to other roles now
            part.billed, part.ran_at, part.charged_seconds, part.charged_resource_units = [], None, None, None
        part.job_id, part.status, part.reason = kept.id, kept.status, kept.reason
    part.duplicates = {job.id: job.status for job in jobs if job.id != part.job_id}
    ledger.save()
    for job_id, status in part.duplicates.items():
        if status not in FINAL:
            with suppress(IbmError):  # too late; the warning shows it as not cancelled
                connection.cancel(job_id)
                part.duplicates[job_id] = "CANCELLED"
    if withdrawn:
        _cancel(connection, part)
    ledger.save()
    return True


def refresh(connection: Connection, ledger: Ledger) -> None:
    for part in ledger.parts:
        if part.attempted_at is not None:
            try:
                adopt(connection, ledger, part)
            except IbmError:
                if part.job_id is None:
                    raise
                # The list only guards against duplicates, and must not stand between a user and a known job.
                job = connection.job(part.job_id)
                part.status, part.reason = job.status, job.reason
        for job_id in part.job_ids:
            with suppress(IbmError):  # asked for again next time
                _note_charge(connection, part, job_id)
    ledger.save()


def _note_charge(connection: Connection, part: Part, job_id: str) -> None:
    status = part.duplicates.get(job_id, part.status)
    lacks_time = job_id == part.job_id and status == "DONE" and part.ran_at is None
    if status not in FINAL or (job_id in part.billed and not lacks_time):
        return
    metrics = connection.metrics(job_id)
    units, seconds = metrics.resource_units, metrics.seconds
    if metrics.is_final and status != "DONE" and metrics.ran_at is None:
        units, seconds = units or 0.0, seconds or 0.0  # IBM charges nothing for a job that never held the chip
    if job_id == part.job_id:
        part.ran_at, part.charged_resource_units, part.charged_seconds = metrics.ran_at, units, seconds
    else:
        part.duplicate_resource_units[job_id], part.duplicate_charges[job_id] = units, seconds
    if metrics.is_final and job_id not in part.billed:
        part.billed.append(job_id)


def cancel_all(connection: Connection, ledger: Ledger) -> None:
    refresh(connection, ledger)
    for part in ledger.parts:
        if part.status == UNCONFIRMED:
            part.status, part.reason = "CANCELLED", _FATE_UNKNOWN
        elif part.missing:
            part.status, part.reason = "CANCELLED", "it was withdrawn before it was sent"
        else:
            _cancel(connection, part)
        ledger.save()


def wait_for(connection: Connection, folder: Path, progress: Progress) -> None:
    """Return once IBM is working on nothing of this job. The lock is held only while polling."""
    setbacks = 0
    for pause in pauses_between_polls():
        try:
            with Ledger.locked(folder) as ledger:
                refresh(connection, ledger)
            open_parts = [part for part in ledger.parts if not part.missing and part.status not in FINAL]
            progress(f"{ledger.status} on {ledger.backend}", len(ledger.parts) - len(open_parts), len(ledger.parts))
            if not open_parts:
                return
            trouble = next(
                (f"IBM gives the unknown status {part.status}." for part in open_parts if part.status not in PENDING),
                "",
            )
        except IbmError as error:
            trouble = str(error)
        setbacks = setbacks + 1 if trouble else 0
        if setbacks >= _PATIENCE:
            raise HwqecError(f"{trouble} The job itself is untouched. Come back with `hwqec fetch {folder}`.")
        time.sleep(pause)


def pauses_between_polls() -> Iterator[float]:
    pause = FIRST_POLL_SECONDS
    while True:
        yield pause
        pause = min(1.3 * pause, _SLOWEST_POLL_SECONDS)


def _cancel(connection: Connection, part: Part) -> None:
    if part.job_id is None or part.status in FINAL:
        return
    try:
        connection.cancel(part.job_id)
    except IbmError as error:
        if error.http_status != 409:  # 409: it has just finished
            raise
    job = connection.job(part.job_id)
    part.status, part.reason = job.status, job.reason


def _distance_from_done(job: RemoteJob) -> int:
    return {"DONE": 0, "RUNNING": 1, "ERROR": 3, "CANCELLED": 4}.get(job.status, 2)
