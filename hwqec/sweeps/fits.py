"""The error per round of a memory, and the factor by which a greater distance suppresses it."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
from scipy import optimize, special

from hwqec.base.bits import Floats
from hwqec.base.errors import Notice
from hwqec.base.files import Json
from hwqec.decoding.statistics import Z_95, Estimate
from hwqec.sweeps.points import Point

_SERIES = ("experiment", "form", "noise", "state", "basis")
_SIGMAS_BELOW_CHANCE = 4
_NO_FIT = (
    "A curve has no error per round: too few of its points are clearly below 50%, or it does not rise. "
    "Take more shots, or other numbers of rounds."
)


def grouped(points: Iterable[Point], keys: Sequence[str]) -> list[tuple[Json, list[Point]]]:
    """Points with the same decoder and the same labels `keys`."""
    groups = defaultdict(list)
    for point in points:
        groups[(*((key, point.labels[key]) for key in keys if key in point.labels), ("decoder", point.decoder))].append(
            point
        )
    return [(dict(labels), members) for labels, members in groups.items()]


def error_per_round(points: Sequence[Point]) -> Estimate | None:
    """Fits 1 - 2 P(n) = A (1 - 2 e)^n by maximum likelihood. One number of rounds cannot show A, which is then 1."""
    rounds, shots, failures = np.array([(p.labels["rounds"], p.shots, p.rate.hits) for p in points], float).T
    design = np.column_stack([rounds, np.ones(len(rounds))][: 1 + (len(set(rounds)) > 1)])
    # A point at chance only bounds the decay from below. A fit that leaned on it would follow its scatter.
    informative = set(rounds[shots - 2 * failures > _SIGMAS_BELOW_CHANCE * np.sqrt(shots)])
    if not failures.any() or len(informative) < design.shape[1]:
        return None

    def rates(decay: Floats) -> Floats:
        return np.asarray(-np.expm1(-design @ decay) / 2).clip(1e-12)

    def deviances(decay: Floats) -> Floats:
        p, seen = rates(decay), failures / shots
        twice = 2 * shots * (special.rel_entr(seen, p) + special.rel_entr(1 - seen, 1 - p))
        return np.asarray(np.sign(p - seen) * np.sqrt(twice.clip(0)))

    guess = -np.log1p(-2 * (failures / shots).clip(0, 0.49)).sum() / rounds.sum()
    decay = optimize.least_squares(deviances, [guess, 0][: design.shape[1]], x_scale=guess).x
    p = rates(decay)
    information = design.T @ (design * (shots * (0.5 - p) ** 2 / (p * (1 - p)))[:, None])
    # Scatter beyond the binomial, as a chip's drift gives, widens the interval.
    misfit = max((deviances(decay) ** 2).sum() / max(len(rounds) - len(decay), 1), 1)
    sigma = math.sqrt(misfit * np.linalg.pinv(information)[0, 0])
    value, low, high = (abs(math.expm1(-max(decay[0] + step * Z_95 * sigma, 0))) / 2 for step in (0, -1, 1))
    return Estimate(value, (low, high)) if value > 0 else None


def fit_sweep(points: Sequence[Point]) -> tuple[list[Json], list[Json], list[Notice]]:
    """The errors per round (of a memory), the suppression from each distance to the next, and why any are missing."""
    per_round, suppression, notices = [], [], []
    for labels, series in grouped(points, _SERIES):
        by_distance = {}
        for own, members in grouped(series, ["distance"]):
            if labels["experiment"] == "memory":
                if estimate := error_per_round(members):
                    by_distance[own["distance"]] = estimate
                    per_round.append(labels | own | {"error_per_round": estimate.value, "interval": estimate.interval})
                elif any(point.rate.hits for point in members):
                    notices = [Notice("no-fit", _NO_FIT)]
            elif len(members) == 1 and members[0].rate.hits:
                by_distance[own["distance"]] = Estimate(members[0].rate.value, members[0].rate.interval)
        for small, large in itertools.pairwise(sorted(by_distance)):
            if factor := _ratio(by_distance[small], by_distance[large], 2 / (large - small)):
                suppression.append(
                    labels | {"distances": [small, large], "factor": factor.value, "interval": factor.interval}
                )
    return per_round, suppression, notices


def _ratio(above: Estimate, below: Estimate, power: float) -> Estimate | None:
    """None if either interval reaches zero, as the ratio then has no bound."""
    if min(above.interval[0], below.interval[0]) <= 0:
        return None
    value = (above.value / below.value) ** power
    down, up = (
        math.hypot(math.log(above.interval[end] / above.value), math.log(below.interval[1 - end] / below.value))
        for end in (0, 1)
    )
    return Estimate(value, (value * math.exp(-power * down), value * math.exp(power * up)))
