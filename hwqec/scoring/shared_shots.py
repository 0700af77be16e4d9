"""Finds shots that would be counted twice: runs of them that two jobs, or two results, have in common.

Aer seeds shot i with seed + i, so jobs with the seeds 1 and 2 differ in a single shot. Single shots also recur by
chance, but 32 in a row do not. A stretch of equal shots counts as one of those, so that circuits whose shots are
nearly all alike, and counts written out in order, raise no false alarm.
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hwqec.base.bits import Packed, Words, as_words, row_hashes
from hwqec.base.errors import HwqecError
from hwqec.store.job import Entry, Job

_RUN = 32
_MOST_KEPT = 1_000_000
"""The most runs kept of a job: those whose hash is smallest. All jobs choose alike, so long overlaps still show."""


def runs_of(chunks: Iterable[NDArray[Any]]) -> Words:
    """Return the sorted hashes of the runs of consecutive shots in these chunks."""
    kept = np.empty(0, np.uint64)
    for chunk in chunks:
        shots = row_hashes(as_words(np.ascontiguousarray(chunk).view(np.uint8)))
        starts = np.flatnonzero(np.append(True, shots[1:] != shots[:-1]))
        lengths = np.diff(starts, append=len(shots)).astype(np.uint64)
        stretches = row_hashes(np.column_stack([shots[starts], lengths]))
        if len(stretches) >= _RUN:
            runs = row_hashes(np.lib.stride_tricks.sliding_window_view(stretches, _RUN))
            kept = np.union1d(kept, runs)[:_MOST_KEPT]
    return kept


def overlap(one: Words, other: Words) -> bool:
    return len(np.intersect1d(one, other, assume_unique=True)) > 0


def require_distinct_shots(jobs: Sequence[Job]) -> None:
    """Refuse to take jobs together that share shots, which would then count twice."""
    runs = {job.path: runs_of(_chunks_of(job)) for job in jobs if len(jobs) > 1}
    for one, other in itertools.combinations(jobs, 2):
        if one.simulated != other.simulated:
            raise HwqecError(
                f"Of {one.path} and {other.path}, one is simulated and one is not, so they cannot be taken together."
            )
        ran_as_one = set(one.provenance.get("job_ids", ())) & set(other.provenance.get("job_ids", ()))
        if ran_as_one or _checksums(one) & _checksums(other) or overlap(runs[one.path], runs[other.path]):
            raise counted_twice(one, other)


def counted_twice(one: Job, other: Job) -> HwqecError:
    mend = ""
    if "seed" in one.request:
        mend = " Simulated jobs need different seeds."
    elif one.simulated:
        mend = " Aer seeds shot i with seed + i, so its seeds must lie further apart than the number of shots."
    return HwqecError(f"{one.path} and {other.path} hold the same shots, which would be counted twice.{mend}")


def _chunks_of(job: Job) -> Iterator[Packed]:
    for entry, role in _files_of_shots(job):
        yield from job.shots(entry, job.shot_width(entry, role), role)


def _checksums(job: Job) -> set[int]:
    return {job.checksums[entry.files[role]] for entry, role in _files_of_shots(job)}


def _files_of_shots(job: Job) -> list[tuple[Entry, str]]:
    return [(entry, role) for entry in job.entries for role in ("bits", "iq", "events") if role in entry.files]
