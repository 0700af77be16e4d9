"""What discarding shots gains, beside what bare qubits reach."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from hwqec.base.errors import HwqecError
from hwqec.base.files import PathLike
from hwqec.decoding.comparison import success_rate
from hwqec.decoding.statistics import Estimate
from hwqec.report.analysis import Analysis, analysis_of
from hwqec.report.plots import style
from hwqec.report.wording import experiment_title, share_text

_POINTS = 30


def plot_kept(analysis: Analysis | PathLike, ax: Axes | None = None) -> Axes:
    """The fidelity, or else the failures, against the share of shots kept, with 95% intervals and the bare levels.

    Args:
        analysis: What `hwqec.analyse` returns, or a job.
        ax: The Matplotlib axes to draw on; by default those of a new figure.

    >>> import hwqec
    >>> result = hwqec.run("memory", "grid:5x5", rounds=2, basis="Z", shots=200, seed=1)
    >>> ax = hwqec.plots.plot_kept(result)
    """
    analysis = analysis_of(analysis)
    result = analysis.result
    if not (merit := result.merit):
        raise HwqecError("No outcome of this job is certain, so discarding shots has no figure to improve.")
    ax = style.axes(ax, (style.WIDTH, 3.9))
    as_failures = merit.name == "success rate"

    def drawn(figure: Estimate) -> list[float]:
        """Its value, and the lower and upper ends of its interval."""
        low, high = figure.interval
        return [1 - figure.value, 1 - high, 1 - low] if as_failures else [figure.value, low, high]

    fewest = max(min(merit.quiet_share, 0.1), 0.01) / 2
    if curve := _confident(analysis, np.geomspace(fewest, 1, _POINTS).tolist()):
        values, lows, highs = np.transpose([drawn(figure) for figure in curve.values()])
        ax.plot(list(curve), values, color=style.BLUE, label="the decoder's surest shots")
        ax.fill_between(list(curve), lows, highs, color=style.BLUE, alpha=0.2, linewidth=0)
    points = [
        ("all shots", merit.accepted_share, merit.all, style.BLUE, "o"),
        ("no detection event", merit.quiet_share, merit.quiet, style.ORANGE, "s"),
        ("entanglement witness", result.quiet.witness_share, result.quiet.witness, style.PURPLE, "D"),
    ]
    for label, share, figure, colour, marker in points:
        if figure and share:
            value, low, high = drawn(figure)
            look: dict[str, Any] = {"color": colour, "marker": marker, "linestyle": "", "capsize": 2, "zorder": 3}
            ax.errorbar(share, value, [[value - low], [high - value]], markersize=5, label=label, **look)
    if bare := result.bare.merit if result.bare else None:
        levels = {"bare, one reading": bare.all, f"bare, two agree ({share_text(bare.quiet_share)})": bare.quiet}
        for (label, figure), dashes in zip(levels.items(), ("--", ":"), strict=True):
            if figure:
                value, low, high = drawn(figure)
                ax.axhline(value, color=style.GREEN, linestyle=dashes, linewidth=1.2, label=label)
                ax.axhspan(low, high, color=style.GREEN, alpha=0.15, linewidth=0)

    ax.set(xscale="log", xlabel="share of the shots kept", ylabel="logical failure rate" if as_failures else merit.name)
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
    style.title(ax, f"{subject}:\npost-selection, 95% intervals", simulated=result.simulated)
    return ax


def _confident(analysis: Analysis, shares: list[float]) -> dict[float, Estimate]:
    """The result's figure on the shots of the greatest gaps, if the decoder gave any."""
    result, tallies = analysis.result, [circuit.tally for circuit in analysis.circuits]
    if result.tomography or not all(tally.gaps for tally in tallies):
        return {}
    curve = {}
    for parts in zip(*(tally.kept(*shares) for tally in tallies), strict=True):
        circuits = tuple(replace(circuit, kept=part) for circuit, part in zip(result.circuits, parts, strict=True))
        kept = replace(result, circuits=circuits).kept
        if kept and (figure := kept.bound or success_rate([part.rate for part in parts])):
            curve[kept.share] = figure
    return curve
