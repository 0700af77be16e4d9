"""A result at a glance: one headline figure, its verdict, and one small table."""

from typing import TYPE_CHECKING

from hwqec.report import wording
from hwqec.report.blocks import Block, TextTable, at_a_glance
from hwqec.report.numbers import estimate_text, percent, share_text, with_interval
from hwqec.report.outcome_tables import commonest_outcomes, twin_of
from hwqec.report.stages import Stages
from hwqec.report.tables import can_select, failure_table, firing_table, selection_table
from hwqec.scoring.figures import Figure
from hwqec.scoring.formulas import SUCCESS_RATE
from hwqec.scoring.results import Result
from hwqec.scoring.selections import ALL, KEPT, QUIET, WITNESS, leading_selection
from hwqec.scoring.statistics import Rate
from hwqec.surgery.gallery import is_of_programs

if TYPE_CHECKING:
    from hwqec.planning.prediction import Predictions

_MOST_OUTCOMES = 8


def headline_lines(result: Result) -> list[str]:
    """Give the leading figure on the leading shots, what it claims, and how it compares with bare qubits."""
    selection, scores = leading_selection(result.request), result.scores
    if not scores.leading():
        has_outcomes = any(circuit.outcomes for circuit in result.circuits)
        return ["No outcome is certain, so the outcomes are the result" if has_outcomes else "There is no observable"]
    if not (figure := scores.leading(selection)):
        lines = [f"Some circuit kept no {selection} shot, so there is no figure on those"]
    else:
        lines = [_failures_text(figure).capitalize() if figure.kind == SUCCESS_RATE else wording.figure_line(figure)]
    if (witness := scores.leading(WITNESS)) and witness.claim and not (figure and figure.shows_claim):
        lines.append(
            f"The witness, {wording.shots_text(WITNESS, witness.share)} of the shots{wording.verdict_of(witness, ',')}"
        )
    return lines + wording.verdicts_against_bare(result, [selection])


def predicted_headline(predictions: "Predictions", how: str = "SIMULATED") -> str:
    """Give the figure that a run would lead with, or else how often faults would flip an outcome."""
    scores = predictions.scores
    if figure := scores.leading(leading_selection(predictions.request)) or scores.leading():
        return f"{how}: {_failures_text(figure) if figure.kind == SUCCESS_RATE else wording.figure_text(figure)}"
    flips = _mean([prediction.flips for _, prediction in predictions.scored])
    return f"{how}: faults flip an outcome in {with_interval(flips)} of all shots"


def _failures_text(success: Figure) -> str:
    name, shots = (
        "mean failures" if success.terms[1:] else "failures",
        wording.shots_text(success.selection, success.share),
    )
    return f"{name}, {shots}: {with_interval(_mean([term.rate for term in success.terms]))}"


def _mean(rates: list[Rate]) -> Rate:
    return Rate.pooled(rates, [1 / rate.shots for rate in rates]) if rates[1:] else rates[0]


def small_table(result: Result) -> list[Block]:
    """Give the one table that goes with the headline, and any that `--keep` or an import's `--fit` asked for."""
    asked_for = [firing_table(result)]
    if KEPT in result.scores.selections and not result.scores.formulas:
        asked_for.append(selection_table(result, KEPT))
    return _leading_table(result) + [block for table in asked_for if table.rows for block in at_a_glance(table)]


def _leading_table(result: Result) -> list[Block]:
    circuits, selection = result.circuits, leading_selection(result.request)
    if is_of_programs(result.request) and circuits[1:]:
        return at_a_glance(_table_of_programs(result))
    is_about_outcomes = is_of_programs(result.request) or not result.scores.leading()
    if is_about_outcomes and circuits[0].outcomes and not circuits[1:]:
        stages = Stages.of(circuits[0], twin_of(circuits[0], result)).leading(selection)
        return [commonest_outcomes(circuits[0], stages, _MOST_OUTCOMES)]
    if result.scores.formulas or result.comparison:
        return [_figure_table(result)]
    is_selected = selection != ALL and any(map(can_select, circuits))
    return at_a_glance(selection_table(result, selection) if is_selected else failure_table(circuits, brief=True))


def _figure_table(result: Result) -> TextTable:
    """Set the leading figure of each selection beside that of bare qubits, with the verdicts on the encoded ones."""
    scores, comparison, leading = result.scores, result.comparison, leading_selection(result.request)
    names = sorted(scores.selections, key=lambda name: (name != leading, name == ALL))
    sides = [
        ("all shots" if name == ALL else name, scores.leading(name), name)
        for name in names
        if scores.formulas or name != WITNESS
    ]
    if result.bare:
        bare = result.bare.scores
        sides += [("bare, read once", bare.leading(), ""), ("bare, agreeing", bare.leading(QUIET), "")]
    rows = []
    for label, figure, name in sides:
        cells = [share_text(figure.share), estimate_text(figure.estimate)] if figure else ["-", "-"]
        against = comparison and comparison.selected.get(name)
        verdicts = [against.one_reading.encoding, against.two_readings.encoding] if against else ["", ""]
        rows.append([label, *cells, *verdicts * bool(comparison)])
    figure, shots = scores.leading(), result.circuits[0].shots
    header = ["shots", "share", figure.name if figure else "", *["vs read once", "vs agreeing"] * bool(comparison)]
    return TextTable(f"Of {shots:,} shots a circuit, with 95% intervals", header, rows)


def _table_of_programs(result: Result) -> TextTable:
    selection, rows = leading_selection(result.request), []
    can_fail = any(circuit.failures is not None for circuit in result.circuits)
    for circuit in result.circuits:
        counts, stages = circuit.selected[selection], Stages.of(circuit).leading(selection)
        seen, ideal = stages.counts.get(selection if selection != ALL else "decoded"), stages.ideal or {}
        likeliest = max(seen, key=seen.__getitem__) if seen and counts.shots else None
        cells = (
            [likeliest, percent(seen[likeliest] / counts.shots), percent(ideal.get(likeliest, 0)) if ideal else "-"]
            if seen and likeliest
            else ["-"] * 3
        )
        rows.append([circuit.name, share_text(counts.share), *[with_interval(counts.rate)] * can_fail, *cells])
    header = ["circuit", selection if selection != ALL else "accepted", *["failures"] * can_fail]
    header += ["commonest", "its share", "ideal"]
    return TextTable(f"Of {result.circuits[0].shots:,} shots a circuit, with 95% intervals", header, rows)
