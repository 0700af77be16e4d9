"""A sweep on disk: sinter's CSV, a row for each finished batch, beside the request that it answers."""

import csv
import io
import json
import os
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import sinter
from filelock import FileLock, Timeout

from hwqec.base.errors import HwqecError
from hwqec.base.files import (
    Json,
    malformed_as_error,
    read_json,
    refuse_existing,
    require_format,
    write_json,
    write_text,
)
from hwqec.base.limits import given_or_drawn
from hwqec.planning.request import differences
from hwqec.sweeps.points import Point, Task, point_id

FORMAT = "hwqec-sweep"
VERSION = 2
"""A sweep without bare qubits or packs is written as version 1, which every release reads."""


@dataclass(frozen=True)
class Row:
    """A row holds the counts of one finished batch."""

    labels: Json
    metadata: Json
    """The labels, and what all points shared when the row was written."""
    decoder: str
    strong_id: str
    shots: int
    counts: dict[str, int]

    @cached_property
    def point_id(self) -> str:
        return point_id(self.labels, self.decoder)

    def is_of(self, task: Task) -> bool:
        if self.strong_id == self.point_id:  # the oldest rows carry no fingerprint
            return task.follows_from_request
        return self.strong_id == _strong_id(self.metadata, task.fingerprint, task.decoder)


@dataclass(frozen=True)
class Record:
    csv: Path
    shared: Json = field(default_factory=lambda: {"simulated": True})
    """The labels that all points share. Each row states them, as rows get pooled with those of other sweeps."""

    @classmethod
    def of(cls, path: Path) -> "Record":
        """Return the record at `path`, which is a folder or the CSV file itself."""
        return cls(path if path.suffix == ".csv" else path / "stats.csv")

    @classmethod
    def at(cls, out: Path) -> "Record":
        """Return a record to write to: a new one, or one to resume. Anything else at `out` is refused."""
        record = cls.of(out)
        if not record.beside(".json").exists():
            refuse_existing(out)
        return record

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
    def opened(self, request: Json, seed: int) -> Iterator[list[Row]]:
        """Yield the rows counted so far, with no other process adding to them."""
        try:
            if not self.beside(".json").exists():
                version = (
                    VERSION if any({"bare", "pack"} & part.keys() for part in request.get("experiments", ())) else 1
                )
                write_json(self.beside(".json"), {"format": FORMAT, "version": version, **request, "seed": seed})
            with FileLock(self.csv.with_name(f".{self.csv.name}.lock"), timeout=5):
                self.resumed_seed(request, seed)
                text = self._text()
                if (whole := _whole_lines(text)) != text:
                    write_text(self.csv, whole)  # a row that a kill cut short is sampled again
                yield self._rows(whole)
        except Timeout:
            raise HwqecError(f"Another hwqec process is at work on {self.csv}. Wait for it to finish.") from None
        except OSError as error:
            raise HwqecError(f"Cannot write {self.csv}: {error.strerror}. Run the same command to resume.") from None

    def begin(self, request: Json, seed: int) -> None:
        """Save the request, so that the same command resumes from here on."""
        with self.opened(request, seed):
            pass

    def append(self, point: Point, fingerprint: str, shots: int, counts: dict[str, int], seconds: float) -> None:
        metadata = point.labels | self.shared
        row = sinter.TaskStats(
            strong_id=_strong_id(metadata, fingerprint, point.decoder),
            decoder=point.decoder,
            json_metadata=metadata,
            shots=shots,
            errors=counts["failures"],
            seconds=seconds,
            custom_counts=Counter({name: count for name, count in counts.items() if name != "failures"}),
        )
        with self.csv.open("a", encoding="utf-8", newline="") as file:
            file.write(row.to_csv_line() + "\n")
            file.flush()
            os.fsync(file.fileno())
        point.add(shots, counts)

    def clear(self) -> None:
        write_text(self.csv, sinter.CSV_HEADER + "\n")

    def rows(self) -> list[Row]:
        return self._rows(_whole_lines(self._text()))

    def _text(self) -> str:
        return self.csv.read_text(encoding="utf-8") if self.csv.exists() else ""

    def _rows(self, text: str) -> list[Row]:
        with malformed_as_error(self.csv, "a sweep's CSV"):
            return [self._row(cells) for cells in csv.DictReader(io.StringIO(text), skipinitialspace=True)]

    def _row(self, cells: dict[str, str]) -> Row:
        metadata = json.loads(cells["json_metadata"])
        labels = {key: value for key, value in metadata.items() if key not in self.shared}
        counts = {"failures": int(cells["errors"]), **json.loads(cells["custom_counts"] or "{}")}
        return Row(labels, metadata, cells["decoder"], cells["strong_id"], int(cells["shots"]), counts)


def _whole_lines(text: str) -> str:
    text = text.removeprefix("\ufeff")
    if text.rpartition("\n")[2].count('}"') == 2:  # both JSON cells are closed, so only the line's end is lost
        text += "\n"
    return text[: text.rfind("\n") + 1] or sinter.CSV_HEADER + "\n"


def _strong_id(metadata: Json, fingerprint: str, decoder: str) -> str:
    """Return a row's id, by which alone sinter pools rows."""
    return point_id(metadata | {"fingerprint": fingerprint}, decoder)
