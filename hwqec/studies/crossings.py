"""Finds where one curve of failure rates rises through another.

The difference of their log-odds is interpolated in log p, between the two sampled values that bracket the crossing.
Where that difference bends one way, its zero lies between that of the chord b-c and those of the lines a-b and c-d:

                    c ___ d
    0 ------------/---------
          a ___ b

So the interval spans all three, over resamplings of the failures. Without a and d it spans the whole bracket.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from scipy import special

from hwqec.base.bits import Bools, Floats
from hwqec.base.files import Json
from hwqec.scoring.statistics import Z_95, Estimate, Rate
from hwqec.studies.codes.names import family_of
from hwqec.sweeps.fits import grouped
from hwqec.sweeps.points import Point

Curve = Mapping[float, Rate | float]
"""The failure rate at each physical error rate p: counted, or known exactly."""

_RESAMPLES = 1_000
_SERIES = ("noise", "analog", "basis")


def crossings(points: Sequence[Point]) -> list[Json]:
    """List the crossings between the curve of each code and those of the next larger codes of its family."""
    found = []
    for labels, smaller, larger in neighbours(points):
        if estimate := crossing(_curve(larger), _curve(smaller)):
            codes = [smaller[0].labels["code"], larger[0].labels["code"]]
            found.append(labels | {"codes": codes, "p": estimate.value, "interval": estimate.interval})
    return found


def neighbours(points: Sequence[Point]) -> Iterator[tuple[Json, list[Point], list[Point]]]:
    """Yield the pairs of curves whose crossing says something of a threshold, as shared labels, smaller and larger."""
    for labels, series in grouped(points, _SERIES):
        families: dict[str | None, dict[int, list[list[Point]]]] = defaultdict(lambda: defaultdict(list))
        for _, curve in grouped(series, ["code"]):
            code_labels = curve[0].labels
            # Unfoldings that grow to one code have the same n.
            size = code_labels["distance" if "distance" in code_labels else "n"]
            families[family_of(code_labels["code"])][size].append(curve)
        for by_size in families.values():
            for small, large in itertools.pairwise(sorted(by_size)):
                for smaller, larger in itertools.product(by_size[small], by_size[large]):
                    yield labels, smaller, larger


def pseudo_thresholds(points: Sequence[Point]) -> list[Json]:
    """List, for each code, the p at which it fails as often as its k qubits would unencoded."""
    found = []
    for labels, series in grouped(points, ("code", *_SERIES)):
        curve = _curve(series)
        if estimate := crossing(curve, {p: 1 - (1 - p) ** series[0].labels["k"] for p in curve}):
            found.append(labels | {"p": estimate.value, "interval": estimate.interval})
    return found


def crossing(rising: Curve, other: Curve) -> Estimate | None:
    """Estimate the p at which `rising` passes `other`; None unless the shots show it below and then above."""
    ps = np.array(sorted(p for p in rising.keys() & other.keys() if 0 < p < 1))
    if len(ps) < 2:
        return None
    rng = np.random.default_rng(0)
    (rising_odds, rising_var), (other_odds, other_var) = (
        _log_odds([curve[p] for p in ps], rng) for curve in (rising, other)
    )
    differences = rising_odds - other_odds
    scores = differences[0] / np.sqrt(rising_var + other_var)
    # The split that most shots agree with, which a chance reversal where both curves are flat does not move.
    splits = np.cumsum(differences / np.sqrt(rising_var + other_var), axis=1)[:, :-1].argmin(axis=1)
    split = splits[0]
    if not (_is_shown(-scores[split::-1]) and _is_shown(scores[split + 1 :])):
        return None
    has_odds = np.array([_has_odds(rising[p]) and _has_odds(other[p]) for p in ps])
    log_ps = np.log(ps)
    zeros = [_zeros(log_ps, row, at, has_odds) for row, at in zip(differences, splits, strict=True)]
    values, lows, highs = np.exp(zeros).T
    low, high = min(np.quantile(lows, 0.025), lows[0]), max(np.quantile(highs, 0.975), highs[0])
    # A sampled p comes back from its logarithm with a stray last digit.
    value, low, high = (float(f"{p:.12g}") for p in (values[0], low, high))
    return Estimate(value, (low, high))


def _zeros(xs: Floats, ys: Floats, split: int, has_odds: Bools) -> tuple[float, float, float]:
    """Return the zero of the chord from point `split` to the next, and the least and most that the curve's may be."""
    left, right = xs[split], xs[split + 1]

    def zero_of_line(start: int) -> float | None:
        slope = (ys[start + 1] - ys[start]) / (xs[start + 1] - xs[start])
        return min(max(xs[start] - ys[start] / slope, left), right) if slope > 0 else None

    chord = zero_of_line(split)
    if chord is None:
        return left, left, right
    if not 0 < split < len(xs) - 2 or not has_odds[split - 1 : split + 3].all():
        return chord, left, right
    before, after = zero_of_line(split - 1), zero_of_line(split + 1)
    if before is None or after is None:
        return chord, left, right
    return chord, min(chord, before, after), max(chord, before, after)


def _has_odds(rate: Rate | float) -> bool:
    return not isinstance(rate, Rate) or 0 < rate.hits < rate.shots


def _is_shown(scores: Floats) -> bool:
    """Tell whether some number of the first scores, those nearest the crossing, are together clearly above zero."""
    return bool((np.cumsum(scores) / np.sqrt(np.arange(len(scores)) + 1)).max() > Z_95)


def _log_odds(rates: list[Rate | float], rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Return the rates' log-odds, with a row as seen and then a row for each resampling; and their variances."""
    counted = [(rate.hits, rate.shots) for rate in rates if isinstance(rate, Rate)]
    if not counted:
        return special.logit(np.array([rates]).clip(1e-300, 1 - 1e-15)), np.zeros(len(rates))
    seen, shots = np.array(counted).T
    hits = np.vstack([seen, rng.binomial(shots, seen / shots, (_RESAMPLES, len(rates)))])
    return np.log((hits + 0.5) / (shots - hits + 0.5)), 1 / (seen + 0.5) + 1 / (shots - seen + 0.5)


def _curve(points: Sequence[Point]) -> Curve:
    return {point.labels["p"]: point.rate for point in points}
