"""Rates with their 95% intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from hwqec.base.files import Json

Z_95 = 1.959963984540054


def wilson(hits: Any, shots: Any, sigmas: float = Z_95) -> tuple[Any, Any]:
    """The centre and the half-width of the score interval, for numbers or for arrays of them."""
    weight = shots + sigmas**2
    return (hits + sigmas**2 / 2) / weight, sigmas * (hits * (1 - hits / shots) + sigmas**2 / 4) ** 0.5 / weight


@dataclass(frozen=True)
class Rate:
    hits: int
    shots: int

    @property
    def value(self) -> float:
        return self.hits / self.shots

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's score interval, which holds at few failures too.

        >>> [round(end, 3) for end in Rate(640, 10_000).interval]
        [0.059, 0.069]
        """
        return self.within(Z_95)

    def within(self, sigmas: float) -> tuple[float, float]:
        """The same interval, for any number of standard deviations."""
        centre, half_width = wilson(self.hits, self.shots, sigmas)
        return centre - half_width if self.hits else 0.0, centre + half_width if self.hits < self.shots else 1.0

    def to_json(self) -> Json:
        return {"shots": self.shots, "failures": self.hits, "error_rate": self.value, "interval": self.interval}


@dataclass(frozen=True)
class Estimate:
    value: float
    interval: tuple[float, float]

    @classmethod
    def of(cls, value: float | None, interval: tuple[float, float] | None) -> "Estimate | None":
        return None if value is None or interval is None else cls(value, interval)

    def minus(self, other: "Estimate") -> "Estimate":
        """The difference of two independent estimates, with Newcombe's interval."""
        below = math.hypot(self.value - self.interval[0], other.interval[1] - other.value)
        above = math.hypot(self.interval[1] - self.value, other.value - other.interval[0])
        difference = self.value - other.value
        return Estimate(difference, (difference - below, difference + above))


def clears(estimate: Estimate | None, level: float) -> bool:
    """Whether the whole interval lies above that level."""
    return estimate is not None and estimate.interval[0] > level


def weighted_sum(rates: Sequence[Rate], weights: Sequence[float], offset: float = 0.0) -> Estimate:
    """`offset` plus a sum of independent rates, their intervals added in quadrature, each side by itself (Newcombe)."""
    terms = list(zip(rates, weights, strict=True))
    value = offset + sum(weight * rate.value for rate, weight in terms)
    moves = [sorted(weight * (end - rate.value) for end in rate.interval) for rate, weight in terms]
    below, above = (math.hypot(*side) for side in zip(*moves, strict=True))
    return Estimate(value, (value - below, value + above))
