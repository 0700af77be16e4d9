"""An error budget as bars."""

from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from hwqec.base.errors import HwqecError
from hwqec.circuits.error_sources import LEAKAGE, PAULI_KINDS
from hwqec.planning.budget import Budget
from hwqec.report.numbers import percent
from hwqec.report.plots import style
from hwqec.report.wording import shots_text
from hwqec.scoring.statistics import Estimate

_MOST_PARTS = 5
_COLOUR_OF = dict(zip((*PAULI_KINDS, LEAKAGE), style.COLOURS, strict=False))


def plot_budget(budget: Budget, ax: Axes | None = None) -> Axes:
    """Plot each kind of error's share of the failures, with the rate if it were halved; and then the worst parts.

    Args:
        budget: What `hwqec.budget` returns.
        ax: The Matplotlib axes to draw on; by default those of a new figure.

    >>> import hwqec
    >>> ax = hwqec.plots.plot_budget(hwqec.budget("memory", "grid:5x5", distance=2, rounds=2, basis="Z"))
    """
    if not isinstance(budget, Budget):
        raise HwqecError(f"plot_budget takes what `hwqec.budget` returns, not a {type(budget).__name__}.")
    ax, shares = style.axes(ax), [*budget.kinds, *budget.parts[:_MOST_PARTS]]
    rows = [row + 0.7 * bool(share.qubits) for row, share in enumerate(shares)]
    errors = style.error_bars([Estimate(share.share, share.interval) for share in shares])
    colours = [_COLOUR_OF[share.kind] for share in shares]
    ax.barh(rows, [share.share for share in shares], xerr=errors, color=colours, error_kw={"linewidth": 0.8})
    for row, share in zip(rows, shares, strict=True):
        if share.halved:
            margin = 100 * max(abs(end - share.halved.value) for end in share.halved.interval)
            text = f"  halved: {percent(share.halved.value)} \u00b1 {margin:.2f}"
            ax.text(max(share.interval[1], 0), row, text, va="center", fontsize=style.SMALLEST_TEXT)
    ax.set_yticks(rows, [f"{share.kind} {'-'.join(map(str, share.qubits))}".strip() for share in shares])
    ax.set(xlabel="share of the failures", xlim=(0, 2 * budget.kinds[0].interval[1]), ylim=(rows[-1] + 0.7, -0.7))
    ax.set_xticks([tick for tick in ax.get_xticks() if 0 <= tick <= min(ax.get_xlim()[1], 1.001)])
    ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    style.tidy(ax)
    failing = f"{percent(budget.error_rate)} of {shots_text(budget.selection, budget.selected_share)} fail"
    style.title(
        ax,
        f"Error budget, {budget.request.get('noise')} noise:\n{failing}",
        simulated=True,
        chip=budget.request.get("backend"),
    )
    return ax
