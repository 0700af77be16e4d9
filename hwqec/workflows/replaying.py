"""What can be done with a saved job, offline."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hwqec.base.errors import HwqecError
from hwqec.base.files import PathLike, output_path, refuse_existing, write_json
from hwqec.base.progress import Progress, silent
from hwqec.decoding.pooling import decode_pooled
from hwqec.decoding.results import Result
from hwqec.decoding.scoring import decode_job
from hwqec.device.snapshot import device_to_json
from hwqec.options.flattening import with_keywords
from hwqec.options.groups import Decoding
from hwqec.store.job import Job

if TYPE_CHECKING:
    from hwqec.decoding.fitting import Fit

Jobs = PathLike | Iterable[Any]


@with_keywords
def replay(job: Jobs, *others: PathLike, decoding: Decoding, progress: Progress = silent) -> Result:
    """Decode a job from its raw bits, or pool the shots of several. No job folder is changed.

    Args:
        job: A job folder or a `Result`, or a list of them.
        others: More jobs. Equal circuits are added up, each shot weighted by its own job's calibration.
        progress: Called with a task's name, the units done and the units in all.
    """
    jobs = open_jobs([job, *others])
    return decode_job(jobs[0], decoding, progress) if len(jobs) == 1 else decode_pooled(jobs, decoding, progress)


def open_jobs(given: Jobs) -> list[Job]:
    if isinstance(given, Result):
        given = given.jobs
    if isinstance(given, str | os.PathLike) or not isinstance(given, Iterable):
        return [Job.open(given)]
    jobs = [job for item in given for job in open_jobs(item)]
    if not jobs:
        raise HwqecError("Name at least one job.")
    return jobs


def export(job: PathLike, out: PathLike) -> list[Path]:
    """Write each circuit as .stim, .dem, .qpy and .qasm, and its raw measurements as .b8, into a new folder."""
    from hwqec.report.export import export_job

    return export_job(Job.open(job), out)


def fit(job: PathLike, out: PathLike | None = None) -> "Fit":
    """Fit the device's figures to a job's detection events. With `out`, save them as a calibration snapshot."""
    from hwqec.decoding.fitting import fit_job

    if out:
        refuse_existing(output_path(out, "calibration", "fitted", ".json"))
    fitted = fit_job(Job.open(job))
    if out:
        write_json(out, device_to_json(fitted.device) | {"fit": fitted.to_json()})
    return fitted
