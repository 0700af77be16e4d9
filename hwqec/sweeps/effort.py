"""When a point is done, and who works on it."""

import math
from dataclasses import dataclass

from hwqec.base.errors import Notice, unused_options
from hwqec.base.limits import MAX_SHOTS, require_within
from hwqec.options.reading import count
from hwqec.sweeps.points import Point


@dataclass(frozen=True)
class Effort:
    max_shots: int
    max_errors: int | None = None
    seed: int | None = None
    workers: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "max_shots", count("The shots of a point", self.max_shots, 1, MAX_SHOTS))
        if self.max_errors is not None:
            object.__setattr__(self, "max_errors", count("--max-errors", self.max_errors, 1, MAX_SHOTS))
        require_within("--workers", 1 if self.workers is None else self.workers, 1, 1024)

    def notices(self) -> list[Notice]:
        return unused_options("A Dask cluster has its own workers", workers=self.workers) if self.scheduler else []

    def share_done(self, point: Point) -> float:
        return min(max(point.shots / self.max_shots, point.rate.hits / (self.max_errors or math.inf)), 1)
