"""The `run` command."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import hwqec
from hwqec.base.errors import Notice
from hwqec.cli import options
from hwqec.cli.hardware import announce_waiting, ask, show_ledger, show_quote, way_back
from hwqec.cli.options import with_flags
from hwqec.cli.output import progress_shown, show_result, warn
from hwqec.options.groups import BuildOptions, Chip, Decoding, Noise, Planning, Simulation, Spending

if TYPE_CHECKING:
    from hwqec.planning.requesting import Runnable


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
    yes: options.Yes = False,
    wait: options.Wait = True,
    as_json: options.AsJson = False,
) -> None:
    """Place, build, run, save and decode an experiment."""
    from hwqec.decoding.choice import choose_decoder
    from hwqec.device.load import is_live

    subject = options.subject_of(experiment, program, circuit)
    choose_decoder(decoding)
    asked = {"chip": chip, "shape": shape, "gates": gates, "spending": spending}
    only_simulated = {"noise": model.noise, **simulation.values()}
    if preview:
        _preview(subject, asked | {"fit": model.fit}, only_simulated, as_json)
    elif is_live(chip.backend):
        from hwqec.hardware.jobs import refuse_simulator_options

        refuse_simulator_options(calibration=chip.calibration, **only_simulated)
        _run_on_chip(subject, asked | {"fit": model.fit}, decoding, out, yes=yes, wait=wait, as_json=as_json)
    else:
        _simulate(
            subject, asked | {"model": model, "simulation": simulation, "decoding": decoding, "out": out}, as_json
        )


def _preview(subject: "Runnable", asked: dict[str, Any], only_simulated: dict[str, Any], as_json: bool) -> None:
    with progress_shown() as progress:
        quote = hwqec.preview(subject, **asked, progress=progress)
    if unused := [f"--{name}" for name, value in only_simulated.items() if value is not None]:
        message = f"A preview predicts from the calibration or a --fit, so it leaves out {', '.join(unused)}."
        quote.warnings.append(Notice("unused-option", message))
    show_quote(quote, as_json=as_json)


def _run_on_chip(
    subject: "Runnable",
    asked: dict[str, Any],
    decoding: Decoding,
    out: Path | None,
    *,
    yes: bool,
    wait: bool,
    as_json: bool,
) -> None:
    from hwqec.base.files import output_path
    from hwqec.store.job import JOBS_FOLDER

    folder = output_path(out, JOBS_FOLDER, options.name_of(subject))
    with way_back(folder), progress_shown() as progress:
        ledger = hwqec.submit(subject, **asked, confirm=partial(ask, yes=yes), out=folder, progress=progress)
        if not wait:
            show_ledger(ledger, as_json)
            return
        announce_waiting(folder)
        result = hwqec.fetch(folder, wait=True, decoding=decoding, account=asked["chip"].account, progress=progress)
    show_result(result, as_json)


def _simulate(subject: "Runnable", asked: dict[str, Any], as_json: bool) -> None:
    told: list[Notice] = []

    def tell(notices: list[Notice]) -> None:
        warn(notices)
        told.extend(notices)

    with progress_shown() as progress:
        result = hwqec.run(subject, **asked, progress=progress, notify=tell)
    show_result(result, as_json, told)
