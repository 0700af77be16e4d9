"""Each printed interval against its exact value, or against how often it holds a known truth."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

from hwqec.cli.output import show
from hwqec.planning.prediction import Prediction, Predictions
from hwqec.report.curve_text import curves_page
from hwqec.report.pages import result_page
from hwqec.report.plots.style import error_bars
from hwqec.report.tables import prediction_table, rate_tables
from hwqec.scoring.counts import Counts
from hwqec.scoring.statistics import Rate
from hwqec.studies.crossings import crossing, crossings, pseudo_thresholds
from hwqec.sweeps.curves import Curves
from hwqec.sweeps.fits import fit_sweep
from hwqec.sweeps.points import Point
from tests.helpers import built, written_result

BELL = [("++", "Z"), ("++", "X")]
CNOT = [(a + b, basis) for basis, states in (("Z", "01"), ("X", "+-")) for a in states for b in states]


def wilson(hits, shots):
    return tuple(stats.binomtest(hits, shots).proportion_ci(method="wilson"))


def wilson_text(hits, shots):
    low, high = wilson(hits, shots)
    return f"{hits / shots:.2%} [{100 * low:.2f}, {100 * high:.2f}]"


def share_covering(intervals, truth):
    return np.mean([low <= truth <= high for low, high in intervals])


def printed(page, capsys):
    show(*page)
    return capsys.readouterr().out


def result_of(experiment, settings, shots, failures, raw_failures, **others):
    decoded, raw = ([Counts(shots, shots, int(count)) for count in counts] for counts in (failures, raw_failures))
    return written_result(experiment, settings, all=decoded, undecoded=raw, **others)


def point(failures, shots, **labels):
    return Point(labels, "matching", shots, 1, {"failures": int(failures)})


@pytest.mark.parametrize(("hits", "shots"), [(0, 50), (1, 10_000), (640, 10_000), (49, 50), (50, 50)])
def test_a_rates_interval_and_error_bar_are_wilsons(hits, shots):
    rate, (low, high) = Rate(hits, shots), wilson(hits, shots)
    assert rate.interval == pytest.approx((low, high))
    assert np.ravel(error_bars([rate])) == pytest.approx([rate.value - low, high - rate.value], abs=1e-12)


def test_each_rate_of_a_result_has_the_interval_of_its_own_counts():
    result = result_of("memory", [("0", "Z")], 1000, [50], [200], kept=[Counts(1000, 400, 6)])
    (circuit,) = result.to_json()["circuits"]
    assert circuit["interval"] == pytest.approx(wilson(50, 1000))
    assert circuit["raw_interval"] == pytest.approx(wilson(200, 1000))
    assert circuit["kept"]["interval"] == pytest.approx(wilson(6, 400))
    failures, _, kept, *_ = rate_tables(result)
    assert failures.rows[0][2:4] == [wilson_text(200, 1000), wilson_text(50, 1000)]
    assert kept.rows[0][3:] == [wilson_text(6, 400), wilson_text(50, 1000)]


def test_predictions_and_a_sweeps_points_have_the_intervals_of_their_own_counts(capsys):
    circuit = built("memory", "Z", rounds=1)
    assert prediction_table(
        Predictions({}, [circuit], {circuit.name: Prediction({"all": Counts(900, 900, 30)}, Rate(40, 900))})
    ).rows[0][2] == wilson_text(30, 900)
    swept = Point({"experiment": "bell"}, "auto", 900, 1, {"failures": 30, "raw_failures": 90})
    assert swept.to_json()["interval"] == pytest.approx(wilson(30, 900))
    text = " ".join(printed(curves_page(Curves([swept], Path(), Path())), capsys).split())
    assert f"{wilson_text(90, 900)} {wilson_text(30, 900)}" in text


def test_the_decoded_and_the_undecoded_fidelity_bounds_rest_on_their_own_failures(capsys):
    result = result_of("bell", BELL, 1000, [20, 60], [150, 250])
    figures = result.to_json()
    assert (figures["fidelity_bound"], figures["raw_fidelity_bound"]) == pytest.approx((0.92, 0.6))

    def bounds(*failures):
        value = 1 - sum(failures) / 1000
        fewer, more = (math.hypot(*(wilson(f, 1000)[end] - f / 1000 for f in failures)) for end in (0, 1))
        return value, value - more, value + fewer

    assert figures["fidelity_interval"] == pytest.approx(bounds(20, 60)[1:])
    line = "Fidelity bound, all shots: {:.3f} [{:.3f}, {:.3f}], undecoded {:.3f} [{:.3f}, {:.3f}]"
    assert line.format(*bounds(20, 60), *bounds(150, 250)) in printed(result_page(result), capsys)


@pytest.mark.parametrize(("experiment", "settings"), [("bell", BELL), ("cnot", CNOT)])
def test_the_fidelity_interval_holds_the_truth_95_times_in_100(experiment, settings):
    rates = np.linspace(0.02, 0.2, len(settings))
    draws = np.random.default_rng(1).binomial(1000, rates, (2000, len(rates)))
    intervals = [result_of(experiment, settings, 1000, draw, draw).fidelity().interval for draw in draws]
    assert share_covering(intervals, 1 - 2 * rates.mean()) == pytest.approx(0.95, abs=0.015)


def memory(per_round, distance, round_counts, shots, rng, visibility=0.97):
    points = []
    for rounds in round_counts:
        failures = rng.binomial(shots, (1 - visibility * (1 - 2 * per_round) ** rounds) / 2)
        points.append(point(failures, shots, experiment="memory", distance=distance, rounds=rounds))
    return points


def test_an_error_per_round_from_one_number_of_rounds_is_the_failure_rate_spread_over_them():
    ((fit,), _, _) = fit_sweep([point(9, 600, experiment="memory", distance=3, rounds=4)])
    expected = [(1 - (1 - 2 * p) ** 0.25) / 2 for p in (9 / 600, *wilson(9, 600))]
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
