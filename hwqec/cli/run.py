"""The `run` command."""

from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import hwqec
from hwqec.base.errors import Notice
from hwqec.cli import options
from hwqec.cli.hardware import announce_waiting, ask, show_ledger, show_quote, way_back
from hwqec.cli.output import progress_shown, show_result, warn

if TYPE_CHECKING:
    from hwqec.planning.request import Shape


def run(
    experiment: options.Experiment,
    backend: options.Backend = None,
    calibration: options.Calibration = None,
    distance: options.Distance = None,
    form: options.Form = None,
    rounds: options.Rounds = None,
    layout: options.Layout = None,
    exclude: options.Exclude = None,
    state: options.State = None,
    basis: options.Basis = None,
    dd: options.Decoupling = True,
    bridges: options.Bridges = True,
    reset: options.Reset = "virtual",
    measure: options.Measure = "measure",
    readout_repeats: options.ReadoutRepeats = 1,
    herald: options.Herald = False,
    soft: Annotated[bool, Option("--soft", help="Keep IQ points, and decode with their likelihoods.")] = False,
    shots: Annotated[int, Option(metavar="N", help="Shots for each circuit.")] = 10_000,
    seed: options.Seed = None,
    engine: Annotated[str | None, Option(metavar="NAME", help="The simulator: stim (default) or aer.")] = None,
    noise: Annotated[
        str | None, Option(metavar="MODEL", help="calibrated[:SCALE] (default), uniform:P, fitted:FILE or none.")
    ] = None,
    decoder: options.Decoder = "auto",
    keep: options.Keep = None,
    out: options.OutJob = None,
    preview: options.Preview = False,
    yes: options.Yes = False,
    wait: options.Wait = True,
    rep_delay: options.RepDelay = None,
    max_qpu_seconds: options.MaxQpuSeconds = None,
    account: options.Account = None,
    instance: options.Instance = None,
    as_json: options.AsJson = False,
) -> None:
    """Place, build, run, save and decode an experiment."""
    from hwqec.base.files import output_path
    from hwqec.decoding.decoders import require_decoder
    from hwqec.device.load import is_live
    from hwqec.store.job import JOBS_FOLDER
    from hwqec.workflows.running import refuse_simulator_options

    shape: Shape = {
        "distance": distance,
        "form": form,
        "rounds": rounds,
        "layout": layout,
        "exclude": exclude,
        "state": state,
        "basis": basis,
        "dd": dd,
        "bridges": bridges,
        "reset": reset,
        "measure": measure,
        "readout_repeats": readout_repeats,
        "herald": herald,
        "soft": soft,
    }
    common: dict[str, Any] = {"shots": shots, "rep_delay": rep_delay, "max_qpu_seconds": max_qpu_seconds, **shape}
    common |= {"account": account, "instance": instance}
    simulation: dict[str, Any] = {"calibration": calibration, "seed": seed, "engine": engine, "noise": noise}
    require_decoder(decoder, keep)
    if preview:
        with progress_shown() as progress:
            quote = hwqec.preview(experiment, backend, calibration=calibration, progress=progress, **common)
        if unused := [f"--{name}" for name in ("noise", "engine", "seed") if simulation[name] is not None]:
            message = f"A preview predicts from the calibration, so it leaves out {', '.join(unused)}."
            quote.warnings.append(Notice("unused-option", message))
        show_quote(quote, as_json=as_json)
    elif is_live(backend):
        refuse_simulator_options(**simulation)
        folder = output_path(out, JOBS_FOLDER, experiment)
        with way_back(folder), progress_shown() as progress:
            ledger = hwqec.submit(
                experiment, backend, confirm=partial(ask, yes=yes), out=folder, progress=progress, **common
            )
            if not wait:
                show_ledger(ledger, as_json)
                return
            announce_waiting(folder)
            result = hwqec.fetch(folder, wait=True, decoder=decoder, keep=keep, account=account, progress=progress)
        show_result(result, as_json)
    else:
        told: list[Notice] = []

        def tell(notices: list[Notice]) -> None:
            warn(notices)
            told.extend(notices)

        with progress_shown() as progress:
            result = hwqec.run(
                experiment,
                backend,
                decoder=decoder,
                keep=keep,
                out=out,
                progress=progress,
                notify=tell,
                **simulation,
                **common,
            )
        show_result(result, as_json, told)
