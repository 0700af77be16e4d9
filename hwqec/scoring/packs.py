"""Counts the shots of packs: by their place in the pack, and by the execution that they share."""

import math
from dataclasses import dataclass

import numpy as np

from hwqec.base.bits import Bools, Ints
from hwqec.scoring.statistics import Z_95


def by_execution(values: Bools | Ints, pack: int) -> Ints:
    """Sum over the shots of each execution. The first shot must begin one."""
    return np.add.reduceat(values, np.arange(0, len(values), pack), dtype=np.int64)


def by_place(values: Bools, pack: int) -> Ints:
    return np.bincount(np.flatnonzero(values) % pack, minlength=pack)


@dataclass(frozen=True)
class Squares:
    """These sums over executions tell how far shots that share one go together. Each counts its hits and its shots."""

    hits_hits: int
    hits_shots: int
    shots_shots: int

    @classmethod
    def of(cls, hits: Bools, selected: Bools, pack: int) -> "Squares":
        hits_each, shots_each = by_execution(hits & selected, pack), by_execution(selected, pack)
        return cls(int(hits_each @ hits_each), int(hits_each @ shots_each), int(shots_each @ shots_each))

    def __add__(self, other: "Squares") -> "Squares":
        return Squares(*(one + another for one, another in zip(vars(self).values(), vars(other).values(), strict=True)))

    def dispersion(self, hits: int, shots: int) -> float:
        """Give the variance of the rate, over what independent shots would have. It is never taken as below 1."""
        rate = hits / shots if shots else 0
        scatter = self.hits_hits - 2 * rate * self.hits_shots + rate**2 * self.shots_shots
        return max(scatter / (hits * (1 - rate)), 1) if 0 < rate < 1 else 1.0

    def margin(self, hits: int, shots: int) -> float:
        """Give what must be added in quadrature to the 95% margin of independent shots."""
        return Z_95 * math.sqrt((self.dispersion(hits, shots) - 1) * hits * (shots - hits) / max(shots, 1) ** 3)
