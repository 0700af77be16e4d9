"""The local job folders at a glance, offline."""

from dataclasses import dataclass
from pathlib import Path

from hwqec.base.errors import HwqecError
from hwqec.base.files import PathLike, user_path
from hwqec.hardware.ledger import Ledger
from hwqec.store.job import JOBS_FOLDER, MANIFEST, Job


@dataclass(frozen=True)
class JobSummary:
    job: str
    status: str
    """SIMULATED, IMPORTED, FETCHED or UNREADABLE; else what IBM last said."""
    created: str | None = None
    experiment: str | None = None
    backend: str | None = None
    shots: int = 0
    charged_qpu_seconds: float | None = None
    charged_resource_units: float | None = None


def list_jobs(folder: PathLike = JOBS_FOLDER) -> list[JobSummary]:
    """The jobs in a folder, oldest first."""
    folder = user_path(folder)
    if not folder.is_dir() and folder != Path(JOBS_FOLDER):
        raise HwqecError(f"There is no folder {folder}.")
    paths = sorted(manifest.parent for manifest in folder.glob(f"[!.]*/{MANIFEST}"))
    return sorted(map(_summary, paths), key=lambda summary: summary.created or "")


def _summary(path: Path) -> JobSummary:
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
