"""Counts of shots. They add, so taking more shots, pooling jobs and resuming a sweep are all `+`."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

from hwqec.base.bits import Ints
from hwqec.base.display import ReadsAsJson
from hwqec.base.files import Json
from hwqec.scoring.packs import Squares
from hwqec.scoring.statistics import Rate, drift_margin

FAILURES, LAST_OUTCOME = "failures", "last outcome"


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
    squares: dict[str, Squares] | None = field(default=None, compare=False, repr=False)
    """For packed shots: the sums that intervals need, of the `FAILURES` and of the ones of the `LAST_OUTCOME`."""
    places: Ints | None = field(default=None, compare=False, repr=False)
    """For packed shots: rows of the shots taken, selected and failed, with a column for each place in the pack."""

    @property
    def share(self) -> float:
        return self.shots / self.taken if self.taken else 0

    @property
    def rate(self) -> Rate | None:
        if not self.shots or self.failures is None:
            return None
        return self._rate_of(FAILURES, lambda counts: counts.failures or 0)

    @property
    def dispersion(self) -> float:
        """Give the factor by which shared executions raise the variance of the failures."""
        squares = (self.squares or {}).get(FAILURES)
        return squares.dispersion(self.failures or 0, self.shots) if squares else 1.0

    def at(self, places: slice) -> "Counts":
        """Count the shots at some places of their packs."""
        assert self.places is not None
        taken, shots, failures = self.places[:, places].sum(axis=1).tolist()
        return Counts(taken, shots, None if self.failures is None else failures)

    @property
    def error_rate(self) -> float | None:
        return self.rate.value if self.rate else None

    @property
    def interval(self) -> tuple[float, float] | None:
        return self.rate.interval if self.rate else None

    def last_outcome(self, value: str) -> Rate:
        """Return the rate of the shots whose last logical outcome is the bit `value`."""

        def hits_in(counts: Counts, bit: str = value) -> int:
            return sum(shots for bits, shots in (counts.outcomes or {}).items() if bits[-1] == bit)

        of_ones = self._rate_of(LAST_OUTCOME, lambda counts: hits_in(counts, "1"))
        return replace(of_ones, hits=hits_in(self))

    def _rate_of(self, subject: str, hits_in: Callable[["Counts"], int]) -> Rate:
        blocks = [Rate(hits_in(block), block.shots) for block in (self.blocks or {}).values() if block.shots]
        squares, hits = (self.squares or {}).get(subject), hits_in(self)
        # The scatter of blocks includes that of executions.
        margins = drift_margin(blocks) if blocks else self.drift, squares.margin(hits, self.shots) if squares else 0
        return Rate(hits, self.shots, max(margins))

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
