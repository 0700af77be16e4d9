"""A chip that changes as it runs is noticed, and one that does not is left alone."""

from functools import cache

import numpy as np
import pytest

import hwqec
from hwqec import plots
from hwqec.scoring.counts import Counts
from hwqec.scoring.statistics import Rate, weighted_sum
from tests.helpers import kinds, sampled, sampler_result


@cache
def memory():
    return hwqec.build("memory", "grid:5x5", rounds=3, basis="Z")


def shots_at(*scales, each=5000):
    return np.vstack([sampled(memory(), each, seed, scale=scale)[0] for seed, scale in enumerate(scales)])


def test_drift_is_told_with_its_range_and_widens_the_interval(monkeypatch):
    monkeypatch.setattr("hwqec.base.bits._CHUNK_BYTES", 16 * 700)  # so that batches and tenths end in different places
    table = shots_at(1, 2)
    drifting, shuffled = (
        memory().decode(sampler_result([t])) for t in (table, np.random.default_rng(1).permutation(table))
    )
    tenths = [
        memory().decode(sampler_result([part]), decoder=drifting[0].decoder)[0].error_rate
        for part in np.split(table, 10)
    ]
    (notice,) = drifting.warnings
    assert (notice.kind, kinds(shuffled.warnings)) == ("drift", [])
    assert f"fail from {min(tenths):.1%} to {max(tenths):.1%}" in notice.message
    assert np.ptp(drifting[0].interval) > 2.5 * np.ptp(shuffled[0].interval)
    assert (
        plots.plot_drift(hwqec.analyse(drifting, decoder=drifting[0].decoder)).lines[0].get_ydata().tolist() == tenths
    )


def test_a_change_in_firing_shows_where_failures_are_too_few_to():
    result = memory().decode(sampler_result([shots_at(0.2, 0.3, each=2000)]))
    assert (result[0].failures < 30, kinds(result.warnings)) == (True, ["drift"])


def test_shots_that_are_bad_throughout_but_evenly_mixed_are_no_drift():
    table, rng = shots_at(0.5, 0.5, 0.5, 6, each=500), np.random.default_rng(1)
    for _ in range(20):
        assert "drift" not in kinds(memory().decode(sampler_result([rng.permutation(table)])).warnings)


def test_the_widened_interval_holds_the_mean_of_a_wandering_chip():
    rng, held = np.random.default_rng(1), []
    for failures in rng.binomial(10_000, rng.normal(0.14, 0.015, (1000, 10))).tolist():
        blocks = {index: Counts(10_000, 10_000, count) for index, count in enumerate(failures)}
        low, high = Counts(100_000, 100_000, sum(failures), blocks=blocks).interval
        held.append(low < 0.14 < high)
    assert np.mean(held) == pytest.approx(0.95, abs=0.02)


def test_the_drift_of_two_circuits_adds_in_full():
    rate = Rate(10**8, 10**9, drift=0.01)
    assert weighted_sum([rate, rate], [-1, -1], 1).interval == pytest.approx((0.78, 0.82), abs=1e-4)


@pytest.mark.parametrize(("name", "words"), [("d3_r10_0402", "fail from 12.2% to 16.7%"), ("d3_r20_0415", "tenths")])
def test_real_miami_jobs_drift_and_are_random(data, name, words):
    folder = data / "miami"
    result = hwqec.import_result(folder / f"{name}.json", circuit=folder / f"{name[:6]}.stim", backend="fake_miami")
    assert "not-random" not in kinds(result.warnings)
    assert words in next(notice.message for notice in result.warnings if notice.kind == "drift")
