"""The intervals of figures, on binomial draws at Miami's rates."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from hwqec.scoring.counts import Counts
from hwqec.scoring.statistics import Z_95, Rate, weighted_sum, weighted_sums
from tests.helpers import written_result

CNOT = [(a + b, basis) for basis, states in (("Z", "01"), ("X", "+-")) for a in states for b in states]
FIGURES = {
    # The circuits of a term, the share kept, the terms' true rates, and their weights.
    "quiet cnot": (4, 0.11, [0.0042, 0.0042], [-1, -1]),
    "quiet cnot, tuned": (4, 0.086, [0.0016, 0.0016], [-1, -1]),
    "cnot's witness": (4, 0.13, [0.07, 0.08], [-1, -1]),
    "quiet bell": (1, 0.39, [0.002, 0.004], [-1, -1]),
    "bell": (1, 1, [0.067, 0.095], [-1, -1]),
    "quiet ghz": (1, 0.11, [0.004, 0.007], [-1, -1]),
    "quiet memory": (1, 0.7, [0.0004, 0.0004], [-0.5, -0.5]),
    "quiet T": (1, 0.37, [0.15, 0.15], [-0.707, -0.707]),
}


@pytest.mark.parametrize("shots", [1000, 2000, 5000, 10_000, 100_000])
@pytest.mark.parametrize("name", FIGURES)
def test_an_interval_covers_and_a_tie_is_seldom_called(name, shots):
    (circuits, share, rates, weights), rng = FIGURES[name], np.random.default_rng(0)
    kept = np.hstack([rng.binomial(circuits * shots, side, (3000, 2)) for side in (share, 0.96)])
    hits, weights = rng.binomial(kept, rates * 2), np.array(weights, float)
    _, low, high = weighted_sums(hits[:, :2], kept[:, :2], weights, 0)
    assert 0.94 <= np.mean((low <= weights @ rates) & (weights @ rates <= high)) < 0.995
    _, low, high = weighted_sums(hits, kept, np.r_[weights, -weights], 0)
    assert max(np.mean(low > 0), np.mean(high < 0)) <= 0.035


@pytest.mark.parametrize("hits", [0, 1, 7, 400])
def test_equal_terms_give_the_corrected_score_interval_of_their_total(hits):
    def sigmas(truth):
        return (abs(hits - 2000 * truth) - 0.5) / np.sqrt(2000 * truth * (1 - truth)) - Z_95

    seen = hits / 2000
    ends = optimize.brentq(sigmas, 1e-12, seen) if hits else 0, optimize.brentq(sigmas, seen + 1e-9, 0.9)
    estimate = weighted_sum([Rate(hits / 2, 1000)] * 2, [-1, -1], 1)
    assert estimate.interval == pytest.approx((1 - 2 * ends[1], 1 - 2 * ends[0]), abs=1e-6)


def test_a_gates_bound_pools_the_inputs_of_a_basis_by_how_often_each_is_kept():
    taken, kept, failures = [1000, 1000, 4000, 1000] * 2, [900, 10, 400, 0] * 2, [0, 5, 40, 0] * 2
    result = written_result("cnot", CNOT, all=list(map(Counts, taken, kept, failures)))
    assert result.quiet.fidelity_bound == pytest.approx(2 * (0.9 + 0.005 + 0.09) / (0.9 + 0.01 + 0.1) - 1)


def test_encoding_wins_nothing_while_its_own_claim_is_not_shown():
    bell = [("++", "Z"), ("++", "X")]
    bare = written_result("bell", bell, all=[Counts(10_000, 10_000, 200)] * 2)

    def verdict(witness_failures):
        counts = {"all": (10_000, 3000), "quiet": (2000, 2), "witness": (4000, witness_failures)}
        encoded = written_result("bell", bell, **{name: [Counts(10_000, *pair)] * 2 for name, pair in counts.items()})
        comparison = replace(encoded, bare=bare).comparison
        return comparison.quiet.one_reading.encoding, comparison.witness.one_reading.encoding

    assert (verdict(400), verdict(1100)) == (("won", "lost"), ("cannot be told", "lost"))
