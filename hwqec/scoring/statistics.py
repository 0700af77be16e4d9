"""Rates with their 95% intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hwqec.base.bits import Floats, Ints
from hwqec.base.files import Json

Z_95 = 1.959963984540054


def wilson(hits: Any, shots: Any, sigmas: float = Z_95) -> tuple[Any, Any]:
    """Return the centre and the half-width of Wilson's score interval, for numbers or for arrays of them."""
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
        """Return Wilson's 95% score interval, which holds at few failures too.

        >>> [round(end, 3) for end in Rate(640, 10_000).interval]
        [0.059, 0.069]
        """
        return self.within(Z_95)

    def within(self, sigmas: float) -> tuple[float, float]:
        """Return Wilson's score interval for any number of standard deviations."""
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
        """Return the difference of two independent estimates, with Newcombe's interval."""
        below = math.hypot(self.value - self.interval[0], other.interval[1] - other.value)
        above = math.hypot(self.interval[1] - self.value, other.value - other.interval[0])
        difference = self.value - other.value
        return Estimate(difference, (difference - below, difference + above))


def weighted_sums(hits: Ints, shots: Ints, weights: Floats, offset: float) -> tuple[Floats, Floats, Floats]:
    """Sum independent rates along the last axis, and give the sums with the two ends of their intervals.

    The rates' intervals are added in quadrature, each side by itself, after Newcombe.
    """
    rates = hits / shots
    centre, half_width = wilson(hits, shots)
    ends = np.where(hits > 0, centre - half_width, 0), np.where(hits < shots, centre + half_width, 1)
    below, above = np.linalg.norm(np.sort([weights * (end - rates) for end in ends], axis=0), axis=-1)
    values = offset + rates @ weights
    return values, values - below, values + above


def weighted_sum(rates: Sequence[Rate], weights: Sequence[float], offset: float = 0.0) -> Estimate:
    hits, shots = np.array([(rate.hits, rate.shots) for rate in rates]).T
    value, low, high = map(float, weighted_sums(hits, shots, np.array(weights), offset))
    return Estimate(value, (low, high))


def chance_of_scatter(rates: Sequence[Rate]) -> float:
    """Give the chance that rates with one true value would differ as much as these do, by Pearson's test."""
    from scipy.special import chdtrc

    mean = sum(rate.hits for rate in rates) / max(sum(rate.shots for rate in rates), 1)
    if len(rates) < 2 or not 0 < mean < 1:
        return 1.0
    scatter = sum((rate.value - mean) ** 2 * rate.shots for rate in rates) / (mean * (1 - mean))
    return float(chdtrc(len(rates) - 1, scatter))
