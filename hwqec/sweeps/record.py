"""A sweep on disk: sinter's CSV, a row for each finished batch, beside the request that it answers."""

import json
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from filelock import FileLock, Timeout

from hwqec.base.errors import HwqecError, Notice
from hwqec.base.files import (
    Json,
    malformed_as_error,
    read_bytes,
    read_json,
    refuse_existing,
    require_format,
    write_bytes,
    write_json,
)
from hwqec.base.limits import MAX_RESULT_FILE_BYTES, given_or_drawn
from hwqec.planning.request import differences
from hwqec.sweeps.rows import Form, Row, csv_of, read_rows, whole_rows

FORMAT = "hwqec-sweep"
VERSION = 2
"""A sweep without bare qubits or packs is written as version 1, which every release reads."""
WARNINGS = "-warnings.json"


@dataclass(frozen=True)
class Opened:
    """This is a sweep's CSV while no other process can add to it."""

    csv: Path
    rows: list[Row]
    """Those that it had when it was opened."""
    form: Form

    def append(self, row: Row, seconds: float) -> None:
        with self.csv.open("ab") as file:
            file.write(self.form.spelled(row, seconds))
            file.flush()
            os.fsync(file.fileno())

    def replace(self, rows: list[Row]) -> list[Notice]:
        """Make these the only rows. If the file has any others, it is kept under another name."""
        notices = []
        if any(row not in rows for row in self.rows):
            content = self.csv.read_bytes()
            kept = self.csv.with_stem(f"{self.csv.stem}-replaced-{zlib.crc32(content):08x}")
            write_bytes(kept, content)
            message = f"The job now decodes to other counts than {self.csv} held. Those are kept as {kept}."
            notices.append(Notice("replaced-rows", message))
            write_bytes(self.csv, csv_of(rows))
        else:
            for row in rows:
                if row not in self.rows:
                    self.append(row, seconds=0)
        return notices


@dataclass(frozen=True)
class Record:
    csv: Path
    shared: Json = field(default_factory=lambda: {"simulated": True})
    """The labels that all points share. Each row states them, as rows get pooled with those of other sweeps."""

    @classmethod
    def of(cls, path: Path) -> "Record":
        """Return the record at `path`, which is a folder or the CSV file itself."""
        return cls(path if path.suffix.lower() == ".csv" and not path.is_dir() else path / "stats.csv")

    @classmethod
    def at(cls, out: Path) -> "Record":
        """Return a record to write to: a new one, or one to resume. Anything else at `out` is refused."""
        record = cls.of(out)
        if not record.beside(".json").exists():
            refuse_existing(out)
        return record

    @classmethod
    def for_hardware(cls, out: Path) -> "Record":
        """Return a record whose job is there, or one that was never begun. Only the job knows what IBM already has."""
        record = cls.of(out)
        if record.job.exists():
            return record
        if traces := [path for path in (record.beside(".json"), record.beside(WARNINGS)) if path.exists()]:
            report = f" `hwqec report {out}` shows the counts that are left." * record.csv.exists()
            raise HwqecError(
                f"Nothing was sent: {traces[0]} is of a sweep that was already begun, but {record.job} is missing. If "
                f"that ran at IBM, put the folder back.{report} To pay for new shots, choose another --out."
            )
        return cls.at(out)

    @property
    def job(self) -> Path:
        """Return the folder of a hardware sweep's job."""
        return self.beside("-job")

    def beside(self, suffix: str) -> Path:
        return self.csv.with_name(self.csv.stem + suffix)

    def resumed_seed(self, request: Json, seed: int | None) -> int:
        """Return the saved seed of a request that was begun, or else a new one. Any other saved request is refused."""
        path = self.beside(".json")
        if not path.exists():
            return given_or_drawn(seed)
        saved = read_json(path)
        require_format(saved, FORMAT, VERSION, path)
        with malformed_as_error(path, "a whole sweep's request"):
            asked = json.loads(json.dumps(request)) | {"seed": saved["seed"] if seed is None else seed}
            others = differences(saved, asked)
        if others:
            raise HwqecError(
                f"{self.csv} already exists, and answers a request with other {', '.join(others)}. Repeat that "
                "command to resume it, or choose another --out."
            )
        return int(saved["seed"])

    @contextmanager
    def opened(self, request: Json, seed: int) -> Iterator[Opened]:
        """Yield the CSV, ready for further rows. One that cannot be read is left as it is."""
        try:
            if not self.beside(".json").exists():
                version = (
                    VERSION if any({"bare", "pack"} & part.keys() for part in request.get("experiments", ())) else 1
                )
                write_json(self.beside(".json"), {"format": FORMAT, "version": version, **request, "seed": seed})
            with FileLock(self.csv.with_name(f".{self.csv.name}.lock"), timeout=5):
                self.resumed_seed(request, seed)
                content = self._content()
                rows, form = read_rows(whole := whole_rows(content), self.csv, self.shared)
                if whole != content:
                    write_bytes(self.csv, whole)  # a row that a kill cut short is sampled again
                yield Opened(self.csv, rows, form)
        except Timeout:
            raise HwqecError(f"Another hwqec process is at work on {self.csv}. Wait for it to finish.") from None
        except OSError as error:
            raise HwqecError(f"Cannot write {self.csv}: {error.strerror}. Run the same command to resume.") from None

    def begin(self, request: Json, seed: int) -> None:
        """Save the request, so that the same command resumes from here on."""
        with self.opened(request, seed):
            pass

    def rows(self) -> list[Row]:
        return read_rows(whole_rows(self._content()), self.csv, self.shared)[0]

    def _content(self) -> bytes:
        return read_bytes(self.csv, MAX_RESULT_FILE_BYTES) if self.csv.exists() and self.csv.stat().st_size else b""
