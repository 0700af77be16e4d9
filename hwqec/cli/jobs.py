"""The `replay`, `export` and `import` commands."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import hwqec
from hwqec.cli import options
from hwqec.cli.options import with_flags
from hwqec.cli.output import progress_shown, show, show_json, show_result, warn
from hwqec.options.groups import Chip, Decoding, Fitted


@with_flags
def replay(
    jobs: options.JobFolders,
    *,
    decoding: Decoding,
    as_json: options.AsJson = False,
) -> None:
    """Decode a saved job again, offline, or pool the shots of several."""
    with progress_shown() as progress:
        result = hwqec.replay(jobs, decoding=decoding, progress=progress)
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


@with_flags
def import_(
    result: Annotated[Path | None, Argument(metavar="[RESULT]", help="A file, folder or zip with the shots.")] = None,
    *,
    job_id: Annotated[str | None, Option(metavar="ID", help="In place of a file: a job of your IBM account.")] = None,
    circuit: Annotated[
        Path | None, Option(metavar="FILE", help="Stim, OpenQASM or QPY, if the result has none.")
    ] = None,
    observable: Annotated[
        list[str] | None, Option(metavar="SPEC", help="Bits whose parity is a logical outcome: 'c[0:3],c[17]'.")
    ] = None,
    detector: Annotated[
        list[str] | None, Option(metavar="SPEC", help="Bits whose parity is a check, to join those that are inferred.")
    ] = None,
    observable_flips: Annotated[
        Path | None, Option(metavar="FILE", help="RESULT holds detection events; these are their flips.")
    ] = None,
    index: Annotated[int | None, Option(metavar="N", help="Take only this circuit of the result, from 0.")] = None,
    bit_order: Annotated[
        str | None, Option(metavar="ORDER", help="How the bits were saved, if a bit-order warning names one.")
    ] = None,
    simulated: Annotated[bool, Option("--simulated", help="Label the shots as simulated.")] = False,
    chip: Chip,
    fitted: Fitted,
    qubits: Annotated[
        str | None, Option(metavar="LIST", help="Where the circuit lies on the chip: 13,14 or 0:13,1:14.")
    ] = None,
    decoding: Decoding,
    out: options.OutJob = None,
    as_json: options.AsJson = False,
) -> None:
    """Make a job of shots taken elsewhere, and decode it."""
    with progress_shown() as progress:
        decoded = hwqec.import_result(
            result,
            job_id=job_id,
            circuit=circuit,
            observable=observable or (),
            detector=detector or (),
            observable_flips=observable_flips,
            index=index,
            bit_order=bit_order,
            simulated=simulated,
            chip=chip,
            fitted=fitted,
            qubits=qubits,
            decoding=decoding,
            out=out,
            progress=progress,
        )
    show_result(decoded, as_json)


def fit(
    jobs: options.JobFolders,
    out: Annotated[Path | None, Option(metavar="FILE", help="[default: a fresh name under calibration/]")] = None,
    as_json: options.AsJson = False,
) -> None:
    """Fit the chip's noise to some jobs, and show where it differs most from the calibration."""
    from hwqec.base.files import fresh_path
    from hwqec.report.pages import fit_page

    path = out or fresh_path("calibration", f"fitted-{jobs[0].name}", ".json")
    with progress_shown() as progress:
        fitted = hwqec.fit(jobs, path, progress=progress)
    if as_json:
        show_json(
            {
                "job": str(jobs[0]),
                "jobs": list(map(str, jobs)),
                "out": str(path),
                **fitted.to_json(),
                "warnings": [asdict(notice) for notice in fitted.warnings],
            }
        )
    else:
        show(*fit_page(fitted), f"\nUse it as --fit {path}")
    warn(fitted.warnings)
