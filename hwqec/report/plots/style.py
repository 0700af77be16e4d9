"""What all plots share: colours that colour-blind readers can tell apart, the mark on simulated data, and saving."""

import io
import math
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter
from matplotlib.transforms import ScaledTranslation

from hwqec.base.errors import HwqecError
from hwqec.base.files import PathLike, write_bytes
from hwqec.scoring.statistics import Estimate, Rate

# Okabe and Ito's palette.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, GREY = "#CC79A7", "#56B4E9", "#8C8C8C"
COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, "black", "#882255", "#999933", "#7F7F7F", "#5D3A9B")
"""The colours of curves. There is one blue only, as two are hard to tell apart in a thin line."""
BASIS_COLOURS = {"X": VERMILION, "Y": GREEN, "Z": BLUE}
MARKERS = "os^Dv<P"
WIDTH = 4.4
"""A figure's width in inches. Shrunk to a journal's column, text of `SMALLEST_TEXT` points still has 6.5."""
SMALLEST_TEXT = 8.5
FORMATS = ("png", "svg", "pdf")

_SHADES = ((0, 0), (0, 0.4), (1, 0.45), (1, 0.2))
"""Whether each shade goes towards black (0) or white (1), and how far."""
_TITLE_CHARACTERS = 44
_LOG_FROM_RATIO = 5
_is_offscreen = ContextVar("is_offscreen", default=False)


def axes(ax: Axes | None, size: tuple[float, float] = (WIDTH, 3.4), **options: Any) -> Axes:
    """Return `ax`, or else the axes of a new figure.

    That figure is pyplot's in a notebook, or where pyplot is in use, so that it shows as any other would.
    """
    if ax is not None:
        if not isinstance(ax, Axes):
            raise HwqecError(f"`ax` takes matplotlib's Axes, not a {type(ax).__name__}.")
        return ax
    if not _is_offscreen.get() and {"ipykernel.zmqshell", "matplotlib.pyplot"} & sys.modules.keys():
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=size, layout="constrained")
    else:
        figure = Figure(size, layout="constrained")
    new: Axes = figure.add_subplot(**options)
    return new


@contextmanager
def offscreen() -> Iterator[None]:
    """Keep new figures out of pyplot, for those that only go into files."""
    token = _is_offscreen.set(True)
    try:
        yield
    finally:
        _is_offscreen.reset(token)


def shade(colour: str, index: int) -> str:
    """Give a colour itself, and then darker and lighter forms of it, for series that are of one kind."""
    towards, amount = _SHADES[index % len(_SHADES)]
    return to_hex(tuple(np.add(np.multiply(to_rgb(colour), 1 - amount), amount * towards)))


def verbatim(text: str) -> str:
    """Keep Matplotlib from reading a user's text as mathematics. Its `parse_math` does not reach wrapped text."""
    return text.replace("$", r"\$")


def title(ax: Axes, text: str, *, simulated: bool, chip: str | None = None) -> None:
    source = ", ".join(filter(None, [chip, "simulated" * simulated]))
    if source:
        fits_the_line = len(text.rpartition("\n")[2]) + len(source) <= _TITLE_CHARACTERS
        text += f" ({source})" if fits_the_line else f"\n({source})"
    ax.set_title(verbatim(text), fontsize=10, wrap=True)


def legend_below(
    ax: Axes, handles: Sequence[Artist] | None = None, *, columns: int, inches: float | None = None
) -> None:
    """Put the legend below the axes, clear of the data and of the axis's label at any size of figure."""
    drop = ScaledTranslation(0, -(inches or (0.45 if ax.get_xlabel() else 0.25)), ax.figure.dpi_scale_trans)
    anchor = {"bbox_to_anchor": (0.5, 0), "bbox_transform": ax.transAxes + drop}
    legend = ax.legend(
        handles=handles,
        loc="upper center",
        ncols=columns,
        frameon=False,
        fontsize=SMALLEST_TEXT,
        columnspacing=1.0,
        handletextpad=0.4,
        **anchor,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)


def tidy(ax: Axes) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25)
    ax.set_axisbelow(True)


def error_bars(rates: Sequence[Rate | Estimate]) -> list[list[float]]:
    return [[abs(rate.interval[end] - rate.value) for rate in rates] for end in (0, 1)]


def format_of(path: PathLike) -> str:
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in FORMATS:
        raise HwqecError(f"Cannot tell what kind of plot {path} is to be. End its name in .png, .svg or .pdf.")
    return kind


def rendered(ax: Axes, kind: str, dpi: int = 170) -> bytes:
    if not isinstance(ax, Axes):
        raise HwqecError(f"A plot is saved by the axes that its function returns, not by a {type(ax).__name__}.")
    buffer, figure = io.BytesIO(), ax.get_figure(root=True)
    assert figure
    with rc_context({"pdf.fonttype": 42, "svg.fonttype": "none"}), warnings.catch_warnings():  # journals reject Type 3
        warnings.filterwarnings("ignore", "Glyph .* missing from font")  # the picture itself shows that
        figure.savefig(buffer, format=kind, dpi=dpi)
    return buffer.getvalue()


def save(ax: Axes, path: PathLike) -> None:
    """Write the figure that holds `ax`, as PNG, as PDF with TrueType fonts, or as SVG with real text.

    Args:
        ax: What a plot function returned.
        path: The file to write. Its ending decides the format.

    >>> import hwqec
    >>> ax = hwqec.plots.plot_chip("grid:3x3")
    >>> _ = hwqec.plots.save(ax, "chip.svg")
    """
    write_bytes(path, rendered(ax, format_of(path)))


def suited_scale(values: list[float]) -> str:
    positive = [value for value in values if value > 0]
    return "log" if positive and max(positive) >= _LOG_FROM_RATIO * min(positive) else "linear"


def label_log_axis(axis: Axis, most_fine_decades: float) -> None:
    """Label a log axis at 1, 2 and 5 where there is room, and never at the minor ticks, which would overprint."""
    low, high = axis.get_view_interval()
    decades = math.log10(high / low)
    subs = tuple(range(1, 10)) if decades < 0.5 else (1, 2, 5) if decades <= most_fine_decades else (1,)
    axis.set_major_locator(LogLocator(subs=subs))
    axis.set_minor_formatter(NullFormatter())
