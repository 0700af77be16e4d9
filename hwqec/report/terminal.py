"""Results for the terminal. Everything goes through `Text`, so that no name is ever read as markup."""

from typing import TYPE_CHECKING

from rich.console import Group, RenderableType
from rich.text import Text

from hwqec.decoding.results import Result
from hwqec.decoding.selection import leads_with_quiet
from hwqec.planning.plan import Plan
from hwqec.planning.prediction import Predictions
from hwqec.report import wording
from hwqec.report.chip_text import draw_chip
from hwqec.report.compilation import IN_SOFTWARE, drawn_steps, gate_table
from hwqec.report.screen import render_table, verbatim
from hwqec.report.tables import deviation_table, prediction_table, result_tables, step_table

if TYPE_CHECKING:
    from hwqec.fitting.fit import Fit


def render_result(result: Result) -> Group:
    failures, *others = map(render_table, result_tables(result))
    heading = [
        Text(wording.headline(result), "bold"),
        Text(wording.origin(result)),
        *map(Text, wording.tuning_lines(result.request)),
    ]
    summary = [Text("\n" + "\n".join(lines), "bold")] if (lines := wording.verdicts(result)) else [Text()]
    summary += map(Text, wording.remarks(result))
    jobs = verbatim("".join(f"\nJob: {job}" for job in result.jobs))
    if leads_with_quiet(result.request):
        return Group(*heading, *summary, *others[:1], failures, *others[1:], jobs)
    return Group(*heading, failures, *summary, *others, jobs)


def render_placement(plan: Plan, predicted: Predictions) -> Group:
    choice = f", the best of {plan.candidates:,} placements" if plan.candidates > 1 else ""
    subject = plan.layout.title + wording.options_text(plan.asked)
    title = f"{subject} on {plan.device.name}: {len(plan.layout.qubits)} qubits{choice}\n"
    steps: list[RenderableType] = [render_table(step_table(plan.steps))] if plan.steps else []
    if gates := plan.request.gates_done:
        steps = [
            render_table(gate_table(gates)),
            Text(IN_SOFTWARE),
            *steps,
            verbatim(f"\n{drawn_steps(plan.steps)}".rstrip()),
        ]
    lines = (
        wording.prediction_lines(predicted)
        + wording.measured_share_lines(plan.measured_share)
        + wording.tuning_lines(plan.asked)
    )
    lines += wording.change_lines(plan.asked)
    if not all(circuit.is_fault_tolerant or circuit.is_bare for circuit in plan.circuits):
        lines.append(wording.NOT_FAULT_TOLERANT)
    predictions: list[RenderableType] = [render_table(prediction_table(predicted)), *map(Text, lines)]
    if not predicted.scored:
        predictions = [Text("\nNo outcome is certain, so there is no failure rate to predict.")]
    return Group(Text(title, "bold"), draw_chip(plan.device, plan.layout), *steps, *predictions)


def render_fit(fit: "Fit") -> Group:
    return Group(render_table(deviation_table(fit)), Text(), *map(Text, wording.fit_summary(fit)))
