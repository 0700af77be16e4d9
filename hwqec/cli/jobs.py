"""The `replay`, `export` and `import` commands."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import hwqec
from hwqec.cli import options
from hwqec.cli.output import progress_shown, show, show_json, show_result


def replay(job: options.JobFolder, decoder: options.Decoder = "auto", as_json: options.AsJson = False) -> None:
    """Decode a saved job again, offline."""
    with progress_shown() as progress:
        result = hwqec.replay(job, decoder=decoder, progress=progress)
    show_result(result, as_json)


def export(
    job: options.JobFolder,
    out: Annotated[Path, Option(metavar="DIR", help="The new folder.")],
    as_json: options.AsJson = False,
) -> None:
    """Write a job's circuits and bits for Stim and Qiskit."""
    files = [str(path) for path in hwqec.export(job, out)]
    if as_json:
        show_json({"job": str(job), "out": str(out), "files": files})
    else:
        show(*files)


def import_(
    result: Annotated[Path, Argument(metavar="RESULT", help="A Sampler result saved with RuntimeEncoder.")],
    circuit: Annotated[Path | None, Option(metavar="FILE", help="The Stim circuit that was run.")] = None,
    backend: options.Backend = None,
    calibration: options.Calibration = None,
    decoder: options.Decoder = "auto",
    out: options.OutJob = None,
    as_json: options.AsJson = False,
) -> None:
    """Make a job of shots taken elsewhere, and decode it."""
    with progress_shown() as progress:
        decoded = hwqec.import_result(
            result,
            circuit=circuit,
            backend=backend,
            calibration=calibration,
            decoder=decoder,
            out=out,
            progress=progress,
        )
    show_result(decoded, as_json)
