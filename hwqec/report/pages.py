"""The pages of a result, a placement, a chip and a fit, as the terminal, the notebook and the report show them."""

from typing import TYPE_CHECKING

from hwqec.device.model import Device
from hwqec.report import tables, wording
from hwqec.report.blocks import Block, ChipMap, Line, paragraph
from hwqec.report.chip_text import describe_device
from hwqec.report.compilation import IN_SOFTWARE, drawn_steps, gate_table
from hwqec.scoring.results import Result

if TYPE_CHECKING:
    from hwqec.fitting.fit import Fit
    from hwqec.planning.plan import Plan
    from hwqec.planning.prediction import Predictions


def result_page(result: Result) -> list[Block]:
    return [
        Line(wording.headline(result), "title"),
        *map(Line, [wording.origin(result), *wording.tuning_lines(result.request)]),
        *paragraph(wording.verdicts(result), "answer"),
        *map(Line, wording.remarks(result)),
        *tables.rate_tables(result),
        *tables.outcome_tables(result),
    ]


def plan_page(plan: "Plan", predictions: "Predictions | None" = None) -> list[Block]:
    """Show where a plan lies and what its steps are; and then its predictions, or else its circuits."""
    choice = f", the best of {plan.candidates:,} placements" if plan.candidates > 1 else ""
    subject = plan.layout.title + wording.options_text(plan.asked)
    page: list[Block] = [
        Line(f"{subject} on {plan.device.name}: {len(plan.layout.qubits)} qubits{choice}", "title"),
        ChipMap(plan.device, plan.layout),
    ]
    if gates := plan.request.gates_done:
        page += [gate_table(gates), Line(IN_SOFTWARE)]
    page += [tables.step_table(plan.steps), *map(Line, wording.placement_lines(plan.asked))]
    if gates and (drawing := drawn_steps(plan.steps)):
        page += paragraph([drawing], "verbatim")
    if predictions is None:
        return [*page, tables.circuit_table(plan.circuits)]
    if not predictions.scored:
        return [*page, *paragraph(["No outcome is certain, so there is no failure rate to predict."])]
    lines = wording.prediction_lines(predictions) + wording.measured_share_lines(plan.measured_share)
    lines += wording.tuning_lines(plan.asked) + wording.change_lines(plan.asked)
    if not all(circuit.is_fault_tolerant or circuit.is_bare for circuit in plan.circuits):
        lines.append(wording.NOT_FAULT_TOLERANT)
    return [*page, tables.prediction_table(predictions), *map(Line, lines)]


def device_page(device: Device) -> list[Block]:
    return [Line(device.name, "title"), Line(describe_device(device), "verbatim"), ChipMap(device)]


def fit_page(fit: "Fit") -> list[Block]:
    return [tables.deviation_table(fit), *paragraph(wording.fit_summary(fit))]
