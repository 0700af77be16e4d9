"""A job's detection events beside those of its simulated twin."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from hwqec.base.errors import HwqecError
from hwqec.report.analysis import circuit_analysis_of
from hwqec.report.plots import style
from hwqec.report.plots.chip import plot_ratios_on_chip
from hwqec.report.plots.detectors import Analysed
from hwqec.report.plots.titles import title_for


def plot_events_in_a_shot(analysis: Analysed, ax: Axes | None = None) -> Axes:
    """Plot how many detectors fire in a shot, as a histogram. Real shots have their simulated twin's beside them.

    Args:
        analysis: What `hwqec.analyse` returns, one of its circuits, or a job.
        ax: The Matplotlib axes to draw on; by default those of a new figure.

    >>> import hwqec
    >>> result = hwqec.run("memory", "grid:5x5", distance=2, rounds=2, basis="Z", shots=50, seed=1)
    >>> ax = hwqec.plots.plot_events_in_a_shot(result)
    """
    analysis, ax = circuit_analysis_of(analysis), style.axes(ax)
    sides = {"the job": (analysis.events, style.BLUE), "its twin, simulated": (analysis.twin_events, style.VERMILION)}
    for label, (events, colour) in sides.items():
        if events is not None:
            fired = events.sum(axis=1)
            shares = np.bincount(fired) / len(fired)
            summary = f"{label}: {len(fired):,} shots, mean {fired.mean():.3g}, variance {fired.var():.3g}"
            ax.stairs(shares, np.arange(len(shares) + 1) - 0.5, color=colour, linewidth=1.3, label=summary)
    ax.set(xlabel="detection events in a shot", ylabel="share of the shots", yscale="log")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    style.legend_below(ax, columns=1)
    style.tidy(ax)
    title_for(ax, analysis, "events in a shot")
    return ax


def plot_firing_over_twin(analysis: Analysed, ax: Axes | None = None) -> Axes:
    """Plot each ancilla's firing over that of the simulated twin, at its place on the chip.

    Args:
        analysis: What `hwqec.analyse` returns, one of its circuits, or a job.
        ax: The Matplotlib axes to draw on; by default those of a new figure.

    >>> import hwqec
    >>> result = hwqec.run("memory", "grid:5x5", distance=2, rounds=2, basis="Z", shots=50, seed=1)
    >>> ax = hwqec.plots.plot_firing_over_twin(hwqec.analyse(result, noise="leaky"))
    """
    analysis = circuit_analysis_of(analysis)
    if analysis.device is None:
        raise HwqecError("This circuit does not lie on a chip that can be drawn.")
    if analysis.twin is None:
        raise HwqecError("These shots have no twin. For simulated ones, ask for it: hwqec.analyse(job, noise='leaky').")
    checks = analysis.circuit.check_detectors
    ancillas, of_check = np.unique(np.array(analysis.detector_places.qubits)[checks], return_inverse=True)
    measured, predicted = (
        (np.bincount(of_check, tally.events[checks]) + 0.5) / tally.shots
        for tally in (analysis.tally, analysis.twin.tally)
    )
    ratios = dict(zip(ancillas.tolist(), measured / predicted, strict=True))
    ax = plot_ratios_on_chip(analysis.device, ratios, "measured over predicted firing", ax)
    title_for(ax, analysis, "firing against the twin's")
    return ax
