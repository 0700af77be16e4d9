"""Each printed interval against its exact value, or against how often it holds a known truth."""

from pathlib import Path

import numpy as np
import pytest

from hwqec.planning.prediction import Prediction, Predictions
from hwqec.report.curve_text import curves_page
from hwqec.report.pages import result_page
from hwqec.report.tables import prediction_table, rate_tables
from hwqec.scoring.counts import Counts
from hwqec.scoring.statistics import Rate, weighted_sum
from hwqec.sweeps.curves import Curves
from hwqec.sweeps.points import Point
from tests.helpers import built, printed, written_result
from tests.intervals import scipys_wilson, share_covering

BELL = [("++", "Z"), ("++", "X")]
CNOT = [(a + b, basis) for basis, states in (("Z", "01"), ("X", "+-")) for a in states for b in states]


def wilson_text(hits, shots):
    low, high = scipys_wilson(hits, shots)
    return f"{hits / shots:.2%} [{100 * low:.2f}, {100 * high:.2f}]"


def result_of(experiment, settings, shots, failures, raw_failures, **others):
    decoded, raw = ([Counts(shots, shots, int(count)) for count in counts] for counts in (failures, raw_failures))
    return written_result(experiment, settings, all=decoded, undecoded=raw, **others)


def test_each_rate_of_a_result_has_the_interval_of_its_own_counts():
    result = result_of("memory", [("0", "Z")], 1000, [50], [200], kept=[Counts(1000, 400, 6)])
    (circuit,) = result.to_json()["circuits"]
    assert circuit["interval"] == pytest.approx(scipys_wilson(50, 1000))
    assert circuit["raw_interval"] == pytest.approx(scipys_wilson(200, 1000))
    assert circuit["kept"]["interval"] == pytest.approx(scipys_wilson(6, 400))
    failures, *others = rate_tables(result)
    kept = next(table for table in others if "kept" in table.title)
    assert failures.rows[0][2:4] == [wilson_text(200, 1000), wilson_text(50, 1000)]
    assert kept.rows[0][3:] == [wilson_text(6, 400), wilson_text(50, 1000)]


def test_predictions_and_a_sweeps_points_have_the_intervals_of_their_own_counts(capsys):
    circuit = built("memory", "Z", rounds=1)
    assert prediction_table(
        Predictions({}, [circuit], {circuit.name: Prediction({"all": Counts(900, 900, 30)}, Rate(40, 900))})
    ).rows[0][2] == wilson_text(30, 900)
    swept = Point({"experiment": "bell"}, "auto", 900, 1, {"failures": 30, "raw_failures": 90})
    assert swept.to_json()["interval"] == pytest.approx(scipys_wilson(30, 900))
    text = " ".join(printed(curves_page(Curves([swept], Path(), Path())), capsys).split())
    assert f"{wilson_text(90, 900)} {wilson_text(30, 900)}" in text


def test_the_decoded_and_the_undecoded_fidelity_bounds_rest_on_their_own_failures(capsys):
    result = result_of("bell", BELL, 1000, [20, 60], [150, 250])
    figures = result.to_json()
    assert (figures["fidelity_bound"], figures["raw_fidelity_bound"]) == pytest.approx((0.92, 0.6))

    def bounds(*failures):
        estimate = weighted_sum([Rate(count, 1000) for count in failures], [-1, -1], offset=1)
        return estimate.value, *estimate.interval

    assert figures["fidelity_interval"] == pytest.approx(bounds(20, 60)[1:])
    line = "Fidelity bound, all shots: {:.3f} [{:.3f}, {:.3f}], undecoded {:.3f} [{:.3f}, {:.3f}]"
    assert line.format(*bounds(20, 60), *bounds(150, 250)) in printed(result_page(result), capsys)


@pytest.mark.parametrize(("experiment", "settings"), [("bell", BELL), ("cnot", CNOT)])
def test_the_fidelity_interval_holds_the_truth_95_times_in_100(experiment, settings):
    rates = np.linspace(0.02, 0.2, len(settings))
    draws = np.random.default_rng(1).binomial(1000, rates, (2000, len(rates)))
    intervals = [result_of(experiment, settings, 1000, draw, draw).fidelity().interval for draw in draws]
    assert share_covering(intervals, 1 - 2 * rates.mean()) == pytest.approx(0.95, abs=0.015)
