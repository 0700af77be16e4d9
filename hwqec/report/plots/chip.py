"""The chip, with its errors and a layout."""

import os
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.ticker import FuncFormatter, NullLocator
from scipy.spatial import ConvexHull

from hwqec.base.errors import HwqecError
from hwqec.device import drawing
from hwqec.device.load import load_device
from hwqec.device.model import Device
from hwqec.hardware.quote import Quote
from hwqec.layout.defects import Defects, Exclusions
from hwqec.layout.embedding import Embedding
from hwqec.layout.placement import Layout
from hwqec.planning.plan import Plan
from hwqec.planning.request import layout_from
from hwqec.report.plots import style
from hwqec.report.plots.titles import experiment_title
from hwqec.store.job import Job
from hwqec.surgery.geometry import is_data

Positions = Mapping[int, tuple[int, int]]

_LARGEST_DRAWN_WHOLE = 160
_CELL_POINTS = 27
"""The room for a qubit where eleven lie across the figure."""
_PATCH_TINTS = ("#DDD3EE", "#D3EBDD", "#F6DCE8", "#E6E6C8")
_DEAD = {"label": "dead", "marker": "x", "color": "#C00000", "markeredgewidth": 2}
_EXCLUDED = {"label": "excluded", "marker": "s", "color": "#C00000", "markerfacecolor": "none", "markeredgewidth": 1.5}


class _Scale(NamedTuple):
    label: str
    colours: ScalarMappable
    ticks: tuple[float, ...] | None = None
    is_share: bool = True


def _scale(label: str, name: str, norm: Normalize, ticks: tuple[float, ...] | None = None, palest: float = 0) -> _Scale:
    return _Scale(label, ScalarMappable(norm, ListedColormap(colormaps[name](np.linspace(palest, 0.95, 64)))), ticks)


def positions(device: Device) -> Positions:
    if not (at := drawing.positions(device)):
        raise HwqecError(f"{device.name} is neither a square nor a heavy-hex lattice, so it cannot be drawn.")
    return at


def plot_chip(device: Any, layout: Any = None, ax: Axes | None = None, *, exclude: Exclusions = ()) -> Axes:
    """Plot readout errors on the qubits and cz errors on the couplers, with dead and excluded parts and a layout.

    Args:
        device: A `Device` or a backend; or a placement, plan, result or job, which brings its layout and its
            exclusions.
        layout: A layout to draw on the chip.
        ax: The Matplotlib axes to draw on; by default those of a new figure.
        exclude: Qubits and couplers to mark as excluded.

    >>> import hwqec
    >>> ax = hwqec.plots.plot_chip("grid:3x3")
    """
    chip, brought_layout, brought_exclusions = _unpacked(device)
    layout, at = layout_from(layout) or brought_layout, positions(chip)
    if layout and len(at) > _LARGEST_DRAWN_WHOLE:
        at = _near(layout.qubits.values(), at)
    ax, size = _axes_for(at, ax, below=1.75 if isinstance(layout, Layout) else 1.35)
    readout = _scale("readout error (qubits)", "Blues", LogNorm(3e-3, 0.2, clip=True), (0.003, 0.01, 0.03, 0.1))
    gate = _scale("cz error (couplers)", "Oranges", LogNorm(1e-3, 0.05, clip=True), (0.001, 0.003, 0.01, 0.03), 0.2)

    live = [(a, b) for a, b in chip.all_couplers if (a, b) not in chip.dead_couplers and a in at and b in at]
    widths = [size * (0.17 if not layout or pair in layout.couplers else 0.05) for pair in live]
    colours = gate.colours.to_rgba(np.array([chip.error("cz", pair) for pair in live]))
    ax.add_collection(LineCollection([[at[a], at[b]] for a, b in live], linewidths=widths, colors=colours, zorder=2))
    misreads = {qubit: chip.error("measure", (qubit,)) for qubit in at}
    legend = _draw_qubits(ax, misreads, at, _roles(layout, at), readout, size)
    if isinstance(layout, Layout):
        legend += _draw_patches(ax, layout, at, size)
    dead, avoided = Defects.of(chip), Defects.of(chip, brought_exclusions if exclude == () else exclude)
    excluded = Defects(avoided.qubits - dead.qubits, avoided.couplers - dead.couplers)
    legend += _mark(ax, dead, at, _DEAD, size) + _mark(ax, excluded, at, _EXCLUDED, size)

    for left, scale in ((0.02, readout), (0.54, gate)):
        _colour_bar(ax, scale, (left, 0.44))
    style.legend_below(ax, legend, columns=3, inches=0.62)
    subject = layout and layout.title
    if isinstance(layout, Layout):
        subject = f"{experiment_title(layout.footprint.kind)}, distance {layout.footprint.distance},"
    style.title(ax, f"{subject} on {chip.name}" if subject else chip.name, simulated=False)
    return ax


def plot_on_chip(device: Device, values: Mapping[int, float], label: str, ax: Axes | None = None) -> Axes:
    """Plot a share for each of some qubits, on the part of the chip around them."""
    return _plot_values(device, values, _scale(label, "Reds", Normalize(0, max(*values.values(), 0.01))), ax)


def plot_ratios_on_chip(device: Device, ratios: Mapping[int, float], label: str, ax: Axes | None = None) -> Axes:
    """Plot a ratio for each of some qubits: red above 1, and blue below."""
    colours = ScalarMappable(LogNorm(1 / 3, 3, clip=True), "RdBu_r")
    return _plot_values(device, ratios, _Scale(label, colours, (0.4, 0.6, 1, 1.5, 2.5), is_share=False), ax)


def _plot_values(device: Device, values: Mapping[int, float], scale: _Scale, ax: Axes | None) -> Axes:
    at = _near(values, positions(device), margin=0)
    ax, size = _axes_for(at, ax, below=0.95)
    links = [[at[a], at[b]] for a, b in device.all_couplers if a in at and b in at]
    ax.add_collection(LineCollection(links, colors="#DDDDDD", linewidths=1))
    _draw_qubits(ax, values, at, dict.fromkeys(values, ""), scale, size)
    _colour_bar(ax, scale, (0.15, 0.7))
    return ax


def _unpacked(subject: Any) -> tuple[Device, Layout | Embedding | None, Exclusions]:
    subject = getattr(subject, "plan", subject)
    if isinstance(subject, os.PathLike):
        job = Job.open(subject)
        return job.device(), job.layout(), job.request.get("exclude", ())
    if isinstance(subject, Plan):
        return subject.device, subject.layout, subject.request.exclude
    if isinstance(subject, Quote):
        return subject.device, subject.layout, subject.request.get("exclude", ())
    return load_device(subject), None, ()


def _near(qubits: Collection[int], at: Positions, margin: int = 1) -> Positions:
    places = np.array([at[qubit] for qubit in qubits])
    (left, top), (right, bottom) = places.min(axis=0) - margin, places.max(axis=0) + margin
    return {qubit: (x, y) for qubit, (x, y) in at.items() if left <= x <= right and top <= y <= bottom}


def _axes_for(at: Positions, ax: Axes | None, below: float) -> tuple[Axes, float]:
    """Return axes that frame these qubits, with `below` inches to spare beneath, and a qubit's size in points."""
    places = np.array(list(at.values()))
    low, high = places.min(axis=0) - 0.6, places.max(axis=0) + 0.6
    columns, rows = high - low
    cell = min((style.WIDTH - 0.1) / columns, 5.2 / rows, 0.6)
    ax = style.axes(ax, (style.WIDTH, cell * rows + below))
    ax.set(xlim=(low[0], high[0]), ylim=(high[1], low[1]), aspect="equal")
    ax.set_axis_off()
    return ax, min(72 * cell, _CELL_POINTS + 5) * 0.66


def _roles(layout: Layout | Embedding | None, at: Positions) -> dict[int, str]:
    if not isinstance(layout, Layout):
        return dict.fromkeys(layout.qubits.values(), "in use") if layout else dict.fromkeys(at, "")
    bases = {check.site: f"{check.basis} ancilla" for check in layout.footprint.all_checks}
    return {qubit: "data" if is_data(site) else bases.get(site, "spare") for site, qubit in layout.qubits.items()}


def _draw_qubits(
    ax: Axes, values: Mapping[int, float], at: Positions, roles: Mapping[int, str], scale: _Scale, size: float
) -> list[Artist]:
    """Draw the qubits, faintly where they have no role, and return their entries for the legend."""
    shapes = {"data": ("s", 0.92), "X ancilla": ("D", 0.88), "Z ancilla": ("o", 1.05), "spare": ("h", 1.1)}
    legend: list[Artist] = []
    for role in (*shapes, "in use", "", None):
        qubits = [qubit for qubit in values if roles.get(qubit) == role]
        if not qubits:
            continue
        marker, factor = shapes.get(role or "", ("o", 1.0))
        fills = scale.colours.to_rgba(np.array([values[qubit] for qubit in qubits]))
        edge: dict[str, Any] = {"edgecolors": "black" if role else "#BBBBBB", "linewidths": 1 if role else 0.4}
        xs, ys = np.transpose([at[qubit] for qubit in qubits])
        ax.scatter(xs, ys, s=(size * factor) ** 2, marker=marker, c=fills, zorder=3, **edge)
        for qubit, fill in zip(qubits, fills, strict=True):
            colour = "white" if sum(fill[:3]) < 1.65 else "#3A3A3A" if role is None else "black"
            points = min(size * (0.47 if qubit > 99 else 0.55), 10)
            ax.text(*at[qubit], str(qubit), ha="center", va="center_baseline", fontsize=points, color=colour, zorder=4)
        if role:
            legend.append(
                Line2D([], [], marker=marker, linestyle="", color="black", markerfacecolor="white", label=role)
            )
    return legend


def _draw_patches(ax: Axes, layout: Layout, at: Positions, size: float) -> list[Artist]:
    for index, (name, qubits) in enumerate(layout.patches().items()):
        corners = np.array([at[qubit] for qubit in qubits])
        tint = _PATCH_TINTS[index % len(_PATCH_TINTS)]
        ax.add_patch(
            Polygon(corners[ConvexHull(corners).vertices], color=tint, linewidth=size, joinstyle="round", zorder=0)
        )
        x, y = corners.mean(axis=0)
        box = {"boxstyle": "round,pad=0.1", "facecolor": "white", "edgecolor": "none", "alpha": 0.9}
        text: dict[str, Any] = {"fontsize": style.SMALLEST_TEXT, "weight": "bold", "parse_math": False}
        ax.text(x, y + 0.5, name, ha="center", va="center", bbox=box, zorder=6, **text)
    legend: list[Artist] = []
    seam = [at[layout.qubits[layout.ancilla_of(check)]] for seam in layout.footprint.seams for check in seam.new_checks]
    if seam:
        ring: dict[str, Any] = {
            "marker": "o",
            "markerfacecolor": "none",
            "color": style.PURPLE,
            "markeredgewidth": 2,
            "linestyle": "",
        }
        ax.plot(*np.transpose(seam), markersize=1.45 * size, zorder=2.5, **ring)
        legend.append(Line2D([], [], markersize=9, label="seam check", **ring))
    if bridged := [[at[a], at[b]] for a, b in layout.bridged_couplers]:
        ax.add_collection(LineCollection(bridged, colors=style.GREEN, linewidths=0.5 * size, zorder=1))
        legend.append(Line2D([], [], color=style.GREEN, linewidth=6, solid_capstyle="butt", label="bridge"))
    return legend


def _mark(ax: Axes, parts: Defects, at: Positions, look: dict[str, Any], size: float) -> list[Artist]:
    qubits = [at[qubit] for qubit in parts.qubits if qubit in at]
    couplers = [np.mean([at[a], at[b]], axis=0) for a, b in parts.couplers if a in at and b in at]
    for places, factor in ((qubits, 1.1), (couplers, 0.35)):
        if len(places):
            ax.plot(*np.transpose(places), markersize=factor * size, linestyle="", zorder=5, **look)
    return [Line2D([], [], markersize=8, linestyle="", **look)] if qubits or couplers else []


def _colour_bar(ax: Axes, scale: _Scale, span: tuple[float, float]) -> None:
    """Draw a colour bar below the axes. `span` has its start and its length, as shares of their width."""
    bar_axes = ax.inset_axes((span[0], -0.035, span[1], 0.022))
    spelled = FuncFormatter(lambda value, _: f"{100 * value:g}%" if scale.is_share else f"{value:g}")
    bar = ax.figure.colorbar(scale.colours, cax=bar_axes, orientation="horizontal", ticks=scale.ticks, format=spelled)
    bar.set_label(scale.label, fontsize=style.SMALLEST_TEXT, labelpad=2)
    bar_axes.tick_params(labelsize=style.SMALLEST_TEXT)
    bar_axes.xaxis.set_minor_locator(NullLocator())
