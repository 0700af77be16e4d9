"""Counts of shots. They add, so taking more shots, pooling jobs and resuming a sweep are all `+`."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self

from hwqec.base.display import ReadsAsJson
from hwqec.base.files import Json
from hwqec.scoring.statistics import Rate, drift_margin


@dataclass(frozen=True)
class Additive:
    """An additive record adds field by field. Dictionaries add key by key, and None stands for nothing counted."""

    def __add__(self, other: Self) -> Self:
        return type(self)(*(added(getattr(self, item.name), getattr(other, item.name)) for item in fields(self)))


def added(one: Any, other: Any) -> Any:
    if one is None or other is None:
        return other if one is None else one
    if isinstance(one, dict):
        return {key: added(one.get(key), other.get(key)) for key in one | other}
    return one + other


@dataclass(frozen=True)
class Counts(Additive, ReadsAsJson):
    """These are the counts of the shots of one circuit that one selection keeps."""

    taken: int
    """The number of shots before the selection."""
    shots: int
    failures: int | None
    """The selected shots that failed. None if no parity of the circuit's outcomes is certain."""
    outcomes: dict[str, int] | None = None
    """How often each logical outcome came, keyed by its bits."""
    blocks: "dict[Hashable, Counts] | None" = field(default=None, compare=False, repr=False)
    """The same counts for each block of consecutive shots. Where they are given, intervals allow for their scatter."""
    drift: float = field(default=0.0, repr=False)
    """In place of the blocks: the margin that their scatter adds to the rate of failures."""

    @property
    def share(self) -> float:
        return self.shots / self.taken if self.taken else 0

    @property
    def rate(self) -> Rate | None:
        return self._rate_of(lambda counts: counts.failures or 0) if self.shots and self.failures is not None else None

    @property
    def error_rate(self) -> float | None:
        return self.rate.value if self.rate else None

    @property
    def interval(self) -> tuple[float, float] | None:
        return self.rate.interval if self.rate else None

    def last_outcome(self, value: str) -> Rate:
        """Return the rate of the shots whose last logical outcome is the bit `value`."""
        return self._rate_of(lambda counts: sum(n for bits, n in (counts.outcomes or {}).items() if bits[-1] == value))

    def _rate_of(self, hits_in: Callable[["Counts"], int]) -> Rate:
        blocks = [Rate(hits_in(block), block.shots) for block in (self.blocks or {}).values() if block.shots]
        return Rate(hits_in(self), self.shots, drift_margin(blocks) if blocks else self.drift)

    def to_json(self) -> Json:
        return {key: self[key] for key in ("share", "shots", "failures", "outcomes", "error_rate", "interval")}


NO_SHOTS = Counts(0, 0, None)


@dataclass(frozen=True)
class CircuitCounts:
    """This holds all that figures need to know of one circuit."""

    name: str
    state: str | None
    basis: str | None
    selected: Mapping[str, Counts]
    """The circuit's counts, by the name of the selection."""
