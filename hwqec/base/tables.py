"""Reads tables of text as spreadsheets save them: any delimiter, a title above the header, either decimal mark."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass

from hwqec.base.errors import HwqecError
from hwqec.base.files import PathLike

_DELIMITERS = ",;\t|"
ROWS_SEARCHED_FOR_HEADER = 50

NumberedRow = tuple[int, list[str]]
"""The number of a row's line, and its cells."""

_NO_VALUE = {"", "-", "--", "\u2013", "\u2014", "?", "#n/a", "n/a", "na", "nan", "none", "null", "undefined"}
_NO_COMMENT = r"[,;\t|]|(?:[A-Z/0]+[!?]|N/[AV])(?:[,;\s|]|$)|#{2,}[,;\t|]"
"""What follows the # of a column that is headed so, or of a spreadsheet's error such as #REF!."""
_COMMENT = re.compile(rf'^ *(?:"?sep=|#(?!{_NO_COMMENT})).*', re.MULTILINE)
_TOTAL = re.compile(r"(grand )?totals?( shots| counts?)?[\d\s:=,.]*", re.IGNORECASE)
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")
_FRACTION = re.compile(r"(?:0|\d+(?=[.,](?!\d{3}$)))([.,])\d+(?:[eE][+-]?\d+)?")


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: dict[int, list[str]]
    """The cells of each row of data, by line number."""
    delimiter: str

    @classmethod
    def of(cls, header: list[str], rows: Iterable[NumberedRow], delimiter: str) -> "Table":
        """Make a table of the rows below a header, leaving out totals and repeats of the header."""
        kept = {line: cells for line, cells in rows if cells != header and not _is_total(cells)}
        return cls(header, kept, delimiter)

    def decimal_mark(self) -> str | None:
        """Tell the decimal mark from the cells that can only be fractions, or from the delimiter, if either tells."""
        cells = (cell for row in itertools.islice(self.rows.values(), 1000) for cell in row)
        marks = Counter(match[1] for match in map(_FRACTION.fullmatch, cells) if match)
        return marks.most_common(1)[0][0] if marks else "." if self.delimiter == "," else None


def read_table(text: str, is_header: Callable[[list[str]], bool], source: PathLike) -> Table | None:
    """Return the table below the first line that `is_header` accepts, or None if there is no such line."""
    for delimiter in _DELIMITERS:
        rows, header = split_rows(text, delimiter, source), None
        with suppress(HwqecError):  # quotation marks do not pair up around the wrong delimiter
            searched = itertools.islice(rows, ROWS_SEARCHED_FOR_HEADER)
            header = next((cells for _, cells in searched if is_header(cells)), None)
        if header:
            return Table.of(header, rows, delimiter)
    return None


def split_rows(text: str, delimiter: str, source: PathLike) -> Iterator[NumberedRow]:
    """Yield each row that is neither empty nor a comment."""
    text = _COMMENT.sub("", text) if "#" in text or "sep=" in text else text
    reader = csv.reader(stream := io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and any(_swallows_a_row(cell, delimiter, len(cells)) for cell in cells):
                raise csv.Error("a cell runs on into the next row")
            if cells and cells[-1].endswith("\n") and stream.tell() == len(text):
                raise csv.Error("a cell runs on to the end of the file")
            if len(cells) == 1 and delimiter in cells[0]:  # a spreadsheet with another delimiter quotes the whole row
                cells = next(csv.reader(cells, delimiter=delimiter, skipinitialspace=True))
            cells = [cell.strip() for cell in cells]
            if any(cells) and not cells[0].startswith("# "):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise HwqecError(f"{source}, line {line}: {error}. Is a quotation mark missing?") from None


def _swallows_a_row(cell: str, delimiter: str, cells: int) -> bool:
    """Tell an unclosed quotation mark from a note of several lines."""
    return any(line.count(delimiter) >= cells - 1 and re.search(r"\d", line) for line in cell.split("\n")[1:])


def _is_total(cells: list[str]) -> bool:
    return bool(_TOTAL.fullmatch(next(filter(None, cells), "")))


def is_blank(cell: str) -> bool:
    return cell.casefold() in _NO_VALUE


def parse_number(cell: str, mark: str) -> float:
    """Read a number written with the decimal mark `mark`. Raise ValueError unless the cell holds just one number.

    >>> parse_number("2.400,5", ","), parse_number("1.5%", "."), parse_number("0.25", ",")
    (2400.5, 0.015, 0.25)
    """
    text = re.sub(r"[\s'\u2019]", "", cell).replace("\u2212", "-")
    scale = 100 if text.endswith("%") else 1
    text = text.removesuffix("%")
    other = "." if mark == "," else ","
    if other in text and re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}([{other}]\d{{3}})+([{mark}]\d*)?", text):
        text = text.replace(other, "")
    text = text.replace(",", ".")
    if not re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", text):
        raise ValueError(f"{cell[:40]!r} is not a number")
    return float(text) / scale


def parse_counts(column: Mapping[int, str], mark: str | None) -> dict[int, int]:
    """Read a column of counts by line. Without a decimal `mark`, the column must show what a cell like 1.000 means.

    >>> parse_counts({2: "250", 3: "1.000", 4: "2E+03"}, None)
    {2: 250, 3: 1000, 4: 2000}
    """
    has_no_decimals = any(cell.isdecimal() for cell in column.values())
    counts = {}
    for line, cell in column.items():
        try:
            if (grouped := _GROUPED.fullmatch(cell)) and not (mark or has_no_decimals or grouped[2]):
                raise ValueError(f"{cell!r} may have thousands or decimals; save the counts as plain digits")
            count = parse_number(cell, mark or ("," if grouped and grouped[1] == "." else "."))
            if count < 0 or not count.is_integer() or cell.endswith("%"):
                raise ValueError(f"{cell[:40]!r} is not a whole number of shots; probabilities cannot be decoded")
        except ValueError as error:
            raise ValueError(f"line {line}: {error}") from None
        counts[line] = int(count)
    return counts
