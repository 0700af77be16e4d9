"""The `run` command."""

from pathlib import Path
from typing import Annotated

from typer import Option

import hwqec
from hwqec.cli import options
from hwqec.cli.output import progress_shown, show_result


def run(
    experiment: options.Experiment,
    backend: options.Backend = None,
    calibration: options.Calibration = None,
    distance: options.Distance = None,
    form: options.Form = None,
    rounds: options.Rounds = None,
    layout: Annotated[Path | None, Option(metavar="FILE", help="A layout saved by `hwqec place`.")] = None,
    exclude: options.Exclude = None,
    state: Annotated[str | None, Option(metavar="S", help="One of 0 1 + - for each patch, such as +0.")] = None,
    basis: Annotated[str | None, Option(metavar="B", help="Z or X for each patch, or one for all.")] = None,
    dd: options.Decoupling = True,
    shots: Annotated[int, Option(metavar="N", help="Shots for each circuit.")] = 10_000,
    seed: Annotated[int | None, Option(metavar="N", help="Makes a simulation repeatable.")] = None,
    engine: Annotated[str | None, Option(metavar="NAME", help="The simulator: stim (default) or aer.")] = None,
    noise: Annotated[
        str | None, Option(metavar="MODEL", help="calibrated[:SCALE] (default), uniform:P or none.")
    ] = None,
    decoder: options.Decoder = "auto",
    out: options.OutJob = None,
    as_json: options.AsJson = False,
) -> None:
    """Place, build, run, save and decode an experiment."""
    with progress_shown() as progress:
        result = hwqec.run(
            experiment,
            backend,
            calibration=calibration,
            distance=distance,
            form=form,
            rounds=rounds,
            layout=layout,
            exclude=exclude or (),
            state=state,
            basis=basis,
            dd=dd,
            shots=shots,
            seed=seed,
            engine=engine,
            noise=noise,
            decoder=decoder,
            out=out,
            progress=progress,
        )
    show_result(result, as_json)
