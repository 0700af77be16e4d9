"""Results for the terminal. Everything goes through `Text`, so that no name is ever read as markup."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from rich.console import Group, RenderableType
from rich.text import Text

from hwqec.decoding.results import Result
from hwqec.decoding.statistics import Rate
from hwqec.planning.plan import Plan
from hwqec.planning.prediction import predicted_bound
from hwqec.report.chip_text import draw_chip
from hwqec.report.screen import render_table, verbatim
from hwqec.report.tables import deviation_table, prediction_table, result_tables, step_table
from hwqec.report.wording import (
    NOT_FAULT_TOLERANT,
    fit_summary,
    headline,
    options_text,
    origin,
    prediction_lines,
    remarks,
    tuning_lines,
    verdicts,
)

if TYPE_CHECKING:
    from hwqec.fitting.fit import Fit


def render_result(result: Result) -> Group:
    failures, *outcomes = map(render_table, result_tables(result))
    parts: list[RenderableType] = [
        Text(headline(result), "bold"),
        Text(origin(result)),
        *map(Text, tuning_lines(result.request)),
        failures,
    ]
    if lines := verdicts(result):
        parts.append(Text("\n" + "\n".join(lines), "bold"))
    parts += map(Text, remarks(result))
    return Group(*parts, *outcomes, verbatim("".join(f"\nJob: {job}" for job in result.jobs)))


def render_placement(plan: Plan, predicted: Mapping[str, Rate]) -> Group:
    choice = f", the best of {plan.candidates:,} placements" if plan.candidates > 1 else ""
    subject = plan.layout.title + options_text(plan.asked)
    title = f"{subject} on {plan.device.name}: {len(plan.layout.qubits)} qubits{choice}\n"
    steps = [render_table(step_table(plan.steps))] if plan.steps else []
    predictions: list[RenderableType] = [render_table(prediction_table(plan.circuits, predicted))]
    predictions += map(
        Text, prediction_lines(predicted_bound(plan.asked, plan.circuits, predicted), plan.measured_share)
    )
    predictions += map(Text, tuning_lines(plan.asked))
    if not all(circuit.is_fault_tolerant for circuit in plan.circuits):
        predictions.append(Text(NOT_FAULT_TOLERANT))
    if any(circuit.probes for circuit in plan.circuits):
        predictions.append(Text("Where the state's outcome is random, a failure is a flip of it."))
    if not predicted:
        predictions = [Text("\nNo outcome is certain, so there is no failure rate to predict.")]
    return Group(Text(title, "bold"), draw_chip(plan.device, plan.layout), *steps, *predictions)


def render_fit(fit: "Fit") -> Group:
    return Group(render_table(deviation_table(fit)), Text(), *map(Text, fit_summary(fit)))
