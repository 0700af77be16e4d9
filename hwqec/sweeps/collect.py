"""Samples tasks in batches until each has its shots or its errors.

A batch's size and seed follow from its place in its task, and batches are recorded in that order. So a kill loses
only work in flight, nothing is counted twice, and the counts do not depend on the number of workers.
"""

import time
from collections import deque
from collections.abc import Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field

import numpy as np

from hwqec.base.errors import Notice
from hwqec.base.files import Json
from hwqec.base.progress import Progress
from hwqec.base.workers import dask_pool, local_pool, wait_for_any
from hwqec.sweeps.points import Effort, Point, Sampler, Task
from hwqec.sweeps.record import Record
from hwqec.sweeps.resuming import are_of, resumed_points, saved_points

_SMALLEST_BATCH = 250

_Outcome = tuple[dict[str, int], float]


@dataclass
class _Run:
    """A run is a task being sampled: its counts so far, and the batches that workers still have."""

    task: Task
    point: Point
    in_flight: deque[tuple[int, Future[_Outcome]]] = field(default_factory=deque)

    @property
    def shots_asked(self) -> int:
        return self.point.shots + sum(shots for shots, _ in self.in_flight)

    def submit(self, pool: Executor, max_shots: int, seed: int) -> None:
        shots = min(max(self.shots_asked, _SMALLEST_BATCH), self.task.largest_batch, max_shots - self.shots_asked)
        batch_seed = np.random.SeedSequence([seed, int(self.task.id, 16), self.point.batches + len(self.in_flight)])
        self.in_flight.append((shots, pool.submit(_timed, self.task.sampler, shots, batch_seed)))


def collect(
    tasks: Sequence[Task], record: Record, request: Json, seed: int, effort: Effort, progress: Progress
) -> tuple[list[Point], list[Notice]]:
    workers = dask_pool(effort.scheduler) if effort.scheduler else local_pool(effort.workers)
    with workers as (pool, count), record.opened(request, seed) as rows:
        if not are_of(tasks, rows):
            points, notice = saved_points(tasks, rows, effort, record.csv)
            return points, [notice]
        runs = [_Run(task, point) for task, point in zip(tasks, resumed_points(tasks, rows), strict=True)]
        while unfinished := [run for run in runs if effort.share_done(run.point) < 1]:
            progress("Sampling", int(100 * np.mean([effort.share_done(run.point) for run in runs])), 100)
            while sum(len(run.in_flight) for run in unfinished) < 2 * count:
                wanting_shots = [run for run in unfinished if run.shots_asked < effort.max_shots]
                if not wanting_shots:
                    break
                furthest_behind = min(wanting_shots, key=lambda run: (len(run.in_flight), run.shots_asked))
                furthest_behind.submit(pool, effort.max_shots, seed)
            wait_for_any(pool, [run.in_flight[0][1] for run in unfinished if run.in_flight])
            for run in unfinished:
                while run.in_flight and run.in_flight[0][1].done() and effort.share_done(run.point) < 1:
                    shots, future = run.in_flight.popleft()
                    record.append(run.point, run.task.fingerprint, shots, *future.result())
        progress("Sampling", 100, 100)
    return [run.point for run in runs], effort.notices()


def _timed(sampler: Sampler, shots: int, seed: np.random.SeedSequence) -> _Outcome:
    start = time.perf_counter()
    return sampler(shots, seed), time.perf_counter() - start
