"""Logical outcomes, truth tables, and measured states beside the one that was asked for."""

import math
from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from hwqec.base.errors import HwqecError
from hwqec.report.analysis import chip_name
from hwqec.report.numbers import estimate_text, share_text
from hwqec.report.outcome_tables import shown_truth_table, twin_of
from hwqec.report.plots import style
from hwqec.report.plots.titles import circuit_title, experiment_title, outcome_symbol
from hwqec.report.stages import AGREEING, Stages
from hwqec.scoring.circuit_result import CircuitResult
from hwqec.scoring.outcomes import ket
from hwqec.scoring.results import Result
from hwqec.scoring.selections import QUIET
from hwqec.scoring.statistics import Estimate, Rate

_MOST_BARS = 16
_FEWEST_QUIET_SHOTS = 100
"""The fewest quiet shots that are drawn for a code that corrects errors. Wider intervals would bury the result."""
_STAGE_COLOURS = {
    "undecoded": "#BBBBBB",
    "decoded": style.BLUE,
    "confident": style.VERMILION,
    "quiet": style.ORANGE,
    "bare": style.GREEN,
    AGREEING: "#7FCFB9",
}


def plot_outcomes(
    circuit: CircuitResult | Result, ax: Axes | None = None, *, simulated: bool | None = None, name: str | int = 0
) -> Axes:
    """Plot the share of the shots for each readout, grouped by the merge outcome.

    Args:
        circuit: One circuit of a `Result`; or a whole result, which adds the bare qubits and the chip's name.
        ax: The Matplotlib axes to draw on; by default those of a new figure.
        simulated: Whether to label the plot as simulated; by default as the shots are.
        name: With a whole result: the circuit to draw; by default the first.

    >>> import hwqec
    >>> result = hwqec.run("memory", "grid:5x5", distance=2, rounds=2, shots=50, noise="none", out="job")
    >>> ax = hwqec.plots.plot_outcomes(result["memory-p-X"])
    """
    bare = twin_of(circuit[name], circuit) if isinstance(circuit, Result) else None
    chip = chip_name(circuit.request) if isinstance(circuit, Result) else None
    circuit = circuit[name] if isinstance(circuit, Result) else circuit
    if not isinstance(circuit, CircuitResult):
        raise HwqecError(f"plot_outcomes takes a result or one of its circuits, not a {type(circuit).__name__}.")
    simulated = circuit.simulated if simulated is None else simulated
    outcomes, ax = circuit.outcomes, style.axes(ax)
    if outcomes is None:
        raise HwqecError(f"{circuit.name} is no program, so its logical outcomes have no names.")
    as_kets = outcomes.reads_as_kets(circuit.state) and len(outcomes.raw) <= _MOST_BARS
    stages = Stages.of(circuit, bare)
    merges, keys = (outcomes.merge_count, list(outcomes.raw)) if as_kets else (0, stages.commonest(_MOST_BARS))
    groups = np.array([int(key[:merges] or "0", 2) for key in keys])
    places = np.arange(len(keys)) + 0.8 * groups
    is_too_few = circuit.quiet.shots < _FEWEST_QUIET_SHOTS and ((circuit.distance or 0) > 2 or circuit.confident)
    drawn = {name: counts for name, counts in stages.counts.items() if not (name == QUIET and is_too_few)}
    width = 0.8 / len(drawn)
    for index, (stage, counts) in enumerate(drawn.items()):
        rates = [Rate(counts.get(key, 0), sum(counts.values()) or 1) for key in keys]
        ax.bar(
            places + (index - (len(drawn) - 1) / 2) * width,
            [rate.value for rate in rates],
            width,
            yerr=style.error_bars(rates),
            color=_STAGE_COLOURS[stage],
            label=stages.labels[stage],
        )
    if stages.ideal:
        chances = [stages.ideal.get(key, 0) for key in keys]
        ax.hlines(chances, places - 0.45, places + 0.45, color="black", linestyle="--", linewidth=1, label="ideal")
    labels = [f"|{ket(key[merges:], circuit.basis or 'Z')}\u27e9" for key in keys] if as_kets else keys
    is_crowded = sum(map(len, labels)) > 40
    ax.set_xticks(places, labels, rotation=90 * is_crowded, fontsize=style.SMALLEST_TEXT)
    if not as_kets:
        names = list(map(outcome_symbol, stages.names))
        heading = " ".join(names) if len(names) <= 5 else f"{names[0]} to {names[-1]}"
        ax.set_xlabel(heading + _left_out(stages.of_all_shots, keys))
    if merges:
        for group in np.unique(groups):
            bits = f"{group:0{merges}b}"
            text = "\n".join(f"{outcome_symbol(name)} = {bit}" for name, bit in zip(outcomes.names, bits, strict=False))
            ax.annotate(
                text,
                (places[groups == group].mean(), 0),
                (0, -36 if is_crowded else -20),
                ("data", "axes fraction"),
                "offset points",
                ha="center",
                va="top",
            )
    shots = "shots" if circuit.accepted_share is None else f"accepted shots ({share_text(circuit.accepted_share)})"
    ax.set(ylabel=f"share of the {shots}", ylim=(0, None))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set_ylim(top=(1.05 + 0.14 * math.ceil((len(drawn) + 1) / 2)) * ax.get_ylim()[1])
    ax.set_yticks([tick for tick in ax.get_yticks() if tick <= min(ax.get_ylim()[1], 1.001)])
    ax.legend(frameon=False, fontsize=style.SMALLEST_TEXT, ncols=2, loc="upper center", columnspacing=1)
    style.tidy(ax)
    ax.grid(axis="x", visible=False)
    style.title(ax, f"{circuit_title(circuit)}:\nlogical outcomes, 95% intervals", simulated=simulated, chip=chip)
    return ax


def _left_out(counts: Mapping[str, int], keys: list[str]) -> str:
    """Say how many shots the bars leave out."""
    shots = sum(counts.values())
    others = shots - sum(counts.get(key, 0) for key in keys)
    return f"\nthe {len(keys)} commonest; {others:,} of {shots:,} shots are not shown" if others else ""


def plot_truth_table(result: Result, basis: str = "Z", ax: Axes | None = None) -> Axes:
    """Plot a logical gate's outputs for each input, read in Z or in X: decoded, or at distance 2 the quiet shots.

    Args:
        result: The `Result` of a logical gate, such as cnot.
        basis: Z or X.
        ax: The Matplotlib axes to draw on; by default those of a new figure.

    >>> import hwqec
    >>> result = hwqec.run("cnot", "grid:7x7", distance=2, shots=20, noise="none")
    >>> ax = hwqec.plots.plot_truth_table(result)
    """
    basis = str(basis).upper()
    if basis not in getattr(result, "truth_tables", ()):
        raise HwqecError(f"There is no truth table in {basis}: it takes the result of a gate that was read so.")
    (rows, shots), ax = shown_truth_table(result, basis), style.axes(ax, (style.WIDTH, 3.8))
    shares = np.array([np.array(list(row.values())) / max(sum(row.values()), 1) for row in rows.values()])
    ax.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    for (y, x), share in np.ndenumerate(shares):
        ax.text(x, y, f"{share:.1%}", ha="center", va="center", color="white" if share > 0.55 else "black")
    ax.set_xticks(range(shares.shape[1]), [f"|{output}\u27e9" for output in next(iter(rows.values()))])
    ax.set_yticks(range(len(rows)), [f"|{state}\u27e9" for state in rows])
    ax.set(xlabel=f"output ({style.verbatim(', '.join(result.output_names))}), {shots}", ylabel="input")
    style.title(
        ax,
        f"{experiment_title(str(result.experiment))}:\ntruth table in the {basis} basis",
        simulated=result.simulated,
        chip=chip_name(result.request),
    )
    return ax


def plot_tomography(result: Result, ax: Axes | None = None) -> Axes:
    """Plot the Bloch vector's three components: asked for, from all shots, and from those where no detector fired.

    Args:
        result: A `Result` in which one patch's state was read in X, Y and Z.
        ax: The Matplotlib axes to draw on; by default those of a new figure.

    >>> import hwqec
    >>> result = hwqec.run("inject", "grid:5x5", distance=2, shots=50)
    >>> ax = hwqec.plots.plot_tomography(result)
    """
    tomography = getattr(result, "tomography", None)
    if tomography is None:
        raise HwqecError(
            "There is no tomography to plot. It takes the result of one patch's state, read in X, Y and Z."
        )
    ax, places = style.axes(ax), np.arange(3)
    ax.bar(places - 0.27, tomography.target, 0.25, color="white", edgecolor="black", label="target state")
    shown = (
        (0, tomography.all, style.BLUE, "all shots"),
        (0.27, tomography.quiet, style.ORANGE, f"no detection event ({share_text(tomography.quiet.share)})"),
    )
    for offset, estimate, colour, label in shown:
        if estimate.bloch and (fidelity := Estimate.of(estimate.fidelity, estimate.interval)):
            errors = np.abs(np.transpose(estimate.bloch_intervals) - estimate.bloch)
            legend = f"{label}: fidelity {estimate_text(fidelity)}"
            ax.bar(places + offset, estimate.bloch, 0.25, yerr=errors, capsize=3, color=colour, label=legend)
    ax.axhline(0, color="black", linewidth=0.8)
    ax.set_xticks(places, [f"\u27e8{axis}\u27e9" for axis in "XYZ"])
    ax.set(ylabel="expectation value", ylim=(-1.05 if min(tomography.target) < -0.1 else -0.15, 1.05))
    style.legend_below(ax, columns=1)
    style.tidy(ax)
    ax.grid(axis="x", visible=False)
    style.title(
        ax,
        f"{experiment_title(str(result.experiment))} of |{tomography.state}\u27e9:\ntomography, 95% intervals",
        simulated=result.simulated,
        chip=chip_name(result.request),
    )
    return ax
