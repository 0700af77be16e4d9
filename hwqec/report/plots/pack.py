"""A packed job's failures and kept share, against the place of a shot in its pack."""

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from hwqec.base.errors import HwqecError
from hwqec.base.files import Json, PathLike
from hwqec.report.analysis import Analysis, analysis_of, chip_name
from hwqec.report.plots import style
from hwqec.report.plots.titles import experiment_title
from hwqec.scoring.results import Result
from hwqec.scoring.selections import ALL
from hwqec.scoring.statistics import Rate


def plot_pack(result: Result | Analysis | PathLike, ax: Axes | None = None) -> Axes:
    """Plot how often the kept shots fail, and their share, at each place in the pack. All circuits count together.

    Args:
        result: A `Result`, what `hwqec.analyse` returns, or a job.
        ax: The Matplotlib axes to draw on; by default those of a new figure.

    >>> import hwqec
    >>> ax = hwqec.plots.plot_pack(hwqec.run("memory", "grid:5x5", distance=2, shots=400, pack=4, seed=1))
    """
    result = result if isinstance(result, Result) else analysis_of(result).result
    if not (pack := result.pack):
        raise HwqecError("These shots were not packed. Take them with --pack.")
    ax, places = style.axes(ax), list(enumerate(pack.by_place, 1))
    series = {
        f"failures among {pack.selection} shots": [(place, counts.rate) for place, counts in places if counts.rate]
    }
    if pack.selection != ALL or pack.later.share < 1:
        series["share kept"] = [(place, Rate(counts.shots, counts.taken)) for place, counts in places]
    for (label, points), colour, marker in zip(series.items(), style.COLOURS, style.MARKERS, strict=False):
        look: Json = {"color": colour, "marker": marker, "markersize": 4, "capsize": 2, "linestyle": "", "label": label}
        rates = [rate for _, rate in points]
        ax.errorbar([place for place, _ in points], [rate.value for rate in rates], style.error_bars(rates), **look)
    ax.set(xlabel="place of the shot in its pack", ylabel="share")
    ax.set_yscale("symlog", linthresh=1e-3)
    ax.set_ylim(0, 1)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=1))
    style.legend_below(ax, columns=2)
    style.tidy(ax)
    subject = experiment_title(result.experiment or result.circuits[0].name)
    style.title(
        ax, f"{subject}:\nalong a pack, 95% intervals", simulated=result.simulated, chip=chip_name(result.request)
    )
    return ax
