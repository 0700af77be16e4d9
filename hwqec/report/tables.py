"""A result as tables of plain strings, for the terminal and for HTML alike."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from hwqec.base.files import Json
from hwqec.circuits.circuit import Circuit
from hwqec.device.figures import RATES
from hwqec.report.blocks import TextTable
from hwqec.report.numbers import distance_text, share_text, with_interval
from hwqec.scoring.circuit_result import CircuitResult
from hwqec.scoring.results import Result
from hwqec.scoring.scores import Scores
from hwqec.scoring.selections import ALL, SELECTIONS, leading_selection

if TYPE_CHECKING:
    from hwqec.device.fitted import Deviation
    from hwqec.fitting.fit import Fit
    from hwqec.planning.prediction import Predictions


def rate_tables(result: Result) -> list[TextTable]:
    """List the failures on all shots and on selected ones, with those that the result leads with first."""
    by_selection = {
        ALL: failure_table(result.circuits),
        **{name: selection_table(result, name) for name in describing(result.scores)},
    }
    leading = by_selection.pop(leading_selection(result.request))
    return [leading, *by_selection.values(), _bare_table(result), firing_table(result)]


def failure_table(circuits: Sequence[CircuitResult], *, simulated: bool = False, brief: bool = False) -> TextTable:
    """Tabulate each circuit's failures. `simulated` says so in the title, for a table that stands alone."""
    columns = slice(4 if brief and any(circuit.rate for circuit in circuits) else None)
    return TextTable(
        f"{'SIMULATED failures' if simulated else 'Failures'}, with 95% intervals",
        ["circuit", "shots", "undecoded", "decoded", "firing", "distance", "decoder"][columns],
        [circuit_row(circuit)[columns] for circuit in circuits],
        kind="cards rates",
    )


def circuit_row(circuit: CircuitResult) -> list[str]:
    return [
        circuit.name,
        f"{circuit.shots:,}" if circuit.accepted_shots is None else f"{circuit.accepted_shots:,} of {circuit.shots:,}",
        with_interval(circuit.raw_rate),
        with_interval(circuit.rate),
        "-" if circuit.detection_fraction is None else f"{circuit.detection_fraction:.1%}",
        distance_text(circuit.distance, circuit.distance_lower_bound),
        circuit.decoder or "-",
    ]


def firing_table(result: Result) -> TextTable:
    rows = []
    for circuit in result.circuits:
        seen, predicted = circuit.detection_fraction, circuit.predicted_detection_fraction
        if seen is not None and predicted is not None:
            rows.append([circuit.name, f"{seen:.1%}", f"{predicted:.1%}"])
    header = ["circuit", "in these shots", "SIMULATED from the fit"]
    return TextTable("Detectors firing", header, rows)


def describing(scores: Scores) -> list[str]:
    """Name the selections that get a table of their own. Those that support a claim are told by their figures."""
    return [name for name in scores.selections if not SELECTIONS[name].supports_claims]


def can_select(circuit: CircuitResult) -> bool:
    """Say whether a circuit has a check, or a herald that fired. Without either, every selection is of all shots."""
    return circuit.detection_fraction is not None or circuit.quiet.shots < circuit.all.shots


def selection_table(result: Result, name: str) -> TextTable:
    rows = []
    for circuit in result.circuits:
        if (counts := circuit.selected.get(name)) and counts.failures is not None and can_select(circuit):
            cells = [share_text(counts.share), f"{counts.shots:,}", with_interval(counts.rate)]
            rows.append([circuit.name, *cells, with_interval(circuit.rate)])
    header = ["circuit", "share", "shots", "among those", "all shots"]
    return TextTable(f"Failures among the {name} shots, in which {SELECTIONS[name].rule}", header, rows)


def _bare_table(result: Result) -> TextTable:
    rows = []
    for circuit in result.bare.circuits if result.bare else ():
        cells = [with_interval(circuit.rate), share_text(circuit.quiet.share), with_interval(circuit.quiet.rate)]
        rows.append([*circuit_row(circuit)[:2], *cells])
    return TextTable(
        "Failures of bare qubits", ["circuit", "shots", "one reading", "readings agree", "among those"], rows
    )


def circuit_table(circuits: Sequence[Circuit]) -> TextTable:
    rows = []
    for circuit in circuits:
        noisy = circuit.noisy
        counts = [f"{count:,}" for count in (len(circuit.timed.qubits), noisy.num_measurements, noisy.num_detectors)]
        rows.append([circuit.name, *counts, f"{circuit.timed.seconds * 1e6:.1f} us", _distance_of(circuit)])
    return TextTable("Circuits", ["circuit", "qubits", "measurements", "detectors", "length", "distance"], rows)


def _distance_of(circuit: Circuit) -> str:
    return distance_text(circuit.distance, circuit.distance_json()["distance_lower_bound"])


def step_table(steps: Sequence[Json]) -> TextTable:
    rows, done = [], 0
    for step in steps:
        span = f"{done + 1}" if step["rounds"] == 1 else f"{done + 1}-{done + step['rounds']}"
        merges = "; ".join(f"M{merge['basis']} {', '.join(merge['patches'])}" for merge in step["merges"])
        merges = f"Y in place on {', '.join(step['y_in_place'])}" if "y_in_place" in step else merges
        rows.append([span, ", ".join(step["prepare"]), merges or "-", ", ".join(step["read"])])
        done += step["rounds"]
    return TextTable("Steps", ["rounds", "prepare first", "merge", "read last"], rows)


def prediction_table(predictions: "Predictions") -> TextTable:
    """List each circuit's predicted failures, and its flips where some outcome is not certain."""
    names = describing(predictions.scores) if predictions.has_detectors else []
    has_probes = any(circuit.probes for circuit in predictions.circuits)
    rows = []
    for circuit, prediction in predictions.scored + (predictions.bare.scored if predictions.bare else []):
        cells = [with_interval(prediction.rate), *[with_interval(prediction.flips)] * has_probes]
        for counts in map(prediction.selected.get, names):
            cells += [share_text(counts.share), with_interval(counts.rate)] if counts else ["-", "-"]
        rows.append([circuit.name, f"{prediction.shots:,}", *cells, _distance_of(circuit)])
    selected = [title for name in names for title in (name, "among those")]
    header = ["circuit", "shots", "decoded", *["flips by faults"] * has_probes, *selected, "distance"]
    return TextTable("SIMULATED failures, with 95% intervals", header, rows)


def deviation_table(fit: "Fit") -> TextTable:
    def row(deviation: "Deviation") -> list[str]:
        name, unit, (old, new, low, high) = _as_calibrations_give_it(deviation, fit)
        where = "-".join(map(str, deviation.qubits))
        return [name, where, old + unit, f"{new}{unit} [{low}, {high}]", f"{deviation.excess_faults:+.3f}"]

    shots = f"{fit.shots:,} {'SIMULATED ' * fit.simulated}shots"
    title = f"Where {shots} differ most from the calibration, with 95% intervals"
    header = ["figure", "qubits", "calibrated", "fitted", "extra faults a shot"]
    return TextTable(title, header, list(map(row, fit.deviations[:12])), 2)


def _as_calibrations_give_it(deviation: "Deviation", fit: "Fit") -> tuple[str, str, list[str]]:
    """Give a figure's name, its unit, and its calibrated value, fitted value and interval. Rates become T1 and T2."""
    values = (deviation.calibrated, deviation.fitted, *deviation.interval)
    if deviation.kind not in RATES:
        return f"{deviation.kind} error", "%", [f"{100 * value:.3g}" for value in values]
    old, new, low, high = values
    if deviation.kind == "dephasing":  # 1/T2 is that rate and half of 1/T1
        decay = next(other for other in fit.deviations if (other.kind, other.qubits) == ("decay", deviation.qubits))
        old, new, low, high = old + decay.calibrated / 2, *(rate + decay.fitted / 2 for rate in (new, low, high))
    times = [1 / max(rate, 1e-6) for rate in (old, new, high, low)]
    return (
        "T1" if deviation.kind == "decay" else "T2",
        " us",
        [f"{time:,.0f}" if time >= 100 else f"{time:.3g}" for time in times],
    )
