"""Has IBM validate and price a quote's jobs on the chip's mock device. The random bits of those are never read."""

import time
from dataclasses import replace
from typing import Any

from hwqec.base.errors import HwqecError
from hwqec.base.progress import Progress
from hwqec.hardware.ledger import FINAL, total_charge
from hwqec.hardware.postings import is_soft
from hwqec.hardware.quote import DryRun, Quote
from hwqec.hardware.sending import circuits_to_post, keep_to_rate_limit, sampler_options, time_limit
from hwqec.hardware.tracking import pauses_between_polls
from hwqec.ibm.connection import Connection
from hwqec.ibm.costs import Share
from hwqec.ibm.replies import Metrics

_TAG = "hwqec-dry-run"
_LONGEST_WAIT_SECONDS = 1800


def with_dry_run(quote: Quote, mock: Any, max_qpu_seconds: float | None, progress: Progress) -> Quote:
    """Post each job as a run would, and return the quote with IBM's price. Equal jobs are posted only once."""
    connection, distinct = Connection.behind(mock), dict.fromkeys(quote.shares)
    job_ids: dict[Share, str] = {}
    attempts: list[float] = []
    for share in distinct:
        progress("Dry run at IBM", len(job_ids), 2 * len(distinct))
        limit = time_limit(share.seconds, quote.qpu_seconds, max_qpu_seconds)
        options = sampler_options([_TAG], quote.rep_delay, is_soft(quote.circuits), limit)
        keep_to_rate_limit(attempts)
        attempts.append(time.time())
        circuits = circuits_to_post(quote.circuits, share.circuits)
        job_ids[share] = connection.post(mock, circuits, share.shots, options, None, dry_run=True)
    usage: dict[Share, Metrics] = {}
    for share, job_id in job_ids.items():
        progress("Dry run at IBM", len(distinct) + len(usage), 2 * len(distinct))
        usage[share] = _final_usage(connection, job_id)
    progress("Dry run at IBM", 1, 1)
    seconds = total_charge([usage[share].seconds for share in quote.shares])
    units = total_charge([usage[share].resource_units for share in quote.shares])
    return replace(quote, dry_run=DryRun(mock.name, list(job_ids.values()), seconds, units))


def _final_usage(connection: Connection, job_id: str) -> Metrics:
    deadline = time.monotonic() + _LONGEST_WAIT_SECONDS
    for pause in pauses_between_polls():
        job = connection.job(job_id)
        if job.status == "DONE" and (metrics := connection.metrics(job_id)).is_final:
            return metrics
        if job.status != "DONE" and job.status in FINAL:
            fate = "failed" if job.status == "ERROR" else "was cancelled"
            raise HwqecError(f"IBM's dry run {job_id} {fate}: {job.reason or 'no reason is given'}. Nothing was spent.")
        if time.monotonic() > deadline:
            break
        time.sleep(pause)
    raise HwqecError(
        f"IBM has not priced the dry run {job_id} in {_LONGEST_WAIT_SECONDS // 60} minutes. Nothing was spent. Try "
        "again later, or use --preview."
    )
