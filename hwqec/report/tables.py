"""A result as tables of plain strings, for the terminal and for HTML alike."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from hwqec.base.files import Json
from hwqec.circuits.circuit import Circuit
from hwqec.decoding.results import CircuitResult, Result, ket
from hwqec.decoding.statistics import Estimate, Rate
from hwqec.decoding.tomography import StateEstimate, Tomography
from hwqec.report.wording import distance_text, estimate_text, percent, with_interval

if TYPE_CHECKING:
    from hwqec.device.fitted import Deviation
    from hwqec.fitting.fit import Fit

_MOST_OUTCOMES_SHOWN = 16


@dataclass(frozen=True)
class TextTable:
    title: str
    header: list[str]
    rows: list[list[str]]
    naming_columns: int = 1
    """How many of the first columns say what a row is."""


def result_tables(result: Result) -> list[TextTable]:
    """The failure rates, then the logical outcomes."""
    rates = [failure_table(result.circuits), *_kept_tables(result), *_firing_tables(result)]
    if result.tomography:
        return [*rates, _tomography_table(result.tomography)]
    if result.truth_tables:
        return [*rates, *(_truth_table(result, basis) for basis in result.truth_tables)]
    tables = []
    for circuit in result.circuits:
        if circuit.outcomes and circuit.outcomes.reads_as_kets(circuit.state):
            tables += [_outcome_table(circuit)] * bool(circuit.outcomes.merge_count or circuit.failures is None)
        elif circuit.outcomes:
            tables.append(_commonest_outcomes(circuit))
    return [*rates, *tables]


def failure_table(circuits: Sequence[CircuitResult], *, simulated: bool = False) -> TextTable:
    """`simulated` puts that in the title, for a table that stands alone."""
    return TextTable(
        f"{'SIMULATED failures' if simulated else 'Failures'}, with 95% intervals",
        ["circuit", "shots", "undecoded", "decoded", "firing", "distance", "decoder"],
        list(map(circuit_row, circuits)),
    )


def circuit_row(circuit: CircuitResult) -> list[str]:
    return [
        circuit.name,
        f"{circuit.shots:,}",
        with_interval(circuit.raw_rate),
        with_interval(circuit.rate),
        "-" if circuit.detection_fraction is None else f"{circuit.detection_fraction:.1%}",
        distance_text(circuit.distance, circuit.distance_lower_bound),
        circuit.decoder or "-",
    ]


def _tomography_table(tomography: Tomography) -> TextTable:
    def column(estimate: StateEstimate) -> list[str]:
        cells = [f"{estimate.share:.1%}"]
        if estimate.bloch and estimate.bloch_intervals and estimate.fidelity is not None and estimate.interval:
            figures = [
                *zip(estimate.bloch, estimate.bloch_intervals, strict=True),
                (estimate.fidelity, estimate.interval),
            ]
            return cells + [estimate_text(Estimate(*figure)) for figure in figures]
        return cells + ["-"] * 4

    asked = ["", *(f"{round(component, 3) + 0.0:.3f}" for component in tomography.target), ""]
    columns = (
        ["share of shots", "<X>", "<Y>", "<Z>", "fidelity"],
        asked,
        column(tomography.all),
        column(tomography.quiet),
    )
    return TextTable(
        f"Tomography of the state {tomography.state}, with 95% intervals",
        ["", "asked for", "all shots, decoded", "no detector fired"],
        list(map(list, zip(*columns, strict=True))),
    )


def _firing_tables(result: Result) -> list[TextTable]:
    rows = []
    for circuit in result.circuits:
        if circuit.predicted_detection_fraction is not None and circuit.detection_fraction is not None:
            rows.append(
                [circuit.name, f"{circuit.detection_fraction:.1%}", f"{circuit.predicted_detection_fraction:.1%}"]
            )
    return (
        [TextTable("Detectors firing", ["circuit", "in these shots", "SIMULATED from the fit"], rows)] if rows else []
    )


def _kept_tables(result: Result) -> list[TextTable]:
    rows = [
        [c.name, with_interval(c.rate), f"{c.kept.share:.1%}", f"{c.kept.rate.shots:,}", with_interval(c.kept.rate)]
        for c in result.circuits
        if c.kept
    ]
    header = ["circuit", "all shots", "share kept", "shots kept", "among those kept"]
    return [TextTable("Failures after keeping only the most confident shots", header, rows)] if rows else []


def circuit_table(circuits: Sequence[Circuit]) -> TextTable:
    rows = []
    for circuit in circuits:
        bounds, noisy = circuit.distance_bounds, circuit.noisy
        counts = [f"{count:,}" for count in (len(circuit.timed.qubits), noisy.num_measurements, noisy.num_detectors)]
        distance = distance_text(bounds.value, bounds.lower_bound) if bounds else "-"
        rows.append([circuit.name, *counts, f"{circuit.timed.seconds * 1e6:.1f} us", distance])
    return TextTable("Circuits", ["circuit", "qubits", "measurements", "detectors", "length", "distance"], rows)


def step_table(steps: Sequence[Json]) -> TextTable:
    rows, done = [], 0
    for step in steps:
        span = f"{done + 1}" if step["rounds"] == 1 else f"{done + 1}-{done + step['rounds']}"
        merges = "; ".join(f"M{merge['basis']} {', '.join(merge['patches'])}" for merge in step["merges"])
        rows.append([span, ", ".join(step["prepare"]), merges or "-", ", ".join(step["read"])])
        done += step["rounds"]
    return TextTable("Steps", ["rounds", "prepare first", "merge", "read last"], rows)


def prediction_table(circuits: Sequence[Circuit], predicted: Mapping[str, Rate]) -> TextTable:
    rows = []
    for circuit in circuits:
        if (rate := predicted.get(circuit.name)) and (bounds := circuit.distance_bounds):
            distance = distance_text(bounds.value, bounds.lower_bound)
            rows.append([circuit.name, f"{rate.shots:,}", with_interval(rate), distance])
    return TextTable(
        "SIMULATED failures, with 95% intervals",
        ["circuit", "shots", "decoded", "distance"],
        rows,
    )


def deviation_table(fit: "Fit") -> TextTable:
    def row(deviation: "Deviation") -> list[str]:
        name, scale, unit = {"decay": ("1/T1", 1e3, "/ms"), "dephasing": ("dephasing", 1e3, "/ms")}.get(
            deviation.kind, (f"{deviation.kind} error", 100, "%")
        )
        old, new, low, high = (
            f"{value * scale:.3g}" for value in (deviation.calibrated, deviation.fitted, *deviation.interval)
        )
        where = "-".join(map(str, deviation.qubits))
        return [name, where, old + unit, f"{new}{unit} [{low}, {high}]", f"{deviation.excess_faults:+.3f}"]

    title = (
        f"Where {fit.shots:,} {'SIMULATED ' * fit.simulated}shots differ most from the calibration, with 95% intervals"
    )
    return TextTable(
        title,
        ["figure", "qubits", "calibrated", "fitted", "extra faults a shot"],
        list(map(row, fit.deviations[:12])),
        2,
    )


def _outcome_table(circuit: CircuitResult) -> TextTable:
    outcomes = circuit.outcomes
    assert outcomes
    merges, patches = outcomes.names[: outcomes.merge_count], outcomes.names[outcomes.merge_count :]
    readouts = _bit_strings(len(patches))
    return TextTable(
        f"{circuit.name}: logical outcomes, as shares of all shots",
        ["", *merges, *(f"|{ket(bits, circuit.basis or 'Z')}>" for bits in readouts)],
        [
            [stage, *merge, *(percent(counts[merge + bits] / circuit.shots) for bits in readouts)]
            for stage, counts in outcomes.stages.items()
            for merge in _bit_strings(len(merges))
        ],
        1 + len(merges),
    )


def _commonest_outcomes(circuit: CircuitResult) -> TextTable:
    outcomes = circuit.outcomes
    assert outcomes
    commonest = outcomes.commonest(_MOST_OUTCOMES_SHOWN)
    rows = []
    for label, keys in [
        *((key, [key]) for key in commonest),
        ("others", {*outcomes.raw, *outcomes.decoded} - {*commonest}),
    ]:
        counts = [sum(stage.get(key, 0) for key in keys) for stage in outcomes.stages.values()]
        if any(counts):
            rows.append([label, *(percent(count / circuit.shots) for count in counts)])
    names = outcomes.names
    heading = " ".join(names) if len(names) <= 8 else f"{names[0]} to {names[-1]}"
    return TextTable(f"{circuit.name}: logical outcomes, as shares of all shots", [heading, *outcomes.stages], rows)


def _truth_table(result: Result, basis: str) -> TextTable:
    rows = result.truth_tables[basis]
    outputs = list(next(iter(rows.values())))
    return TextTable(
        f"Truth table read in {basis}, decoded ({', '.join(result.output_names)})",
        ["input", *(f"|{output}>" for output in outputs)],
        [
            [f"|{state}>", *(percent(row[output] / sum(row.values())) for output in outputs)]
            for state, row in rows.items()
        ],
    )


def _bit_strings(length: int) -> list[str]:
    return ["".join(bits) for bits in itertools.product("01", repeat=length)]
