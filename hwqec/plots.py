"""The public plots. Each takes an `ax` or makes a figure, and returns the axes, which `save` writes to a file."""

from hwqec.report.plots.budget import plot_budget
from hwqec.report.plots.chip import plot_chip
from hwqec.report.plots.curves import plot_bounds, plot_curves
from hwqec.report.plots.detectors import (
    plot_correlations,
    plot_detection_by_round,
    plot_detection_on_chip,
)
from hwqec.report.plots.drift import plot_drift
from hwqec.report.plots.matching import plot_matching
from hwqec.report.plots.outcomes import plot_outcomes, plot_tomography, plot_truth_table
from hwqec.report.plots.pack import plot_pack
from hwqec.report.plots.selection import plot_kept
from hwqec.report.plots.style import save
from hwqec.report.plots.twin import plot_events_in_a_shot, plot_firing_over_twin

__all__ = [
    "plot_bounds",
    "plot_budget",
    "plot_chip",
    "plot_correlations",
    "plot_curves",
    "plot_detection_by_round",
    "plot_detection_on_chip",
    "plot_drift",
    "plot_events_in_a_shot",
    "plot_firing_over_twin",
    "plot_kept",
    "plot_matching",
    "plot_outcomes",
    "plot_pack",
    "plot_tomography",
    "plot_truth_table",
    "save",
]
