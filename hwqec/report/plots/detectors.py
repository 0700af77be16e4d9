"""Where and when detectors fire, how they go together, and how one shot is matched."""

import numpy as np
import pymatching
from matplotlib.axes import Axes
from matplotlib.colors import SymLogNorm
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter
from mpl_toolkits.mplot3d.art3d import Line3DCollection

from hwqec.base.bits import Floats
from hwqec.base.errors import HwqecError
from hwqec.base.files import PathLike
from hwqec.decoding.graph import Graph, incidence
from hwqec.report.analysis import Analysis, CircuitAnalysis, circuit_analysis_of
from hwqec.report.plots import style
from hwqec.report.plots.chip import plot_on_chip, positions

Analysed = CircuitAnalysis | Analysis | PathLike
"""One of an analysis's circuits; or a whole analysis, result or job, which stands for its first."""

_MOST_CORRELATED = 1_000


def plot_detection_by_round(analysis: Analysed, ax: Axes | None = None) -> Axes:
    """Each ancilla's detectors thinly, and their mean."""
    analysis = circuit_analysis_of(analysis)
    ax, checks = style.axes(ax), analysis.tally.check_detectors
    rates = analysis.tally.events[checks] / analysis.tally.shots
    rounds, qubits = np.array(analysis.tracks.rounds)[checks] + 1, np.array(analysis.tracks.qubits)[checks]
    for qubit in np.unique(qubits):
        ax.plot(*_means(rounds[qubits == qubit], rates[qubits == qubit]), color=style.GREY, linewidth=0.7, alpha=0.6)
    ax.plot([], [], color=style.GREY, linewidth=0.7, label="each ancilla")
    ax.plot(*_means(rounds, rates), color=style.BLUE, marker="o", markersize=4, linewidth=2, label="mean")
    if twin := analysis.twin:
        ax.plot(
            *_means(rounds, twin.events[checks] / twin.shots),
            color=style.VERMILION,
            linestyle="--",
            label="mean, simulated",
        )
    ax.set(
        xlabel="round (the last is the final readout)",
        ylabel="detectors firing",
        ylim=(0, 1.3 * max(rates.max(), 0.01)),
    )
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.legend(frameon=False, fontsize=9, ncols=3, loc="upper center")
    style.tidy(ax)
    style.title(ax, f"{analysis.tally.circuit.name}: by round", simulated=analysis.simulated)
    return ax


def plot_detection_on_chip(analysis: Analysed, ax: Axes | None = None) -> Axes:
    """How often each ancilla's detectors fire, drawn where it lies."""
    analysis = circuit_analysis_of(analysis)
    if analysis.device is None:
        raise HwqecError("This circuit does not lie on a chip that can be drawn.")
    checks = analysis.tally.check_detectors
    rates = analysis.tally.events[checks] / analysis.tally.shots
    qubits, means = _means(np.array(analysis.tracks.qubits)[checks], rates)
    ax = plot_on_chip(analysis.device, dict(zip(map(int, qubits), means, strict=True)), "detectors firing", ax)
    style.title(ax, f"{analysis.tally.circuit.name}: by ancilla", simulated=analysis.simulated)
    return ax


def plot_correlations(analysis: Analysed, ax: Axes | None = None) -> Axes:
    """Pearson's coefficient for each pair of detectors, ordered by ancilla and then by round."""
    analysis = circuit_analysis_of(analysis)
    ax, qubits = style.axes(ax, (5.6, 4.6)), np.array(analysis.tracks.qubits[:_MOST_CORRELATED])
    order = np.argsort(qubits, kind="stable")
    centred = analysis.events[:, order].astype(np.float32)
    centred -= centred.mean(axis=0)
    centred /= np.linalg.norm(centred, axis=0).clip(1e-9)
    matrix = centred.T @ centred
    np.fill_diagonal(matrix, 0)
    scatter = max(10 / np.sqrt(len(centred)), 0.05)  # keeps chance correlations pale, however few the shots
    image = ax.imshow(matrix, cmap="RdBu_r", norm=SymLogNorm(scatter, vmin=-0.5, vmax=0.5), interpolation="nearest")
    names, starts, sizes = np.unique(qubits[order], return_index=True, return_counts=True)
    step = 1 + len(names) // 26
    for ticks, turn in ((ax.set_xticks, 90), (ax.set_yticks, 0)):
        ticks((starts + (sizes - 1) / 2)[::step], list(map(str, names[::step])), fontsize=7, rotation=turn)
    ax.set_xlabel("ancilla, then round")
    assert ax.figure
    ax.figure.colorbar(image, ax=ax, shrink=0.8, label="correlation", ticks=[-0.5, -0.1, 0, 0.1, 0.5], format="%g")
    style.title(ax, f"{analysis.tally.circuit.name}: detector pairs", simulated=analysis.simulated)
    return ax


def plot_matching(analysis: Analysed, shot: int | None = None, ax: Axes | None = None) -> Axes:
    """The graph that bears on the observables, with one shot's plain matching. `ax` must be three-dimensional.

    Without `shot`, it is the first with a few more events than usual.
    """
    analysis = circuit_analysis_of(analysis)
    model = analysis.tally.circuit.fault_model
    ax, graph = style.axes(ax, (5.6, 5.2), projection="3d"), Graph(model)
    events = analysis.events[:, graph.detectors]
    counts = events.sum(axis=1)
    shot = int(np.argmax(counts >= np.quantile(counts, 0.75))) if shot is None else shot
    ancillas = sorted({analysis.tracks.qubits[detector] for detector in graph.detectors})
    at = positions(analysis.device) if analysis.device else {q: divmod(i, 4) for i, q in enumerate(ancillas)}
    nodes = np.array([(*at[analysis.tracks.qubits[d]], analysis.tracks.rounds[d] + 1) for d in graph.detectors], float)
    outward = (nodes - nodes.mean(axis=0)) * [1, 1, 0]
    exits = nodes + 0.7 * outward / np.linalg.norm(outward, axis=1, keepdims=True).clip(1e-9)

    def segments(pairs: list[tuple[int, ...]]) -> list[list[Floats]]:
        return [[nodes[pair[0]], nodes[pair[1]] if len(pair) == 2 else exits[pair[0]]] for pair in pairs]

    weights = -np.log(np.array(list(model.edges.values()))[graph.rows].clip(0, 0.499))
    matching = pymatching.Matching.from_check_matrix(incidence(graph.edges, len(nodes)), weights)
    matched = [tuple(int(node) for node in pair if node >= 0) for pair in matching.decode_to_edges_array(events[shot])]
    ax.add_collection(
        Line3DCollection(segments([edge.detectors for edge in graph.edges]), colors="#CCCCCC", linewidths=0.4)
    )
    for line in segments(matched):
        ax.plot(*np.transpose(line), color=style.BLUE, linewidth=2.5, zorder=5)
    ax.plot(*nodes[events[shot]].T, "o", color=style.VERMILION, zorder=6)
    low, high = np.vstack([nodes, exits]).min(axis=0) - 0.1, np.vstack([nodes, exits]).max(axis=0) + 0.1
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), zlim=(low[2], high[2]), zlabel="round", xticks=[], yticks=[])
    ax.set(zticks=range(1, int(high[2]) + 1, 1 + int(high[2]) // 8))
    ax.grid(visible=False)
    ax.set_box_aspect((1, 1, 1), zoom=1.05)  # type: ignore[arg-type, call-arg]
    handles = [
        Line2D([], [], color=style.VERMILION, marker="o", linestyle="", label="fired"),
        Line2D([], [], color=style.BLUE, linewidth=2.5, label="matched"),
        Line2D([], [], color="#AAAAAA", linewidth=0.8, label="possible fault"),
    ]
    ax.legend(handles=handles, frameon=False, fontsize=9, ncols=3, loc="upper center", bbox_to_anchor=(0.5, 0.03))
    style.title(ax, f"{analysis.tally.circuit.name}: matching of shot {shot}", simulated=analysis.simulated)
    return ax


def _means(keys: Floats, values: Floats) -> tuple[Floats, Floats]:
    distinct, inverse = np.unique(keys, return_inverse=True)
    return distinct, np.bincount(inverse, values) / np.bincount(inverse)
