"""The state that was asked for, and the states that were measured."""

import numpy as np
from matplotlib.axes import Axes

from hwqec.base.errors import HwqecError
from hwqec.decoding.results import Result
from hwqec.report.plots import style


def plot_tomography(result: Result, ax: Axes | None = None) -> Axes:
    """The Bloch vector's three components: asked for, from all shots, and from those in which no detector fired."""
    tomography = getattr(result, "tomography", None)
    if tomography is None:
        raise HwqecError(
            "There is no tomography to plot. It takes the result of one patch's state, read in X, Y and Z."
        )
    ax, places = style.axes(ax), np.arange(3)
    ax.bar(places - 0.27, tomography.target, 0.25, color="white", edgecolor="black", label="asked for")
    shown = (
        (0, tomography.all, style.BLUE, "all shots"),
        (0.27, tomography.quiet, style.ORANGE, f"quiet shots ({tomography.quiet.share:.0%})"),
    )
    for offset, estimate, colour, label in shown:
        if estimate.bloch:
            errors = np.abs(np.transpose(estimate.bloch_intervals) - estimate.bloch)
            legend = f"{label}: fidelity {estimate.fidelity:.3f}"
            ax.bar(places + offset, estimate.bloch, 0.25, yerr=errors, color=colour, label=legend)
    ax.axhline(0, color="black", linewidth=0.8)
    ax.set_xticks(places, ["X", "Y", "Z"])
    ax.set(ylabel="expectation value", ylim=(-1.05 if min(tomography.target) < -0.1 else -0.15, 1.05))
    style.legend_below(ax, columns=1)
    style.tidy(ax)
    ax.grid(axis="x", visible=False)
    style.title(ax, f"{result.experiment}: the state {tomography.state}", simulated=result.simulated)
    return ax
