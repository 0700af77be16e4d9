"""A sweep's or a study's page: its points, and what is fitted to them."""

from collections import defaultdict
from collections.abc import Mapping

from hwqec.base.files import Json
from hwqec.report.blocks import Block, Details, Line, TextTable, at_a_glance
from hwqec.report.numbers import estimate_text, share_text, with_interval
from hwqec.scoring.selections import ALL, SELECTIONS, leading_selection
from hwqec.scoring.statistics import Estimate
from hwqec.sweeps.curves import Curves
from hwqec.sweeps.fits import ONE_ROUND_COUNT

_DERIVED = ("experiment", "detectors", "total_rounds", "n", "k", "fault_distance")
_TITLES = {
    "errors_per_round": "Error per round of all shots, with 95% intervals",
    "suppression": "Suppression factor Lambda, by which the error falls for 2 more in distance",
    "factor": "Lambda",
}
_ONE_ROUND_COUNT_CAVEAT = ", BIASED: from one number of rounds, with preparation and readout counted as rounds"


def curves_page(curves: Curves) -> list[Block]:
    """Show a title with all that the points share, and what is fitted to them. Their own rates follow."""
    if not curves.points:
        return [Line("No points yet.", "title")]
    labels = [point.shown_labels | {"decoder": point.decoder} for point in curves.points]
    hidden = (*_DERIVED, "distance" if "code" in labels[0] else "p")
    keys = [key for key in _varying(labels) if key not in hidden]
    settings = labels[0] | curves.options
    shared = [f"{k} {_cell(value)}" for k, value in settings.items() if k not in (*hidden, *keys) and value is not None]
    raw = any(point.raw_rate for point in curves.points)
    rows = []
    for shown, point in zip(labels, curves.points, strict=True):
        rates = [point.raw_rate, point.rate] if raw else [point.rate]
        rows.append([*(_cell(shown.get(key, "")) for key in keys), f"{point.shots:,}", *map(with_interval, rates)])
    title = f"{'SIMULATED' if curves.simulated else 'Measured'} failures, with 95% intervals"
    tables = {ALL: TextTable(title, [*keys, "shots", *["undecoded"] * raw, "decoded"], rows, len(keys))}
    for name in (name for name, selection in SELECTIONS.items() if not selection.supports_claims):
        selected = []
        for row, point in zip(rows, curves.points, strict=True):
            if "code" not in point.labels and point.labels.get("detectors") != 0 and (counts := point.selected(name)):
                cells = [share_text(counts.share), f"{counts.shots:,}", with_interval(counts.rate)]
                selected.append([*row[: len(keys)], *cells])
        header = [*keys, f"share {name}", f"shots {name}", "among those"]
        tables[name] = TextTable(f"Failures among the {name} shots", header, selected, len(keys))
    settings_keys = [key for key in keys if key not in ("state", "basis")]
    answers = fit_tables(curves.fits) + _figure_tables(curves.fits.get("figures", []), settings_keys)
    if comparisons := curves.fits.get("comparisons"):
        answers.append(_comparison_table(comparisons, curves.options, [key for key in settings_keys if key != "bare"]))
    selections = {
        leading_selection(curves.options | point.labels) for point in curves.points if "code" not in point.labels
    }
    leading = selections.pop() if len(selections) == 1 else ALL
    if not answers or (leading != ALL and not curves.fits.get("figures")):
        answers.insert(0, tables.pop(leading if tables[leading].rows else ALL))
    shots = " to ".join(dict.fromkeys(f"{end(point.shots for point in curves.points):,}" for end in (min, max)))
    origin = "SIMULATED" if curves.simulated else "Measured"
    if curves.backend:
        origin += f" {'for' if curves.simulated else 'on'} {curves.backend}"
    return [
        Line(f"{labels[0]['experiment']}: {', '.join(shared)}", "title"),
        Line(f"{origin}: {len(curves.points):,} points of {shots} shots"),
        *(block for table in answers for block in at_a_glance(table)),
        Details("Every point", list(tables.values())),
    ]


def fit_tables(fits: Mapping[str, list[Json]], how: str = "") -> list[TextTable]:
    """Tabulate what was fitted to curves. The figures and comparisons of single settings are no such fits."""
    fitted = {name: rows for name, rows in fits.items() if name not in ("figures", "comparisons", "bounds")}
    titles = {name: _TITLES.get(name, name.replace("_", " ").capitalize()) + how for name in fitted}
    return [table for name, rows in fitted.items() for table in _fit_tables(titles[name], rows)]


def _figure_tables(figures: list[Json], keys: list[str]) -> list[TextTable]:
    """Give each kind of figure a table, with a row for each setting and a column for each selection."""
    by_kind: dict[str, dict[tuple[str, ...], dict[str, str]]] = defaultdict(lambda: defaultdict(dict))
    for figure in figures:
        cell = estimate_text(Estimate(figure["value"], figure["interval"]))
        cell += "" if figure["selection"] == ALL else f" on {share_text(figure['share'])}"
        by_kind[figure["figure"]][tuple(_cell(figure.get(key, "")) for key in keys)][figure["selection"]] = cell
    tables = []
    for kind, settings in by_kind.items():
        names = [name for name in SELECTIONS if any(name in cells for cells in settings.values())]
        rows = [[*setting, *(cells.get(name, "-") for name in names)] for setting, cells in settings.items()]
        title = f"{kind.replace('_', ' ').capitalize()}, with 95% intervals"
        tables.append(TextTable(title, [*keys, *(f"{name} shots" for name in names)], rows, len(keys)))
    return tables


def _comparison_table(comparisons: list[Json], options: Json, keys: list[str]) -> TextTable:
    rows = []
    for comparison in comparisons:
        selection = leading_selection(options | comparison)
        verdicts = [comparison[selection][rival]["encoding"] for rival in ("one_reading", "two_readings")]
        rows.append([*(_cell(comparison.get(key, "")) for key in keys), selection, *verdicts])
    header = [*keys, "encoded shots", "against one reading", "against readings that agree"]
    title = f"How encoding did against bare qubits, in the {comparisons[0]['figure']} of the shots kept"
    return TextTable(title, header, rows, len(keys) + 1)


def _fit_tables(title: str, fits: list[Json]) -> list[TextTable]:
    """Tabulate fitted figures. Those from one number of rounds are another quantity, and get their own table."""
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
        figure += _remark_on(fit.get("distances"))
        rows_by_title[title + caveat].append([*(_cell(fit.get(key, "")) for key in keys), figure])
    return [
        TextTable(name, [*keys, _TITLES.get(value, value.replace("_", " "))], rows, len(keys))
        for name, rows in rows_by_title.items()
    ]


def _remark_on(distances: list[object] | None) -> str:
    """Say where a Lambda is not the usual ratio, of two codes that correct errors and lie 2 apart."""
    first, second = distances or (None, None)
    if not (isinstance(first, int) and isinstance(second, int)):
        return ""
    return ", scaled to a step of 2" * (second - first != 2) + "; distance 2 corrects nothing" * (first == 2)


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return " to ".join(map(str, value)) if isinstance(value, list) else str(value)


def _varying(rows: list[Json]) -> list[str]:
    return [key for key in rows[0] if any(row.get(key) != rows[0][key] for row in rows)]
