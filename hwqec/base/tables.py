"""Reads tables of text as spreadsheets save them: any delimiter, a title above the header, either decimal mark."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from hwqec.base.errors import HwqecError
from hwqec.base.files import PathLike

_DELIMITERS = ",;\t|"
_LINES_SEARCHED_FOR_HEADER = 50
_NO_VALUE = {"", "-", "--", "\u2013", "\u2014", "?", "#n/a", "n/a", "na", "nan", "none", "null", "undefined"}


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: dict[int, list[str]]
    """The cells of each row that is not empty, by line number."""


def read_table(text: str, is_header: Callable[[list[str]], bool], source: PathLike) -> Table | None:
    """Return the table below the first line that `is_header` accepts, or None if there is no such line."""
    for delimiter in _DELIMITERS:
        header = None
        rows = {}
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            for raw_cells in reader:
                cells = [unicodedata.normalize("NFKC", cell).strip() for cell in raw_cells]
                if header is None:
                    if is_header(cells):
                        header = cells
                    elif reader.line_num > _LINES_SEARCHED_FOR_HEADER:
                        break
                elif any(cells) and cells != header and not cells[0].startswith("#"):
                    rows[reader.line_num] = cells
        except csv.Error as error:
            if header is not None:
                raise HwqecError(f"{source}, line {reader.line_num}: {error}. Is a quotation mark missing?") from None
        if header is not None:
            return Table(header, rows)
    return None


def is_blank(cell: str) -> bool:
    return cell.casefold() in _NO_VALUE


def decimal_mark(fractions: Iterable[str]) -> str:
    """Tell the decimal mark of a file from cells that are known to be smaller than 1000."""
    cells = list(fractions)
    return "," if sum("," in cell for cell in cells) > sum("." in cell for cell in cells) else "."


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
