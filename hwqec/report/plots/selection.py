"""What discarding shots gains, beside what bare qubits reach."""

from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from hwqec.base.errors import HwqecError
from hwqec.base.files import PathLike
from hwqec.report.analysis import Analysis, analysis_of, chip_name
from hwqec.report.numbers import share_text
from hwqec.report.plots import style
from hwqec.report.plots.titles import experiment_title
from hwqec.scoring.figures import Figure
from hwqec.scoring.formulas import SUCCESS_RATE
from hwqec.scoring.selections import ALL, KEPT, QUIET, SELECTIONS, WITNESS

_POINTS = 30
_LABELS = {ALL: "all shots", QUIET: "no detection event", WITNESS: "witness"}
_LOOKS = ((style.BLUE, "o"), (style.ORANGE, "s"), (style.VERMILION, "^"), (style.PURPLE, "D"), ("black", "v"))


def plot_kept(analysis: Analysis | PathLike, ax: Axes | None = None) -> Axes:
    """Plot the fidelity, or else the failures, against the share of shots kept, with 95% intervals and bare levels.

    Args:
        analysis: What `hwqec.analyse` returns, or a job.
        ax: The Matplotlib axes to draw on; by default those of a new figure.

    >>> import hwqec
    >>> result = hwqec.run("memory", "grid:5x5", rounds=2, basis="Z", shots=200, seed=1)
    >>> ax = hwqec.plots.plot_kept(result)
    """
    analysis = analysis_of(analysis)
    result = analysis.result
    if not (leading := result.scores.leading()):
        raise HwqecError("No outcome of this job is certain, so discarding shots has no figure to improve.")
    ax = style.axes(ax, (style.WIDTH, 3.9))
    as_failures = leading.kind == SUCCESS_RATE

    def drawn(figure: Figure) -> list[float]:
        """Give a figure's value, and the lower and upper ends of its interval."""
        value, (low, high) = figure.estimate.value, figure.estimate.interval
        return [1 - value, 1 - high, 1 - low] if as_failures else [value, low, high]

    fewest = max(min(result.quiet.share, 0.1), 0.01) / 2
    if curve := _surest(analysis, np.geomspace(fewest, 1, _POINTS).tolist()):
        shares, (values, lows, highs) = [figure.share for figure in curve], np.transpose(list(map(drawn, curve)))
        ax.plot(shares, values, color=style.BLUE, label="the decoder's surest shots")
        ax.fill_between(shares, lows, highs, color=style.BLUE, alpha=0.2, linewidth=0)
    for name, (colour, marker) in zip(SELECTIONS, cycle(_LOOKS), strict=False):
        if name != KEPT and not (as_failures and name == WITNESS) and (figure := result.scores.leading(name)):
            value, low, high = drawn(figure)
            look: dict[str, Any] = {"color": colour, "marker": marker, "linestyle": "", "capsize": 2, "zorder": 3}
            label = _LABELS.get(name, name)
            ax.errorbar(figure.share, value, [[value - low], [high - value]], markersize=5, label=label, **look)
    for name, dashes in ((ALL, "--"), (QUIET, ":")):
        if result.bare and (figure := result.bare.scores.leading(name)):
            value, low, high = drawn(figure)
            label = "bare, one reading" if name == ALL else f"bare, readings agree ({share_text(figure.share)})"
            ax.axhline(value, color=style.GREEN, linestyle=dashes, linewidth=1.2, label=label)
            ax.axhspan(low, high, color=style.GREEN, alpha=0.15, linewidth=0)

    ax.set(
        xscale="log", xlabel="share of the shots kept", ylabel="logical failure rate" if as_failures else leading.name
    )
    percent = FuncFormatter(lambda value, _: f"{100 * value:g}%")
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if ax.get_xlim()[0] > 0.003 else (1,)))
    ax.xaxis.set_major_formatter(percent)
    ax.xaxis.set_minor_formatter(NullFormatter())
    if as_failures:
        ax.set_ylim(bottom=0)
        ax.yaxis.set_major_formatter(percent)
    style.legend_below(ax, columns=2)
    style.tidy(ax)
    subject = experiment_title(result.experiment or result.circuits[0].name)
    style.title(
        ax, f"{subject}:\npost-selection, 95% intervals", simulated=result.simulated, chip=chip_name(result.request)
    )
    return ax


def _surest(analysis: Analysis, shares: list[float]) -> list[Figure]:
    """Give the leading figure on each share of the shots with the greatest gaps, if the decoder gave any."""
    scores = analysis.result.scores
    if not all(part.tally.ranked for part in analysis.circuits):
        return []
    figures = []
    for kept in zip(*(part.tally.surest(part.circuit, shares) for part in analysis.circuits), strict=True):
        pairs = zip(scores.circuits, kept, strict=True)
        circuits = [replace(circuit, selected={**circuit.selected, KEPT: counts}) for circuit, counts in pairs]
        figures.append(replace(scores, circuits=circuits).leading(KEPT))
    return [figure for figure in figures if figure]
