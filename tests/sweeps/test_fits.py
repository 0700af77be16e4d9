from pathlib import Path

import numpy as np
import pytest

from hwqec.report.curve_text import curves_page
from hwqec.scoring.statistics import Rate
from hwqec.sweeps.curves import Curves
from hwqec.sweeps.fits import error_per_round, fit_sweep
from hwqec.sweeps.points import Point
from tests.helpers import printed
from tests.intervals import point, scipys_wilson, share_covering


def memory(per_round, distance, round_counts, shots, rng, visibility=0.97):
    points = []
    for rounds in round_counts:
        failures = rng.binomial(shots, (1 - visibility * (1 - 2 * per_round) ** rounds) / 2)
        points.append(point(failures, shots, experiment="memory", distance=distance, rounds=rounds))
    return points


def test_an_error_per_round_from_one_number_of_rounds_is_the_failure_rate_spread_over_them():
    ((fit,), _, _) = fit_sweep([point(9, 600, experiment="memory", distance=3, rounds=4)])
    expected = [(1 - (1 - 2 * p) ** 0.25) / 2 for p in (9 / 600, *scipys_wilson(9, 600))]
    assert [fit["error_per_round"], *fit["interval"]] == pytest.approx(expected)


def test_what_rests_on_one_number_of_rounds_says_so_and_the_advice_mends_it(capsys):
    rng = np.random.default_rng(1)
    points = memory(0.01, 3, [6], 10**6, rng) + memory(0.005, 5, [6, 12], 10**6, rng)
    per_round, suppression, (notice,) = fit_sweep(points)
    assert per_round[0]["interval"][0] > 0.012
    assert [fit["one_round_count"] for fit in per_round + suppression] == [True, False, True]
    curves = Curves(points, Path(), Path(), fits={"errors_per_round": per_round, "suppression": suppression})
    titles = [line for line in printed(curves_page(curves), capsys).splitlines() if line.startswith(("Err", "Sup"))]
    assert ["preparation and readout counted as rounds" in title for title in titles] == [True, False, True]

    assert notice.kind == "one-round-count"
    advised = map(int, notice.message.partition("--rounds ")[2].rstrip(".").split(","))
    ((fit,), _, notices) = fit_sweep(memory(0.01, 3, advised, 10**6, rng))
    assert (fit["error_per_round"], notices) == (pytest.approx(0.01, rel=0.02), [])


def test_a_suppression_factor_and_its_interval_are_for_two_units_of_distance():
    rng = np.random.default_rng(1)
    fits = [
        fit_sweep(memory(0.018, 3, (4, 12), 20_000, rng) + memory(0.002, 7, (8, 24), 20_000, rng)) for _ in range(200)
    ]
    assert np.median([factors[0]["factor"] for _, factors, _ in fits]) == pytest.approx(3, rel=0.01)
    assert 0.92 <= share_covering([factors[0]["interval"] for _, factors, _ in fits], 3) <= 0.98


def test_the_suppression_of_surgery_holds_the_truth_95_times_in_100():
    intervals = []
    for small, large in np.random.default_rng(1).binomial(2000, [0.16, 0.01], (1000, 2)):
        points = [point(small, 2000, experiment="bell", distance=3), point(large, 2000, experiment="bell", distance=7)]
        intervals.append(fit_sweep(points)[1][0]["interval"])
    assert share_covering(intervals, 4) == pytest.approx(0.95, abs=0.02)


def memory_points(per_round, distance, rng):
    rates = {rounds: (1 - 0.97 * (1 - 2 * per_round) ** rounds) / 2 for rounds in (2, 5, 10, 20)}
    labels = {"experiment": "memory", "distance": distance}
    return [
        Point(labels | {"rounds": n}, "auto", 5000, 1, {"failures": int(rng.binomial(5000, p))})
        for n, p in rates.items()
    ]


def test_the_fits_intervals_cover_the_truth_about_95_times_in_100():
    rng = np.random.default_rng(1)
    fits = [fit_sweep(memory_points(0.012, 3, rng) + memory_points(0.004, 5, rng)) for _ in range(200)]
    assert 184 <= sum(errors[0]["interval"][0] < 0.012 < errors[0]["interval"][1] for errors, _, _ in fits) < 200
    assert 184 <= sum(factors[0]["interval"][0] < 3 < factors[0]["interval"][1] for _, factors, _ in fits) < 200
    assert error_per_round([3], [Rate(0, 100)]) is None


@pytest.mark.parametrize(("rounds", "fitted"), [((2, 100, 200), False), ((2, 8, 100, 200), True)])
def test_points_at_chance_neither_make_a_fit_nor_mislead_one(rounds, fitted):
    rng = np.random.default_rng(1)

    def point(n):
        failures = int(rng.binomial(500, (1 - 0.9 * (1 - 2 * 0.06) ** n) / 2))
        return Point({"experiment": "memory", "distance": 3, "rounds": n}, "auto", 500, 1, {"failures": failures})

    fits = [fit_sweep(list(map(point, rounds))) for _ in range(100)]
    if fitted:
        assert sum(errors[0]["interval"][0] < 0.06 < errors[0]["interval"][1] for errors, _, _ in fits) >= 90
    else:
        assert all(not errors and notice.kind == "no-fit" for errors, _, (notice,) in fits)
