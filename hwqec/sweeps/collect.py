"""Samples tasks in batches until each has its shots or its errors.

A batch's size and seed follow from its place in its task, and batches are recorded in that order. So a kill loses
only work in flight, nothing is counted twice, and the counts do not depend on the number of workers.
"""

import time
from collections import defaultdict, deque
from collections.abc import Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hwqec.base.errors import Notice
from hwqec.base.files import Json
from hwqec.base.progress import Progress
from hwqec.base.workers import dask_pool, local_pool, wait_for_any
from hwqec.sweeps.points import Effort, Point, Sampler, Task
from hwqec.sweeps.record import Record
from hwqec.sweeps.resuming import are_of, resumed_points, saved_points
from hwqec.sweeps.rows import Row

_SMALLEST_BATCH = 250

_Outcome = tuple[dict[str, int], float]


class _Batch(NamedTuple):
    id: int
    shots: int
    future: Future[_Outcome]


@dataclass
class _Run:
    """A run is a task being sampled: its counts so far, and the batches that workers still have."""

    task: Task
    point: Point
    seed: int
    next_batch: int = 0
    in_flight: deque[_Batch] = field(default_factory=deque)

    @property
    def shots_asked(self) -> int:
        return self.point.shots + sum(batch.shots for batch in self.in_flight)

    def skip(self, saved_ids: Sequence[int | None]) -> None:
        """Go on after the saved batches. If rows were deleted, merged or brought in, go on far from any number used."""
        ids = {saved for saved in saved_ids if saved is not None}
        in_sequence = ids <= {_id_of(self._seed_of(number)) for number in range(len(saved_ids))}
        self.next_batch = len(saved_ids) if in_sequence else sum(ids)

    def submit(self, pool: Executor, max_shots: int) -> None:
        shots = min(max(self.shots_asked, _SMALLEST_BATCH), self.task.largest_batch, max_shots - self.shots_asked)
        seed = self._seed_of(self.next_batch)
        self.in_flight.append(_Batch(_id_of(seed), shots, pool.submit(_timed, self.task.sampler, shots, seed)))
        self.next_batch += 1

    def _seed_of(self, batch: int) -> np.random.SeedSequence:
        return np.random.SeedSequence([self.seed, int(self.task.id, 16), batch])


def collect(
    tasks: Sequence[Task], record: Record, request: Json, seed: int, effort: Effort, progress: Progress
) -> tuple[list[Point], list[Notice]]:
    workers = dask_pool(effort.scheduler) if effort.scheduler else local_pool(effort.workers)
    with workers as (pool, count), record.opened(request, seed) as opened:
        if not are_of(tasks, rows := opened.rows):
            points, notice = saved_points(tasks, rows, effort, record.csv)
            return points, [notice]
        runs = _resumed_runs(tasks, rows, seed)
        while unfinished := [run for run in runs if effort.share_done(run.point) < 1]:
            progress("Sampling", int(100 * np.mean([effort.share_done(run.point) for run in runs])), 100)
            while sum(len(run.in_flight) for run in unfinished) < 2 * count:
                wanting_shots = [run for run in unfinished if run.shots_asked < effort.max_shots]
                if not wanting_shots:
                    break
                furthest_behind = min(wanting_shots, key=lambda run: (len(run.in_flight), run.shots_asked))
                furthest_behind.submit(pool, effort.max_shots)
            wait_for_any(pool, [run.in_flight[0].future for run in unfinished if run.in_flight])
            for run in unfinished:
                while run.in_flight and run.in_flight[0].future.done() and effort.share_done(run.point) < 1:
                    batch = run.in_flight.popleft()
                    counts, seconds = batch.future.result()
                    counted = Point(run.task.labels, run.task.decoder, batch.shots, 1, counts)
                    opened.append(Row.of(counted, record.shared, run.task.fingerprint, batch.id), seconds)
                    run.point.add(batch.shots, counts)
        progress("Sampling", 100, 100)
    return [run.point for run in runs], effort.notices()


def _resumed_runs(tasks: Sequence[Task], rows: Sequence[Row], seed: int) -> list[_Run]:
    ids = defaultdict(list)
    for row in rows:
        ids[row.point_id].append(row.batch_id)
    runs = [_Run(task, point, seed) for task, point in zip(tasks, resumed_points(tasks, rows), strict=True)]
    for run in runs:
        run.skip(ids[run.task.id])
    return runs


def _id_of(seed: np.random.SeedSequence) -> int:
    """Name a batch by its seed, in few enough bits for any reader of JSON."""
    return int(seed.generate_state(1, np.uint64)[0]) >> 11


def _timed(sampler: Sampler, shots: int, seed: np.random.SeedSequence) -> _Outcome:
    start = time.perf_counter()
    return sampler(shots, seed), time.perf_counter() - start
