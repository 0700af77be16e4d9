"""The pages of a quote and of a submission."""

from dataclasses import replace

from hwqec.hardware.ledger import FINAL, Ledger
from hwqec.hardware.quote import Quote
from hwqec.report import wording
from hwqec.report.blocks import Block, ChipMap, Details, Line, TextTable, at_a_glance, paragraph
from hwqec.report.chip_text import parts_of
from hwqec.report.curve_text import fit_tables
from hwqec.report.numbers import charge_text, percent, seconds_text, share_text, with_interval
from hwqec.report.tables import prediction_table
from hwqec.scoring.figures import Figure
from hwqec.scoring.formulas import FAILURES
from hwqec.scoring.selections import ALL

_MOST_ROWS = 6


def quote_page(quote: Quote) -> list[Block]:
    """Give the cost and what to expect for it, and then the placement and every prediction."""
    subject = quote.layout.title if quote.layout else "A sweep"
    details: list[Block] = (
        [ChipMap(quote.device, quote.layout), *map(Line, parts_of(quote.layout))] if quote.layout else []
    )
    details += [*_prediction_tables(quote), *paragraph(_prediction_lines(quote))]
    figures, claims = _outlook_tables(quote)
    curves = fit_tables(quote.fits, f", SIMULATED {_noise_expected(quote)}")
    jobs = "one job" if len(quote.shares) == 1 else f"a batch of {len(quote.shares)} jobs"
    pack = quote.circuits[0].pack
    work = f"{quote.executions:,} " + (f"executions, in packs of {pack} shots" if pack > 1 else "shots in all")
    return [
        Line(f"{subject} on {quote.device.name}", "title"),
        Line(f"{work}, as {jobs}, with a rep delay of {quote.rep_delay * 1e3:g} ms"),
        *paragraph([f"Estimated QPU time: {seconds_text(quote.qpu_seconds)}"], "answer"),
        *_dry_run_lines(quote),
        *(curves or at_a_glance(figures, _MOST_ROWS)),
        *at_a_glance(claims, _MOST_ROWS),
        _yield_table(quote),
        *paragraph(_caveats(quote)),
        Details("The placement and every prediction", [figures] * bool(curves) + details),
    ]


def _dry_run_lines(quote: Quote) -> list[Line]:
    if not (dry_run := quote.dry_run):
        return []
    is_priced = dry_run.resource_units is not None or dry_run.qpu_seconds is not None
    price = (
        f"would charge {charge_text(dry_run.resource_units, dry_run.qpu_seconds)}" if is_priced else "gives no price"
    )
    return [Line(f"IBM accepts it in a dry run on {dry_run.backend}, and {price}. Nothing was spent.", "answer")]


def _yield_table(quote: Quote) -> TextTable:
    rows = [
        [
            entry.selection,
            share_text(entry.share),
            with_interval(entry.failures),
            f"{entry.kept_per_second:,.3g}" if entry.kept_per_second < 100 else f"{entry.kept_per_second:,.0f}",
        ]
        for entry in (quote.yields() if quote.confident else ())
    ]
    title = f"What a second of QPU time buys, SIMULATED {_noise_expected(quote)}"
    return TextTable(title, ["shots", "share", "failures", "kept a second"], rows)


def _prediction_tables(quote: Quote) -> list[TextTable]:
    if not quote.forecast:
        return [prediction_table(quote.predictions)]
    noises = {"as calibrated": quote.predictions, _noise_expected(quote): quote.forecast}
    tables = {noise: prediction_table(predictions) for noise, predictions in noises.items()}
    return [replace(table, title=f"{table.title}, {noise}") for noise, table in tables.items()]


def _outlook_tables(quote: Quote) -> list[TextTable]:
    named = [(setting, figure) for setting, figures in quote.outlooks.items() for figure in figures]
    named = [
        (setting, figure) for setting, figure in named if figure.selection == ALL or quote.predictions.has_detectors
    ]
    expected = [_figure_row(setting, figure, quote.shots) for setting, figure in named]
    claims = [_claim_row(setting, figure, quote) for setting, figure in named if figure.claim]
    title = f"What {quote.shots:,} shots a circuit would give, SIMULATED {_noise_expected(quote)}"
    header = ["claim", "shots", "chance to show it", "shots needed", "QPU time"]
    return [
        TextTable(title, ["figure", "shots", "expect", "a typical run's 95% interval"], expected, 2),
        TextTable("The claim, and the shots a circuit that show it nine times in ten", header, claims, 2),
    ]


def _figure_row(setting: str, figure: Figure, shots: int) -> list[str]:
    is_rate = figure.kind == FAILURES  # its name has the circuit's, and so the setting

    def spelled(value: float) -> str:
        return percent(max(value, 0)) if is_rate else f"{value:.3f}"

    name = f"{setting}: {figure.name}" if setting and not is_rate else figure.name
    kept = f"{figure.share * shots:,.0f} kept ({share_text(figure.share)})"
    cells = [name, "all" if figure.selection == ALL and figure.share == 1 else kept]
    if not figure.can_foretell:
        return [*cells, "-", "too few simulated to tell"]
    interval = figure.typical_interval(shots)
    return [
        *cells,
        spelled(figure.estimate.value),
        " to ".join(map(spelled, interval)) if interval else "too few shots",
    ]


def _claim_row(setting: str, figure: Figure, quote: Quote) -> list[str]:
    claim, needed = f"{figure.name} > {figure.threshold:.3g}", figure.shots_needed
    return [
        f"{setting}: {claim}" if setting else claim,
        figure.selection,
        f"{figure.chance_to_clear(quote.shots):.0%}",
        f"{needed:,}" if needed else "none will do",
        seconds_text(quote.qpu_seconds_for(needed)),
    ]


def _noise_expected(quote: Quote) -> str:
    return f"under {quote.forecast.noise} noise" if quote.forecast else "under the fit"


def _prediction_lines(quote: Quote) -> list[str]:
    forecast = (
        wording.prediction_lines(quote.forecast, f"Under {quote.forecast.noise} noise,") if quote.forecast else []
    )
    return wording.prediction_lines(quote.predictions) + forecast


def _caveats(quote: Quote) -> list[str]:
    lines = wording.tuning_lines(quote.request) + wording.placement_lines(quote.request)
    lines += wording.measured_share_lines(quote.measured_share) + wording.change_lines(quote.request)
    lines += [f"{quote.forecast.source} A pilot run and --fit tell more."] if quote.forecast else []
    return [*lines, quote.advice] if quote.advice else lines


def ledger_page(ledger: Ledger) -> list[Block]:
    rows = []
    for part in ledger.parts:
        estimate = seconds_text(part.estimated_seconds)
        charge = charge_text(part.charged_resource_units, part.charged_seconds)
        rows.append([part.job_id or "-", part.status, f"{part.shots * len(part.circuits):,}", estimate, charge])
    header = ["IBM job", "status", "executions", "estimated", "charged"]
    page: list[Block] = [TextTable(f"{ledger.folder} on {ledger.backend}", header, rows)]
    page += [Line(f"{part.job_id or part.tag}: {part.reason}") for part in ledger.parts if part.reason]
    if any(part.missing for part in ledger.parts):
        page.append(Line(f"To send what is missing, run the same command with --out {ledger.out}", "verbatim"))
    elif any(part.status == "DONE" or part.status not in FINAL for part in ledger.parts):
        page.append(Line(f"Collect it with: hwqec fetch {ledger.folder}", "verbatim"))
    return page
