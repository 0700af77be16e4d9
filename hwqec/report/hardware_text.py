"""Quotes and submissions for the terminal."""

from rich.console import Group, RenderableType
from rich.text import Text

from hwqec.hardware.ledger import FINAL, Ledger
from hwqec.hardware.quote import Quote
from hwqec.report.chip_text import draw_chip
from hwqec.report.tables import TextTable, prediction_table
from hwqec.report.terminal import render_table
from hwqec.report.wording import charge_text, seconds_text


def render_quote(quote: Quote) -> Group:
    parts: list[RenderableType] = []
    if quote.layout:
        parts += [
            Text(f"{quote.layout.title} on {quote.device.name}\n", "bold"),
            draw_chip(quote.device, quote.layout),
        ]
    jobs = "one job" if len(quote.shares) == 1 else f"a batch of {len(quote.shares)} jobs"
    return Group(
        *parts,
        render_table(prediction_table(quote.circuits, quote.predicted)),
        Text("Real shots have failed about twice as often as this model predicts.\n"),
        Text(f"{quote.executions:,} shots in all, as {jobs}, with a rep delay of {quote.rep_delay * 1e3:g} ms"),
        Text(f"Estimated QPU time: {seconds_text(quote.qpu_seconds)}", "bold"),
    )


def render_ledger(ledger: Ledger) -> Group:
    rows = [
        [
            part.job_id or "-",
            part.status,
            f"{part.shots * len(part.circuits):,}",
            seconds_text(part.estimated_seconds),
            charge_text(part.charged_resource_units, part.charged_seconds),
        ]
        for part in ledger.parts
    ]
    table = TextTable(
        f"{ledger.folder} on {ledger.backend}", ["IBM job", "status", "shots", "estimated", "charged"], rows
    )
    notes = [f"{part.job_id or part.tag}: {part.reason}" for part in ledger.parts if part.reason]
    if any(part.missing for part in ledger.parts):
        notes.append(f"To send what is missing, run the same command with --out {ledger.out}")
    elif any(part.status == "DONE" or part.status not in FINAL for part in ledger.parts):
        notes.append(f"Collect it with: hwqec fetch {ledger.folder}")
    return Group(render_table(table), *map(Text, notes))
