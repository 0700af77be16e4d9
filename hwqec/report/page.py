"""One HTML page that needs no network: results first, then each job's plots, warnings and provenance."""

from collections.abc import Iterator, Mapping, Sequence
from html import escape
from importlib.resources import files

from hwqec.base.errors import Notice
from hwqec.report.analysis import Analysis
from hwqec.report.chip_text import describe_device
from hwqec.report.curve_text import curve_tables
from hwqec.report.figures import caption_of
from hwqec.report.html import image, table, tag
from hwqec.report.methods import method_tables, sweep_method_table
from hwqec.report.tables import TextTable, circuit_row, failure_table, outcome_tables, rate_tables
from hwqec.report.wording import headline, origin, remarks, tuning_lines, verdicts
from hwqec.sweeps.curves import Curves

_STYLE = files("hwqec.report").joinpath("page.css").read_text(encoding="utf-8")
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def render_page(sections: Sequence[Analysis | Curves], pictures: Sequence[Mapping[str, bytes]]) -> str:
    """`pictures` has the plots of each job or sweep as PNG, by name."""
    analyses = [section for section in sections if isinstance(section, Analysis)]
    is_alone = len(sections) == 1
    kind = "jobs" if len(analyses) == len(sections) else "jobs and sweeps" if analyses else "sweeps"
    title = _heading(sections[0]) if is_alone else f"{len(sections)} {kind} side by side"
    parts = [tag("h1", title), *(_summary(analyses) if analyses else ())]
    for section, own in zip(sections, pictures, strict=True):
        if not is_alone:
            folder = section.job.path if isinstance(section, Analysis) else section.csv.parent
            parts.append(tag("h2", f"{folder.name}: {_heading(section)}"))
        parts += _details(section, own) if isinstance(section, Analysis) else _sweep(section, own)
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f"{tag('title', f'hwqec: {title}')}<style>{_STYLE}</style></head>\n<body>\n"
        + "\n".join(parts)
        + "\n</body></html>\n"
    )


def _heading(section: Analysis | Curves) -> str:
    return headline(section.result) if isinstance(section, Analysis) else curve_tables(section)[0]


def _summary(analyses: Sequence[Analysis]) -> Iterator[str]:
    rows = []
    for analysis in analyses:
        result, label = analysis.result, f"{analysis.job.path.name}: " * (len(analyses) > 1)
        count = f" {len(result.warnings)} warning{'s' * (len(result.warnings) > 1)} below." if result.warnings else ""
        yield tag("p", f"{label}{origin(result)}.{count}")
        yield from (f"<p>{tag('strong', line)}</p>" for line in verdicts(result))
        yield from (tag("p", line) for line in tuning_lines(result.request) + remarks(result))
        for circuit in analysis.circuits:
            for tally, simulated in ((circuit.tally, result.simulated), (circuit.simulation, True)):
                if tally:
                    name, *cells = circuit_row(tally.result())
                    rows.append([f"{label}{name}{' (simulated)' * simulated}", *cells])
    shape = failure_table([])
    yield table(TextTable(shape.title, shape.header, rows), "cards rates")
    yield tag("p", "Firing is the share of detectors that fire, and distance the fewest faults that go unnoticed.")
    if any(circuit.simulation for analysis in analyses for circuit in analysis.circuits):
        yield tag("p", "Simulated rows run the same circuit under the decoder's noise model, which is optimistic.")


def _sweep(curves: Curves, pictures: Mapping[str, bytes]) -> Iterator[str]:
    yield tag("p", f"{'SIMULATED' if curves.simulated else 'Measured'} shots, counted in {curves.csv.name}.")
    yield from _warnings(curves.warnings)
    yield _plots(pictures)
    yield from map(table, curve_tables(curves)[1])
    yield table(sweep_method_table(curves), "facts")


def _plots(pictures: Mapping[str, bytes]) -> str:
    images = (
        f"<figure>{image(png, name)}{tag('figcaption', caption_of(name))}</figure>" for name, png in pictures.items()
    )
    return f'<div class="plots">{"".join(images)}</div>'


def _warnings(notices: Sequence[Notice]) -> Iterator[str]:
    yield tag("h3", "Warnings")
    yield from (f'<p class="warning">{tag("b", notice.kind)} {escape(notice.message)}</p>' for notice in notices)
    if not notices:
        yield tag("p", "None.")


def _methods(analysis: Analysis) -> Iterator[str]:
    methods, counts, *parts = method_tables(analysis)
    yield table(methods, "facts")
    yield table(counts)
    for own in parts:
        yield f"<details>{table(own, 'grid', heading='summary')}</details>"


def _details(analysis: Analysis, pictures: Mapping[str, bytes]) -> Iterator[str]:
    result, job = analysis.result, analysis.job
    yield from map(table, rate_tables(result)[1:])
    yield from (table(own, "grid") for own in outcome_tables(result))
    yield _plots(pictures)
    yield from _warnings(result.warnings)
    yield from _methods(analysis)
    yield tag("h3", "Calibration")
    yield (
        tag("pre", describe_device(analysis.device).plain) if analysis.device else tag("p", "The circuit's own noise.")
    )
    facts = {"job": job.path.name, "created": job.created, **job.request, **job.provenance}
    spelled = {
        key: ", ".join(map(str, value)) if isinstance(value, list) else str(value)
        for key, value in facts.items()
        if value not in (None, []) and key != "tuning"
    }
    yield tag("h3", "Provenance")
    yield f"<dl>{''.join(tag('dt', key) + tag('dd', value) for key, value in spelled.items())}</dl>"
