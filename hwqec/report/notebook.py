"""What Jupyter shows of our objects."""

from collections.abc import Iterable, Iterator
from typing import Any

from hwqec.base.errors import Notice
from hwqec.decoding.results import CircuitResult, Result
from hwqec.device.drawing import positions
from hwqec.device.model import Device
from hwqec.fitting.fit import Fit
from hwqec.hardware.quote import Quote
from hwqec.planning.plan import Plan
from hwqec.report import tables
from hwqec.report.chip_text import describe_device
from hwqec.report.compilation import gate_table
from hwqec.report.curve_text import curve_tables
from hwqec.report.hardware_text import forecast_lines, forecast_tables
from hwqec.report.html import image, table, tag
from hwqec.report.plots import style
from hwqec.report.plots.chip import plot_chip
from hwqec.report.wording import fit_summary, headline, origin, remarks, seconds_text, tuning_lines, verdicts
from hwqec.sweeps.curves import Curves

_DOTS_AN_INCH = 90


@style.offscreen()
def html_of(subject: Any) -> str:
    return f"<div>{''.join(_parts(subject))}</div>"


def _parts(subject: Any) -> Iterator[str]:
    if isinstance(subject, Result):
        yield f"<p>{tag('b', headline(subject))}<br>{tag('span', origin(subject))}</p>"
        yield from (f"<p>{tag('b', line)}</p>" for line in verdicts(subject))
        yield from (tag("p", line) for line in tuning_lines(subject.request) + remarks(subject))
        yield from _tables(tables.result_tables(subject))
    elif isinstance(subject, CircuitResult):
        yield from _tables([tables.failure_table([subject], simulated=subject.simulated)])
    elif isinstance(subject, Device):
        yield tag("pre", describe_device(subject).plain)
        yield from _chip(subject, None)
    elif isinstance(subject, Curves):
        heading, own = curve_tables(subject) if subject.points else ("No points yet.", [])
        yield f"<p>{tag('b', heading)}</p>"
        yield from _tables(own)
    elif isinstance(subject, Quote):
        yield tag(
            "p", f"{subject.executions:,} shots on {subject.device.name}: about {seconds_text(subject.qpu_seconds)}."
        )
        yield from _tables(forecast_tables(subject))
        yield from (tag("p", line) for line in forecast_lines(subject))
    elif isinstance(subject, Fit):
        yield from _tables([tables.deviation_table(subject)])
        yield from (tag("p", line) for line in fit_summary(subject))
    elif isinstance(subject, Plan):
        yield from _chip(subject.device, subject.layout)
        yield from _tables(
            [
                gate_table(subject.request.gates_done),
                tables.step_table(subject.steps),
                tables.circuit_table(subject.circuits),
            ]
        )
    else:
        yield from _parts(subject.plan)
        yield from _tables([tables.prediction_table(subject.predictions)])
    warnings: list[Notice] = getattr(subject, "warnings", [])
    yield from (f"<p>{tag('b', f'Warning ({notice.kind}):')} {tag('span', notice.message)}</p>" for notice in warnings)


def _tables(contents: Iterable[tables.TextTable]) -> Iterator[str]:
    return (table(content, heading="p") for content in contents if content.rows)


def _chip(device: Device, layout: Any) -> Iterator[str]:
    if positions(device):
        yield image(style.rendered(plot_chip(device, layout), "png", _DOTS_AN_INCH), device.name)
