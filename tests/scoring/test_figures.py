import pytest

import hwqec
from hwqec.scoring.figures import Claim, Figure, Term
from hwqec.scoring.statistics import Rate


def test_the_shots_needed_are_those_of_the_textbook_test_of_one_proportion():
    # 60% against 50%, two-sided at 5% with a power of 90%: ((1.96 * 0.5 + 1.2816 * 0.49) / 0.1) ** 2 = 259.
    def needed(hits, share):
        return Figure("rate", "rate", "all", (Term(1, Rate(hits, 10**7), share),), claim=Claim("", 0.5)).shots_needed

    assert needed(6 * 10**6, 1) == pytest.approx(259, rel=0.12)
    assert needed(6 * 10**6, 0.1) == pytest.approx(2590, rel=0.12)
    assert needed(5 * 10**6, 1) is None


@pytest.mark.parametrize("options", [{"basis": "Z"}, {"state": "00"}])
def test_there_is_no_fidelity_bound_without_both_bases_of_an_entangled_state(options):
    assert hwqec.run("bell", "grid:9x9", rounds="0,1,0", shots=10, **options).fidelity_bound is None


@pytest.mark.parametrize(("hits", "simulated"), [(0, 2), (0, 20), (0, 40), (1, 40), (0, 500), (30, 500)])
@pytest.mark.parametrize("shots", [100, 10_000, 10**6])
def test_a_predicted_value_lies_in_its_runs_interval_unless_too_few_shots_were_simulated(hits, simulated, shots):
    figure = Figure("failures", "failures", "quiet", (Term(1, Rate(hits, simulated), 0.1),))
    interval = figure.typical_interval(shots)
    assert (interval is None) == (simulated < 30)
    assert interval is None or interval[0] <= figure.estimate.value <= interval[1]


def test_a_row_says_when_too_few_shots_were_simulated(cli):
    out = cli("run memory --backend grid:5x5 --basis Z --rounds 14 --preview --noise calibrated:1.4").out
    assert "too few simulated to tell" in out
