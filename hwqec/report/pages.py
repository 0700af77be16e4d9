"""The pages of a result, a placement, a chip and a fit, as the terminal, the notebook and the report show them."""

from typing import TYPE_CHECKING

from hwqec.device.model import Device
from hwqec.report import answer, tables, wording
from hwqec.report.blocks import Block, ChipMap, Details, Line, at_a_glance, paragraph
from hwqec.report.chip_text import describe_device, parts_of
from hwqec.report.compilation import IN_SOFTWARE, drawn_steps, gate_table
from hwqec.report.outcome_tables import outcome_tables
from hwqec.scoring.results import Result

if TYPE_CHECKING:
    from hwqec.fitting.fit import Fit
    from hwqec.planning.plan import Plan
    from hwqec.planning.prediction import Predictions


def result_page(result: Result) -> list[Block]:
    """Give the answer first, and then every figure and table."""
    headline, table = answer.headline_lines(result), answer.small_table(result)
    others = [*tables.rate_tables(result), *outcome_tables(result)]
    figures = [line for line in wording.verdicts(result) if line not in headline]
    details: list[Block] = [
        *paragraph(figures + wording.explanations(result)),
        *(other for other in others if other not in table),
    ]
    return [
        Line(wording.headline(result), "title"),
        *map(Line, [wording.origin(result), *wording.tuning_lines(result.request)]),
        *paragraph(headline, "answer"),
        *table,
        *paragraph(wording.caveats(result)),
        Details("Every figure and table", details),
    ]


def plan_page(plan: "Plan", predictions: "Predictions | None" = None) -> list[Block]:
    """Show where a plan lies, and what it is predicted to give; or else its circuits."""
    choice = f", the best of {plan.candidates:,} placements" if plan.candidates > 1 else ""
    subject = plan.layout.title + wording.options_text(plan.asked)
    page: list[Block] = [Line(f"{subject} on {plan.device.name}: {len(plan.layout.qubits)} qubits{choice}", "title")]
    details: list[Block] = [*paragraph(parts_of(plan.layout))]
    if gates := plan.request.gates_done:
        details += [gate_table(gates), Line(IN_SOFTWARE)]
    details.append(tables.step_table(plan.steps))
    if gates and (drawing := drawn_steps(plan.steps)):
        details += paragraph([drawing], "verbatim")
    lines = wording.placement_lines(plan.asked) + wording.software_lines(plan.asked)
    if predictions is None:
        page += at_a_glance(tables.circuit_table(plan.circuits))
    elif not predictions.scored:
        page.append(Line("No outcome is certain, so there is no failure rate to predict."))
    else:
        page.append(Line(answer.predicted_headline(predictions), "answer"))
        details = [tables.prediction_table(predictions), *map(Line, wording.prediction_lines(predictions)), *details]
        lines += wording.measured_share_lines(plan.measured_share)
        lines += wording.tuning_lines(plan.asked) + wording.change_lines(plan.asked)
        if not all(circuit.is_fault_tolerant or circuit.is_bare for circuit in plan.circuits):
            lines.append(wording.NOT_FAULT_TOLERANT)
    return [
        *page,
        ChipMap(plan.device, plan.layout),
        *map(Line, lines),
        Details("Circuits, patches and steps", details),
    ]


def device_page(device: Device) -> list[Block]:
    return [Line(device.name, "title"), Line(describe_device(device), "verbatim"), ChipMap(device)]


def fit_page(fit: "Fit") -> list[Block]:
    return [tables.deviation_table(fit), *paragraph(wording.fit_summary(fit))]
