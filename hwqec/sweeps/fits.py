"""Fits a sweep's points: a memory's error per round, and its suppression by distance."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from scipy import optimize, special

from hwqec.base.bits import Floats
from hwqec.base.errors import Notice
from hwqec.base.files import Json
from hwqec.options.groups import BuildOptions
from hwqec.scoring.statistics import Z_95, Estimate, Rate
from hwqec.surgery.geometry import Size
from hwqec.sweeps.points import Point

ONE_ROUND_COUNT = "one_round_count"
"""The key that marks a figure in which the preparation and the readout count as rounds."""

_SERIES = ("experiment", "form", "noise", "state", "basis", "bare", *BuildOptions().values())
_SIGMAS_BELOW_CHANCE = 4
_NO_FIT = (
    "A curve has no error per round: it has no failures, too few of its points are clearly below 50%, or it does not "
    "rise. Take more shots, or other numbers of rounds."
)


def grouped(points: Iterable[Point], keys: Sequence[str]) -> list[tuple[Json, list[Point]]]:
    """Group the points that have the same decoder and the same values of the labels `keys`."""
    groups = defaultdict(list)
    for point in points:
        groups[(*((key, point.labels[key]) for key in keys if key in point.labels), ("decoder", point.decoder))].append(
            point
        )
    return [(dict(labels), members) for labels, members in groups.items()]


def error_per_round(lengths: Sequence[int], seen_rates: Sequence[Rate]) -> Estimate | None:
    """Fit 1 - 2 P(n) = A (1 - 2 e)^n by maximum likelihood, where A stands for the preparation and the readout.

    One number of rounds cannot show A. It is then taken as 1, which charges their errors to the rounds.
    """
    rounds, shots = np.array(lengths, float), np.array([rate.effective_shots for rate in seen_rates])
    failures = shots * [rate.value for rate in seen_rates]
    # A point at chance only bounds the decay from below. A fit that leaned on it would follow its scatter.
    informative = set(rounds[shots - 2 * failures > _SIGMAS_BELOW_CHANCE * np.sqrt(shots)])
    if not failures.any() or len(informative) < min(len(rounds), 2):
        return None
    if len(rounds) == 1:
        return _spread_over(seen_rates[0], rounds[0])
    design = np.column_stack([rounds, np.ones(len(rounds))])

    def rates(decay: Floats) -> Floats:
        return np.asarray(-np.expm1(-design @ decay) / 2).clip(1e-12)

    def deviances(decay: Floats) -> Floats:
        p, seen = rates(decay), failures / shots
        twice = 2 * shots * (special.rel_entr(seen, p) + special.rel_entr(1 - seen, 1 - p))
        return np.asarray(np.sign(p - seen) * np.sqrt(twice.clip(0)))

    guess = -np.log1p(-2 * (failures / shots).clip(0, 0.49)).sum() / rounds.sum()
    decay = optimize.least_squares(deviances, [guess, 0], x_scale=guess).x
    p = rates(decay)
    information = design.T @ (design * (shots * (0.5 - p) ** 2 / (p * (1 - p)))[:, None])
    # Scatter beyond the binomial, as a chip's drift gives, widens the interval.
    misfit = max((deviances(decay) ** 2).sum() / max(len(rounds) - len(decay), 1), 1)
    sigma = math.sqrt(misfit * np.linalg.pinv(information)[0, 0])
    value, low, high = (abs(math.expm1(-max(decay[0] + step * Z_95 * sigma, 0))) / 2 for step in (0, -1, 1))
    return Estimate(value, (low, high)) if value > 0 else None


def _spread_over(rate: Rate, rounds: float) -> Estimate:
    value, low, high = (-math.expm1(math.log1p(-2 * p) / rounds) / 2 for p in (rate.value, *rate.interval))
    return Estimate(value, (low, high))


def fit_sweep(points: Sequence[Point]) -> tuple[list[Json], list[Json], list[Notice]]:
    """Return a memory's errors per round, the suppression from each distance to the next, and their warnings."""
    per_round: list[Json] = []
    suppression, notices = [], []
    for labels, series in grouped([point for point in points if "distance" in point.labels], _SERIES):
        is_memory = all(isinstance(point.labels.get("rounds"), int) for point in series)
        by_distance, from_one_count = {}, set()
        for size_labels, members in grouped(series, ["distance"]):
            distance = size_labels["distance"]
            if not is_memory:
                if len(members) == 1 and members[0].rate.hits:
                    by_distance[distance] = Estimate(members[0].rate.value, members[0].rate.interval)
            elif estimate := error_per_round([one.labels["rounds"] for one in members], [one.rate for one in members]):
                by_distance[distance] = estimate
                if len(members) == 1:
                    from_one_count.add(distance)
                figure = {"error_per_round": estimate.value, "interval": estimate.interval}
                per_round.append(labels | size_labels | {ONE_ROUND_COUNT: distance in from_one_count} | figure)
            elif any(point.rate.hits for point in points):
                notices = [Notice("no-fit", _NO_FIT)]
        for small, large, growth in _next_sizes([] if labels.get("bare") else list(by_distance), labels.get("basis")):
            if factor := _ratio(by_distance[small], by_distance[large], 2 / growth):
                caveat = {ONE_ROUND_COUNT: bool(from_one_count & {small, large})} if is_memory else {}
                figure = {"factor": factor.value, "interval": factor.interval}
                suppression.append(labels | {"distances": [small, large]} | caveat | figure)
    if biased := [fit["distance"] for fit in per_round if fit[ONE_ROUND_COUNT]]:
        notices.append(_one_round_count(max(max(Size.of(distance)) for distance in biased)))
    return per_round, suppression, notices


def _next_sizes(distances: list[int | str], basis: str | None) -> Iterator[tuple[int | str, int | str, int]]:
    """Yield each size with each next larger one, and by how much the distance that protects this basis grows.

    Where only the other side grows, the factor is for that growth, and shows what it costs this basis.

    >>> list(_next_sizes(["3x5", 3, "5x3"], "X"))
    [(3, '3x5', 2), (3, '5x3', 2)]
    """
    label_of = dict(sorted((Size.of(distance), distance) for distance in distances))

    def is_within(inner: Size, outer: Size) -> bool:
        return inner != outer and inner.x <= outer.x and inner.z <= outer.z

    for small, large in itertools.combinations(label_of, 2):
        if is_within(small, large) and not any(is_within(small, size) and is_within(size, large) for size in label_of):
            growths = {"Z": large.x - small.x, "X": large.z - small.z}
            yield label_of[small], label_of[large], growths.get(basis or "") or max(growths.values())


def _one_round_count(distance: int) -> Notice:
    # The decay settles only after about d rounds. Counts of one parity end alike when ancillas are not reset.
    rounds = ",".join(str(step * (distance + 1)) for step in (1, 2, 3))
    return Notice(
        "one-round-count",
        "From one number of rounds, the error per round counts the preparation and the readout as rounds. That "
        "biases it, and any suppression factor, by an amount that the interval leaves out. For the error that one "
        f"more round adds, sweep --rounds {rounds}.",
    )


def _ratio(above: Estimate, below: Estimate, power: float) -> Estimate | None:
    """Return (above / below) ** power, or None if either interval reaches zero, as the ratio then has no bound."""
    if min(above.interval[0], below.interval[0]) <= 0:
        return None
    value = (above.value / below.value) ** power
    down, up = (
        math.hypot(math.log(above.interval[end] / above.value), math.log(below.interval[1 - end] / below.value))
        for end in (0, 1)
    )
    return Estimate(value, (value * math.exp(-power * down), value * math.exp(power * up)))
