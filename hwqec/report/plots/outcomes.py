"""Logical outcomes, truth tables, and failures against the share of shots kept."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from hwqec.base.errors import HwqecError
from hwqec.base.files import PathLike
from hwqec.decoding.results import CircuitResult, Result, ket
from hwqec.decoding.statistics import Rate
from hwqec.report.analysis import Analysis, analysis_of
from hwqec.report.plots import style

_MOST_BARS = 16


def plot_outcomes(circuit: CircuitResult | Result, ax: Axes | None = None, *, simulated: bool | None = None) -> Axes:
    """The share of all shots for each readout, grouped by the merge outcome. Of a whole result, its first circuit."""
    circuit = circuit.circuits[0] if isinstance(circuit, Result) else circuit
    if not isinstance(circuit, CircuitResult):
        raise HwqecError(f"plot_outcomes takes a result or one of its circuits, not a {type(circuit).__name__}.")
    simulated = circuit.simulated if simulated is None else simulated
    outcomes, ax = circuit.outcomes, style.axes(ax)
    if outcomes is None:
        raise HwqecError(f"{circuit.name} is no program, so its logical outcomes have no names.")
    as_kets = outcomes.reads_as_kets(circuit.state) and len(outcomes.raw) <= _MOST_BARS
    merges, keys = (outcomes.merge_count, list(outcomes.raw)) if as_kets else (0, outcomes.commonest(_MOST_BARS))
    groups = np.array([int(key[:merges] or "0", 2) for key in keys])
    places = np.arange(len(keys)) + 0.8 * groups
    offsets = (-0.2, 0.2) if len(outcomes.stages) > 1 else (0,)
    for (label, counts), offset, colour in zip(outcomes.stages.items(), offsets, ("#BBBBBB", style.BLUE), strict=False):
        rates = [Rate(counts.get(key, 0), circuit.shots) for key in keys]
        ax.bar(
            places + offset,
            [rate.value for rate in rates],
            0.4,
            yerr=style.error_bars(rates),
            color=colour,
            label=label,
        )
    labels = [f"|{ket(key[merges:], circuit.basis or 'Z')}\u27e9" for key in keys] if as_kets else keys
    is_crowded = sum(map(len, labels)) > 40
    ax.set_xticks(places, labels, rotation=90 * is_crowded, fontsize=style.SMALLEST_TEXT)
    if not as_kets:
        names = outcomes.names
        some = "commonest values of " * (len(keys) < sum(map(bool, outcomes.decoded.values())))
        ax.set_xlabel(f"{some}{' '.join(names) if len(names) <= 5 else f'{names[0]} to {names[-1]}'}")
    for group in np.unique(groups) if merges else ():
        bits = f"{group:0{merges}b}"
        text = "\n".join(f"{name} = {bit}" for name, bit in zip(outcomes.names, bits, strict=False))
        ax.annotate(
            text,
            (places[groups == group].mean(), 0),
            (0, -36 if is_crowded else -20),
            ("data", "axes fraction"),
            "offset points",
            ha="center",
            va="top",
        )
    ax.set(ylabel="share of all shots", ylim=(0, 1.2 * ax.get_ylim()[1]))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(frameon=False, fontsize=9, ncols=2, loc="upper center")
    style.tidy(ax)
    ax.grid(axis="x", visible=False)
    style.title(ax, f"{circuit.name}: logical outcomes", simulated=simulated)
    return ax


def plot_truth_table(result: Result, basis: str = "Z", ax: Axes | None = None) -> Axes:
    """The decoded outputs of a logical gate for each input, read in Z or in X."""
    basis = str(basis).upper()
    if basis not in getattr(result, "truth_tables", ()):
        raise HwqecError(f"There is no truth table in {basis}: it takes the result of a gate that was read so.")
    rows, ax = result.truth_tables[basis], style.axes(ax, (style.WIDTH, 3.8))
    shares = np.array([np.array(list(row.values())) / sum(row.values()) for row in rows.values()])
    ax.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    for (y, x), share in np.ndenumerate(shares):
        ax.text(x, y, f"{share:.1%}", ha="center", va="center", color="white" if share > 0.55 else "black")
    ax.set_xticks(range(shares.shape[1]), [f"|{output}\u27e9" for output in next(iter(rows.values()))])
    ax.set_yticks(range(len(rows)), [f"|{state}\u27e9" for state in rows])
    ax.set(xlabel=f"decoded output ({', '.join(result.output_names)})", ylabel="input")
    style.title(ax, f"{result.experiment}: truth table read in {basis}", simulated=result.simulated)
    return ax


def plot_kept(analysis: Analysis | PathLike, ax: Axes | None = None) -> Axes:
    """Failures among the most confident shots, with 95% bands."""
    analysis, ax = analysis_of(analysis), style.axes(ax)
    one_a_basis = {c.tally.circuit.basis: c.tally for c in reversed(analysis.circuits) if c.tally.gaps}
    for tally, colour in zip(reversed(one_a_basis.values()), style.COLOURS, strict=False):
        kept = tally.kept(*np.linspace(0.05, 1, 39))
        shares = [entry.share for entry in kept]
        ax.plot(shares, [entry.rate.value for entry in kept], color=colour, label=tally.circuit.name)
        low, high = np.transpose([entry.rate.interval for entry in kept])
        ax.fill_between(shares, low, high, color=colour, alpha=0.2, linewidth=0)
    ax.set(xlabel="share of shots kept", ylabel="failures among them", xlim=(0, 1), ylim=(0, None))
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(frameon=False, fontsize=9, loc="upper left")
    style.tidy(ax)
    style.title(ax, "Keeping the confident shots", simulated=analysis.result.simulated)
    return ax
