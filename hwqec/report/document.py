"""One HTML page that needs no network: results first, then each job's plots, warnings and provenance."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from importlib.resources import files

from hwqec.base.errors import Notice
from hwqec.circuits.leakage import source_on
from hwqec.circuits.noise import leakage_of
from hwqec.report.analysis import Analysis
from hwqec.report.blocks import Block, Line, TextTable, paragraph
from hwqec.report.budget_text import budget_page
from hwqec.report.chip_text import describe_device
from hwqec.report.curve_text import curves_page
from hwqec.report.figures import caption_of
from hwqec.report.html import image, rendered, table, tag, warning
from hwqec.report.memories import error_per_round_page
from hwqec.report.methods import method_tables, sweep_method_table
from hwqec.report.pages import result_page
from hwqec.report.tables import circuit_row, failure_table
from hwqec.scoring.circuit_result import CircuitResult
from hwqec.scoring.results import Result
from hwqec.sweeps.curves import Curves

Section = Analysis | Curves | Result
"""One section of a report. A result is one only if it pools jobs, each of which then has a section too."""
_STYLE = files("hwqec.report").joinpath("page.css").read_text(encoding="utf-8")
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def render_document(sections: Sequence[Section], pictures: Sequence[Mapping[str, bytes]]) -> str:
    """Write the whole report. `pictures` has the plots of each section as PNG, by name."""
    analyses = [section for section in sections if isinstance(section, Analysis)]
    pages, is_alone = list(map(_page_of, sections)), len(sections) == 1
    kinds = ["jobs"] * bool(analyses) + ["sweeps"] * any(isinstance(section, Curves) for section in sections)
    count = sum(not isinstance(section, Result) for section in sections)
    title = pages[0][0] if is_alone else f"{count} {' and '.join(kinds)} side by side"
    overview = [] if is_alone else [_rates_side_by_side(analyses, with_jobs=True)]
    parts = [tag("h1", title), *rendered([*overview, *error_per_round_page(analyses)])]
    for section, (heading, page), plots in zip(sections, pages, pictures, strict=True):
        if not is_alone:
            parts.append(tag("h2", f"{_folder_of(section)}: {heading}"))
        parts += [*rendered(page), _plots(plots), *_warnings(section.warnings)]
        if isinstance(section, Analysis):
            parts += _methods(section)
        elif isinstance(section, Curves):
            parts.append(table(sweep_method_table(section)))
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f"{tag('title', f'hwqec: {title}')}<style>{_STYLE}</style></head>\n<body>\n"
        + "\n".join(parts)
        + "\n</body></html>\n"
    )


def _page_of(section: Section) -> tuple[str, list[Block]]:
    """Give a section's title, and the rest of its page."""
    if isinstance(section, Curves):
        title, *page = curves_page(section)
        page.insert(1, Line(f"They are counted in {section.csv.name}."))
    else:
        title, *page = result_page(section.result if isinstance(section, Analysis) else section)
        page.append(
            Line("Firing is the share of detectors that fire, and distance the fewest faults that go unnoticed.")
        )
    if isinstance(section, Analysis) and any(circuit.twin for circuit in section.circuits):
        page.append(replace(_rates_side_by_side([section]), title="Beside a simulation"))
        page.append(Line(_twin_text(section)))
    if isinstance(section, Analysis) and section.budget:
        heading, *rest = budget_page(section.budget)
        assert isinstance(heading, Line)
        page += [*paragraph([heading.text]), *rest]
    if count := len(section.warnings):
        page.insert(1, Line(f"{count} warning{'s' * (count > 1)} below."))
    assert isinstance(title, Line)
    return title.text, page


def _twin_text(analysis: Analysis) -> str:
    if not (analysis.noise and analysis.device):
        return "Simulated rows run the same circuit under the decoder's noise model, which is optimistic."
    source = f" {source_on(analysis.device)}" if leakage_of(analysis.noise.run_noise.simulated) else ""
    return f"Simulated rows, the job's twin, run the same circuit under {analysis.noise.name} noise.{source}"


def _folder_of(section: Section) -> str:
    if isinstance(section, Result):
        return "Pooled"
    return (section.job.path if isinstance(section, Analysis) else section.csv.parent).name


def _rates_side_by_side(analyses: Sequence[Analysis], *, with_jobs: bool = False) -> TextTable:
    rows = []
    for analysis in analyses:
        label = f"{analysis.job.path.name}: " * with_jobs
        for measured, circuit in zip(analysis.result.circuits, analysis.circuits, strict=True):
            for result in (measured, CircuitResult.of(circuit.twin)) if circuit.twin else (measured,):
                name, *cells = circuit_row(result)
                rows.append([f"{label}{name}{' (simulated)' * result.simulated}", *cells])
    return replace(failure_table([]), rows=rows)


def _plots(pictures: Mapping[str, bytes]) -> str:
    images = (
        f"<figure>{image(png, name)}{tag('figcaption', caption_of(name))}</figure>" for name, png in pictures.items()
    )
    return f'<div class="plots">{"".join(images)}</div>'


def _warnings(notices: Sequence[Notice]) -> Iterator[str]:
    yield tag("h3", "Warnings")
    yield from map(warning, notices)
    if not notices:
        yield tag("p", "None.")


def _methods(analysis: Analysis) -> Iterator[str]:
    methods, counts, *parts = method_tables(analysis)
    yield from (table(methods), table(counts))
    yield from (f"<details>{table(part, heading='summary')}</details>" for part in parts)
    yield tag("h3", "Calibration")
    device, job = analysis.device, analysis.job
    yield tag("pre", f"{device.name}\n{describe_device(device)}") if device else tag("p", "The circuit's own noise.")
    facts = {"job": job.path.name, "created": job.created, **job.request, **job.provenance}
    spelled = {
        key: ", ".join(map(str, value)) if isinstance(value, list) else str(value)
        for key, value in facts.items()
        if value not in (None, []) and key not in ("tuning", "placements", "primitive")
    }
    yield tag("h3", "Provenance")
    yield f"<dl>{''.join(tag('dt', key) + tag('dd', value) for key, value in spelled.items())}</dl>"
