"""A result as tables of plain strings, for the terminal and for HTML alike."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from hwqec.base.files import Json
from hwqec.circuits.circuit import Circuit
from hwqec.device.figures import RATES
from hwqec.report.blocks import TextTable
from hwqec.report.numbers import distance_text, estimate_text, percent, share_text, with_interval
from hwqec.scoring.circuit_result import CircuitResult
from hwqec.scoring.outcomes import ket
from hwqec.scoring.results import Result
from hwqec.scoring.scores import Scores
from hwqec.scoring.selections import ALL, CONFIDENT, QUIET, SELECTIONS, leading_selection
from hwqec.scoring.statistics import Estimate
from hwqec.scoring.tomography import StateEstimate, Tomography

if TYPE_CHECKING:
    from hwqec.device.fitted import Deviation
    from hwqec.fitting.fit import Fit
    from hwqec.planning.prediction import Predictions

_MOST_OUTCOMES_SHOWN = 16


def rate_tables(result: Result) -> list[TextTable]:
    """List the failures on all shots and on selected ones, with those that the result leads with first."""
    by_selection = {ALL: failure_table(result.circuits), **_selection_tables(result)}
    leading = by_selection.pop(leading_selection(result.request))
    return [leading, *by_selection.values(), *_bare_tables(result), _firing_table(result)]


def outcome_tables(result: Result) -> list[TextTable]:
    return [replace(table, kind="grid") for table in _outcome_tables(result)]


def _outcome_tables(result: Result) -> list[TextTable]:
    if result.tomography:
        return [_tomography_table(result.tomography)]
    if result.truth_tables:
        return [_truth_table(result, basis) for basis in result.truth_tables]
    tables = []
    for circuit in result.circuits:
        if circuit.outcomes and circuit.outcomes.reads_as_kets(circuit.state):
            if circuit.outcomes.merge_count or circuit.failures is None:
                tables.append(_outcome_table(circuit))
        elif circuit.outcomes:
            tables.append(_commonest_outcomes(circuit, result.bare.circuits[0] if result.bare else None))
    return tables


def failure_table(circuits: Sequence[CircuitResult], *, simulated: bool = False) -> TextTable:
    """Tabulate each circuit's failures. `simulated` says so in the title, for a table that stands alone."""
    return TextTable(
        f"{'SIMULATED failures' if simulated else 'Failures'}, with 95% intervals",
        ["circuit", "shots", "undecoded", "decoded", "firing", "distance", "decoder"],
        list(map(circuit_row, circuits)),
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


def _tomography_table(tomography: Tomography) -> TextTable:
    def column(estimate: StateEstimate) -> list[str]:
        cells = [f"{estimate.share:.1%}"]
        components = map(Estimate, estimate.bloch or (), estimate.bloch_intervals or ())
        fidelity = Estimate.of(estimate.fidelity, estimate.interval)
        return cells + (list(map(estimate_text, [*components, fidelity])) if fidelity else ["-"] * 4)

    asked = ["", *(f"{round(component, 3) + 0.0:.3f}" for component in tomography.target), ""]
    columns = (
        ["share of shots", "<X>", "<Y>", "<Z>", "fidelity"],
        asked,
        column(tomography.all),
        column(tomography.quiet),
        column(tomography.witness),
    )
    return TextTable(
        f"Tomography of the state {tomography.state}, with 95% intervals",
        ["", "asked for", "all shots, decoded", "no detector fired", "witness"],
        list(map(list, zip(*columns, strict=True))),
    )


def _firing_table(result: Result) -> TextTable:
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


def _selection_tables(result: Result) -> dict[str, TextTable]:
    tables = {}
    for name in describing(result.scores):
        rows = []
        for circuit in result.circuits:
            if (counts := circuit.selected.get(name)) and counts.failures is not None and can_select(circuit):
                cells = [share_text(counts.share), f"{counts.shots:,}", with_interval(counts.rate)]
                rows.append([circuit.name, *cells, with_interval(circuit.rate)])
        header = ["circuit", f"share {name}", f"shots {name}", "among those", "all shots"]
        tables[name] = TextTable(f"Failures among the {name} shots, in which {SELECTIONS[name].rule}", header, rows)
    return tables


def _bare_tables(result: Result) -> list[TextTable]:
    if not result.bare:
        return []
    rows = []
    for circuit in result.bare.circuits:
        cells = [with_interval(circuit.rate), share_text(circuit.quiet.share), with_interval(circuit.quiet.rate)]
        rows.append([*circuit_row(circuit)[:2], *cells])
    header = ["circuit", "shots", "one reading", "readings agree", "among those"]
    tables = [TextTable("Failures of bare qubits", header, rows)]

    if not (comparison := result.comparison):
        return tables
    sides = [
        (f"encoded, {'all shots' if name == ALL else name}", result.scores.leading(name), against)
        for name, against in comparison.selected.items()
    ]
    bare = result.bare.scores
    rows = []
    for label, figure, against in (
        *sides,
        ("bare, one reading", bare.leading(), None),
        ("bare, readings agree", bare.leading(QUIET), None),
    ):
        cells = [share_text(figure.share), estimate_text(figure.estimate)] if figure else ["-", "-"]
        verdicts = [against.one_reading.encoding, against.two_readings.encoding] if against else ["", ""]
        rows.append([label, *cells, *verdicts])
    header = ["", "share", comparison.figure, "against one", "against agreeing"]
    return [TextTable("Encoded beside bare qubits", header, rows), *tables]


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


def _outcome_table(circuit: CircuitResult) -> TextTable:
    outcomes = circuit.outcomes
    assert outcomes
    merges, patches = outcomes.names[: outcomes.merge_count], outcomes.names[outcomes.merge_count :]
    readouts = _bit_strings(len(patches))
    rows = []
    for stage, counts in stages_of(circuit).items():
        for merge in _bit_strings(len(merges)):
            rows.append([stage, *merge, *(_share_of(counts, [merge + bits]) for bits in readouts)])
    header = ["", *merges, *(f"|{ket(bits, circuit.basis or 'Z')}>" for bits in readouts)]
    return TextTable(f"{circuit.name}: logical outcomes, as shares of the shots", header, rows, 1 + len(merges))


def _commonest_outcomes(circuit: CircuitResult, bare: CircuitResult | None) -> TextTable:
    outcomes = circuit.outcomes
    assert outcomes
    stages, commonest = stages_of(circuit, bare), outcomes.commonest(_MOST_OUTCOMES_SHOWN)
    groups = {key: [key] for key in commonest}
    if others := {key for counts in stages.values() for key, count in counts.items() if count}.difference(commonest):
        groups["others"] = list(others)
    rows = [[label, *(_share_of(counts, keys) for counts in stages.values())] for label, keys in groups.items()]
    names = outcomes.names
    heading = " ".join(names) if len(names) <= 8 else f"{names[0]} to {names[-1]}"
    shots = "shots" if circuit.accepted_share is None else f"accepted {share_text(circuit.accepted_share)}"
    return TextTable(f"{circuit.name}: logical outcomes, as shares of the {shots}", [heading, *stages], rows)


def _truth_table(result: Result, basis: str) -> TextTable:
    rows, shots = shown_truth_table(result, basis)
    outputs = list(next(iter(rows.values())))
    return TextTable(
        f"Truth table read in {basis}, {shots} ({', '.join(result.output_names)})",
        ["input", *(f"|{output}>" for output in outputs)],
        [[f"|{state}>", *(_share_of(row, [output]) for output in outputs)] for state, row in rows.items()],
    )


def shown_truth_table(result: Result, basis: str) -> tuple[dict[str, dict[str, int]], str]:
    """Return the truth table of the shots that the result leads with, and words that say which shots those are."""
    if (leading := leading_selection(result.request)) == ALL:
        return result.truth_tables[basis], "decoded"
    shares = [circuit.selected[leading].share for circuit in result.circuits if circuit.basis == basis]
    label = SELECTIONS[leading].label.format(share=share_text(sum(shares) / len(shares)))
    return result.scores.summary(leading).truth_tables.get(basis, {}), label


def stages_of(circuit: CircuitResult, bare: CircuitResult | None = None) -> dict[str, dict[str, int]]:
    """Return a circuit's counts of outcomes, under labels that say which shots they are of."""
    stages = dict(circuit.outcomes.stages) if circuit.outcomes else {}
    for name in (CONFIDENT, QUIET):
        if (counts := circuit.selected.get(name)) and counts.shots and counts.outcomes:
            of_all = "" if circuit.accepted_share is None else " of all"
            stages[f"{name} {share_text(counts.share)}{of_all}"] = counts.outcomes
    if bare and bare.outcomes:
        stages["bare"] = bare.outcomes.raw
    return stages


def _share_of(counts: Mapping[str, int], keys: Sequence[str]) -> str:
    total = sum(counts.values())
    return percent(sum(counts.get(key, 0) for key in keys) / total) if total else "-"


def _bit_strings(length: int) -> list[str]:
    return ["".join(bits) for bits in itertools.product("01", repeat=length)]
