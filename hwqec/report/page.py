"""One HTML page that needs no network: results first, then each job's plots, warnings and provenance."""

from collections.abc import Iterator, Mapping, Sequence
from html import escape
from importlib.resources import files

from hwqec.report.analysis import Analysis
from hwqec.report.chip_text import describe_device
from hwqec.report.figures import caption_of
from hwqec.report.html import image, table, tag
from hwqec.report.tables import TextTable, circuit_row, failure_table, result_tables
from hwqec.report.wording import headline, origin, remarks, tuning_lines, verdicts

_STYLE = files("hwqec.report").joinpath("page.css").read_text(encoding="utf-8")
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def render_page(analyses: Sequence[Analysis], pictures: Sequence[Mapping[str, bytes]]) -> str:
    """`pictures` has each job's plots as PNG, by name."""
    title = headline(analyses[0].result) if len(analyses) == 1 else f"{len(analyses)} jobs side by side"
    parts = [tag("h1", title), *_summary(analyses)]
    for analysis, own in zip(analyses, pictures, strict=True):
        parts += _details(analysis, own, is_alone=len(analyses) == 1)
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f"{tag('title', f'hwqec: {title}')}<style>{_STYLE}</style></head>\n<body>\n"
        + "\n".join(parts)
        + "\n</body></html>\n"
    )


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
    yield table(TextTable(shape.title, shape.header, rows), "rates")
    yield tag("p", "Firing is the share of detectors that fire, and distance the fewest faults that go unnoticed.")
    if any(circuit.simulation for analysis in analyses for circuit in analysis.circuits):
        yield tag("p", "Simulated rows run the same circuit under the decoder's noise model, which is optimistic.")


def _details(analysis: Analysis, pictures: Mapping[str, bytes], *, is_alone: bool) -> Iterator[str]:
    result, job = analysis.result, analysis.job
    if not is_alone:
        yield tag("h2", f"{job.path.name}: {headline(result)}")
    yield from map(table, result_tables(result)[1:])
    images = (
        f"<figure>{image(png, name)}{tag('figcaption', caption_of(name))}</figure>" for name, png in pictures.items()
    )
    yield f'<div class="plots">{"".join(images)}</div>'
    yield tag("h3", "Warnings")
    yield from (f'<p class="warning">{tag("b", n.kind)} {escape(n.message)}</p>' for n in result.warnings)
    if not result.warnings:
        yield tag("p", "None.")
    yield tag("h3", "Calibration")
    yield (
        tag("pre", describe_device(analysis.device).plain) if analysis.device else tag("p", "The circuit's own noise.")
    )
    facts = {
        "job": job.path.name,
        "created": job.created,
        **job.request,
        **job.provenance,
        "versions": [f"{n} {v}" for n, v in job.versions.items()],
    }
    spelled = {
        key: ", ".join(map(str, value)) if isinstance(value, list) else str(value)
        for key, value in facts.items()
        if value not in (None, []) and key != "tuning"
    }
    yield tag("h3", "Provenance")
    yield f"<dl>{''.join(tag('dt', key) + tag('dd', value) for key, value in spelled.items())}</dl>"
