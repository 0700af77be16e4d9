"""Surface-code memory and lattice surgery on IBM chips, from calibration to decoded result.

The names below are the public API. They load on first use, so that a command pays only for what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hwqec.base.display import Displayed

_MODULES = {
    "decoding.results": ("CircuitResult", "Result"),
    "device.load": ("load_device",),
    "device.model": ("Device",),
    "base.errors": ("HwqecError", "Notice"),
    "hardware.quote": ("Quote",),
    "layout.layout_file": ("read_layout",),
    "layout.placement": ("Layout",),
    "planning.plan": ("Plan",),
    "report.analysis": ("analyse",),
    "store.job": ("Job",),
    "hardware.ledger": ("Ledger",),
    "surgery.program": ("Program",),
    "sweeps.curves": ("Curves",),
    "workflows.chips": ("Placement", "build", "place", "save_calibration", "save_layout"),
    "workflows.importing": ("import_result",),
    "hardware.jobs": ("cancel", "fetch", "preview", "status", "submit"),
    "workflows.replaying": ("export", "fit", "list_jobs", "replay"),
    "workflows.reporting": ("write_report",),
    "workflows.running": ("run",),
    "workflows.sweeping": ("sweep",),
}

if TYPE_CHECKING:
    from hwqec.base.errors import HwqecError, Notice
    from hwqec.decoding.results import CircuitResult, Result
    from hwqec.device.load import load_device
    from hwqec.device.model import Device
    from hwqec.hardware.jobs import cancel, fetch, preview, status, submit
    from hwqec.hardware.ledger import Ledger
    from hwqec.hardware.quote import Quote
    from hwqec.layout.layout_file import read_layout
    from hwqec.layout.placement import Layout
    from hwqec.planning.plan import Plan
    from hwqec.report.analysis import analyse
    from hwqec.store.job import Job
    from hwqec.surgery.program import Program
    from hwqec.sweeps.curves import Curves
    from hwqec.workflows.chips import Placement, build, place, save_calibration, save_layout
    from hwqec.workflows.importing import import_result
    from hwqec.workflows.replaying import export, fit, list_jobs, replay
    from hwqec.workflows.reporting import write_report
    from hwqec.workflows.running import run
    from hwqec.workflows.sweeping import sweep

__all__ = [
    "CircuitResult",
    "Curves",
    "Device",
    "HwqecError",
    "Job",
    "Layout",
    "Ledger",
    "Notice",
    "Placement",
    "Plan",
    "Program",
    "Quote",
    "Result",
    "analyse",
    "build",
    "cancel",
    "export",
    "fetch",
    "fit",
    "import_result",
    "list_jobs",
    "load_device",
    "place",
    "preview",
    "read_layout",
    "replay",
    "run",
    "save_calibration",
    "save_layout",
    "status",
    "submit",
    "sweep",
    "write_report",
]


def _to_html(subject: Any) -> str:
    from hwqec.report.notebook import html_of

    return html_of(subject)


Displayed.to_html = _to_html


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"hwqec.{module}"), name)
    if name in ("plots", "studies"):
        return import_module(f"hwqec.{name}")
    raise AttributeError(f"module 'hwqec' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
