"""The record, within a hardware job's folder, of what has been sent to IBM. It is written ahead of every POST."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path

from filelock import FileLock, Timeout

from hwqec.base.errors import HwqecError, Notice
from hwqec.base.files import Json, malformed_as_error, read_json, require_format, write_json
from hwqec.store.job import MANIFEST, Job

FORMAT = "hwqec-submission"
VERSION = 2
LEDGER = "submission.json"

UNSENT, UNCONFIRMED = "UNSENT", "UNCONFIRMED"
PENDING = ("INITIALIZING", "QUEUED", "RUNNING")
FINAL = ("DONE", "ERROR", "CANCELLED")

_LOCK_WAIT_SECONDS = 30


@dataclass
class Part:
    """A part is one IBM job of a submission."""

    tag: str
    circuits: list[int]
    shots: int
    estimated_seconds: float
    status: str = UNSENT
    """The part's status: UNSENT; UNCONFIRMED, once a POST may have gone out; then whatever IBM says."""
    attempted_at: float | None = None
    job_id: str | None = None
    reason: str | None = None
    ran_at: str | None = None
    charged_seconds: float | None = None
    charged_resource_units: float | None = None
    duplicates: dict[str, str] = field(default_factory=dict)
    """The status of any other job that carries the tag, by its id."""
    duplicate_charges: dict[str, float | None] = field(default_factory=dict)
    """The seconds charged for each duplicate job, by its id."""
    duplicate_resource_units: dict[str, float | None] = field(default_factory=dict)
    billed: list[str] = field(default_factory=list)
    """The ids of the jobs whose charge is final, whether or not IBM gave a figure for it."""

    @property
    def job_ids(self) -> list[str]:
        """List the id of every job of this part that IBM may charge for."""
        return [self.job_id, *self.duplicates] if self.job_id else []

    @property
    def missing(self) -> bool:
        return self.status in (UNSENT, UNCONFIRMED)


@dataclass
class Ledger:
    """A ledger is a job's record of what has been sent to IBM, by which nothing is sent twice.

    Attributes:
        folder: The job folder.
        backend: The chip's name.
        account: The name of the saved Qiskit account, if not the default one.
        instance_fingerprint: Recognises the IBM instance without storing its CRN.
        rep_delay: The pause between shots, in seconds.
        parts: One for each IBM job.
        soft: Whether IQ points were asked for in place of bits.
        as_batch: Whether the parts are sent as one IBM batch.
        batch_id: IBM's id for that batch, once it is open.
        calibration_id: The calibration that the backend was pinned to, if any.
        may_have_strayed: A lone job of a version-1 ledger may be on the account's default instance, and not on the one
            named here.
    """

    folder: Path
    backend: str
    account: str | None
    instance_fingerprint: str
    rep_delay: float
    parts: list[Part]
    soft: bool = False
    as_batch: bool = False
    batch_id: str | None = None
    calibration_id: str | None = None
    may_have_strayed: bool = False

    def __fspath__(self) -> str:
        return str(self.folder)

    @classmethod
    def read(cls, folder: Path) -> "Ledger":
        path = folder / LEDGER
        if not was_submitted(folder):
            raise HwqecError(f"{folder} was not submitted to IBM. Decode it with `hwqec replay`.")
        document = read_json(path)
        require_format(document, FORMAT, VERSION, path)
        with malformed_as_error(path, "a whole record of a submission"):
            fields = {key: value for key, value in document.items() if key not in ("format", "version")}
            fields["parts"] = [Part(**part) for part in document["parts"]]
            ledger = cls(folder, **fields)
        if int(document["version"]) == 1:
            ledger._upgrade_from_version_1()
        return ledger

    def _upgrade_from_version_1(self) -> None:
        self.may_have_strayed = self.batch_id is None
        for part in self.parts:
            part.billed = list(part.duplicate_charges)
            if part.job_id and part.charged_seconds is not None:
                part.billed.append(part.job_id)

    @classmethod
    @contextmanager
    def locked(cls, folder: Path) -> Iterator["Ledger"]:
        """Yield the ledger as it is now, with no other process at work on it. The lock dies with its process."""
        lock = FileLock(folder / ".lock", timeout=_LOCK_WAIT_SECONDS)
        try:
            lock.acquire()
        except Timeout:
            raise HwqecError(f"Another hwqec process is at work on {folder}. Wait for it to finish.") from None
        except OSError as error:
            raise HwqecError(f"Cannot lock {folder}: {error.strerror}.") from None
        try:
            yield cls.read(folder)
        finally:
            lock.release()

    def save(self) -> None:
        fields = {key: value for key, value in asdict(self).items() if key != "folder"}
        write_json(self.folder / LEDGER, {"format": FORMAT, "version": VERSION, **fields})

    @property
    def status(self) -> str:
        """Return the status of the part that is furthest from done."""
        statuses = [part.status for part in self.parts]
        known = (UNCONFIRMED, UNSENT, "RUNNING", "QUEUED", "INITIALIZING", "ERROR", "CANCELLED", "DONE")
        return min(statuses, key=lambda status: known.index(status) if status in known else -1)

    @property
    def out(self) -> Path:
        """Return the `--out` that resumes this submission. A sweep keeps its job as NAME-job, beside NAME.csv."""
        return self.folder.with_name(self.folder.name.removesuffix("-job") + ".csv") if self.as_batch else self.folder

    @property
    def is_billed(self) -> bool:
        return all(job_id in part.billed for part in self.parts for job_id in part.job_ids)

    @property
    def charged_seconds(self) -> float | None:
        """Sum the seconds charged, or return None unless IBM has given them for every job, duplicates included."""
        main = [part.charged_seconds for part in self.parts if part.job_id]
        return total_charge(main + [part.duplicate_charges.get(job) for part in self.parts for job in part.duplicates])

    @property
    def charged_resource_units(self) -> float | None:
        """Sum the resource units charged, which are what IBM bills, or return None unless every job has its figure."""
        main = [part.charged_resource_units for part in self.parts if part.job_id]
        return total_charge(
            main + [part.duplicate_resource_units.get(job) for part in self.parts for job in part.duplicates]
        )

    @property
    def warnings(self) -> list[Notice]:
        return [
            Notice("duplicate-jobs", f"Further jobs carry the tag of {part.job_id}, and are not used: {extras}.")
            for part in self.parts
            if (extras := ", ".join(f"{job_id} ({status})" for job_id, status in part.duplicates.items()))
        ]

    def to_json(self) -> Json:
        return {
            "job": str(self.folder),
            "backend": self.backend,
            "status": self.status,
            "job_ids": [part.job_id for part in self.parts if part.job_id],
            "estimated_qpu_seconds": sum(part.estimated_seconds for part in self.parts),
            "charged_qpu_seconds": self.charged_seconds,
            "charged_resource_units": self.charged_resource_units,
            "calibration_id": self.calibration_id,
            "parts": [asdict(part) for part in self.parts],
            "warnings": [asdict(notice) for notice in self.warnings],
        }


def was_submitted(folder: Path) -> bool:
    """Say whether the folder has a ledger. A job for IBM that has lost it is damaged, and not unsent."""
    if (folder / LEDGER).exists():
        return True
    if (folder / MANIFEST).exists() and (job := Job.open(folder)).source == "hardware":
        mend = (
            "`hwqec replay` still decodes its shots"
            if job.has_shots
            else "`hwqec import --job-id` takes a job from IBM"
        )
        raise HwqecError(
            f"The job is damaged: {folder / LEDGER} is missing, which says what IBM has of it. Restore it from a copy. "
            f"Without it, {mend}."
        )
    return False


def total_charge(charges: list[float | None]) -> float | None:
    """Sum the charges, or return None unless all of them are known."""
    known = [charge for charge in charges if charge is not None]
    return sum(known) if known and len(known) == len(charges) else None
