"""A job's failures and firing against the number of the shot."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from hwqec.base.errors import HwqecError
from hwqec.base.files import Json, PathLike
from hwqec.report.analysis import Analysis, CircuitAnalysis, circuit_analysis_of
from hwqec.report.plots import style
from hwqec.report.plots.titles import title_for
from hwqec.scoring.drift import events_by_block
from hwqec.scoring.selections import ALL
from hwqec.scoring.statistics import Z_95


def plot_drift(analysis: CircuitAnalysis | Analysis | PathLike, ax: Axes | None = None) -> Axes:
    """Plot the failures and the firing in each tenth of a circuit's shots, in their order. Lines are the means.

    Args:
        analysis: What `hwqec.analyse` returns, one of its circuits, or a job.
        ax: The Matplotlib axes to draw on; by default those of a new figure.

    >>> import hwqec
    >>> result = hwqec.run("memory", "grid:5x5", rounds=2, basis="Z", shots=200, seed=1)
    >>> ax = hwqec.plots.plot_drift(result)
    """
    analysis = circuit_analysis_of(analysis)
    tally, detectors = analysis.tally, analysis.circuit.noisy.num_detectors
    counts = tally.selected[ALL]
    if not (detectors or counts.rate):
        raise HwqecError(f"{analysis.circuit.name} has no detector and no certain outcome, so no drift can be seen.")
    blocks = list((counts.blocks or {}).values())
    sizes = np.array([block.taken for block in blocks])
    middles, ax = sizes.cumsum() - sizes / 2, style.axes(ax)
    look: Json = {"linestyle": "", "markersize": 4, "capsize": 2}
    if counts.rate:
        places, rates = zip(
            *((x, block.rate) for x, block in zip(middles, blocks, strict=True) if block.rate), strict=True
        )
        values, errors = [rate.value for rate in rates], style.error_bars(rates)
        ax.errorbar(places, values, errors, marker="o", color=style.BLUE, label="shots that fail", **look)
        ax.axhline(counts.rate.value, color=style.BLUE, linewidth=0.8)
    if detectors:
        firing, sigmas = (events / detectors for events in events_by_block(tally))
        ax.errorbar(
            middles, firing, Z_95 * sigmas, marker="s", color=style.VERMILION, label="detectors that fire", **look
        )
        ax.axhline(firing @ sizes / sizes.sum(), color=style.VERMILION, linewidth=0.8)
    ax.set(xlabel="number of the shot", ylabel="share", xlim=(0, sizes.sum()))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    style.legend_below(ax, columns=2)
    style.tidy(ax)
    title_for(ax, analysis, "drift, 95% intervals")
    return ax
