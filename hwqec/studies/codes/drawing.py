"""Draws a code's checks: on its lattice where it has one, and else as a table of letters."""

import numpy as np
import stim
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from hwqec.base.bits import Floats
from hwqec.report.plots import style
from hwqec.studies.codes.code import Code

_MOST_NUMBERED = 130
_LONGEST_SHORT_LEG = 1.6


def plot_checks(code: Code, ax: Axes | None = None) -> Axes:
    """Draw a code's checks, on its lattice if it has one, and else as a table of letters.

    On a lattice, lines join each check to its qubits. Where checks reach far, one of each type stands for all.

    Args:
        code: What `load_code` returns.
        ax: The Matplotlib axes to draw on; by default those of a new figure.

    >>> import hwqec
    >>> ax = hwqec.studies.plot_checks(hwqec.studies.load_code("surface:3"))
    """
    ax = style.axes(ax, (6.4, 5.4))
    letters = _plot_table(code, ax) if code.sites is None else _plot_lattice(code, code.sites, ax)
    handles = [Patch(color=style.BASIS_COLOURS[letter], label=label) for letter, label in letters.items()]
    ax.legend(handles=handles, frameon=False, fontsize=9, ncols=3, loc="upper center", bbox_to_anchor=(0.5, -0.1))
    style.title(ax, f"{code.name}: {code.n} qubits, {code.k} logical", simulated=False)
    return ax


def _plot_table(code: Code, ax: Axes) -> dict[str, str]:
    table = np.array([list(check) for check in code.stabilizers])
    colours = ListedColormap(["#F2F2F2", *style.BASIS_COLOURS.values()])
    ax.imshow(table, cmap=colours, vmin=0, vmax=3, interpolation="nearest", aspect="auto")
    if max(table.shape) <= 30:
        for (row, qubit), letter in np.ndenumerate(table):
            ax.text(qubit, row, " XYZ"[letter], color="white", ha="center", va="center")
    ax.set(xlabel="qubit", ylabel="check")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return {letter: letter for letter in style.BASIS_COLOURS}


def _plot_lattice(code: Code, sites: Floats, ax: Axes) -> dict[str, str]:
    labels = {}
    for letter in "XZ":
        stars = [_star(check, sites) for check in code.stabilizers if check.pauli_indices(letter)]
        if not stars:
            continue
        shown = [star for star in stars if _reach(star) <= _LONGEST_SHORT_LEG]
        if 2 * len(shown) < len(stars):
            towards = np.quantile(sites, 0.3 if letter == "X" else 0.7, axis=0)
            shown = [
                min(stars, key=lambda star: (-len(star), _reach(star).round(6), np.hypot(*(star[0, 0] - towards))))
            ]
        ax.add_collection(
            LineCollection([leg for star in shown for leg in star], colors=style.BASIS_COLOURS[letter], linewidths=1.8)
        )
        ax.plot(*np.array([star[0, 0] for star in shown]).T, "s", markersize=6, color=style.BASIS_COLOURS[letter])
        labels[letter] = f"{letter} checks" + f" ({len(shown)} of {len(stars)} drawn)" * (len(shown) < len(stars))
    numbered = code.n <= _MOST_NUMBERED
    ax.plot(*sites.T, "o", markersize=12 if numbered else 70 / code.n**0.5, color="#555555", markerfacecolor="white")
    if numbered:
        for qubit, (x, y) in enumerate(sites):
            ax.text(x, y, str(qubit), fontsize=6, ha="center", va="center_baseline", zorder=4)
    ax.set_aspect("equal", "datalim")
    ax.set_axis_off()
    return labels


def _star(check: stim.PauliString, sites: Floats) -> Floats:
    """Return the line segments from a check's centre to each of its qubits."""
    ends = sites[check.pauli_indices()]
    return np.stack([np.broadcast_to(ends.mean(axis=0), ends.shape), ends], axis=1)


def _reach(star: Floats) -> np.float64:
    return np.float64(np.linalg.norm(star[:, 1] - star[:, 0], axis=1).max())
