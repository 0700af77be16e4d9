"""Keeping the ledger in step with IBM."""

import time
from contextlib import suppress
from pathlib import Path

from hwqec.errors import HwqecError
from hwqec.ibm.connection import Connection, RemoteJob
from hwqec.ibm.guard import IbmError
from hwqec.progress import Progress
from hwqec.store.ledger import FINAL, PENDING, UNCONFIRMED, Ledger, Part

FIRST_POLL_SECONDS = 1.0
_SLOWEST_POLL_SECONDS = 30.0
_PATIENCE = 4
"""Polls in a row that may fail, or give a status that we do not know, before the waiting stops."""
_FATE_UNKNOWN = (
    "IBM does not list it, but its post went unanswered and may still have arrived. Run `hwqec status` in a few "
    "minutes, before you submit anew: that cancels the job if it has turned up"
)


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
        if part.job_id and part.status in FINAL and (part.charged_seconds is None or part.ran_at is None):
            with suppress(IbmError):  # asked for again next time
                part.ran_at, part.charged_seconds = connection.metrics(part.job_id)
        for job_id in [job_id for job_id, status in part.duplicates.items() if status in FINAL]:
            with suppress(IbmError):
                part.duplicate_charges[job_id] = connection.metrics(job_id)[1] or 0
    ledger.save()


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
    pause, setbacks = FIRST_POLL_SECONDS, 0
    while True:
        try:
            with Ledger.locked(folder) as ledger:
                refresh(connection, ledger)
            open_parts = [part for part in ledger.parts if not part.missing and part.status not in FINAL]
            progress(f"{ledger.status} on {ledger.backend}", len(ledger.parts) - len(open_parts), len(ledger.parts))
            if not open_parts:
                return
            trouble = next(
                (f"IBM gives the unknown status {p.status}." for p in open_parts if p.status not in PENDING), ""
            )
        except IbmError as error:
            trouble = str(error)
        setbacks = setbacks + 1 if trouble else 0
        if setbacks >= _PATIENCE:
            raise HwqecError(f"{trouble} The job itself is untouched. Come back with `hwqec fetch {folder}`.")
        time.sleep(pause)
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
