"""Quotes and submissions for the terminal."""

from dataclasses import replace

from rich.console import Group, RenderableType
from rich.text import Text

from hwqec.hardware.ledger import FINAL, Ledger
from hwqec.hardware.quote import SEEN_SCALE_SOURCE, Quote
from hwqec.planning.outlook import Outlook
from hwqec.report import wording
from hwqec.report.chip_text import draw_chip
from hwqec.report.screen import render_table, verbatim
from hwqec.report.tables import TextTable, prediction_table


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
        *map(render_table, forecast_tables(quote)),
        *map(Text, ["", *forecast_lines(quote), ""]),
        Text(f"{quote.executions:,} shots in all, as {jobs}, with a rep delay of {quote.rep_delay * 1e3:g} ms"),
        Text(f"Estimated QPU time: {wording.seconds_text(quote.qpu_seconds)}", "bold"),
    )


def forecast_tables(quote: Quote) -> list[TextTable]:
    tables = [prediction_table(quote.predictions)]
    if quote.forecast:
        noises = {"as calibrated": tables[0], _noise_expected(quote): prediction_table(quote.forecast)}
        tables = [replace(table, title=f"{table.title}, {noise}") for noise, table in noises.items()]
    return [table for table in (*tables, *_outlook_tables(quote)) if table.rows]


def _outlook_tables(quote: Quote) -> list[TextTable]:
    named = [(setting, outlook) for setting, outlooks in quote.outlooks.items() for outlook in outlooks]
    figures = [_figure_row(setting, outlook, quote.shots) for setting, outlook in named]
    claims = [_claim_row(setting, outlook, quote) for setting, outlook in named if outlook.level]
    title = f"What {quote.shots:,} shots a circuit would give, SIMULATED {_noise_expected(quote)}"
    header = ["claim", "shots", "chance to show it", "shots needed", "QPU time"]
    return [
        TextTable(title, ["figure", "shots", "expect", "a typical run's 95% interval"], figures, 2),
        TextTable("The claim, and the shots a circuit that show it nine times in ten", header, claims, 2),
    ]


def _figure_row(setting: str, outlook: Outlook, shots: int) -> list[str]:
    is_rate = outlook.name.startswith("failures")  # its name has the circuit's, and so the setting

    def spelled(value: float) -> str:
        return wording.percent(max(value, 0)) if is_rate else f"{value:.3f}"

    kept = f"{outlook.share * shots:,.0f} kept ({wording.share_text(outlook.share)})"
    interval = outlook.typical_interval(shots)
    return [
        f"{setting}: {outlook.name}" if setting and not is_rate else outlook.name,
        "all" if outlook.of == "all" else kept,
        spelled(outlook.predicted.value),
        " to ".join(map(spelled, interval)) if interval else "too few shots",
    ]


def _claim_row(setting: str, outlook: Outlook, quote: Quote) -> list[str]:
    claim, needed = f"{outlook.name} > {outlook.level:.3g}", outlook.shots_needed
    return [
        f"{setting}: {claim}" if setting else claim,
        outlook.of,
        f"{outlook.chance_to_clear(quote.shots):.0%}",
        f"{needed:,}" if needed else "none will do",
        wording.seconds_text(quote.qpu_seconds_for(needed)),
    ]


def _noise_expected(quote: Quote) -> str:
    return f"with noise x{quote.forecast.scale:g}" if quote.forecast else "under the fit"


def forecast_lines(quote: Quote) -> list[str]:
    lines = wording.tuning_lines(quote.request) + wording.prediction_lines(quote.predictions)
    lines += wording.measured_share_lines(quote.measured_share) + wording.change_lines(quote.request)
    if forecast := quote.forecast:
        lines += wording.prediction_lines(forecast, f"With noise x{forecast.scale:g},")
        lines.append(
            f"Expect the worse figures: {forecast.scale:g} is {SEEN_SCALE_SOURCE}. A pilot run and --fit tell more."
        )
    return lines


def render_ledger(ledger: Ledger) -> Group:
    rows = []
    for part in ledger.parts:
        estimate = wording.seconds_text(part.estimated_seconds)
        charge = wording.charge_text(part.charged_resource_units, part.charged_seconds)
        rows.append([part.job_id or "-", part.status, f"{part.shots * len(part.circuits):,}", estimate, charge])
    table = TextTable(
        f"{ledger.folder} on {ledger.backend}", ["IBM job", "status", "shots", "estimated", "charged"], rows
    )
    notes = [Text(f"{part.job_id or part.tag}: {part.reason}") for part in ledger.parts if part.reason]
    if any(part.missing for part in ledger.parts):
        notes.append(verbatim(f"To send what is missing, run the same command with --out {ledger.out}"))
    elif any(part.status == "DONE" or part.status not in FINAL for part in ledger.parts):
        notes.append(verbatim(f"Collect it with: hwqec fetch {ledger.folder}"))
    return Group(render_table(table), *notes)
