"""What can be done with a saved job, offline."""

from pathlib import Path
from typing import TYPE_CHECKING

from hwqec.base.files import PathLike, output_path, refuse_existing, write_json
from hwqec.base.progress import Progress, silent
from hwqec.decoding.results import Result
from hwqec.decoding.scoring import decode_job
from hwqec.device.snapshot import device_to_json
from hwqec.options.flattening import with_keywords
from hwqec.options.groups import Decoding
from hwqec.store.job import Job

if TYPE_CHECKING:
    from hwqec.decoding.fitting import Fit


@with_keywords
def replay(job: PathLike, *, decoding: Decoding, progress: Progress = silent) -> Result:
    """Decode a job from its raw bits. The job folder is not changed.

    Args:
        job: The job folder.
        progress: Called with a task's name, the units done and the units in all.
    """
    return decode_job(Job.open(job), decoding, progress)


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
