"""The `place`, `budget` and `calibration` commands."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Option

import hwqec
from hwqec.cli import options
from hwqec.cli.curves import check_plot
from hwqec.cli.options import with_flags
from hwqec.cli.output import progress_shown, show, show_json, warn
from hwqec.options.groups import BuildOptions, Chip, Noise, Planning, Sampling, Selecting


@with_flags
def place(
    experiment: options.Experiment = None,
    *,
    program: options.ProgramFile = None,
    circuit: options.CircuitFile = None,
    chip: Chip,
    shape: Planning,
    gates: BuildOptions,
    model: Noise,
    sampling: Sampling,
    selecting: Selecting,
    out: Annotated[Path | None, Option(metavar="FILE", help="[default: a fresh name under layouts/]")] = None,
    plot: options.Plot = None,
    as_json: options.AsJson = False,
) -> None:
    """Find, draw and save the best placement of an experiment."""
    from hwqec.base.files import output_path, refuse_existing
    from hwqec.report.pages import plan_page
    from hwqec.report.wording import flags_of

    check_plot(plot)
    subject = options.subject_of(experiment, program, circuit)
    if out:
        refuse_existing(output_path(out, "layouts", options.name_of(subject), ".json"))
    with progress_shown() as progress:
        placement = hwqec.place(
            subject,
            chip=chip,
            shape=shape,
            gates=gates,
            model=model,
            sampling=sampling,
            selecting=selecting,
            progress=progress,
        )
    _plot(placement, plot)  # first, as only a plot may be written again
    path = hwqec.save_layout(placement.layout, out)
    others = [
        str(hwqec.save_layout(layout, path.with_stem(f"{path.stem}-{number}")))
        for number, layout in enumerate(placement.plan.other_layouts, 2)
    ]
    if as_json:
        show_json({"layout": str(path), "other_layouts": others, **placement.to_json()})
    else:
        show(*plan_page(placement.plan, placement.predictions), f"\nLayout: {', '.join([str(path), *others])}")
        if placement.plan.tuning:
            show(f"A layout holds no settings, so run it with: --layout {path} {flags_of(placement.plan.asked)}")
    warn(placement.plan.warnings)


@with_flags
def budget(
    experiment: options.Experiment = None,
    *,
    program: options.ProgramFile = None,
    circuit: options.CircuitFile = None,
    chip: Chip,
    shape: Planning,
    gates: BuildOptions,
    model: Noise,
    sampling: Sampling,
    selecting: Selecting,
    plot: options.Plot = None,
    as_json: options.AsJson = False,
) -> None:
    """Say which errors an experiment's failures come from, and what halving each kind would gain."""
    from hwqec.report.budget_text import budget_page

    check_plot(plot)
    subject = options.subject_of(experiment, program, circuit)
    with progress_shown() as progress:
        found = hwqec.budget(
            subject,
            chip=chip,
            shape=shape,
            gates=gates,
            model=model,
            sampling=sampling,
            selecting=selecting,
            progress=progress,
        )
    if plot:
        hwqec.plots.save(hwqec.plots.plot_budget(found), plot)
    if as_json:
        show_json(found.to_json())
    else:
        show(*budget_page(found))
    warn(found.warnings)


@with_flags
def calibration(
    *,
    chip: Chip,
    out: Annotated[Path | None, Option(metavar="FILE", help="[default: a fresh name under calibration/]")] = None,
    plot: options.Plot = None,
    as_json: options.AsJson = False,
) -> None:
    """Show a device and save a snapshot of its calibration."""
    from hwqec.report.pages import device_page

    check_plot(plot)
    device = hwqec.load_device(**chip.values())
    _plot(device, plot)
    path = hwqec.save_calibration(device, out)
    warnings = device.gaps(range(len(device.qubits)))
    if as_json:
        show_json({"calibration": str(path), **device.summary(), "warnings": [asdict(notice) for notice in warnings]})
    else:
        show(*device_page(device), f"\nSnapshot: {path}")
    warn(warnings)


def _plot(subject: "hwqec.Device | hwqec.Placement", path: Path | None) -> None:
    if path:
        from hwqec import plots

        plots.save(plots.plot_chip(subject), path)
