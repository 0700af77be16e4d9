"""Rates, and sums of rates, with their 95% intervals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hwqec.base.bits import Floats
from hwqec.base.files import Json

Z_95 = 1.959963984540054

_HALVINGS = 26


def wilson(hits: Any, shots: Any, sigmas: float = Z_95) -> tuple[Any, Any]:
    """Return the centre and the half-width of Wilson's score interval, for numbers or for arrays of them."""
    weight = shots + sigmas**2
    return (hits + sigmas**2 / 2) / weight, sigmas * (hits * (1 - hits / shots) + sigmas**2 / 4) ** 0.5 / weight


@dataclass(frozen=True)
class Rate:
    hits: float
    shots: float
    """Both are whole numbers, unless the rate is a weighted mean of several."""
    drift: float = 0.0
    """The 95% margin that a drifting chip, or shots that share an execution, add to that of chance."""

    @classmethod
    def pooled(cls, rates: Sequence["Rate"], weights: Sequence[float]) -> "Rate":
        """Divide the weighted hits by the weighted shots, and count as many shots as that mean is worth."""
        shares = np.multiply(weights, [rate.shots for rate in rates])
        shares /= shares.sum()
        shots = 1 / float(shares**2 @ [1 / rate.shots for rate in rates])
        value, drift = map(float, shares @ [(rate.value, rate.drift) for rate in rates])
        return cls(min(value, 1) * shots, shots, drift)

    @property
    def value(self) -> float:
        return self.hits / self.shots

    @property
    def interval(self) -> tuple[float, float]:
        """Return Wilson's 95% score interval, which holds at few failures too, widened by any drift.

        >>> [round(end, 3) for end in Rate(640, 10_000).interval]
        [0.059, 0.069]
        """
        low, high = _widened(self.value, self.within(Z_95), self.drift)
        return max(low, 0.0), min(high, 1.0)

    @property
    def effective_shots(self) -> float:
        """Count the independent shots that would give as wide an interval as these do with their drift."""
        variance = self.value * (1 - self.value)
        return self.shots / (1 + self.shots * (self.drift / Z_95) ** 2 / variance) if variance else self.shots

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


def weighted_sum(rates: Sequence[Rate], weights: Sequence[float], offset: float = 0.0) -> Estimate:
    """Sum independent rates. A chip's drift moves them all together, so its margins add in full."""
    hits, shots, drifts = np.array([(rate.hits, rate.shots, rate.drift) for rate in rates], float).T
    value, low, high = map(float, weighted_sums(hits, shots, np.array(weights, float), offset))
    return Estimate(value, _widened(value, (low, high), float(np.abs(weights) @ drifts)))


def weighted_sums(hits: Any, shots: Any, weights: Floats, offset: float) -> tuple[Floats, Floats, Floats]:
    """Sum rates along the last axis, and give the sums with the two ends of their score intervals.

    An end is the sum of the likeliest true rates from which the sum seen lies 1.96 of their standard deviations away,
    and half a count more. Adding the rates' own intervals in quadrature would cover too seldom at a few failures.
    """
    rates, steps = hits / shots, weights / shots
    largest_step = np.abs(steps).max(axis=-1)
    # Both ends are found at once, by halving the range of the logarithm of Lagrange's multiplier.
    pulls = np.stack([steps, -steps]) / largest_step[..., None]
    near, far = (np.full(pulls.shape[:-1], end) for end in (-16.0, 10.0))
    for _ in range(_HALVINGS):
        middle = (near + far) / 2
        likeliest = _pulled(rates, np.exp(middle)[..., None] * pulls)
        sigmas = np.sqrt((weights * steps * likeliest * (1 - likeliest)).sum(axis=-1))
        is_beyond = np.abs((rates - likeliest) @ weights) > Z_95 * sigmas + largest_step / 2
        near, far = np.where(is_beyond, near, middle), np.where(is_beyond, middle, far)
    values = offset + rates @ weights
    lows, highs = offset + likeliest @ weights
    return values, np.minimum(lows, values), np.maximum(highs, values)


def _pulled(rates: Floats, pulls: Floats) -> Floats:
    """Solve rate - p = pull * p * (1 - p) for the true rate p. A rate of 0 or 1 moves only under a strong pull."""
    towards_zero, strengths = np.where(pulls > 0, rates, 1 - rates), np.abs(pulls)
    root = np.sqrt(np.maximum((1 + strengths) ** 2 - 4 * strengths * towards_zero, 0))
    moved = np.minimum(2 * towards_zero / (1 + strengths + root), 1)
    return np.asarray(np.where(pulls > 0, moved, 1 - moved))


def _widened(value: float, interval: tuple[float, float], margin: float) -> tuple[float, float]:
    if not margin:
        return interval
    return value - math.hypot(value - interval[0], margin), value + math.hypot(interval[1] - value, margin)


def scatter_of(rates: Sequence[Rate]) -> float:
    """Give Pearson's chi-squared of rates about their mean. By chance it is about their number less one."""
    mean = sum(rate.hits for rate in rates) / max(sum(rate.shots for rate in rates), 1)
    return sum((rate.value - mean) ** 2 * rate.shots for rate in rates) / (mean * (1 - mean)) if 0 < mean < 1 else 0.0


def chance_of_scatter(scatter: float, groups: int) -> float:
    """Give the chance of so great a chi-squared among so many groups, in Wilson and Hilferty's approximation."""
    if groups < 2:
        return 1.0
    variance = 2 / (9 * (groups - 1))
    sigmas = ((scatter / (groups - 1)) ** (1 / 3) - 1 + variance) / math.sqrt(variance)
    return math.erfc(sigmas / math.sqrt(2)) / 2


def drift_margin(blocks: Sequence[Rate]) -> float:
    """Give what must be added in quadrature to a rate's margin, to get the one that its blocks' scatter implies."""
    from scipy.special import stdtrit

    freedom, shots = len(blocks) - 1, sum(block.shots for block in blocks)
    if freedom < 1 or (dispersion := scatter_of(blocks) / freedom) <= 1:
        return 0.0
    mean = sum(block.hits for block in blocks) / shots
    return float(stdtrit(freedom, 0.975)) * math.sqrt((dispersion - 1) * mean * (1 - mean) / shots)


def tail(count: float, shots: float, chance: float) -> float:
    """Bound the probability of `count` or more hits from above, by Chernoff's bound."""
    share = count / shots
    if share <= chance:
        return 1.0
    surprise = share * math.log(share / chance)
    if share < 1:
        surprise += (1 - share) * math.log((1 - share) / (1 - chance))
    return math.exp(-shots * surprise)
