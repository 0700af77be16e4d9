"""Where and when detectors fire, and how they go together."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import SymLogNorm
from matplotlib.ticker import MaxNLocator, PercentFormatter

from hwqec.base.bits import Floats
from hwqec.base.errors import HwqecError
from hwqec.base.files import Json, PathLike
from hwqec.report.analysis import Analysis, CircuitAnalysis, circuit_analysis_of
from hwqec.report.plots import style
from hwqec.report.plots.chip import plot_on_chip
from hwqec.report.plots.titles import title_for

Analysed = CircuitAnalysis | Analysis | PathLike
"""One of an analysis's circuits; or a whole analysis, result or job, which stands for its first circuit."""

_MOST_CORRELATED = 1_000
_NAMED_ANCILLAS = style.COLOURS[2:]


def plot_detection_by_round(analysis: Analysed, ax: Axes | None = None) -> Axes:
    """Plot how often detectors fire in each round: a thin line for each ancilla, the busiest by name, and their mean.

    Args:
        analysis: What `hwqec.analyse` returns, or a job. Its first circuit is drawn, unless you pass one of its
            `circuits`.
        ax: The Matplotlib axes to draw on; by default those of a new figure.

    >>> import hwqec
    >>> result = hwqec.run("memory", "grid:5x5", distance=2, rounds=2, shots=50, noise="none", out="job")
    >>> ax = hwqec.plots.plot_detection_by_round(result)
    """
    analysis = circuit_analysis_of(analysis)
    ax, checks = style.axes(ax, (style.WIDTH, 3.9)), analysis.circuit.check_detectors
    rates = analysis.tally.events[checks] / analysis.tally.shots
    rounds, qubits = (
        np.array(analysis.detector_places.rounds)[checks] + 1,
        np.array(analysis.detector_places.qubits)[checks],
    )
    ancillas, firing = _means(qubits, rates)
    for rank, qubit in enumerate(ancillas[np.argsort(-firing, kind="stable")]):
        look: Json = {"color": style.GREY, "linewidth": 0.7, "alpha": 0.6}
        if rank < len(_NAMED_ANCILLAS):
            look = {"color": _NAMED_ANCILLAS[rank], "linewidth": 1, "label": f"ancilla {qubit}"}
        elif rank == len(_NAMED_ANCILLAS):
            look["label"] = "the others"
        ax.plot(*_means(rounds[qubits == qubit], rates[qubits == qubit]), **look)
    ax.plot(*_means(rounds, rates), color=style.BLUE, marker="o", markersize=4, linewidth=2, label="mean")
    if simulation := analysis.twin and analysis.twin.tally:
        ax.plot(
            *_means(rounds, simulation.events[checks] / simulation.shots),
            color=style.VERMILION,
            linestyle="--",
            label="simulated mean",
        )
    ax.set(
        xlabel="round (the last is the final readout)",
        ylabel="detection probability",
        ylim=(0, 1.08 * max(rates.max(), 0.01)),
    )
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    style.legend_below(ax, columns=3)
    style.tidy(ax)
    title_for(ax, analysis, "detection events by round")
    return ax


def plot_detection_on_chip(analysis: Analysed, ax: Axes | None = None) -> Axes:
    """Plot how often each ancilla's detectors fire, at its place on the chip.

    Args:
        analysis: What `hwqec.analyse` returns, or a job. Its first circuit is drawn, unless you pass one of its
            `circuits`.
        ax: The Matplotlib axes to draw on; by default those of a new figure.

    >>> import hwqec
    >>> result = hwqec.run("memory", "grid:5x5", distance=2, rounds=2, shots=50, noise="none", out="job")
    >>> ax = hwqec.plots.plot_detection_on_chip(result)
    """
    analysis = circuit_analysis_of(analysis)
    if analysis.device is None:
        raise HwqecError("This circuit does not lie on a chip that can be drawn.")
    checks = analysis.circuit.check_detectors
    rates = analysis.tally.events[checks] / analysis.tally.shots
    qubits, means = _means(np.array(analysis.detector_places.qubits)[checks], rates)
    ax = plot_on_chip(analysis.device, dict(zip(map(int, qubits), means, strict=True)), "detection probability", ax)
    title_for(ax, analysis, "detection events by ancilla")
    return ax


def plot_correlations(analysis: Analysed, ax: Axes | None = None) -> Axes:
    """Plot Pearson's coefficient for each pair of detectors, ordered by ancilla and then by round.

    Args:
        analysis: What `hwqec.analyse` returns, or a job. Its first circuit is drawn, unless you pass one of its
            `circuits`.
        ax: The Matplotlib axes to draw on; by default those of a new figure.

    >>> import hwqec
    >>> result = hwqec.run("memory", "grid:5x5", distance=2, rounds=2, shots=50, noise="none", out="job")
    >>> ax = hwqec.plots.plot_correlations(result)
    """
    analysis = circuit_analysis_of(analysis)
    ax, qubits = style.axes(ax, (style.WIDTH, 3.7)), np.array(analysis.detector_places.qubits[:_MOST_CORRELATED])
    order = np.argsort(qubits, kind="stable")
    centred = analysis.events[:, order].astype(np.float32)
    centred -= centred.mean(axis=0)
    centred /= np.linalg.norm(centred, axis=0).clip(1e-9)
    matrix = centred.T @ centred
    np.fill_diagonal(matrix, 0)
    scatter = max(10 / np.sqrt(len(centred)), 0.05)  # keeps chance correlations pale, however few the shots
    image = ax.imshow(matrix, cmap="RdBu_r", norm=SymLogNorm(scatter, vmin=-0.5, vmax=0.5), interpolation="nearest")
    names, starts, sizes = np.unique(qubits[order], return_index=True, return_counts=True)
    step = 1 + len(names) // 17
    for ticks, turn in ((ax.set_xticks, 90), (ax.set_yticks, 0)):
        ticks(
            (starts + (sizes - 1) / 2)[::step],
            list(map(str, names[::step])),
            fontsize=style.SMALLEST_TEXT,
            rotation=turn,
        )
    ax.set_xlabel("ancilla, then round")
    assert ax.figure
    ax.figure.colorbar(image, ax=ax, shrink=0.8, label="correlation", ticks=[-0.5, -0.1, 0, 0.1, 0.5], format="%g")
    title_for(ax, analysis, "correlations of detectors")
    return ax


def _means(keys: Floats, values: Floats) -> tuple[Floats, Floats]:
    distinct, inverse = np.unique(keys, return_inverse=True)
    return distinct, np.bincount(inverse, values) / np.bincount(inverse)
