"""Failure rates against rounds, noise or distance, with their 95% intervals."""

import math
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from hwqec.base.errors import HwqecError
from hwqec.base.files import PathLike
from hwqec.options.groups import BuildOptions
from hwqec.report.plots import style
from hwqec.surgery.geometry import Size
from hwqec.sweeps.curves import Curves
from hwqec.sweeps.fits import grouped
from hwqec.sweeps.points import Point

_AXES = {"total_rounds": "rounds", "p": "noise strength", "distance": "distance"}
_LEGEND_KEYS = ("distance", "form", "rounds", "noise", "state", "basis", *BuildOptions().values())
_IMPLIED_BY = {"total_rounds": ("rounds",), "p": ("noise",), "distance": ("distance", "rounds")}


def plot_curves(curves: Curves, x: str | None = None, ax: Axes | None = None, *, raw: bool = True) -> Axes:
    """`x` is `total_rounds`, `p` or `distance`; by default the one that takes the most values."""
    if not getattr(curves, "points", None) or not isinstance(curves, Curves):
        raise HwqecError(f"plot_curves takes a sweep or a study that has points, not {repr(curves)[:60]}.")
    points, ax = curves.points, style.axes(ax, (6.6, 4.8))
    usable = [key for key in _AXES if all(key in point.labels for point in points)]
    if len({point.labels.get("noise", "").partition(":")[0] for point in points}) > 1 and "p" in usable:
        usable.remove("p")  # a probability and a factor on a calibration share no axis
    is_study = "code" in points[0].labels
    x = x or ("p" if is_study else max(usable, key=lambda key: len({point.labels[key] for point in points})))
    series = grouped(points, ["code"] if is_study else [key for key in _LEGEND_KEYS if key not in _IMPLIED_BY[x]])
    varying = [key for key in series[0][0] if len({labels.get(key) for labels, _ in series}) > 1]
    varying = [key for key in varying if key != "state" or len({labels["state"] for labels, _ in series}) > 2]
    places = _places([point.labels[x] for point in points])
    handles = []
    for index, (labels, members) in enumerate(series):
        members.sort(key=lambda point: places[point.labels[x]])
        colour, marker = style.COLOURS[index % len(style.COLOURS)], style.MARKERS[index % len(style.MARKERS)]
        xs, rates = [places[point.labels[x]] for point in members], [point.rate for point in members]
        ax.errorbar(
            xs, [r.value for r in rates], style.error_bars(rates), color=colour, marker=marker, markersize=4, capsize=2
        )
        name = ", ".join(
            str(labels[key]) if key in ("code", "decoder", "form") else f"{key} {labels[key]}" for key in varying
        )
        handles.append(Line2D([], [], color=colour, marker=marker, markersize=4, label=name or "decoded"))
        if raw and (undecoded := [rate for point in members if (rate := point.raw_rate)]) and len(undecoded) == len(xs):
            ax.errorbar(
                xs, [r.value for r in undecoded], style.error_bars(undecoded), color=colour, linestyle=":", alpha=0.7
            )
    if raw and any(point.raw_rate for point in points):
        handles.append(Line2D([], [], color=style.GREY, linestyle=":", label="undecoded"))
    if points[0].labels["experiment"] == "capacity":
        handles += _plot_unencoded(ax, points)
    _scale(ax, x, list(places.values()), [point.rate.value for point in points])
    if any(isinstance(value, str) for value in places):
        ax.set_xticks(list(places.values()), list(map(str, places)))
    ax.set(xlabel="physical error rate" if is_study and x == "p" else _AXES[x], ylabel="logical failure rate")
    legend = ax.legend(
        handles=handles,
        loc="upper center",
        bbox_to_anchor=(0.5, -0.14),
        ncols=2 + (len(varying) < 2),
        frameon=False,
        fontsize=9,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    style.tidy(ax)
    style.title(ax, f"{_subject(points, varying)}: failures with 95% intervals", simulated=curves.simulated)
    return ax


@style.offscreen()
def save_curves(curves: Curves, path: PathLike) -> None:
    if curves.points:
        style.save(plot_curves(curves), path)


def _places(values: list[Any]) -> dict[Any, float]:
    """Where each value lies on the axis. Rectangular sizes are no numbers, and stand evenly in order of area."""
    if not any(isinstance(value, str) for value in values):
        return {value: value for value in values}
    sizes = sorted(dict.fromkeys(values), key=lambda value: (math.prod(Size.of(value)), Size.of(value)))
    return {value: index for index, value in enumerate(sizes)}


def _subject(points: list[Point], varying: list[str]) -> str:
    labels = points[0].labels
    if labels["experiment"] != "capacity":
        return str(labels["code"] if "code" in labels and "code" not in varying else labels["experiment"])
    noise = f"{labels['noise']} noise{', analog' if labels['analog'] else ''}"
    return noise if "code" in varying else f"{labels['code']}, {noise}"


def _plot_unencoded(ax: Axes, points: list[Point]) -> list[Line2D]:
    """What k bare qubits would do."""
    sampled = [point.labels["p"] for point in points]
    ps = np.linspace(min(sampled), max(sampled), 200)
    return [
        ax.plot(ps, 1 - (1 - ps) ** k, color=style.GREY, linestyle=dashes, label=f"{k} unencoded")[0]
        for k, dashes in zip(sorted({point.labels["k"] for point in points}), cycle(["--", "-.", ":"]))
    ]


def _scale(ax: Axes, x: str, xs: list[float], ys: list[float]) -> None:
    positive = [y for y in ys if y > 0]
    if positive and max(positive) > 30 * min(positive):
        ax.set_yscale("log", nonpositive="mask")
    else:
        ax.set_ylim(bottom=0)
    if x != "p":
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    elif min(xs) > 0 and max(xs) >= 8 * min(xs):
        ax.set_xscale("log")
