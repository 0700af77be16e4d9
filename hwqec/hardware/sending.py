"""Sends each job exactly once. IBM takes no idempotency key, so a tag that is on disk before the POST stands in."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from hwqec.base.errors import HwqecError
from hwqec.base.files import Json
from hwqec.base.progress import Progress
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.to_qiskit import to_qiskit
from hwqec.hardware.ledger import UNCONFIRMED, UNSENT, Ledger, Part
from hwqec.hardware.postings import postings
from hwqec.hardware.tracking import adopt
from hwqec.ibm.connection import Connection
from hwqec.ibm.costs import DEFAULT_BATCH_SECONDS, MAX_JOB_SECONDS, SUBMISSIONS_A_MINUTE
from hwqec.ibm.guard import IbmError

LISTING_LAG_SECONDS = 10.0
"""How long a job whose POST went unanswered is given to show up in IBM's list."""
RATE_WINDOW_SECONDS = 61.0


def send_missing(
    ledger: Ledger, circuits: Sequence[Circuit], backend: Any, max_qpu_seconds: float | None, progress: Progress
) -> None:
    """Send each part that IBM does not have. The caller holds the ledger's lock."""
    connection, seconds_in_all = Connection.behind(backend), sum(part.estimated_seconds for part in ledger.parts)
    for number, part in enumerate(ledger.parts):
        progress("Submitting", number, len(ledger.parts))
        if part.missing and not _found(connection, ledger, part):
            if ledger.as_batch or len(ledger.parts) > 1:
                _ensure_batch(connection, ledger, backend)
            keep_to_rate_limit([other.attempted_at for other in ledger.parts if other.attempted_at])
            limit = time_limit(part.estimated_seconds, seconds_in_all, max_qpu_seconds)
            options = sampler_options(["hwqec", part.tag], ledger.rep_delay, ledger.soft, limit)
            _send(connection, ledger, part, backend, circuits_to_post(circuits, part.circuits), options)
    progress("Submitting", len(ledger.parts), len(ledger.parts))
    if ledger.batch_id:
        with suppress(IbmError):  # an open batch costs nothing, and closes by itself
            connection.close_batch(ledger.batch_id)


def _send(connection: Connection, ledger: Ledger, part: Part, backend: Any, circuits: list[Any], options: Json) -> None:
    part.status, part.attempted_at = UNCONFIRMED, time.time()
    ledger.save()
    try:
        part.job_id, part.status = connection.post(backend, circuits, part.shots, options, ledger.batch_id), "QUEUED"
    except IbmError as failure:
        _recover(connection, ledger, part, failure)
        return
    ledger.save()
    with suppress(IbmError):  # a proxy may have repeated the POST; `status` and `fetch` look again
        adopt(connection, ledger, part)


def _recover(connection: Connection, ledger: Ledger, part: Part, failure: IbmError) -> None:
    """Adopt the job of a POST that failed, as it may exist all the same, or else stop. Never send again unasked."""
    refused = failure.http_status is not None and 400 <= failure.http_status < 500 and failure.http_status != 408
    part.attempted_at = time.time()
    try:
        if adopt(connection, ledger, part) if refused else _found(connection, ledger, part):
            return
        outcome = "IBM lists no such job."
    except IbmError:
        outcome = "IBM refused the job." if refused else "Whether IBM has the job could not be found out."
    if refused:
        part.status = UNSENT
    ledger.save()
    raise HwqecError(
        f"{failure} {outcome} Run the same command with --out {ledger.out}: it looks for the job first, and sends "
        "only what is missing."
    )


def _found(connection: Connection, ledger: Ledger, part: Part) -> bool:
    deadline = time.time() + (LISTING_LAG_SECONDS if part.status == UNCONFIRMED else 0)
    while not adopt(connection, ledger, part):
        if time.time() >= deadline:
            return False
        time.sleep(LISTING_LAG_SECONDS / 10)
    return True


def _ensure_batch(connection: Connection, ledger: Ledger, backend: Any) -> None:
    if not (ledger.batch_id and connection.batch_is_open(ledger.batch_id)):
        lifetime = math.ceil(1.5 * sum(part.estimated_seconds for part in ledger.parts if part.missing))
        ledger.batch_id = connection.open_batch(backend, lifetime if lifetime > DEFAULT_BATCH_SECONDS else None)
        ledger.save()


def keep_to_rate_limit(attempts: Sequence[float]) -> None:
    """Wait until IBM takes another job, given the times at which the earlier ones were posted."""
    if len(attempts) >= SUBMISSIONS_A_MINUTE:
        since = max(time.time() - sorted(attempts)[-SUBMISSIONS_A_MINUTE], 0)
        time.sleep(max(RATE_WINDOW_SECONDS - since, 0))


def circuits_to_post(circuits: Sequence[Circuit], indices: Sequence[int]) -> list[Any]:
    return [to_qiskit(posting.schedule, posting.name) for posting in postings(circuits, indices)]


def sampler_options(tags: list[str], rep_delay: float, soft: bool, limit: int | None) -> Json:
    options: Json = {"execution": {"rep_delay": rep_delay}, "environment": {"job_tags": tags}}
    if soft:
        options["execution"]["meas_type"] = "kerneled"
    if limit is not None:
        options["max_execution_time"] = limit
    return options


def time_limit(seconds: float, seconds_in_all: float, max_qpu_seconds: float | None) -> int | None:
    """Give one job its share of the most that all may take, in proportion to their estimates."""
    if max_qpu_seconds is None:
        return None
    # IBM takes whole seconds, and cancels a job at its limit, so rounding down must stop at the estimate.
    return min(max(math.floor(seconds / seconds_in_all * max_qpu_seconds), math.ceil(seconds)), MAX_JOB_SECONDS)
