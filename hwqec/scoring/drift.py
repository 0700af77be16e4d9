"""Tests whether a chip changed while it ran, by holding blocks of consecutive shots against each other."""

import numpy as np

from hwqec.base.bits import Floats
from hwqec.base.errors import Notice
from hwqec.circuits.circuit import Circuit
from hwqec.scoring.selections import ALL
from hwqec.scoring.statistics import Rate, chance_of_scatter, scatter_of
from hwqec.scoring.tally import Tally

_FALSE_ALARM = 1e-4
"""The chance for each of the two tests of a circuit. A job may have dozens of circuits."""
_FEWEST_A_BLOCK = 10
"""With fewer failures, or fewer events or shots, chance does not scatter blocks as the tests assume."""


def failures_by_block(tally: Tally) -> list[Rate]:
    return [rate for counts in (tally.selected[ALL].blocks or {}).values() if (rate := counts.rate)]


def events_by_block(tally: Tally) -> tuple[Floats, Floats]:
    """Give each block's mean number of events a shot, and its standard error. Events come in bursts, not one by one."""
    shots, events, squares = np.array(list(tally.firing.values()), float).T
    variance = (squares - events**2 / shots).sum() / max(shots.sum() - len(shots), 1)
    pack = tally.shots / shots.sum()
    return events / shots / pack, np.sqrt(variance / shots) / pack


def has_drifted(tally: Tally) -> bool:
    return _fails_unevenly(tally) or _fires_unevenly(tally)


def drift_notices(circuit: Circuit, tally: Tally) -> list[Notice]:
    if not has_drifted(tally):
        return []
    ranges = []
    if failures := sorted(rate.value for rate in failures_by_block(tally)):
        ranges.append(f"fail from {failures[0]:.1%} to {failures[-1]:.1%}")
    if circuit.noisy.num_detectors:
        firing = events_by_block(tally)[0] / circuit.noisy.num_detectors
        ranges.append(f"fire from {firing.min():.1%} to {firing.max():.1%} of their detectors")
    message = (
        f"{circuit.name}: tenths of the shots, in their order, {' and '.join(ranges)}. That is more than chance, so "
        "the chip changed as it ran. The intervals are widened by this scatter."
    )
    return [Notice("drift", message)]


def _fails_unevenly(tally: Tally) -> bool:
    rates = failures_by_block(tally)
    rarer = min(sum(rate.hits for rate in rates), sum(rate.shots - rate.hits for rate in rates))
    scatter = scatter_of(rates) / tally.selected[ALL].dispersion
    return rarer >= _FEWEST_A_BLOCK * len(rates) and chance_of_scatter(scatter, len(rates)) < _FALSE_ALARM


def _fires_unevenly(tally: Tally) -> bool:
    blocks = len(tally.firing)
    executions = sum(int(sums[0]) for sums in tally.firing.values())
    if not blocks or min(executions / 3, tally.events.sum() / 3) < _FEWEST_A_BLOCK * blocks:
        return False
    means, errors = events_by_block(tally)
    if not errors.all():  # no shot differs from the others of its block
        return bool(np.ptp(means))
    scatter = (((means - tally.events.sum() / tally.shots) / errors) ** 2).sum()
    return chance_of_scatter(float(scatter), blocks) < _FALSE_ALARM
