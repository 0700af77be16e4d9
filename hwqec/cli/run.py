"""The `run` command."""

from dataclasses import replace
from functools import partial
from typing import Any

import hwqec
from hwqec.base.errors import Notice, unused_options
from hwqec.cli import options
from hwqec.cli.hardware import announce_waiting, ask, show_ledger, show_quote, way_back
from hwqec.cli.options import with_flags
from hwqec.cli.output import progress_shown, show_result, warn
from hwqec.options.groups import BuildOptions, Chip, Decoding, Noise, Planning, Simulation, Spending


@with_flags
def run(
    experiment: options.Experiment = None,
    *,
    program: options.ProgramFile = None,
    circuit: options.CircuitFile = None,
    chip: Chip,
    shape: Planning,
    gates: BuildOptions,
    model: Noise,
    simulation: Simulation,
    decoding: Decoding,
    spending: Spending,
    out: options.OutJob = None,
    preview: options.Preview = False,
    dry_run: options.DryRun = False,
    yes: options.Yes = False,
    wait: options.Wait = True,
    as_json: options.AsJson = False,
) -> None:
    """Place, build, run, save and decode an experiment."""
    from hwqec.decoding.choice import choose_decoder
    from hwqec.device.load import is_live

    subject = options.subject_of(experiment, program, circuit)
    choose_decoder(decoding)
    asked: dict[str, Any] = {"chip": chip, "shape": shape, "gates": gates, "spending": spending}
    only_simulated = {"noise": model.noise, **simulation.values()}
    told: list[Notice] = []

    def tell(notices: list[Notice]) -> None:
        warn(notices)
        told.extend(notices)

    if preview or dry_run:
        with progress_shown() as progress:
            quote = hwqec.preview(subject, **asked, model=model, selecting=decoding, dry_run=dry_run, progress=progress)
        chosen: dict[str, Any] = {
            name: getattr(decoding, name) for name in ("decoder", "keep") if name in decoding.given
        }
        unused: dict[str, Any] = {**simulation.values(), **chosen, "out": out, "no_wait": None if wait else True}
        quote.warnings.extend(unused_options(options.PREVIEW_PREDICTS, **unused))
        return show_quote(quote, as_json=as_json)
    if not is_live(chip.backend):
        asked |= {"model": model, "simulation": simulation, "decoding": decoding, "out": out}
        with progress_shown() as progress:
            result = hwqec.run(subject, **asked, progress=progress, notify=tell)
        for_ibm = {"no_wait": None if wait else True, "account": chip.account, "instance": chip.instance}
        doubts = unused_options("This run is simulated and sends nothing to IBM", **for_ibm)
        return show_result(replace(result, warnings=(*result.warnings, *doubts)), as_json, told)

    from hwqec.base.files import output_path
    from hwqec.hardware.jobs import refuse_simulator_options
    from hwqec.store.job import JOBS_FOLDER

    refuse_simulator_options(calibration=chip.calibration, **only_simulated)
    folder = output_path(out, JOBS_FOLDER, options.name_of(subject))
    with way_back(folder), progress_shown() as progress:
        ledger = hwqec.submit(
            subject,
            **asked,
            fit=model.fit,
            selecting=decoding,
            confirm=partial(ask, yes=yes),
            out=folder,
            progress=progress,
        )
        if not wait:
            return show_ledger(ledger, as_json)
        announce_waiting(folder)
        result = hwqec.fetch(folder, wait=True, decoding=decoding, account=chip.account, progress=progress)
    return show_result(result, as_json)
