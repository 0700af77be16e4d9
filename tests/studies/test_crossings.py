import numpy as np
import pytest
from scipy import optimize, stats

from hwqec.scoring.statistics import Rate
from hwqec.studies.crossings import crossing, crossings, pseudo_thresholds
from tests.intervals import point, share_covering


def curve(size, rng):
    ps = (0.01, 0.06, 0.09, 0.12, 0.15, 0.6)
    return {p: Rate(int(rng.binomial(1000, 1 / (1 + (0.1 / p) ** size))), 1000) for p in ps}


def test_a_crossings_interval_covers_the_truth_and_curves_that_do_not_cross_give_none():
    rng = np.random.default_rng(1)
    intervals = [crossing(curve(8, rng), curve(4, rng)).interval for _ in range(200)]
    assert sum(low < 0.1 < high for low, high in intervals) >= 190
    assert np.median([high - low for low, high in intervals]) < 0.12 - 0.09
    assert sum(crossing(curve(4, rng), curve(4, rng)) is not None for _ in range(200)) < 10
    assert crossing(curve(8, rng), dict.fromkeys((0.01, 0.06, 0.09), 0.9)) is None


def small_code(p):
    """Fails past a number of errors, and levels off as two logical qubits do; so its log-odds bend both ways."""
    return 0.75 * stats.binom.sf(7, 72, p)


def large_code(p):
    return 0.75 * stats.binom.sf(29, 288, p)


def sampled(failure_rate, ps, shots, rng):
    counts = rng.binomial(shots, failure_rate(np.array(ps)))
    return {p: Rate(int(count), shots) for p, count in zip(ps, counts, strict=True)}


@pytest.mark.parametrize(
    ("ps", "shots", "widest"),
    [
        ((0.05, 0.2), 100_000, 0.151),
        ((0.045, 0.05, 0.2), 100_000, 0.151),
        ((0.05, 0.07, 0.13, 0.2), 100_000, 0.061),
        ((0.06, 0.08, 0.11, 0.13), 1_000_000, 0.03 / 2),
        ((0.085, 0.095, 0.105, 0.115), 100_000, 0.01 / 2),
        ((0.07, 0.08, 0.09, 0.1, 0.11, 0.12, 0.13), 2_000, 0.015),
    ],
)
def test_a_crossings_interval_holds_the_truth_on_any_grid_and_is_narrow_on_a_fine_one(ps, shots, widest):
    rng = np.random.default_rng(1)
    truth = optimize.brentq(lambda p: large_code(p) - small_code(p), 0.05, 0.2)
    found = [crossing(sampled(large_code, ps, shots, rng), sampled(small_code, ps, shots, rng)) for _ in range(40)]
    assert share_covering([estimate.interval for estimate in found], truth) >= 0.95
    assert np.median([np.ptp(estimate.interval) for estimate in found]) < widest


@pytest.mark.parametrize("ps", [(0.06, 0.13), (0.06, 0.07, 0.1, 0.11), (0.08, 0.085, 0.09, 0.095, 0.1)])
def test_a_pseudo_thresholds_interval_holds_the_p_at_which_k_bare_qubits_fail_as_often(ps):
    rng = np.random.default_rng(1)
    truth = optimize.brentq(lambda p: large_code(p) - (1 - (1 - p) ** 2), 0.06, 0.13)
    intervals = []
    for _ in range(40):
        curve = sampled(large_code, ps, 50_000, rng)
        (fit,) = pseudo_thresholds([point(rate.hits, rate.shots, code="c", k=2, p=p) for p, rate in curve.items()])
        intervals.append(fit["interval"])
    assert share_covering(intervals, truth) >= 0.95


def test_codes_are_paired_with_the_next_size_of_their_own_family():
    sizes = {"surface:5": 25, "toric:4x4": 32, "surface:7": 49, "toric:4x8": 64, "toric:8x4": 64, "a": 40, "b": 90}
    points = []
    for steepness, (code, n) in enumerate(sizes.items(), 1):
        points += [
            point(1e5 / (1 + (0.1 / p) ** (n / 10 + steepness / 9)), 10**5, code=code, n=n, p=p) for p in (0.08, 0.12)
        ]
    assert [fit["codes"] for fit in crossings(points)] == [
        ["surface:5", "surface:7"],
        ["toric:4x4", "toric:4x8"],
        ["toric:4x4", "toric:8x4"],
        ["a", "b"],
    ]
