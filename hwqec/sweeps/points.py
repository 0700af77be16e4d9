"""One point of a curve: what to sample, what has been counted, and when that is enough."""

import hashlib
import json
import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np

from hwqec.base.errors import Notice, unused_options
from hwqec.base.files import Json
from hwqec.base.limits import MAX_SHOTS, require_within
from hwqec.options.reading import count
from hwqec.scoring.counts import Counts, added
from hwqec.scoring.selections import ALL, QUIET, SELECTIONS, UNDECODED, WITNESS
from hwqec.scoring.statistics import Rate
from hwqec.scoring.tally import Tally


class Sampler(Protocol):
    """A sampler takes a point's shots. It must pickle to reach workers, and hash so that they can cache their work."""

    def __call__(self, shots: int, seed: np.random.SeedSequence) -> dict[str, int]:
        """Take so many shots, and return their `failures` and any other counts."""


@dataclass(frozen=True)
class Task:
    labels: Json
    decoder: str
    sampler: Sampler
    largest_batch: int
    fingerprint: str
    """A hash of all that is sampled and that the labels leave out, such as the noisy circuit."""
    follows_from_request: bool = False
    """Whether the saved request fixes all that the fingerprint covers, and so vouches for rows that have none."""

    @cached_property
    def id(self) -> str:
        return point_id(self.labels, self.decoder)


@dataclass
class Point:
    labels: Json
    decoder: str
    shots: int = 0
    batches: int = 0
    counts: dict[str, int] = field(default_factory=dict)

    @property
    def shown_labels(self) -> Json:
        """Return the labels to show. Where nothing merges they have all rounds that ran, a program's own included."""
        has_merges = "," in str(self.labels.get("rounds"))
        if has_merges or "total_rounds" not in self.labels:
            return self.labels
        return self.labels | {"rounds": self.labels["total_rounds"]}

    @property
    def rate(self) -> Rate:
        return Rate(self.counts.get("failures", 0), self.shots)

    @property
    def raw_rate(self) -> Rate | None:
        return Rate(self.counts["raw_failures"], self.shots) if "raw_failures" in self.counts else None

    def selected(self, name: str) -> Counts | None:
        """Give the counts of one selection, such as `quiet`, among the shots whose rows have such counts."""
        if name == ALL:
            return Counts(self.shots, self.shots, self.rate.hits)
        taken = self.counts.get(_taken_key(name))
        return (
            Counts(taken, self.counts.get(f"{name}_shots", 0), self.counts.get(f"{name}_failures", 0))
            if taken
            else None
        )

    @property
    def selections(self) -> dict[str, Counts]:
        return {name: counts for name in SELECTIONS if (counts := self.selected(name))}

    def add(self, shots: int, counts: dict[str, int]) -> None:
        self.shots, self.batches, self.counts = self.shots + shots, self.batches + 1, added(self.counts, counts)

    def to_json(self) -> Json:
        selections = {name: counts.to_json() for name, counts in self.selections.items() if name != ALL}
        others = {name: count for name, count in self.counts.items() if not name.startswith(("sorted", *SELECTIONS))}
        return {**self.labels, "decoder": self.decoder, **others, **self.rate.to_json(), **selections}


def saved_counts(tally: Tally) -> dict[str, int]:
    """Flatten a tally for a row of the CSV."""
    counts = {
        "failures": tally.selected[ALL].failures or 0,
        "raw_failures": tally.selected[UNDECODED].failures or 0,
        "detection_events": int(tally.events.sum()),
    }
    for name, selected in tally.selected.items():
        if name not in (ALL, UNDECODED):
            counts[_taken_key(name)], counts[f"{name}_shots"] = selected.taken, selected.shots
            counts[f"{name}_failures"] = selected.failures or 0
    return counts


def _taken_key(selection: str) -> str:
    """Name the count of the shots that a selection was applied to. Rows may be older than the selection."""
    return "sorted_shots" if selection in (QUIET, WITNESS) else f"{selection}_taken"


def point_id(labels: Json, decoder: str) -> str:
    return hashlib.sha256(json.dumps([labels, decoder], sort_keys=True).encode()).hexdigest()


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
