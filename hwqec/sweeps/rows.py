"""The rows of a sweep's CSV: read in any form that a spreadsheet gives them, and added in the form that they have."""

import csv
import io
import json
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import sinter

from hwqec.base.errors import HwqecError
from hwqec.base.files import Json, decode_text, encoding_of, malformed_as_error
from hwqec.base.tables import Table, parse_counts, read_table
from hwqec.sweeps.points import Point, Task, point_id

_SINTERS_COLUMNS = tuple(sinter.CSV_HEADER.replace(" ", "").split(","))
_REQUIRED = ("shots", "errors", "decoder", "strong_id", "json_metadata", "custom_counts")
_BATCH_ID = "batch_id"
"""It is kept among the custom counts, since sinter refuses a file with a further column."""
_EVENTS_THAT_IDENTIFY = 100
"""Two batches with this many detection events all but never agree in every count."""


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
    batch_id: int | None = field(compare=False)
    """Tells the batch from any other of its circuit. The rows of earlier releases have none."""

    @classmethod
    def of(cls, point: Point, shared: Json, fingerprint: str, batch_id: int) -> "Row":
        """Make the row of a batch, whose labels and counts are those of `point`."""
        metadata = point.labels | shared
        strong_id = _strong_id(metadata, fingerprint, point.decoder)
        return cls(point.labels, metadata, point.decoder, strong_id, point.shots, point.counts, batch_id)

    @cached_property
    def point_id(self) -> str:
        return point_id(self.labels, self.decoder)

    def is_of(self, task: Task) -> bool:
        if self.strong_id == self.point_id:  # the oldest rows carry no fingerprint
            return task.follows_from_request
        return self.strong_id == _strong_id(self.metadata, task.fingerprint, task.decoder)


@dataclass(frozen=True)
class Form:
    """A form is how a CSV is spelled. The default is sinter's."""

    columns: tuple[str, ...] = _SINTERS_COLUMNS
    delimiter: str = ","
    encoding: str = "utf-8"
    line_end: str = "\n"

    def spelled(self, row: Row, seconds: float) -> bytes:
        custom = {name: count for name, count in row.counts.items() if name != "failures"} | {_BATCH_ID: row.batch_id}
        line: str = sinter.TaskStats(
            strong_id=row.strong_id,
            decoder=row.decoder,
            json_metadata=row.metadata,
            shots=row.shots,
            errors=row.counts["failures"],
            seconds=seconds,
            custom_counts=Counter(custom),
        ).to_csv_line()
        if (self.columns, self.delimiter) != (_SINTERS_COLUMNS, ","):
            cells = dict(zip(_SINTERS_COLUMNS, next(csv.reader([line], skipinitialspace=True)), strict=True))
            cells["seconds"] = f"{round(1000 * seconds)}e-3"  # which suits either decimal mark
            # Quotation marks show whether the last cell is whole, whichever that is.
            writer = csv.writer(buffer := io.StringIO(), delimiter=self.delimiter, quoting=csv.QUOTE_ALL)
            writer.writerow(cells.get(column, "") for column in self.columns)
            line = buffer.getvalue().rstrip()
        return (line + self.line_end).encode(self.encoding)


def csv_of(rows: Iterable[Row]) -> bytes:
    return f"{sinter.CSV_HEADER}\n".encode() + b"".join(Form().spelled(row, 0) for row in rows)


def whole_rows(content: bytes) -> bytes:
    """Return a CSV such that a row can follow: without a last row that a kill cut short, and with its last line end."""
    encoding = encoding_of(content).replace("utf-8", "latin-1")  # which keeps the bytes of any code page
    text = re.sub(r"(```\s*|\x1a+)\Z", "", content.decode(encoding, errors="ignore"))
    if not decode_text(content).strip():
        return csv_of([])
    *_, previous, last = ["", *re.split(r"[\r\n]+", text[-100_000:])]
    if last:
        earlier = text.removesuffix(last)
        text = earlier if _is_cut_short(last, previous) and earlier.count('"') % 2 == 0 else text + _line_end(text)
    return text.encode(encoding)


def _is_cut_short(line: str, previous: str) -> bool:
    """Say whether an unended line is only the start of a row. Those that hwqec adds start with a space or a quote."""
    json_cells = 1 if previous.count("}") == 1 else 2  # the oldest rows of a study have no custom counts
    lacks_json = line.startswith((" ", '"')) and line.count("}") < json_cells and "errors" not in line.casefold()
    return line.count('"') % 2 == 1 or lacks_json


def read_rows(content: bytes, path: Path, shared: Iterable[str]) -> tuple[list[Row], Form]:
    """Return each batch's row once, and the file's form. A row's labels leave out the `shared` ones."""
    table = read_table(decode_text(content), lambda cells: len({*map(_column, cells)} & {*_REQUIRED}) > 2, path)
    if table is None:
        raise HwqecError(f"{path} is not a sweep's CSV: no line names the columns {', '.join(_REQUIRED)}.")
    columns, encoding = tuple(map(_column, table.header)), encoding_of(content)
    for name in _REQUIRED:
        if columns.count(name) != 1:
            raise HwqecError(f"{path} needs one column {name}, and has {columns.count(name)}. Restore it from a copy.")
    with malformed_as_error(path, "a sweep's CSV"):
        rows = list(_each_batch_once(_rows_by_line(table, columns, set(shared))))
    return rows, Form(columns, table.delimiter, encoding, _line_end(content.decode(encoding, errors="ignore")))


def _line_end(text: str) -> str:
    return "\r\n" if "\r\n" in text else "\n"


def _column(heading: str) -> str:
    return re.sub(r"[\W_]+", "_", heading.casefold()).strip("_")


def _rows_by_line(table: Table, columns: tuple[str, ...], shared: set[str]) -> Iterator[tuple[int, Row]]:
    named = {}
    for line, row in table.rows.items():
        cells = dict.fromkeys(_REQUIRED, "") | dict(zip(columns, row, strict=False))
        if len(cells["strong_id"]) > 20 or any("{" in cell for cell in row):  # and not a note or a sum
            named[line] = cells
    mark = table.decimal_mark()
    shots, errors = (parse_counts({n: cells[key] for n, cells in named.items()}, mark) for key in ("shots", "errors"))
    for line, cells in named.items():
        try:
            yield line, _row(cells, shots[line], errors[line], shared)
        except ValueError as error:
            raise ValueError(f"line {line}: {error}. Mend or delete that line") from None


def _row(cells: dict[str, str], shots: int, errors: int, shared: set[str]) -> Row:
    if not re.fullmatch("[0-9a-f]{64}", strong_id := cells["strong_id"].lower()):
        raise ValueError("its strong_id is damaged")
    metadata = _json_in(cells, "json_metadata")
    is_of_old_study = not cells["custom_counts"] and "detectors" not in metadata
    custom = {} if is_of_old_study else _json_in(cells, "custom_counts")
    if odd := [name for name, count in custom.items() if type(count) is not int or count < 0]:
        raise ValueError(f"its {odd[0][:40]} is not a count")
    batch_id, counts = custom.pop(_BATCH_ID, None), {"failures": errors, **custom}
    for name, count in counts.items():
        among = counts.get(name.removesuffix("failures") + "shots", shots)
        if name.endswith("failures") and (count > among or not shots):
            raise ValueError(f"it has {count:,} {name} in {among:,} shots")
    labels = {key: value for key, value in metadata.items() if key not in shared}
    return Row(labels, metadata, cells["decoder"], strong_id, shots, counts, batch_id)


def _json_in(cells: dict[str, str], column: str) -> Json:
    try:
        document = json.loads(cells[column])
    except ValueError:
        document = None
    if not isinstance(document, dict):
        raise ValueError(f"its {column} is {'damaged' if cells[column] else 'empty'}")
    return document


def _each_batch_once(rows: Iterable[tuple[int, Row]]) -> Iterator[Row]:
    circuits: dict[str, tuple[int, Row]] = {}
    batches: dict[object, tuple[int, Row]] = {}
    for line, row in rows:
        first_line, first = circuits.setdefault(row.strong_id, (line, row))
        if (row.metadata, row.decoder) != (first.metadata, first.decoder):
            raise ValueError(f"lines {first_line} and {line} have one strong_id, but another decoder or other labels")
        first_line, first = batches.setdefault((row.strong_id, _identity(row, line)), (line, row))
        if row != first:
            raise ValueError(f"lines {first_line} and {line} give other counts for the same batch. Delete one of them")
        if line == first_line:
            yield row


def _identity(row: Row, line: int) -> object:
    """Return what the copies of a row share. Without an id, equal rows may be different batches with few faults."""
    if row.batch_id is not None:
        return row.batch_id
    is_telling = (
        row.counts.get("detection_events", 0) >= _EVENTS_THAT_IDENTIFY or row.metadata.get("simulated") is False
    )
    return (row.shots, *sorted(row.counts.items())) if is_telling else f"line {line}"


def _strong_id(metadata: Json, fingerprint: str, decoder: str) -> str:
    """Return a row's id, by which alone sinter pools rows."""
    return point_id(metadata | {"fingerprint": fingerprint}, decoder)
