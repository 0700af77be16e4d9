"""The chip, with its errors and a layout."""

import os
from collections.abc import Mapping
from itertools import cycle
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon
from matplotlib.ticker import FuncFormatter, NullFormatter
from scipy.spatial import ConvexHull

from hwqec.base.errors import HwqecError
from hwqec.device import drawing
from hwqec.device.load import load_device
from hwqec.device.model import Device
from hwqec.hardware.quote import Quote
from hwqec.layout.embedding import Embedding
from hwqec.layout.placement import Layout
from hwqec.planning.plan import Plan
from hwqec.planning.request import layout_from
from hwqec.report.plots import style
from hwqec.store.job import Job

_ERRORS = LogNorm(1e-3, 0.15, clip=True)
_PATCH_COLOURS = (style.SKY, style.ORANGE, style.PURPLE, style.GREEN, style.VERMILION, style.BLUE, style.GREY)


def positions(device: Device) -> dict[int, tuple[int, int]]:
    if not (at := drawing.positions(device)):
        raise HwqecError(f"{device.name} is neither a square nor a heavy-hex lattice, so it cannot be drawn.")
    return at


def _chip_and_layout(subject: Any, layout: Any) -> tuple[Device, Layout | Embedding | None]:
    subject = getattr(subject, "plan", subject)
    if isinstance(subject, os.PathLike):
        job = Job.open(subject)
        device, own = job.device(), job.layout()
    elif isinstance(subject, Plan | Quote):
        device, own = subject.device, subject.layout
    else:
        device, own = load_device(subject), None
    return device, layout_from(layout) or own


def plot_chip(device: Any, layout: Any = None, ax: Axes | None = None) -> Axes:
    """Readout errors on qubits and gate errors on couplers; dead parts; a layout's patches, seams and bridges.

    `device` may also be a backend, or a placement, plan, result or job, which brings its own layout.
    """
    return _plot_chip(*_chip_and_layout(device, layout), ax)


def _plot_chip(device: Device, layout: Layout | Embedding | None, ax: Axes | None) -> Axes:
    at = positions(device)
    ax = style.axes(ax, (6.2, 6.9))
    live = [pair for pair in device.all_couplers if pair not in device.dead_couplers]
    used = layout.couplers if layout else set(live)
    lines = LineCollection(
        [[at[a], at[b]] for a, b in live],
        linewidths=[3.5 if p in used else 1 for p in live],
        cmap="cividis",
        norm=_ERRORS,
    )
    lines.set_array([device.error("cz", pair) for pair in live])
    ax.add_collection(lines)
    dead = [((at[a][0] + at[b][0]) / 2, (at[a][1] + at[b][1]) / 2) for a, b in device.dead_couplers]
    dead += [at[qubit] for qubit in device.dead_qubits]
    ax.scatter(
        [x for x, _ in dead], [y for _, y in dead], marker="x", s=60, linewidths=2.5, color=style.VERMILION, zorder=5
    )
    legend: list[Patch | Line2D] = [
        Line2D([], [], marker="x", markeredgewidth=2.5, linestyle="", color=style.VERMILION, label="dead")
    ]
    if isinstance(layout, Layout):
        legend += _draw_layout(ax, layout, at)
    shown = _near(layout, at) if layout and len(at) > 200 else list(at)
    _draw_qubits(
        ax, {qubit: device.error("measure", (qubit,)) for qubit in shown}, at, layout, _ERRORS, "readout and cz error"
    )
    ax.legend(handles=legend, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False, fontsize=9)
    style.title(ax, f"{layout.title} on {device.name}" if layout else device.name, simulated=False)
    return ax


def plot_on_chip(device: Device, values: Mapping[int, float], label: str, ax: Axes | None = None) -> Axes:
    """A share for some of the qubits, on the part of the chip around them."""
    ax, at = style.axes(ax), positions(device)
    ax.add_collection(LineCollection([[at[a], at[b]] for a, b in device.all_couplers], colors="#DDDDDD", linewidths=1))
    _draw_qubits(ax, values, at, None, None, label)
    return ax


def _near(layout: Layout | Embedding, at: Mapping[int, tuple[int, int]]) -> list[int]:
    xs, ys = zip(*(at[qubit] for qubit in layout.qubits.values()), strict=True)
    return [
        qubit for qubit, (x, y) in at.items() if min(xs) - 1 <= x <= max(xs) + 1 and min(ys) - 1 <= y <= max(ys) + 1
    ]


def _draw_qubits(
    ax: Axes,
    values: Mapping[int, float],
    at: Mapping[int, tuple[int, int]],
    layout: Layout | Embedding | None,
    norm: LogNorm | None,
    label: str,
) -> None:
    xs, ys = zip(*(at[qubit] for qubit in values), strict=True)
    scale = min(1, 12 / (1 + max(max(xs) - min(xs), max(ys) - min(ys))))
    data = layout.data_qubits if isinstance(layout, Layout) else frozenset()
    norm_used = norm or Normalize(0, max(*values.values(), 0.01))
    for marker, qubits in (("o", [q for q in values if q not in data]), ("s", [q for q in values if q in data])):
        where = [at[qubit][0] for qubit in qubits], [at[qubit][1] for qubit in qubits]
        dots = ax.scatter(
            *where,
            c=[values[q] for q in qubits],
            s=300 * scale**2,
            marker=marker,
            cmap="cividis",
            norm=norm_used,
            zorder=3,
        )
    for qubit, value in values.items():
        colour = "white" if norm_used(value) < 0.6 else "black"
        ax.text(*at[qubit], str(qubit), ha="center", va="center", fontsize=7.5 * scale, color=colour, zorder=4)
    assert ax.figure
    bar = ax.figure.colorbar(
        dots, ax=ax, shrink=0.7, label=label, format=FuncFormatter(lambda value, _: f"{100 * value:g}%")
    )
    bar.ax.yaxis.set_minor_formatter(NullFormatter())
    ax.set(xlim=(min(xs) - 0.6, max(xs) + 0.6), ylim=(max(ys) + 0.6, min(ys) - 0.6), aspect="equal")
    ax.set_axis_off()


def _draw_layout(ax: Axes, layout: Layout, at: Mapping[int, tuple[int, int]]) -> list[Patch | Line2D]:
    legend: list[Patch | Line2D] = [Line2D([], [], marker="s", linestyle="", color=style.GREY, label="data qubit")]
    for (name, patch), colour in zip(layout.footprint.patches.items(), cycle(_PATCH_COLOURS)):
        corners = [at[layout.qubits[site]] for site in patch.data]
        hull = [corners[index] for index in ConvexHull(corners).vertices]
        ax.add_patch(Polygon(hull, color=colour, alpha=0.35, linewidth=14, joinstyle="round", zorder=0, label=name))
        x, y = (sum(coordinates) / len(hull) for coordinates in zip(*hull, strict=True))
        box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": colour}
        ax.text(
            x, y + 0.5, name, ha="center", va="center", fontsize=8, weight="bold", bbox=box, zorder=6, parse_math=False
        )
    seam = [at[layout.qubits[layout.ancilla_of(check)]] for seam in layout.footprint.seams for check in seam.new_checks]
    if seam:
        ring = {
            "marker": "o",
            "markerfacecolor": "none",
            "markeredgecolor": "black",
            "markeredgewidth": 1.5,
            "linestyle": "",
        }
        ax.add_line(Line2D(*zip(*seam, strict=True), markersize=23, zorder=4, **ring))  # type: ignore[arg-type]
        legend.append(Line2D([], [], markersize=10, label="seam check", **ring))  # type: ignore[arg-type]
    if bridged := layout.bridged_couplers:
        ax.add_collection(
            LineCollection([[at[a], at[b]] for a, b in bridged], colors=style.GREEN, linewidths=10, zorder=1)
        )
        legend.append(Line2D([], [], color=style.GREEN, linewidth=7, label="bridge"))
    return legend
