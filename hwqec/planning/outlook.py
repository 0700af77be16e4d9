"""What a run of so many shots would make of a predicted figure, and how many shots its claim needs.

A figure is a weighted sum of rates. Runs are imitated by drawing each rate's counts, and judged by the interval that
a real run is judged by, so the answer holds for a handful of shots too.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from hwqec.base.bits import Floats
from hwqec.decoding.selection import ENTANGLED_ABOVE, NO_SHOTS
from hwqec.decoding.statistics import Estimate, Rate, clears, weighted_sum, wilson
from hwqec.decoding.tomography import stabilizer_bound, state_under_tomography
from hwqec.planning.prediction import Predictions
from hwqec.surgery.gallery import recipe_of
from hwqec.surgery.states import AXES, state_named

Shots = Literal["all", "quiet"]
SHOTS: tuple[Shots, ...] = ("all", "quiet")

POWER = 0.9
_RUNS = 2_000
_MOST_SHOTS = 10**7
_SHOTS_KNOWN_TO = 1.03


class Term(NamedTuple):
    """`weight` times a rate that a run counts."""

    weight: float
    faults: Rate
    """How often a fault flips the counted bit, in simulation."""
    share: float
    """Of the circuit's shots, those that count."""
    faultless: float = 0.0
    """The rate without faults."""

    @property
    def slope(self) -> float:
        return 1 - 2 * self.faultless

    def drawn_rates(self, rng: np.random.Generator, count: int) -> Floats:
        """By Jeffreys' rule, as the simulation knows the rate only so well."""
        faults = rng.beta(self.faults.hits + 0.5, self.faults.shots - self.faults.hits + 0.5, count)
        return self.faultless + self.slope * faults


@dataclass(frozen=True)
class Outlook:
    name: str
    of: Shots
    terms: tuple[Term, ...]
    offset: float = 0.0
    level: float | None = None
    """What the figure must clear, if there is a claim."""

    @property
    def share(self) -> float:
        return sum(term.share for term in self.terms) / len(self.terms)

    @property
    def predicted(self) -> Estimate:
        """With the interval of the simulation that predicts it."""
        faultless = self.offset + sum(term.weight * term.faultless for term in self.terms)
        slopes = [term.weight * term.slope for term in self.terms]
        return weighted_sum([term.faults for term in self.terms], slopes, faultless)

    def typical_interval(self, shots: int) -> tuple[float, float] | None:
        """The median run's, if most runs have one."""
        intervals = self._intervals(shots)
        if 2 * len(intervals) <= _RUNS:
            return None
        low, high = np.median(intervals, axis=0).tolist()
        return low, high

    def chance_to_clear(self, shots: int) -> float:
        """The share of runs that show the claim, of which there must be one."""
        assert self.level is not None
        return int((self._intervals(shots)[:, 0] > self.level).sum()) / _RUNS

    @cached_property
    def shots_needed(self) -> int | None:
        """The fewest with which nine runs in ten show the claim. None if the prediction itself does not."""
        if self.level is None or not clears(self.predicted, self.level):
            return None
        too_few, enough = 0, _MOST_SHOTS
        while enough > max(too_few + 1, too_few * _SHOTS_KNOWN_TO):
            middle = max(math.isqrt(max(too_few, 1) * enough), too_few + 1)
            if self.chance_to_clear(middle) >= POWER:
                enough = middle
            else:
                too_few = middle
        return enough if enough < _MOST_SHOTS else None

    def _intervals(self, shots: int) -> Floats:
        """Those of `weighted_sum`, a row for each imitated run in which every circuit keeps a shot."""
        rng, weights = np.random.default_rng(0), np.array([term.weight for term in self.terms])
        kept = rng.binomial(shots, [term.share for term in self.terms], (_RUNS, len(self.terms)))
        kept = kept[kept.all(axis=1)]
        hits = rng.binomial(kept, np.transpose([term.drawn_rates(rng, len(kept)) for term in self.terms]))
        centre, half_width = wilson(hits, kept)
        moves = np.sort([weights * (centre + side * half_width - hits / kept) for side in (-1, 1)], axis=0)
        below, above = np.linalg.norm(moves, axis=2)
        values = self.offset + (hits / kept) @ weights
        return np.column_stack([values - below, values + above])


def outlooks_of(predictions: Predictions) -> list[Outlook]:
    """For the figure that a run would lead with, or else for each circuit's failures."""
    return [outlook for shots in SHOTS for outlook in _outlooks(predictions, shots)]


def _outlooks(predictions: Predictions, of: Shots) -> Iterator[Outlook]:
    request, by_case = predictions.request, predictions.by_case
    cases = [(circuit.state, circuit.basis) for circuit in predictions.circuits if not circuit.is_bare]
    if state := state_under_tomography(request, cases):
        target, by_basis = state_named(state), {basis: getattr(own, of) for (_, basis), own in by_case.items()}
        readings = [
            (by_basis.get(axis, NO_SHOTS), part) for axis, part in zip(AXES, target, strict=True) if abs(part) > 1e-9
        ]
        terms = tuple(Term(-part, own.rate, own.share, (1 - part) / 2) for own, part in readings if own.rate)
        if len(terms) == len(readings):
            yield Outlook("fidelity", of, terms, (1 + sum(target)) / 2, stabilizer_bound(target))
    elif predictions.bound:
        parts = [own.all if of == "all" else own.witness for own in by_case.values()]
        terms = tuple(Term(-2 / len(parts), own.rate, own.share) for own in parts if own.rate)
        level = ENTANGLED_ABOVE if (recipe := recipe_of(request)) and recipe.entangles else None
        if len(terms) == len(parts):
            yield Outlook("fidelity bound" if of == "all" else "witness bound", of, terms, 1, level)
    else:
        for circuit, prediction in predictions.scored:
            if not circuit.probes and (own := getattr(prediction, of)).rate:
                yield Outlook(f"failures of {circuit.name}", of, (Term(1, own.rate, own.share),))
