"""The record, within a hardware job's folder, of what has been sent to IBM. It is written ahead of every POST."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path

from filelock import FileLock, Timeout

from hwqec.errors import HwqecError, Notice
from hwqec.files import Json, malformed_as_error, read_json, require_format, write_json

FORMAT = "hwqec-submission"
VERSION = 1
LEDGER = "submission.json"

UNSENT, UNCONFIRMED = "UNSENT", "UNCONFIRMED"
PENDING = ("INITIALIZING", "QUEUED", "RUNNING")
FINAL = ("DONE", "ERROR", "CANCELLED")

_LOCK_WAIT_SECONDS = 30


@dataclass
class Part:
    """One IBM job."""

    tag: str
    circuits: list[int]
    shots: int
    estimated_seconds: float
    status: str = UNSENT
    """UNSENT; UNCONFIRMED, once a POST may have gone out; then IBM's status."""
    attempted_at: float | None = None
    job_id: str | None = None
    reason: str | None = None
    ran_at: str | None = None
    charged_seconds: float | None = None
    duplicates: dict[str, str] = field(default_factory=dict)
    """The status of any other job that carries the tag, by its id."""
    duplicate_charges: dict[str, float] = field(default_factory=dict)

    @property
    def missing(self) -> bool:
        return self.status in (UNSENT, UNCONFIRMED)


@dataclass
class Ledger:
    folder: Path
    backend: str
    account: str | None
    instance_fingerprint: str
    rep_delay: float
    parts: list[Part]
    soft: bool = False
    as_batch: bool = False
    batch_id: str | None = None

    @classmethod
    def read(cls, folder: Path) -> "Ledger":
        path = folder / LEDGER
        if not path.exists():
            raise HwqecError(f"{folder} was not submitted to IBM. Decode it with `hwqec replay`.")
        document = read_json(path)
        require_format(document, FORMAT, VERSION, path)
        with malformed_as_error(path, "a whole record of a submission"):
            fields = {key: value for key, value in document.items() if key not in ("format", "version")}
            fields["parts"] = [Part(**part) for part in document["parts"]]
            return cls(folder, **fields)

    @classmethod
    @contextmanager
    def locked(cls, folder: Path) -> Iterator["Ledger"]:
        """The ledger as it is now, with no other process at work on it. The lock dies with its process."""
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
        """That of the part which is furthest from done."""
        statuses = [part.status for part in self.parts]
        known = (UNCONFIRMED, UNSENT, "RUNNING", "QUEUED", "INITIALIZING", "ERROR", "CANCELLED", "DONE")
        return min(statuses, key=lambda status: known.index(status) if status in known else -1)

    @property
    def charged_seconds(self) -> float | None:
        """None until IBM's charge for every part that it has is final."""
        charges = [part.charged_seconds for part in self.parts if part.job_id]
        charges += [charge for part in self.parts for charge in part.duplicate_charges.values()]
        return None if None in charges or not charges else sum(charge or 0 for charge in charges)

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
            "parts": [asdict(part) for part in self.parts],
            "warnings": [asdict(notice) for notice in self.warnings],
        }
