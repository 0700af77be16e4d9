"""The verdict against the unencoded reference."""

import numpy as np

import hwqec
from hwqec import plots
from hwqec.scoring.comparison import Comparison
from hwqec.scoring.counts import Counts
from tests.helpers import sampled, sampler_result, written_result
from tests.small_runs import WITH_BARE


def test_a_side_has_won_only_if_the_interval_of_the_difference_excludes_0():
    def scores(failures, quiet_failures):
        counts = {"all": [Counts(1000, 1000, failures)], "quiet": [Counts(1000, 1000, quiet_failures)]}
        return written_result("memory", [("0", "Z")], **counts).scores

    comparison = Comparison.of(scores(500, 15), scores(40, 12))
    assert (comparison.all.one_reading.encoding, comparison.quiet.one_reading.encoding) == ("lost", "won")
    assert comparison.quiet.two_readings.encoding == "cannot be told"


def test_a_chip_that_does_nothing_wins_nothing(cli):
    plan = hwqec.build("bell", **WITH_BARE)
    tables = sampled(plan, 2000, scale=1)
    lazy = plan.decode(sampler_result([np.zeros_like(table) for table in tables[:2]] + tables[2:]))
    assert (lazy.quiet.fidelity_bound, lazy.comparison.quiet.one_reading.encoding) == (1, "cannot be told")
    assert "Against bare qubits: NO CLAIM" in cli("replay", lazy.job).out


def test_a_job_with_bare_circuits_is_priced_pooled_fitted_and_plotted(cli):
    with_bare, without = (
        hwqec.preview("bell", **WITH_BARE | {"bare": bare}, noise="calibrated") for bare in (True, False)
    )
    assert (with_bare.executions, len(with_bare.to_json()["circuits"])) == (2 * without.executions, 2)
    assert with_bare.qpu_seconds > 1.8 * without.qpu_seconds
    jobs = [hwqec.run("bell", shots=3000, seed=seed, **WITH_BARE) for seed in (1, 2)]
    assert (hwqec.replay(jobs).bare[0].shots, hwqec.fit(jobs[0]).shots) == (6000, 6000)
    assert "encoding won against one bare reading" in cli("replay", jobs[0].job).out
    ax = plots.plot_kept(jobs[0])
    levels = {line.get_label(): line.get_ydata()[0] for line in ax.lines}
    assert (ax.get_ylabel(), levels["bare, one reading"]) == ("fidelity bound", jobs[0].bare.fidelity_bound)
