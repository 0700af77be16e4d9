"""A result's logical outcomes as tables: each circuit's, a gate's truth tables, or a state's tomography."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace

from hwqec.report.blocks import TextTable
from hwqec.report.numbers import estimate_text, percent, share_text
from hwqec.report.stages import Stages
from hwqec.scoring.circuit_result import CircuitResult
from hwqec.scoring.outcomes import ket
from hwqec.scoring.results import Result
from hwqec.scoring.selections import ALL, SELECTIONS, leading_selection
from hwqec.scoring.statistics import Estimate
from hwqec.scoring.tomography import StateEstimate, Tomography

_MOST_OUTCOMES_SHOWN = 16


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
            tables.append(commonest_outcomes(circuit, Stages.of(circuit, twin_of(circuit, result))))
    return tables


def twin_of(circuit: CircuitResult, result: Result) -> CircuitResult | None:
    """Find the circuit that did the same work on bare qubits."""
    name = f"bare-{circuit.name}"
    return result.bare[name] if result.bare and name in result.bare else None


def _outcome_table(circuit: CircuitResult) -> TextTable:
    outcomes = circuit.outcomes
    assert outcomes
    merges, patches = outcomes.names[: outcomes.merge_count], outcomes.names[outcomes.merge_count :]
    readouts = _bit_strings(len(patches))
    rows = []
    for stage, counts in _columns(Stages.of(circuit)).items():
        for merge in _bit_strings(len(merges)):
            rows.append([stage, *merge, *(_share_of(counts, [merge + bits]) for bits in readouts)])
    header = ["", *merges, *(f"|{ket(bits, circuit.basis or 'Z')}>" for bits in readouts)]
    return TextTable(f"{circuit.name}: logical outcomes, as shares of the shots", header, rows, 1 + len(merges))


def commonest_outcomes(circuit: CircuitResult, stages: Stages, most: int = _MOST_OUTCOMES_SHOWN) -> TextTable:
    columns, commonest = _columns(stages), stages.commonest(most)
    groups = {key: [key] for key in commonest}
    if others := {key for counts in columns.values() for key, count in counts.items() if count}.difference(commonest):
        groups["others"] = list(others)
    rows = [[label, *(_share_of(counts, keys) for counts in columns.values())] for label, keys in groups.items()]
    names = stages.names
    heading = " ".join(names) if len(names) <= 8 else f"{names[0]} to {names[-1]}"
    shots = f"{circuit.shots:,} shots"
    if circuit.accepted_share is not None:
        shots = f"accepted {share_text(circuit.accepted_share)} of {shots}"
    return TextTable(
        f"{circuit.name}: logical outcomes, as shares of the {shots}", [heading, *columns], rows, kind="grid"
    )


def _columns(stages: Stages) -> dict[str, Mapping[str, float]]:
    ideal = {"ideal": stages.ideal} if stages.ideal else {}
    return {**ideal, **{stages.labels[name]: counts for name, counts in stages.counts.items()}}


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


def _share_of(counts: Mapping[str, float], keys: Sequence[str]) -> str:
    total = sum(counts.values())
    return percent(sum(counts.get(key, 0) for key in keys) / total) if total else "-"


def _bit_strings(length: int) -> list[str]:
    return ["".join(bits) for bits in itertools.product("01", repeat=length)]
