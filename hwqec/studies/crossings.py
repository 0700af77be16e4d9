"""Where one curve of failure rates rises through another.

The difference of their log-odds is interpolated in log p, between the two sampled values that bracket the crossing.
Its interval comes from resampling the failures, so it covers the shots' scatter and not the interpolation's error.
"""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np
from scipy import special

from hwqec.base.bits import Floats
from hwqec.base.files import Json
from hwqec.decoding.statistics import Z_95, Estimate, Rate
from hwqec.sweeps.fits import grouped
from hwqec.sweeps.points import Point

Curve = Mapping[float, Rate | float]
"""Failures by p: counted, or known exactly."""

_RESAMPLES = 1_000
_SERIES = ("noise", "analog", "basis")


def crossings(points: Sequence[Point]) -> list[Json]:
    """Between each code and the next larger one."""
    found = []
    for labels, series in grouped(points, _SERIES):
        by_size = sorted(grouped(series, ["n", "code"]), key=lambda group: group[0]["n"])
        for (small, below), (large, above) in itertools.pairwise(by_size):
            if estimate := crossing(_curve(above), _curve(below)):
                codes = [small["code"], large["code"]]
                found.append(labels | {"codes": codes, "p": estimate.value, "interval": estimate.interval})
    return found


def pseudo_thresholds(points: Sequence[Point]) -> list[Json]:
    """Where a code fails as often as its k qubits would, unencoded."""
    found = []
    for labels, series in grouped(points, ("code", *_SERIES)):
        curve = _curve(series)
        if estimate := crossing(curve, {p: 1 - (1 - p) ** series[0].labels["k"] for p in curve}):
            found.append(labels | {"p": estimate.value, "interval": estimate.interval})
    return found


def crossing(rising: Curve, other: Curve) -> Estimate | None:
    """None unless the shots show `rising` to be below `other` on one side and above it on the other."""
    ps = np.array(sorted(p for p in rising.keys() & other.keys() if 0 < p < 1))
    if len(ps) < 2:
        return None
    rng = np.random.default_rng(0)
    (own, own_variance), (theirs, their_variance) = (_log_odds([c[p] for p in ps], rng) for c in (rising, other))
    differences = own - theirs
    scores = differences[0] / np.sqrt(own_variance + their_variance)
    # The split that most shots agree with, which a chance reversal where both curves are flat does not move.
    splits = np.cumsum(differences / np.sqrt(own_variance + their_variance), axis=1)[:, :-1].argmin(axis=1)
    split = splits[0]
    if not (_is_shown(-scores[split::-1]) and _is_shown(scores[split + 1 :])):
        return None
    before, after = (differences[np.arange(len(splits)), splits + step] for step in (0, 1))
    share = (before / np.minimum(before - after, -1e-12)).clip(0, 1)
    values = ps[splits] * (ps[splits + 1] / ps[splits]) ** share
    low, high = np.quantile(values, [0.025, 0.975])
    if any(isinstance(r, Rate) and r.hits in (0, r.shots) for c in (rising, other) for r in map(c.get, ps[split:][:2])):
        low, high = min(low, ps[split]), max(high, ps[split + 1])  # there are no log-odds to interpolate
    return Estimate(float(values[0]), (float(min(low, values[0])), float(max(high, values[0]))))


def _is_shown(scores: Floats) -> bool:
    """Whether the points nearest to the crossing, however many are taken, are together above zero."""
    return bool((np.cumsum(scores) / np.sqrt(np.arange(len(scores)) + 1)).max() > Z_95)


def _log_odds(rates: list[Rate | float], rng: np.random.Generator) -> tuple[Floats, Floats]:
    """As seen, then a row for each resampling; and their variance."""
    counted = [(rate.hits, rate.shots) for rate in rates if isinstance(rate, Rate)]
    if not counted:
        return special.logit(np.array([rates]).clip(1e-300, 1 - 1e-15)), np.zeros(len(rates))
    seen, shots = np.array(counted).T
    hits = np.vstack([seen, rng.binomial(shots, seen / shots, (_RESAMPLES, len(rates)))])
    return np.log((hits + 0.5) / (shots - hits + 0.5)), 1 / (seen + 0.5) + 1 / (shots - seen + 0.5)


def _curve(points: Sequence[Point]) -> Curve:
    return {point.labels["p"]: point.rate for point in points}
