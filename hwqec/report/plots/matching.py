"""How one shot is matched: its detectors by round and by ancilla, those that fired, and how they were paired."""

from collections import Counter
from typing import Any

import numpy as np
import pymatching
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from hwqec.base.bits import Floats
from hwqec.base.errors import HwqecError
from hwqec.base.limits import require_within
from hwqec.circuits.faults import Symptom
from hwqec.decoding.graph import Graph, incidence
from hwqec.report.analysis import circuit_analysis_of
from hwqec.report.plots import style
from hwqec.report.plots.detectors import Analysed
from hwqec.report.plots.titles import title_for

_MOST_EVENTS_CHOSEN = 8
_MOST_LABELLED = 30
_MOST_EDGES_DRAWN = 400


def plot_matching(analysis: Analysed, shot: int | None = None, ax: Axes | None = None) -> Axes:
    """Plot one shot's plain matching, on the detectors that bear on the observables.

    Args:
        analysis: What `hwqec.analyse` returns, or a job. Its first circuit is drawn, unless you pass one of its
            `circuits`.
        shot: Which shot, from 0; by default the first with a few more events than usual.
        ax: The Matplotlib axes to draw on; by default those of a new figure.

    >>> import hwqec
    >>> result = hwqec.run("memory", "grid:5x5", rounds=2, basis="Z", shots=200, seed=1)
    >>> ax = hwqec.plots.plot_matching(result, shot=0)
    """
    analysis = circuit_analysis_of(analysis)
    model = analysis.circuit.fault_model
    graph = Graph(model)
    if not graph.edges:
        raise HwqecError(f"{analysis.circuit.name} has no matching graph, as no detector bears on an observable.")
    events = analysis.events[:, graph.detectors]
    if shot is None:
        counts = events.sum(axis=1)
        shot = int(np.abs(counts - np.clip(np.quantile(counts, 0.85), 3, _MOST_EVENTS_CHOSEN)).argmin())
    require_within("The shot", shot, 0, len(events) - 1)
    weights = np.log(1 / np.array(list(model.edges.values()))[graph.rows].clip(0, 0.499) - 1)
    matching = pymatching.Matching.from_check_matrix(incidence(graph.edges, len(graph.detectors)), weights)
    matched = [graph.edges[row] for row in np.flatnonzero(matching.decode(events[shot]))]

    ancillas = sorted({analysis.detector_places.qubits[detector] for detector in graph.detectors})
    nodes = _nodes(
        [
            (analysis.detector_places.rounds[detector] + 1, ancillas.index(analysis.detector_places.qubits[detector]))
            for detector in graph.detectors
        ]
    )
    ax = style.axes(ax, (style.WIDTH, max(3.4, 1.7 + 0.17 * min(len(ancillas), 30))))
    if len(graph.edges) <= _MOST_EDGES_DRAWN:
        inner = [edge for edge in graph.edges if len(edge.detectors) == 2]
        ax.plot(*_arcs(inner, nodes, len(ancillas)), color="#E2E2E2", linewidth=0.6, zorder=1)
    for flips, colour in ((False, style.BLUE), (True, style.GREEN)):
        chosen = [edge for edge in matched if bool(edge.observables) == flips]
        ax.plot(*_arcs(chosen, nodes, len(ancillas)), color=colour, linewidth=2.5, zorder=3)
    ax.plot(*nodes.T, "o", color="#AAAAAA", markersize=3, zorder=2)
    fired = np.flatnonzero(events[shot])
    ax.plot(*nodes[fired].T, "o", color=style.VERMILION, markersize=8, zorder=4)
    if len(fired) <= _MOST_LABELLED and ax.name != "3d":
        for node in fired:
            _label(ax, f"D{graph.detectors[node]}", nodes[node])
    _frame(ax, ancillas)
    title_for(ax, analysis, f"matching of shot {shot}")
    return ax


def _nodes(places: list[tuple[int, int]]) -> Floats:
    """Place each detector. Those of one ancilla and round, as repeated readings give, stand side by side."""
    seen: Counter[tuple[int, int]] = Counter()
    nodes = []
    for place in places:
        nodes.append((place[0] + 0.25 * seen[place], place[1]))
        seen[place] += 1
    return np.array(nodes, float)


def _arcs(edges: list[Symptom], nodes: Floats, rows: int) -> Floats:
    """Trace edges as x and y, with a gap after each. One that would pass over other detectors is bowed round them."""
    along = np.linspace(0, 1, 12)[:, None]
    points = [np.empty((0, 2))]
    for edge in edges:
        start = nodes[edge.detectors[0]]
        end = (
            nodes[edge.detectors[1]]
            if edge.detectors[1:]
            else np.array([start[0], -1 if 2 * start[1] < rows - 1 else rows])
        )
        step = end - start
        bow = 0.28 * step[::-1] * [1, -1] / np.hypot(*step) * (np.abs(step).max() > 1)
        points += [start + along * step + 4 * along * (1 - along) * bow, np.full((1, 2), np.nan)]
    return np.vstack(points).T


def _label(ax: Axes, name: str, node: Floats) -> None:
    """Label a detector, above and below in alternate rounds, so that neighbours do not overprint."""
    rise = 11 if int(node[0]) % 2 else -11
    box = {"boxstyle": "square,pad=0", "facecolor": "white", "edgecolor": "none", "alpha": 0.75}
    text: dict[str, Any] = {"fontsize": style.SMALLEST_TEXT, "ha": "center", "va": "center", "bbox": box}
    ax.annotate(name, tuple(node), (0, rise), textcoords="offset points", zorder=3.5, **text)


def _frame(ax: Axes, ancillas: list[int]) -> None:
    step = 1 + len(ancillas) // 30
    ticks = [-1, *range(0, len(ancillas), step), len(ancillas)]
    ax.set_yticks(ticks, ["boundary", *map(str, ancillas[::step]), "boundary"], fontsize=style.SMALLEST_TEXT)
    ax.set(xlabel="round", ylabel="ancilla", ylim=(len(ancillas) + 0.3, -1.3))
    ax.margins(x=0.09)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    if ax.name != "3d":
        for row in (-1, len(ancillas)):
            ax.axhline(row, color="black", linewidth=1)
    ax.spines[["top", "right"]].set_visible(False)
    handles = [
        Line2D([], [], color=style.VERMILION, marker="o", linestyle="", label="fired"),
        Line2D([], [], color="#AAAAAA", marker="o", markersize=3, linestyle="", label="quiet"),
        Line2D([], [], color=style.BLUE, linewidth=2.5, label="fault chosen"),
        Line2D([], [], color=style.GREEN, linewidth=2.5, label="one that flips an observable"),
    ]
    style.legend_below(ax, handles, columns=2)
