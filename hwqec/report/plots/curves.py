"""A sweep's failure rates and fidelity bounds against what was swept, with their 95% intervals."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import cycle

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter
from matplotlib.transforms import ScaledTranslation

from hwqec.base.errors import HwqecError
from hwqec.base.files import Json, PathLike
from hwqec.options.groups import Drawing, setting_text
from hwqec.report.numbers import share_text
from hwqec.report.plots import style
from hwqec.report.plots.sweep_axis import SweepAxis
from hwqec.report.plots.titles import experiment_title
from hwqec.scoring.counts import Counts
from hwqec.scoring.selections import QUIET, only_detects
from hwqec.scoring.statistics import Estimate, Rate
from hwqec.sweeps.curves import Curves
from hwqec.sweeps.fits import ONE_ROUND_COUNT
from hwqec.sweeps.joining import SWEEP, joined
from hwqec.sweeps.points import Point

_Series = list[tuple[Json, list[Point]]]
_MOST_POINTS_APART = 4
_SPREAD_POINTS = 20


def plot_curves(
    curves: Curves | Sequence[Curves],
    x: str | None = None,
    ax: Axes | None = None,
    *,
    raw: bool = True,
    xscale: str | None = None,
    yscale: str | None = None,
) -> Axes:
    """Plot a sweep's or a study's failure rates. A memory's curves have their fit drawn through them.

    Args:
        curves: What a sweep or a study returned; or a list of such, to share the plot.
        x: Any setting, such as `rounds`, `noise` or `ancilla_readings`; by default what was swept.
        ax: The Matplotlib axes to draw on; by default those of a new figure.
        raw: Whether to draw the undecoded rates too.
        xscale: `log` or `linear`; by default `log` where the values span a factor of five.
        yscale: The same for the rates.

    >>> import hwqec
    >>> study = hwqec.studies.capacity("repetition:3", [0.1, 0.2], shots=50, workers=1)
    >>> ax = hwqec.plots.plot_curves(study, yscale="linear")
    """
    if isinstance(curves, list | tuple) and curves and all(isinstance(each, Curves) for each in curves):
        curves = joined(curves)
    if not isinstance(curves, Curves) or not curves.points:
        raise HwqecError(f"plot_curves takes a sweep or a study that has points, not {repr(curves)[:60]}.")
    drawing, points = Drawing.of(x_axis=x, x_scale=xscale, y_scale=yscale), curves.points
    axis = SweepAxis.of(list(map(_row, points)), drawing.x_axis)
    series = _series(points, axis)
    varying = _varying([labels for labels, _ in series])
    fits = [_fit_of(curves, labels) if axis.keys == ("rounds",) else None for labels, _ in series]
    ax = style.axes(ax, (style.WIDTH, 3.4 + 0.19 * _legend_rows(len(series))))
    shown = [rate.value for point in points for rate in (point.rate, point.raw_rate if raw else None) if rate]
    is_log = (drawing.y_scale or style.suited_scale(shown)) == "log"

    handles: list[Artist] = []
    extras: dict[str, Json] = {}
    looks = _looks([labels for labels, _ in series])
    for index, ((labels, members), fit) in enumerate(zip(series, fits, strict=True)):
        xs, look = [axis.place(_row(point)) for point in members], looks[index]
        line = "-" if axis.is_numeric and not fit else ""
        others = list(_other_rates(members, points, raw, curves.options.get("select", QUIET)))
        first, count = index * (1 + len(others)), len(series) * (1 + len(others))
        with _set_apart(ax, axis, first, count):
            _plot_rates(ax, xs, [point.rate for point in members], look | {"linestyle": line}, is_log)
            if fit:
                _plot_fit(ax, fit["error_per_round"], members, look["color"])
        for place, (label, rates, dashes) in enumerate(others, first + 1):
            extras[label] = {"linestyle": dashes * axis.is_numeric, "markerfacecolor": "white", "linewidth": 1}
            extras[label] |= {"alpha": 0.45} if label == "undecoded" else {}
            with _set_apart(ax, axis, place, count):
                _plot_rates(ax, xs, rates, look | extras[label], is_log)
        name = _name(labels, varying) or "decoded"
        if fit:
            value, low, high = (f"{100 * number:.3g}" for number in (fit["error_per_round"], *fit["interval"]))
            name += f": fitted {value}% [{low}, {high}] a round"
        handles.append(Line2D([], [], markersize=4, label=name, color=look["color"], marker=look["marker"]))
    handles += [
        Line2D([], [], color="black", marker="o", markersize=4, label=name, **extra) for name, extra in extras.items()
    ]
    if points[0].labels["experiment"] == "capacity":
        handles += _plot_unencoded(ax, points)

    _scale_y(ax, is_log)
    ax.set_ylabel("logical failure rate")
    _finish(ax, curves, axis, drawing, handles, varying)
    return ax


def plot_bounds(curves: Curves, x: str | None = None, ax: Axes | None = None, *, xscale: str | None = None) -> Axes:
    """Plot each setting's fidelity bound: on all shots, and at distance 2 on the quiet ones and the witness's.

    Args:
        curves: A sweep of an experiment that has a bound, such as bell.
        x: As for `plot_curves`.
        ax: The Matplotlib axes to draw on; by default those of a new figure.
        xscale: `log` or `linear`.

    >>> import hwqec
    >>> curves = hwqec.sweep("bell", "grid:6x6", distance=2, noise="uniform:0.001,0.002", max_shots=50, workers=1)
    >>> ax = hwqec.plots.plot_bounds(curves)
    """
    if not (bounds := getattr(curves, "fits", {}).get("bounds")):
        raise HwqecError("plot_bounds takes a sweep of an experiment that has a fidelity bound, in all of its bases.")
    drawing = Drawing.of(x_axis=x, x_scale=xscale)
    axis = SweepAxis.of(bounds, drawing.x_axis)
    series = defaultdict(list)
    for row in sorted(bounds, key=axis.place):
        series[tuple((key, row[key]) for key in axis.series_keys if key in row)].append(row)
    varying, looks = _varying(list(map(dict, series))), _looks(list(map(dict, series)))
    ax, line = style.axes(ax), "-" if axis.is_numeric else ""
    for index, (labels, rows) in enumerate(series.items()):
        look, name = looks[index], _name(dict(labels), varying)
        selections = list(_bounds_by_selection(rows))
        for place, (shots, figures, filling) in enumerate(selections):
            xs, ys = [axis.place(row) for row, _ in figures], [figure.value for _, figure in figures]
            series_look: Json = look | {
                "linestyle": line,
                "markerfacecolor": filling,
                "label": f"{name}, {shots}" if name else shots,
            }
            with _set_apart(ax, axis, index * len(selections) + place, len(series) * len(selections)):
                ax.errorbar(xs, ys, style.error_bars([figure for _, figure in figures]), **series_look)
    ax.set_ylabel("lower bound on the fidelity")
    _finish(ax, curves, axis, drawing, ax.get_legend_handles_labels()[0], varying)
    return ax


def _bounds_by_selection(rows: list[Json]) -> Iterator[tuple[str, list[tuple[Json, Estimate]], str | None]]:
    """Yield each selection's label, its bounds with their rows, and the filling of its markers."""
    yield "all shots", [(row, Estimate(row["fidelity_bound"], row["fidelity_interval"])) for row in rows], None
    kinds = (("fidelity", "share", "the quiet", "white"), ("witness", "witness_share", "witness, on", "#BBBBBB"))
    for figure, share, label, filling in kinds:
        known = [(row, row["quiet"]) for row in rows if only_detects(row) and row["quiet"][f"{figure}_interval"]]
        if known:
            figures = [(row, Estimate(quiet[f"{figure}_bound"], quiet[f"{figure}_interval"])) for row, quiet in known]
            yield f"{label} {_span([quiet[share] for _, quiet in known])}", figures, filling


@style.offscreen()
def drawn_curves(curves: Curves, drawing: Drawing) -> Axes:
    """Plot the failure rates, with the bounds above them where there are any."""
    below = None
    if curves.fits.get("bounds"):
        figure = Figure((style.WIDTH, 7 + 0.25 * _legend_rows(len(curves.points) // 2)), layout="constrained")
        above, below = figure.subplots(2)
        plot_bounds(curves, drawing.x_axis, above, xscale=drawing.x_scale)
    return plot_curves(
        curves, drawing.x_axis, below, raw=drawing.undecoded, xscale=drawing.x_scale, yscale=drawing.y_scale
    )


def save_curves(curves: Curves, path: PathLike, drawing: Drawing | None = None) -> None:
    if curves.points:
        style.save(drawn_curves(curves, drawing or Drawing()), path)


def swept_settings(curves: Curves) -> tuple[str, ...]:
    return SweepAxis.of(list(map(_row, curves.points)), None).keys if curves.points else ()


def _row(point: Point) -> Json:
    return point.labels | {"decoder": point.decoder}


def _series(points: list[Point], axis: SweepAxis) -> _Series:
    groups = defaultdict(list)
    for point in points:
        row = _row(point)
        groups[tuple((key, row[key]) for key in axis.series_keys if key in row)].append(point)
    return [
        (dict(labels), sorted(group, key=lambda point: axis.place(_row(point)))) for labels, group in groups.items()
    ]


def _looks(series: list[Json]) -> list[Json]:
    """Give each series the colour of its basis, and those of one basis a shade and a marker each."""
    looks, so_far = [], Counter[str | None]()
    for labels in series:
        letters = set(labels.get("basis") or "")
        colour = style.BASIS_COLOURS.get(letters.pop()) if len(letters) == 1 else None
        index = so_far[colour]
        so_far[colour] += 1
        look = {"color": style.shade(colour, index) if colour else style.COLOURS[index % len(style.COLOURS)]}
        looks.append(look | {"marker": style.MARKERS[index % len(style.MARKERS)], "markersize": 4, "capsize": 2})
    return looks


@contextmanager
def _set_apart(ax: Axes, axis: SweepAxis, index: int, count: int) -> Iterator[None]:
    """Set the series of one category side by side. On an axis of numbers, every point stays at its true place."""
    before = {*ax.lines, *ax.collections}
    yield
    if axis.is_numeric:
        return
    inches = (index - (count - 1) / 2) * min(_MOST_POINTS_APART, _SPREAD_POINTS / count) / 72
    for artist in {*ax.lines, *ax.collections} - before:
        artist.set_transform(ax.transData + ScaledTranslation(inches, 0, ax.figure.dpi_scale_trans))


def _other_rates(
    points: list[Point], everyone: list[Point], raw: bool, name: str
) -> Iterator[tuple[str, list[Rate | None], str]]:
    """Yield the rates that are drawn beside the decoded ones, with labels and dashes. `name` is a selection."""
    if raw and all(point.raw_rate and not point.labels.get("bare") for point in points):
        yield "undecoded", [point.raw_rate for point in points], ":"

    def selected_of(point: Point) -> Counts | None:
        return point.selected(name) if "code" not in point.labels and only_detects(point.labels) else None

    if any(map(selected_of, points)):
        label = f"the {name} {_span([counts.share for counts in map(selected_of, everyone) if counts])}"
        yield label, [counts.rate if counts else None for counts in map(selected_of, points)], "--"


def _span(shares: list[float]) -> str:
    return " to ".join(dict.fromkeys(map(share_text, (min(shares), max(shares)))))


def _legend_rows(series: int) -> int:
    return min(series, 12) + 2


def _finish(
    ax: Axes, curves: Curves, axis: SweepAxis, drawing: Drawing, handles: Sequence[Artist], varying: list[str]
) -> None:
    axis.draw(ax, drawing.x_scale)
    columns = 1 if max(len(str(handle.get_label())) for handle in handles) > 24 else 2
    is_turned = any(label.get_rotation() for label in ax.get_xticklabels())
    style.legend_below(ax, handles, columns=columns, inches=0.3 + 0.16 * len(axis.keys) + 0.45 * is_turned)
    style.tidy(ax)
    style.title(
        ax, f"{_subject(curves.points, varying)}, 95% intervals", simulated=curves.simulated, chip=curves.backend
    )


def _varying(series: list[Json]) -> list[str]:
    keys = dict.fromkeys(key for labels in series for key in labels)
    varying = [key for key in keys if len({labels.get(key) for labels in series}) > 1]
    states, bases = ({labels.get(key) for labels in series} for key in ("state", "basis"))
    return [key for key in varying if key != "state" or len(states) > len(bases)]


def _name(labels: Json, varying: list[str]) -> str:
    def word(key: str) -> str:
        value = setting_text(labels[key])
        if key in (SWEEP, "code", "decoder", "form", "noise", "measure"):
            return value
        if key == "bare":
            return "bare" if labels[key] else "encoded"
        if key in ("basis", "state"):
            return f"{value} basis" if key == "basis" else f"|{value}\u27e9"
        return f"d={value}" if key == "distance" else f"{key.replace('_', ' ')} {value}"

    return ", ".join(word(key) for key in varying if key in labels)


def _plot_rates(ax: Axes, xs: list[float], rates: Sequence[Rate | None], look: Json, is_log: bool) -> None:
    """Plot rates with their intervals. On a log axis, one without failures is an arrow down from its interval's end."""
    known = [(place, rate) for place, rate in zip(xs, rates, strict=True) if rate]
    values = [np.nan if is_log and not rate.hits else rate.value for _, rate in known]
    ax.errorbar([place for place, _ in known], values, style.error_bars([rate for _, rate in known]), **look)
    for place, rate in known:
        if is_log and not rate.hits:
            ax.errorbar(place, rate.interval[1], 0.35 * rate.interval[1], uplims=True, color=look["color"])


def _fit_of(curves: Curves, labels: Json) -> Json | None:
    fits = [fit for fit in curves.fits.get("errors_per_round", ()) if labels.items() <= fit.items()]
    return fits[0] if len(fits) == 1 and not fits[0].get(ONE_ROUND_COUNT) else None


def _plot_fit(ax: Axes, error_per_round: float, points: list[Point], colour: str) -> None:
    """Plot 1 - 2P = A (1 - 2e)^n, with the fitted error per round e and the A that suits these points best."""
    rounds, seen, shots = np.array([(one.labels["rounds"], 1 - 2 * one.rate.value, one.shots) for one in points]).T
    decay, weights = 1 - 2 * error_per_round, shots / (1 - seen**2 + 1 / shots)
    amplitude = (weights * seen * decay**rounds).sum() / (weights * decay ** (2 * rounds)).sum()
    between = np.linspace(rounds.min(), rounds.max(), 100)
    ax.plot(between, (1 - amplitude * decay**between) / 2, color=colour, linewidth=1.2)


def _subject(points: list[Point], varying: list[str]) -> str:
    labels = points[0].labels
    if len(experiments := dict.fromkeys(point.labels["experiment"] for point in points)) > 1:
        return ", ".join(map(experiment_title, experiments))
    if labels["experiment"] != "capacity":
        return str(
            labels["code"] if "code" in labels and "code" not in varying else experiment_title(labels["experiment"])
        )
    noise = f"{labels['noise']} noise{', analog' if labels['analog'] else ''}"
    return noise if "code" in varying else f"{labels['code']}, {noise}"


def _plot_unencoded(ax: Axes, points: list[Point]) -> list[Line2D]:
    """Plot the failure rate of as many bare qubits as each code has logical ones."""
    sampled = [point.labels["p"] for point in points]
    ps = np.linspace(min(sampled), max(sampled), 200)
    return [
        ax.plot(ps, 1 - (1 - ps) ** k, color=style.GREY, linestyle=dashes, label=f"{k} unencoded")[0]
        for k, dashes in zip(sorted({point.labels["k"] for point in points}), cycle(["--", "-.", ":"]))
    ]


def _scale_y(ax: Axes, is_log: bool) -> None:
    if is_log:
        ax.set_yscale("log", nonpositive="mask")
        style.label_log_axis(ax.yaxis, most_fine_decades=3)
    else:
        ax.set_ylim(bottom=0)
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:g}%"))
