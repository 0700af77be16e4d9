import numpy as np
import pytest
from scipy.stats import binomtest

from hwqec.report.plots.style import error_bars
from hwqec.scoring.figures import Figure, Term
from hwqec.scoring.statistics import Rate, weighted_sum
from tests.intervals import scipys_wilson


@pytest.mark.parametrize(("hits", "shots"), [(0, 10), (1, 1), (640, 10_000), (3, 7)])
def test_intervals_equal_scipys(hits, shots):
    assert Rate(hits, shots).interval == pytest.approx(binomtest(hits, shots).proportion_ci(method="wilson"))


def test_the_interval_of_one_minus_a_rate_is_its_mirror_image():
    low, high = weighted_sum([Rate(3, 100)], [1]).interval
    assert low < Rate(3, 100).interval[0] < Rate(3, 100).interval[1] < high
    assert weighted_sum([Rate(3, 100)], [-1], offset=1).interval == pytest.approx((1 - high, 1 - low))


@pytest.mark.parametrize(("hits", "shots"), [(0, 50), (1, 10_000), (640, 10_000), (49, 50), (50, 50)])
def test_a_rates_interval_and_error_bar_are_wilsons(hits, shots):
    rate, (low, high) = Rate(hits, shots), scipys_wilson(hits, shots)
    assert rate.interval == pytest.approx((low, high))
    assert np.ravel(error_bars([rate])) == pytest.approx([rate.value - low, high - rate.value], abs=1e-12)


def test_a_difference_reaches_down_by_the_firsts_lower_side_and_the_seconds_upper_one():
    seldom, often = (Figure("", "", "all", (Term(1, rate, 1),)) for rate in (Rate(2, 100), Rate(5000, 10_000)))
    difference = often.minus(seldom)
    low, high = difference.interval
    assert difference.value == pytest.approx(0.48)
    assert 0.48 - low > 2 * (high - 0.48) > 0.04
    assert seldom.minus(often).interval == pytest.approx((-high, -low))
