"""One point of a curve: what to sample, what has been counted, and when that is enough."""

import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Protocol

import numpy as np

from hwqec.base.errors import Notice, unused_options
from hwqec.base.files import Json
from hwqec.base.limits import MAX_SHOTS, require_within
from hwqec.options.reading import count
from hwqec.scoring.counts import FAILURES, Counts, added
from hwqec.scoring.packs import Squares
from hwqec.scoring.selections import ALL, CONFIDENT, QUIET, SELECTIONS, UNDECODED, WITNESS
from hwqec.scoring.statistics import Rate
from hwqec.scoring.tally import Tally

_DRIFT_UNITS = 10**9
"""A row holds only whole numbers, so a drift's margin is saved in billionths."""
_OLD_WITNESS = ("sorted_shots", "witness_shots", "witness_failures")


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
        return self._counts(ALL, self.shots, self.shots, self.counts.get("failures", 0)).rate or Rate(0, 0)

    @property
    def raw_rate(self) -> Rate | None:
        return Rate(self.counts["raw_failures"], self.shots) if "raw_failures" in self.counts else None

    def selected(self, name: str) -> Counts | None:
        """Give the counts of one selection, such as `quiet`, among the shots whose rows have such counts."""
        if name == ALL:
            return self._counts(ALL, self.shots, self.shots, self.counts.get("failures", 0))
        keys = _OLD_WITNESS if name == WITNESS and self.has_old_witness else _keys_of(name)
        taken, shots, failures = (self.counts.get(key, 0) for key in keys[:3])
        return self._counts(name, taken, shots, failures) if taken else None

    def _counts(self, name: str, taken: int, shots: int, failures: int) -> Counts:
        drift, *sums = (self.counts.get(key, 0) for key in _keys_of(name)[3:])
        squares = {FAILURES: Squares(*sums)} if any(sums) else None
        return Counts(taken, shots, failures, drift=drift / _DRIFT_UNITS, squares=squares)

    @property
    def has_old_witness(self) -> bool:
        """Say whether a release counted its witness, by every detector ahead of the last readout, shared or not."""
        return "witness_shots" in self.counts and _keys_of(WITNESS)[0] not in self.counts

    @property
    def selections(self) -> dict[str, Counts]:
        return {name: counts for name in SELECTIONS if (counts := self.selected(name))}

    def add(self, shots: int, counts: dict[str, int]) -> None:
        self.shots, self.batches = self.shots + shots, self.batches + 1
        self.counts = added(self.counts, counts)

    def to_json(self) -> Json:
        selections = {name: counts.to_json() for name, counts in self.selections.items() if name != ALL}
        others = {
            name: count for name, count in self.counts.items() if not name.startswith(("sorted", "shared", *SELECTIONS))
        }
        return {**self.labels, "decoder": self.decoder, **others, **self.rate.to_json(), CONFIDENT: None, **selections}


def saved_counts(selected: Mapping[str, Counts], tally: Tally) -> dict[str, int]:
    """Flatten a circuit's counts for a row of the CSV. Only shots from a chip have a drift, and those are one row."""
    counts = {"failures": selected[ALL].failures or 0, "raw_failures": selected[UNDECODED].failures or 0}
    counts["detection_events"] = int(tally.events.sum())
    for name in selected.keys() - {UNDECODED}:
        keys, part = _keys_of(name), selected[name]
        if name != ALL:
            counts |= zip(keys, (part.taken, part.shots, part.failures or 0), strict=False)
        if part.blocks and part.rate and part.rate.drift:
            counts[keys[3]] = round(part.rate.drift * _DRIFT_UNITS)
        if part.squares:
            counts |= zip(keys[4:], vars(part.squares[FAILURES]).values(), strict=True)
    return counts


def _keys_of(selection: str) -> tuple[str, ...]:
    """Name a selection's counts in a row. Each has its own count of shots taken, as rows may be older than it."""
    stem = "shared" if selection == WITNESS else selection
    others = ("shots", "failures", "drift", *(item.name for item in fields(Squares)))
    return "sorted_shots" if selection == QUIET else f"{stem}_taken", *(f"{stem}_{name}" for name in others)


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
