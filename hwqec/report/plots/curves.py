"""Failure rates against rounds, noise or distance, with their 95% intervals."""

import math
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from hwqec.base.errors import HwqecError
from hwqec.base.files import Json, PathLike
from hwqec.options.groups import BuildOptions, Drawing
from hwqec.report.plots import style
from hwqec.report.wording import setting_text
from hwqec.surgery.geometry import Size
from hwqec.sweeps.curves import Curves
from hwqec.sweeps.fits import ONE_ROUND_COUNT, grouped
from hwqec.sweeps.points import Point

_AXES = {"total_rounds": "rounds", "p": "noise strength", "distance": "distance"}
_ALIASES = {"rounds": "total_rounds", "noise": "p"}
_LEGEND_KEYS = ("distance", "form", "rounds", "noise", "state", "basis", *BuildOptions().values())
_IMPLIED_BY = {"total_rounds": ("rounds",), "p": ("noise",), "distance": ("distance", "rounds")}
_LOG_FROM_RATIO = 5

_Series = list[tuple[Json, list[Point]]]


def plot_curves(
    curves: Curves,
    x: str | None = None,
    ax: Axes | None = None,
    *,
    raw: bool = True,
    xscale: str | None = None,
    yscale: str | None = None,
) -> Axes:
    """A sweep's or a study's failure rates. A memory's curves have their fit drawn through them.

    Args:
        curves: What a sweep or a study returned.
        x: `rounds`, `noise` or `distance`; by default the one that takes the most values.
        ax: The Matplotlib axes to draw on; by default those of a new figure.
        raw: Whether to draw the undecoded rates too.
        xscale: `log` or `linear`; by default `log` where the values span a factor of five.
        yscale: The same for the rates.

    >>> import hwqec
    >>> study = hwqec.studies.capacity("repetition:3", [0.1, 0.2], shots=50, workers=1)
    >>> ax = hwqec.plots.plot_curves(study, yscale="linear")
    """
    if not isinstance(curves, Curves) or not curves.points:
        raise HwqecError(f"plot_curves takes a sweep or a study that has points, not {repr(curves)[:60]}.")
    drawing, points = Drawing.of(x_axis=x, x_scale=xscale, y_scale=yscale), curves.points
    is_study = "code" in points[0].labels
    x = _x_axis(points, drawing.x_axis)
    keys = [key for key in _LEGEND_KEYS if key not in _IMPLIED_BY[x] or _is_unexplained(points, key, x)]
    series = grouped(points, ["code"] if is_study else keys)
    varying = _varying(series)
    names = [_name(labels, varying) for labels, _ in series]
    columns = 1 if max(map(len, names)) > 24 else 2
    ax = style.axes(ax, (style.WIDTH, 3.3 + 0.19 * math.ceil((len(series) + 2) / columns)))
    places = _places([point.labels[x] for point in points])

    shown = [rate.value for point in points for rate in (point.rate, point.raw_rate if raw else None) if rate]
    is_log = (drawing.y_scale or _suited_scale(shown)) == "log"
    handles: list[Artist] = []
    extras: dict[str, Any] = {}
    for index, ((labels, members), name) in enumerate(zip(series, names, strict=True)):
        members.sort(key=lambda point: places[point.labels[x]])
        look: dict[str, Any] = {
            "color": style.COLOURS[index % len(style.COLOURS)],
            "marker": style.MARKERS[index % len(style.MARKERS)],
        }
        # Settings that share their only x stand side by side.
        xs = [places[point.labels[x]] + (len(places) == 1) * 0.1 * (index - (len(series) - 1) / 2) for point in members]
        is_fitted = x == "total_rounds" and _plot_fit(ax, curves, labels, members, look["color"])
        _plot_rates(ax, xs, members, look, joined=not is_fitted, is_log=is_log)
        handles.append(Line2D([], [], markersize=4, label=name, **look))
        if is_fitted:
            extras["lines: the fit"] = "-"
        if raw and all(point.raw_rate for point in members):
            undecoded = [point.counts["raw_failures"] / point.shots or np.nan for point in members]
            ax.plot(xs, undecoded, linestyle=":", linewidth=1, markersize=3, markerfacecolor="none", alpha=0.7, **look)
            extras["undecoded"] = ":"
    handles += [Line2D([], [], color=style.GREY, linestyle=dashes, label=name) for name, dashes in extras.items()]
    if points[0].labels["experiment"] == "capacity":
        handles += _plot_unencoded(ax, points)

    _scale_y(ax, is_log)
    _scale_x(ax, x, places, drawing.x_scale)
    ax.set(xlabel="physical error rate" if is_study and x == "p" else _AXES[x], ylabel="logical failure rate")
    style.legend_below(ax, handles, columns=columns)
    style.tidy(ax)
    style.title(ax, f"{_subject(points, varying)}, 95% intervals", simulated=curves.simulated)
    return ax


@style.offscreen()
def save_curves(curves: Curves, path: PathLike, drawing: Drawing | None = None) -> None:
    drawing = drawing or Drawing()
    if curves.points:
        scales = {"xscale": drawing.x_scale, "yscale": drawing.y_scale}
        style.save(plot_curves(curves, drawing.x_axis, None, raw=drawing.undecoded, **scales), path)


def _x_axis(points: list[Point], asked: str | None) -> str:
    usable = [key for key in _AXES if all(key in point.labels for point in points)]
    if len({point.labels.get("noise", "").partition(":")[0] for point in points}) > 1 and "p" in usable:
        usable.remove("p")  # a probability and a factor on a calibration share no axis
    if asked is None:
        return "p" if "code" in points[0].labels else max(usable, key=lambda key: len({p.labels[key] for p in points}))
    if _ALIASES.get(asked, asked) not in usable:
        raise HwqecError(f"These points cannot be drawn against {asked}, only {', '.join(_AXES[k] for k in usable)}.")
    return _ALIASES.get(asked, asked)


def _is_unexplained(points: list[Point], key: str, x: str) -> bool:
    """Whether points of one x still differ in it, as 0,6,0 and 3,3,0 do."""
    return any(len({p.labels.get(key) for p in own}) > 1 for _, own in grouped(points, [x]))


def _varying(series: _Series) -> list[str]:
    varying = [key for key in series[0][0] if len({labels.get(key) for labels, _ in series}) > 1]
    states, bases = ({labels.get(key) for labels, _ in series} for key in ("state", "basis"))
    return [key for key in varying if key != "state" or len(states) > len(bases)]


def _name(labels: Json, varying: list[str]) -> str:
    def word(key: str) -> str:
        value = setting_text(labels[key])
        if key in ("code", "decoder", "form", "noise", "basis", "measure"):
            return value
        return f"d={value}" if key == "distance" else f"{key.replace('_', ' ')} {value}"

    return ", ".join(map(word, varying)) or "decoded"


def _places(values: list[Any]) -> dict[Any, float]:
    """Where each value lies on the axis. Rectangular sizes are no numbers, and stand evenly in order of area."""
    if not any(isinstance(value, str) for value in values):
        return {value: value for value in sorted(values)}
    sizes = sorted(dict.fromkeys(values), key=lambda value: (math.prod(Size.of(value)), Size.of(value)))
    return {value: index for index, value in enumerate(sizes)}


def _plot_rates(
    ax: Axes, xs: list[float], points: list[Point], look: dict[str, Any], *, joined: bool, is_log: bool
) -> None:
    """A log axis has no place for a point without failures, so that is an arrow down from its interval's end."""
    rates = [point.rate for point in points]
    values = [np.nan if is_log and not rate.hits else rate.value for rate in rates]
    ax.errorbar(xs, values, style.error_bars(rates), markersize=4, capsize=2, linestyle="-" if joined else "", **look)
    for place, rate in zip(xs, rates, strict=True):
        if is_log and not rate.hits:
            ax.errorbar(place, rate.interval[1], 0.35 * rate.interval[1], uplims=True, color=look["color"])


def _plot_fit(ax: Axes, curves: Curves, labels: Json, points: list[Point], colour: str) -> bool:
    """1 - 2P = A (1 - 2e)^n, with the fitted e and the A that suits these points best. Returns whether there is one."""
    fits = [fit for fit in curves.fits.get("errors_per_round", ()) if labels.items() <= fit.items()]
    if len(fits) != 1 or fits[0].get(ONE_ROUND_COUNT):
        return False
    rounds, seen, shots = np.array([(p.labels["rounds"], 1 - 2 * p.rate.value, p.shots) for p in points]).T
    decay, weights = 1 - 2 * fits[0]["error_per_round"], shots / (1 - seen**2 + 1 / shots)
    amplitude = (weights * seen * decay**rounds).sum() / (weights * decay ** (2 * rounds)).sum()
    between = np.linspace(rounds.min(), rounds.max(), 100)
    ax.plot(between, (1 - amplitude * decay**between) / 2, color=colour, linewidth=1.2)
    return True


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


def _suited_scale(values: list[float]) -> str:
    positive = [value for value in values if value > 0]
    return "log" if positive and max(positive) >= _LOG_FROM_RATIO * min(positive) else "linear"


def _scale_y(ax: Axes, is_log: bool) -> None:
    if is_log:
        ax.set_yscale("log", nonpositive="mask")
        _label_log_axis(ax.yaxis, most_fine_decades=3)
    else:
        ax.set_ylim(bottom=0)
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:g}%"))


def _scale_x(ax: Axes, x: str, places: dict[Any, float], scale: str | None) -> None:
    values = list(places.values())
    is_named = any(isinstance(value, str) for value in places)
    if not is_named and min(values) > 0 and (scale or (_suited_scale(values) if x == "p" else "linear")) == "log":
        ax.set_xscale("log")
        _label_log_axis(ax.xaxis, most_fine_decades=1.7)
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    elif is_named or len(places) == 1 or x == "distance":
        ax.set_xticks(values, list(map(str, places)))
    else:
        ax.xaxis.set_major_locator(MaxNLocator(8 if x != "p" else 6, steps=[1, 2, 5, 10], integer=x != "p"))


def _label_log_axis(axis: Axis, most_fine_decades: float) -> None:
    """At 1, 2 and 5 where there is room, and never at the minor ticks, whose labels would overprint."""
    low, high = axis.get_view_interval()
    decades = math.log10(high / low)
    subs = tuple(range(1, 10)) if decades < 0.5 else (1, 2, 5) if decades <= most_fine_decades else (1,)
    axis.set_major_locator(LogLocator(subs=subs))
    axis.set_minor_formatter(NullFormatter())
