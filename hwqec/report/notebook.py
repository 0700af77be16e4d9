"""What Jupyter shows of our objects."""

from collections.abc import Callable
from typing import Any

from hwqec.device.model import Device
from hwqec.fitting.fit import Fit
from hwqec.hardware.quote import Quote
from hwqec.planning.budget import Budget
from hwqec.planning.placement import Placement
from hwqec.planning.plan import Plan
from hwqec.report import html
from hwqec.report.blocks import Block
from hwqec.report.budget_text import budget_page
from hwqec.report.curve_text import curves_page
from hwqec.report.hardware_text import quote_page
from hwqec.report.pages import device_page, fit_page, plan_page, result_page
from hwqec.report.plots import style
from hwqec.report.tables import failure_table
from hwqec.scoring.circuit_result import CircuitResult
from hwqec.scoring.results import Result
from hwqec.sweeps.curves import Curves

_PAGES: dict[type, Callable[[Any], list[Block]]] = {
    Result: result_page,
    CircuitResult: lambda circuit: [failure_table([circuit], simulated=circuit.simulated)],
    Device: device_page,
    Curves: curves_page,
    Quote: quote_page,
    Fit: fit_page,
    Budget: budget_page,
    Plan: plan_page,
    Placement: lambda placement: plan_page(placement.plan, placement.predictions),
}


@style.offscreen()
def html_of(subject: Any) -> str:
    page = next(compose(subject) for kind, compose in _PAGES.items() if isinstance(subject, kind))
    warnings = map(html.warning, getattr(subject, "warnings", []))
    return f"<div>{''.join([*html.rendered(page, title='h4', heading='p'), *warnings])}</div>"
