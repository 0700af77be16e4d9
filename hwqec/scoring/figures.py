"""A figure is a weighted sum of rates on one selection of shots, and may have a threshold that it must clear.

It also says what a run of so many shots would make of it. Runs are imitated by drawing each rate's counts, and judged
by the interval that a real run is judged by, so the answer holds for a handful of shots too.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hwqec.base.bits import Floats
from hwqec.base.files import Json
from hwqec.scoring.selections import QUIET, WITNESS
from hwqec.scoring.statistics import Estimate, Rate, weighted_sum, weighted_sums

POWER = 0.9
"""A claim has the shots that it needs once this share of runs would show it."""
_RUNS = 2_000
_MOST_SHOTS = 10**7
_SHOTS_KNOWN_TO = 1.03
_FEWEST_SHOTS_TO_FORETELL = 30


class Term(NamedTuple):
    weight: float
    rate: Rate
    share: float
    """The share of the shots that the rate is counted on."""
    circuits: int = 1
    """How many circuits the rate pools."""


class Claim(NamedTuple):
    """A claim is what a figure shows if its whole interval lies above the threshold."""

    subject: str
    threshold: float
    if_shown: str = "shown"
    if_not: str = "not shown"
    presumes: str = ""
    """What must be taken on trust, as a sentence."""
    is_proof: bool = True
    """Whether that is no more than any measurement presumes."""


@dataclass(frozen=True)
class Figure:
    kind: str
    """The key of the figure's formula, such as `fidelity_bound`."""
    name: str
    selection: str
    terms: tuple[Term, ...]
    offset: float = 0.0
    claim: Claim | None = None
    may_claim: bool = True
    """Whether the figure may show a claim. False where the shots are unsound, so that no value would show anything."""

    @cached_property
    def estimate(self) -> Estimate:
        return weighted_sum([term.rate for term in self.terms], [term.weight for term in self.terms], self.offset)

    @property
    def share(self) -> float:
        return sum(term.share for term in self.terms) / len(self.terms)

    @property
    def threshold(self) -> float | None:
        return self.claim.threshold if self.claim else None

    @property
    def shows_claim(self) -> bool | None:
        """Say whether the figure shows its claim, or return None if it has none."""
        return self.may_claim and self.estimate.interval[0] > self.claim.threshold if self.claim else None

    def minus(self, other: "Figure") -> Estimate:
        """Subtract a figure that was counted on other shots."""
        weights = [term.weight for term in self.terms] + [-term.weight for term in other.terms]
        return weighted_sum([term.rate for term in self.terms + other.terms], weights, self.offset - other.offset)

    def to_json(self) -> Json:
        return {
            "figure": self.kind,
            "selection": self.selection,
            "share": self.share,
            "value": self.estimate.value,
            "interval": self.estimate.interval,
            "threshold": self.threshold,
            "shows_claim": self.shows_claim,
            "presumes": self.claim.presumes if self.claim else None,
        }

    @property
    def can_foretell(self) -> bool:
        """Say whether each rate rests on enough shots to tell what another run would give."""
        return all(term.rate.shots >= _FEWEST_SHOTS_TO_FORETELL for term in self.terms)

    def typical_interval(self, shots: int) -> tuple[float, float] | None:
        """Give the interval of the median run of so many shots a circuit, if most such runs have one."""
        intervals = self._intervals_of_runs(shots)
        if 2 * len(intervals) <= _RUNS or not self.can_foretell:
            return None
        low, high = np.median(intervals, axis=0).tolist()
        return min(low, self.estimate.value), max(high, self.estimate.value)

    def chance_to_clear(self, shots: int) -> float:
        """Give the share of runs of so many shots a circuit that would show the claim. The figure must have a claim."""
        assert self.claim
        return int((self._intervals_of_runs(shots)[:, 0] > self.claim.threshold).sum()) / _RUNS

    @cached_property
    def shots_needed(self) -> int | None:
        """Find the fewest shots with which nine runs in ten show the claim. None if this figure itself does not."""
        if not self.shows_claim:
            return None
        too_few, enough = 0, _MOST_SHOTS
        while enough > max(too_few + 1, too_few * _SHOTS_KNOWN_TO):
            middle = max(math.isqrt(max(too_few, 1) * enough), too_few + 1)
            if self.chance_to_clear(middle) >= POWER:
                enough = middle
            else:
                too_few = middle
        return enough if enough < _MOST_SHOTS else None

    def _intervals_of_runs(self, shots: int) -> Floats:
        """Imitate runs, and give the interval of each in which every circuit keeps a shot, as a row."""
        rng, weights = np.random.default_rng(0), np.array([term.weight for term in self.terms])
        kept = rng.binomial(
            [shots * term.circuits for term in self.terms],
            [term.share for term in self.terms],
            (_RUNS, len(self.terms)),
        )
        kept = kept[kept.all(axis=1)]
        # The rates themselves are known only so well, so they are drawn too, by Jeffreys' rule.
        rates = [rng.beta(rate.hits + 0.5, rate.shots - rate.hits + 0.5, len(kept)) for _, rate, *_ in self.terms]
        return np.column_stack(weighted_sums(rng.binomial(kept, np.transpose(rates)), kept, weights, self.offset)[1:])

    # A quote's `outlooks` were released with these names.
    predicted = property(lambda self: self.estimate)
    level = property(lambda self: self.threshold)
    of = property(lambda self: QUIET if self.selection == WITNESS else self.selection)
