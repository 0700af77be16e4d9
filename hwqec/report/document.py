"""One HTML page that needs no network: each headline with its warnings and pictures, and then the tables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from importlib.resources import files
from itertools import takewhile

from hwqec.circuits.leakage import source_on
from hwqec.circuits.noise import leakage_of
from hwqec.report.analysis import Analysis
from hwqec.report.blocks import Block, Details, Line, TextTable, at_a_glance
from hwqec.report.budget_text import budget_page
from hwqec.report.chip_text import describe_device
from hwqec.report.curve_text import curves_page
from hwqec.report.figures import caption_of, shows_the_result
from hwqec.report.html import folded, image, rendered, table, tag, warning
from hwqec.report.memories import error_per_round_page
from hwqec.report.methods import method_tables, sweep_method_table
from hwqec.report.pages import result_page
from hwqec.report.tables import circuit_row, failure_table
from hwqec.scoring.circuit_result import CircuitResult
from hwqec.scoring.results import Result
from hwqec.sweeps.curves import Curves

Section = Analysis | Curves | Result
"""One section of a report. A result is one only if it pools jobs, each of which then has a section too."""
Pictures = Mapping[str, bytes]
"""Plots as PNG, by name."""
_STYLE = files("hwqec.report").joinpath("page.css").read_text(encoding="utf-8")
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def render_document(sections: Sequence[Section], pictures: Sequence[Pictures], shared: Pictures) -> str:
    """Write the whole report, with the plots of each section and those that the sections share."""
    analyses = [section for section in sections if isinstance(section, Analysis)]
    pages, is_alone = list(map(_page_of, sections)), len(sections) == 1
    kinds = ["jobs"] * bool(analyses) + ["sweeps"] * any(isinstance(section, Curves) for section in sections)
    count = sum(not isinstance(section, Result) for section in sections)
    title = pages[0][0] if is_alone else f"{count} {' and '.join(kinds)} side by side"
    overview = error_per_round_page(analyses)
    if not is_alone:
        overview.append(Details("The failures of every circuit", [_rates_side_by_side(analyses, with_jobs=True)]))
    parts = [tag("h1", title), _plots(shared), *rendered(overview)]
    for section, (heading, page), plots in zip(sections, pages, pictures, strict=True):
        if not is_alone:
            parts.append(tag("h2", f"{_folder_of(section)}: {heading}"))
        parts += _section(section, page, plots)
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
    else:
        title, *page = result_page(section.result if isinstance(section, Analysis) else section)
    assert isinstance(title, Line)
    return title.text, page


def _section(section: Section, page: list[Block], pictures: Pictures) -> Iterator[str]:
    """Write the headline, the warnings, the pictures of the result, its tables, its diagnosis and its methods."""
    headline = list(takewhile(lambda block: isinstance(block, Line), page))
    yield from rendered(headline)
    yield from map(warning, section.warnings)
    yield _plots({name: png for name, png in pictures.items() if shows_the_result(name)})
    yield from rendered(page[len(headline) :])
    if isinstance(section, Curves):
        yield tag("p", f"The shots are counted in {section.csv.name}.")
        yield table(sweep_method_table(section))
    elif isinstance(section, Analysis):
        yield from _diagnosis(section, {name: png for name, png in pictures.items() if not shows_the_result(name)})
        yield from _methods(section)


def _diagnosis(analysis: Analysis, pictures: Pictures) -> Iterator[str]:
    yield tag("h3", "Why shots fail") * bool(pictures)
    yield _plots(pictures)
    yield tag("p", "Firing is the share of detectors that fire, and distance the fewest faults that go unnoticed.")
    if any(circuit.twin for circuit in analysis.circuits):
        beside = replace(_rates_side_by_side([analysis]), title="Beside a simulation")
        yield from rendered([*at_a_glance(beside), Line(_twin_text(analysis))])
    if analysis.budget:
        heading, *rest = budget_page(analysis.budget)
        assert isinstance(heading, Line)
        yield from rendered([Details(heading.text, rest)])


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
            sides = {"": measured} | ({", its twin": CircuitResult.of(circuit.twin)} if circuit.twin else {})
            for side, result in sides.items():
                name, *cells = circuit_row(result)
                rows.append([f"{label}{name}{side}{' (simulated)' * result.simulated}", *cells])
    return replace(failure_table([]), rows=rows)


def _plots(pictures: Pictures) -> str:
    images = (
        f"<figure{' class=tall' * (name == 'chip')}>{image(png, name)}{tag('figcaption', caption_of(name))}</figure>"
        for name, png in pictures.items()
    )
    return f'<div class="plots">{"".join(images)}</div>' if pictures else ""


def _methods(analysis: Analysis) -> Iterator[str]:
    methods, counts, *parts = method_tables(analysis)
    yield table(methods)
    yield from (f"<details>{table(part, heading='summary')}</details>" for part in (counts, *parts))
    device, job = analysis.device, analysis.job
    calibration = f"{device.name}\n{describe_device(device)}" if device else "The circuit's own noise."
    yield folded("Calibration", tag("pre", calibration))
    facts = {"job": job.path.name, "created": job.created, **job.request, **job.provenance}
    spelled = {
        key: ", ".join(map(str, value)) if isinstance(value, list) else str(value)
        for key, value in facts.items()
        if value not in (None, []) and key not in ("tuning", "placements", "primitive")
    }
    yield folded(
        "Provenance", f"<dl>{''.join(tag('dt', key) + tag('dd', value) for key, value in spelled.items())}</dl>"
    )
