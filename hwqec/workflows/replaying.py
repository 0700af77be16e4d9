"""Work on saved job folders, offline: list, decode again, fit and export."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hwqec.base.errors import HwqecError
from hwqec.base.files import PathLike, output_path, refuse_existing, user_path, write_json
from hwqec.base.progress import Progress, silent
from hwqec.options.flattening import with_keywords
from hwqec.options.groups import Decoding
from hwqec.scoring.jobs import decode_job
from hwqec.scoring.results import Result
from hwqec.store.job import JOBS_FOLDER, MANIFEST, Job

if TYPE_CHECKING:
    from hwqec.fitting.fit import Fit

Jobs = PathLike | Iterable[Any]


@with_keywords
def replay(job: Jobs, *others: PathLike, decoding: Decoding, progress: Progress = silent) -> Result:
    """Decode a job from its raw bits, or pool the shots of several. No job folder is changed.

    Args:
        job: A job folder or a `Result`, or a list of them.
        others: More jobs. Equal circuits are added up, each shot weighted by its own job's calibration.
        progress: Called with a task's name, the units done and the units in all.

    >>> import hwqec
    >>> result = hwqec.run("memory", "grid:5x5", distance=2, rounds=2, shots=50, noise="none", out="job")
    >>> hwqec.replay("job")["memory-0-Z"].failures
    0
    """
    jobs = open_jobs([job, *others])
    if len(jobs) == 1:
        return decode_job(jobs[0], decoding, progress)
    from hwqec.scoring.pooling import decode_pooled

    return decode_pooled(jobs, decoding, progress)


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
    """Write each circuit as .stim, .dem, .qpy and .qasm, and its raw measurements as .b8, into a new folder.

    Args:
        job: A job folder, or a `Result`.
        out: The new folder.

    >>> import hwqec
    >>> result = hwqec.run("memory", "grid:5x5", distance=2, rounds=2, shots=50, noise="none", out="job")
    >>> _ = hwqec.export(result, "exported")
    >>> from pathlib import Path
    >>> Path("exported/memory-0-Z.stim").exists()
    True
    """
    from hwqec.report.export import export_job

    return export_job(Job.open(job), out)


def fit(job: Jobs, out: PathLike | None = None, *, progress: Progress = silent) -> "Fit":
    """Fit a chip's figures to the detection events of its jobs.

    Args:
        job: A job folder or a `Result`, or a list of them. Several cheap jobs on different qubits cover a chip.
        out: Where to save the fit, for `--fit`.
        progress: Called with a task's name, the units done and the units in all.

    Returns the `Fit`, which `place`, `run` and `sweep` also take as `fit=`.

    >>> import hwqec
    >>> result = hwqec.run("memory", "grid:5x5", rounds=3, basis="Z", shots=2000, seed=1)
    >>> fitted = hwqec.fit(result, out="fit.json")
    >>> plan = hwqec.build("memory", "grid:5x5", fit=fitted)
    """
    from hwqec.fitting.fit import fit_jobs

    path = output_path(out, "calibration", "fitted", ".json") if out else None
    if path:
        refuse_existing(path)
    fitted = fit_jobs(open_jobs(job), progress)
    if path:
        write_json(path, fitted.saved().document)
    return fitted


@dataclass(frozen=True)
class JobSummary:
    job: str
    status: str
    """The job's status: SIMULATED, IMPORTED, FETCHED or UNREADABLE; else what IBM last said."""
    created: str | None = None
    experiment: str | None = None
    backend: str | None = None
    shots: int = 0
    charged_qpu_seconds: float | None = None
    charged_resource_units: float | None = None


def list_jobs(folder: PathLike = JOBS_FOLDER) -> list[JobSummary]:
    """List the jobs in a folder, oldest first.

    Args:
        folder: The folder that holds the job folders.

    >>> import hwqec
    >>> result = hwqec.run("memory", "grid:5x5", distance=2, rounds=2, shots=50, noise="none", out="mine/first")
    >>> len(hwqec.list_jobs("mine"))
    1
    """
    folder = user_path(folder)
    if not folder.is_dir() and folder != Path(JOBS_FOLDER):
        raise HwqecError(f"There is no folder {folder}.")
    paths = sorted(manifest.parent for manifest in folder.glob(f"[!.]*/{MANIFEST}"))
    return sorted(map(_summary, paths), key=lambda summary: summary.created or "")


def _summary(path: Path) -> JobSummary:
    from hwqec.hardware.ledger import Ledger

    try:
        job = Job.open(path)
        ledger = Ledger.read(path) if job.source == "hardware" else None
    except HwqecError:
        return JobSummary(str(path), "UNREADABLE")
    offline = "SIMULATED" if job.simulated else "IMPORTED"
    return JobSummary(
        job=str(path),
        status=("FETCHED" if job.has_shots else ledger.status) if ledger else offline,
        created=job.created,
        experiment=job.request.get("experiment"),
        backend=job.request.get("backend"),
        shots=sum(entry.shots for entry in job.entries),
        charged_qpu_seconds=ledger.charged_seconds if ledger else None,
        charged_resource_units=ledger.charged_resource_units if ledger else None,
    )
