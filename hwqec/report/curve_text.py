"""A sweep's or a study's points and fits for the terminal."""

from collections import defaultdict

from rich.console import Group
from rich.text import Text

from hwqec.base.files import Json
from hwqec.decoding.statistics import Estimate
from hwqec.report.screen import render_table, verbatim
from hwqec.report.tables import TextTable
from hwqec.report.wording import estimate_text, share_text, with_interval
from hwqec.sweeps.curves import Curves
from hwqec.sweeps.fits import ONE_ROUND_COUNT

_DERIVED = ("experiment", "detectors", "total_rounds", "n", "k", "fault_distance")
_ONE_ROUND_COUNT_CAVEAT = ", BIASED: from one number of rounds, with preparation and readout counted as rounds"


def render_curves(curves: Curves) -> Group:
    heading, tables = curve_tables(curves)
    return Group(
        Text(heading, "bold"), *map(render_table, tables), verbatim(f"\nCSV: {curves.csv}\nPlot: {curves.plot}")
    )


def curve_tables(curves: Curves) -> tuple[str, list[TextTable]]:
    """A heading with all that the points share, then their rates and the fits."""
    labels = [point.shown_labels | {"decoder": point.decoder} for point in curves.points]
    hidden = (*_DERIVED, "distance" if "code" in labels[0] else "p")
    keys = [key for key in _varying(labels) if key not in hidden]
    settings = labels[0] | curves.options
    shared = [f"{k} {_cell(value)}" for k, value in settings.items() if k not in (*hidden, *keys) and value is not None]
    raw = any(point.raw_rate for point in curves.points)
    rows = []
    for own, point in zip(labels, curves.points, strict=True):
        rates = [point.raw_rate, point.rate] if raw else [point.rate]
        rows.append([*(_cell(own.get(key, "")) for key in keys), f"{point.shots:,}", *map(with_interval, rates)])
    title = f"{'SIMULATED' if curves.simulated else 'Measured'} failures, with 95% intervals"
    tables = [TextTable(title, [*keys, "shots", *["undecoded"] * raw, "decoded"], rows, len(keys))]
    quiet_rows = []
    for row, point in zip(rows, curves.points, strict=True):
        if "code" not in point.labels and (quiet := point.selected("quiet")):
            quiet_rows.append(
                [*row[: len(keys)], share_text(quiet.share), f"{quiet.shots:,}", with_interval(quiet.rate)]
            )
    if quiet_rows:
        header = [*keys, "share quiet", "shots quiet", "among those"]
        tables.append(TextTable("Failures among the quiet shots", header, quiet_rows, len(keys)))
    for name, fits in curves.fits.items():
        if name == "bounds":
            tables += _bound_tables(fits, [key for key in keys if key not in ("state", "basis")])
        else:
            tables += _fit_tables(name.replace("_", " ").capitalize(), fits)
    return f"{labels[0]['experiment']}: {', '.join(shared)}", tables


def _bound_tables(bounds: list[Json], keys: list[str]) -> list[TextTable]:
    def cell(row: Json, name: str, share: float | None = None) -> str:
        figure = Estimate.of(row[f"{name}_bound"], row[f"{name}_interval"])
        return "-" if figure is None else estimate_text(figure) + (f" on {share_text(share)}" if share else "")

    rows = []
    for row in bounds:
        quiet = row["quiet"]
        figures = [
            cell(row, "fidelity"),
            cell(quiet, "fidelity", quiet["share"]),
            cell(quiet, "witness", quiet["witness_share"]),
        ]
        rows.append([*(_cell(row.get(key, "")) for key in keys), *figures])
    header = [*keys, "all shots", "quiet shots", "witness"]
    return [TextTable("Fidelity bounds, with 95% intervals", header, rows, len(keys))] if rows else []


def _fit_tables(title: str, fits: list[Json]) -> list[TextTable]:
    """Figures that rest on one number of rounds are another quantity, and get a table of their own."""
    if not fits:
        return []
    *labels, value, _ = fits[0]
    keys = [key for key in labels if key in _varying(fits) or key in ("distances", "code", "codes")]
    keys = [key for key in keys if key != ONE_ROUND_COUNT]
    rows_by_title = defaultdict(list)
    for fit in fits:
        scale, unit = (100, "%") if value == "error_per_round" else (1, "")
        middle, low, high = (f"{scale * number:.3g}" for number in (fit[value], *fit["interval"]))
        figure = f"{middle}{unit} [{low}, {high}]"
        caveat = _ONE_ROUND_COUNT_CAVEAT if fit.get(ONE_ROUND_COUNT) else ""
        rows_by_title[title + caveat].append([*(_cell(fit.get(key, "")) for key in keys), figure])
    return [TextTable(own, [*keys, value.replace("_", " ")], rows, len(keys)) for own, rows in rows_by_title.items()]


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return " to ".join(map(str, value)) if isinstance(value, list) else str(value)


def _varying(rows: list[Json]) -> list[str]:
    return [key for key in rows[0] if any(row.get(key) != rows[0][key] for row in rows)]
