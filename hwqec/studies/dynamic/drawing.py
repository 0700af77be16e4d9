"""Draws the dynamic codes' lattices, with a panel for each step."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon

from hwqec.base.bits import Floats
from hwqec.report.plots import style
from hwqec.studies.dynamic.honeycomb import LETTERS, PERIOD, Honeycomb
from hwqec.studies.dynamic.script import SitePaulis
from hwqec.studies.dynamic.unfolding import Stage, Unfolding
from hwqec.surgery.geometry import Site

_PALE = "#DDDDDD"
_BOTH = style.PURPLE
_MOST_NUMBERED = 70
_FRESH = {"X": ("|+\u27e9", style.ORANGE), "Z": ("|0\u27e9", style.SKY)}


def plot_honeycomb(code: Honeycomb, axes: Sequence[Axes] | None = None) -> list[Axes]:
    """Draw the six edge rounds of a period, each with the first logical qubit's operators as that round leaves them.

    Args:
        code: The `Honeycomb` to draw.
        axes: Matplotlib axes, one for each picture; by default those of a new figure.

    >>> import hwqec
    >>> len(hwqec.studies.plot_honeycomb(hwqec.studies.Honeycomb(4)))
    6
    """
    panels = list(axes or _panels(2, 3, (3.4, 3.3)))
    for index, ax in zip(range(PERIOD), panels, strict=True):
        measured = LETTERS[index % 3]
        for letter in LETTERS:
            colour, width = (style.BASIS_COLOURS[letter], 3) if letter == measured else (_PALE, 1.2)
            ax.add_collection(LineCollection(_edge_halves(code, letter), colors=colour, linewidths=width))
        ax.plot(*np.array([_on_honeycomb(site) for site in code.sites]).T, "o", color="#555555", markersize=3)
        x, z = (logical.after(index + 1) for logical in code.logicals[:2])
        for operator, marker, size in ((z, "s", 17), (x, "o", 12)):
            at = np.array([_on_honeycomb(site) for site in operator.sites])
            ax.plot(*at.T, marker, color="black", markerfacecolor="none", markersize=size * 4 / code.distance)
        operators = f"$X_L$ = {x.letter} on \u25cb,  $Z_L$ = {z.letter} on \u25a1"
        _finish(ax, f"Round {index + 1}: {measured} edges\n{operators}")
    return panels


def plot_unfolding(change: Unfolding, axes: Sequence[Axes] | None = None) -> list[Axes]:
    """Draw the checks of each stage of an unfolding, with the qubits that join at its start.

    Args:
        change: The `Unfolding` to draw.
        axes: Matplotlib axes, one for each picture; by default those of a new figure.

    >>> import hwqec
    >>> axes = hwqec.studies.plot_unfolding(hwqec.studies.Unfolding(3, graft=2))
    """
    panels = list(axes or _panels(math.ceil(len(change.stages) / 2), 2, (5.2, 3.6)))
    for ax in panels[len(change.stages) :]:
        ax.set_axis_off()
    for stage, ax in zip(change.stages, panels, strict=False):
        _plot_stage(change, stage, ax)
    handles: list[Patch | Line2D] = [
        Patch(color=colour, alpha=0.6, label=label)
        for label, colour in (
            ("X check", style.BASIS_COLOURS["X"]),
            ("Z check", style.BASIS_COLOURS["Z"]),
            ("both", _BOTH),
        )
    ]
    handles += [
        Line2D([], [], marker="o", linestyle="", color="#555555", markerfacecolor=colour, label=f"fresh in {ket}")
        for basis, (ket, colour) in _FRESH.items()
        if any(basis in stage.fresh.values() for stage in change.stages)
    ]
    assert panels[0].figure
    panels[0].figure.legend(handles=handles, loc="outside lower center", ncols=5, frameon=False, fontsize=9)
    return panels


def _plot_stage(change: Unfolding, stage: Stage, ax: Axes) -> None:
    for check in stage.checks:
        has_both_types = SitePaulis("Z" if check.letter == "X" else "X", check.sites) in stage.checks
        corners, colour = _outline(check), _BOTH if has_both_types else style.BASIS_COLOURS[check.letter]
        if len(corners) == 2:
            ax.plot(*corners.T, color=colour, linewidth=4)
        else:
            ax.add_patch(
                Polygon(
                    corners, facecolor=colour, alpha=0.3 if has_both_types else 0.45, edgecolor="white", linewidth=2
                )
            )
    active, numbered = {site for check in stage.checks for site in check.sites}, len(change.sites) <= _MOST_NUMBERED
    for qubit, site in enumerate(change.sites):
        fill = _FRESH[stage.fresh[site]][1] if site in stage.fresh else "white"
        edge, size = "#555555" if site in active else _PALE, 11 if numbered else 60 / len(change.sites) ** 0.5
        ax.plot(*_on_triangles(site), "o", color=edge, markerfacecolor=fill, markersize=size)
        if numbered and site in active:
            ax.text(*_on_triangles(site), str(qubit), fontsize=6, ha="center", va="center_baseline")
    _finish(ax, f"{stage.name}: {stage.rounds} round{'s' * (stage.rounds > 1)}")


def _panels(rows: int, columns: int, size: tuple[float, float]) -> list[Axes]:
    figure = Figure((columns * size[0], rows * size[1]), layout="constrained")
    return [figure.add_subplot(rows, columns, index + 1) for index in range(rows * columns)]


def _finish(ax: Axes, title: str) -> None:
    ax.set_aspect("equal")
    ax.margins(0.06)
    ax.set_axis_off()
    ax.set_title(title, fontsize=10)


def _edge_halves(code: Honeycomb, letter: str) -> list[Floats]:
    """List the segments from each qubit to the middle of its `letter` edge. An edge that wraps shows as two stumps."""
    edges, halves = set(code.edges(letter)), []
    for x, y in code.sites:
        for other in ((x, y + 1), (x, y - 1), (x + 1 - 2 * ((x + y) % 2), y)):
            if SitePaulis(letter, frozenset([(x, y), code.wrapped(other)])) in edges:
                start, end = np.array([_on_honeycomb((x, y)), _on_honeycomb(other)])
                halves.append(np.array([start, (start + end) / 2]))
    return halves


def _on_honeycomb(site: Site) -> tuple[float, float]:
    x, y = site
    return 1.5 * x + 0.5 * ((x + y + 1) % 2), y * math.sqrt(3) / 2


def _on_triangles(site: Site) -> tuple[float, float]:
    return site[0] + site[1] / 2, site[1] * math.sqrt(3) / 2


def _outline(check: SitePaulis) -> Floats:
    corners = np.array([_on_triangles(site) for site in check.sites])
    across, up = (corners - corners.mean(axis=0)).T
    return corners[np.argsort(np.arctan2(up, across))]
