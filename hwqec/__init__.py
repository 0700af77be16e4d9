"""Surface-code memory and lattice surgery on IBM chips, from calibration to decoded result.

The names below are the public API. They load on first use, so that a command pays only for what it needs.
"""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any

from hwqec.base.later import Later

_MODULES = {
    "scoring.circuit_result": ("CircuitResult",),
    "scoring.results": ("Result",),
    "device.load": ("load_device",),
    "device.model": ("Device",),
    "base.errors": ("HwqecError", "Notice"),
    "hardware.quote": ("Quote",),
    "layout.layout_file": ("read_layout",),
    "layout.placement": ("Layout",),
    "planning.budget": ("Budget",),
    "planning.placement": ("Placement",),
    "planning.plan": ("Plan",),
    "primitives.estimator": ("Estimator",),
    "primitives.job": ("PrimitiveJob",),
    "primitives.sampler": ("Sampler",),
    "report.analysis": ("analyse",),
    "store.job": ("Job",),
    "hardware.ledger": ("Ledger",),
    "compiler.program": ("Program",),
    "sweeps.curves": ("Curves",),
    "workflows.chips": ("budget", "build", "place", "save_calibration", "save_layout"),
    "workflows.importing": ("import_result",),
    "hardware.jobs": ("cancel", "fetch", "preview", "status", "submit"),
    "workflows.replaying": ("export", "fit", "list_jobs", "replay"),
    "workflows.reporting": ("write_report",),
    "workflows.running": ("run",),
    "workflows.sweeping": ("preview_sweep", "sweep"),
}

if TYPE_CHECKING:
    from hwqec.base.errors import HwqecError as HwqecError, Notice as Notice
    from hwqec.compiler.program import Program as Program
    from hwqec.device.load import load_device as load_device
    from hwqec.device.model import Device as Device
    from hwqec.hardware.jobs import (
        cancel as cancel,
        fetch as fetch,
        preview as preview,
        status as status,
        submit as submit,
    )
    from hwqec.hardware.ledger import Ledger as Ledger
    from hwqec.hardware.quote import Quote as Quote
    from hwqec.layout.layout_file import read_layout as read_layout
    from hwqec.layout.placement import Layout as Layout
    from hwqec.planning.budget import Budget as Budget
    from hwqec.planning.placement import Placement as Placement
    from hwqec.planning.plan import Plan as Plan
    from hwqec.primitives.estimator import Estimator as Estimator
    from hwqec.primitives.job import PrimitiveJob as PrimitiveJob
    from hwqec.primitives.sampler import Sampler as Sampler
    from hwqec.report.analysis import analyse as analyse
    from hwqec.scoring.circuit_result import CircuitResult as CircuitResult
    from hwqec.scoring.results import Result as Result
    from hwqec.store.job import Job as Job
    from hwqec.sweeps.curves import Curves as Curves
    from hwqec.workflows.chips import (
        budget as budget,
        build as build,
        place as place,
        save_calibration as save_calibration,
        save_layout as save_layout,
    )
    from hwqec.workflows.importing import import_result as import_result
    from hwqec.workflows.replaying import export as export, fit as fit, list_jobs as list_jobs, replay as replay
    from hwqec.workflows.reporting import write_report as write_report
    from hwqec.workflows.running import run as run
    from hwqec.workflows.sweeping import preview_sweep as preview_sweep, sweep as sweep

__all__ = sorted(name for names in _MODULES.values() for name in names)


def _when_called(module: str, name: str) -> Callable[..., Any]:
    return lambda *arguments: getattr(import_module(f"hwqec.{module}"), name)(*arguments)


Later.to_html = _when_called("report.notebook", "html_of")
Later.score_shots = _when_called("scoring.shot_arrays", "scored_arrays")


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"hwqec.{module}"), name)
    if name in ("plots", "studies"):
        return import_module(f"hwqec.{name}")
    raise AttributeError(f"module 'hwqec' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
