"""Finds where a table of shots begins. It may have no header, so its typical row tells what a row of data is like."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence

from hwqec.base.files import PathLike
from hwqec.base.tables import ROWS_SEARCHED_FOR_HEADER, NumberedRow, Table, is_blank, split_rows
from hwqec.importing.results.bitstrings import COUNT_HEADING, INDEX_HEADING, is_bitstring

_MOST_LINES = 5_000_000
_ROWS_SAMPLED = 50
_NUMBER = re.compile(r"[0-9][0-9 .,']*(e[+-]?[0-9]+)?", re.IGNORECASE)
_BIT = re.compile(r"([01])(?:[.,]0+)?(?:e\+0+)?|(true)|(false)", re.IGNORECASE)
_BITS_HEADING = re.compile(r"bit[ _]?strings?|bits|memory|outcomes?|states?|samples?")
_COMMENTED_HEADER = re.compile(r"\A# ?(?=(?:[A-Za-z]\w*\[?\d\]?[,;\t ]+)+[A-Za-z]\w*\[?\d\]?\n)")


def read_shot_table(text: str, source: PathLike) -> Table:
    """Return rows of one length, and a header of that length or an empty one. A faulty row stays in, to be refused."""
    if text.count("\n") > _MOST_LINES:
        raise ValueError(f"it has over {_MOST_LINES:,} lines; save the shots as plain lines of bits, or as b8")
    if re.match(r"""\s*(\{\s*['"]|\[\s*['"])""", text):  # a dictionary or list, as Python prints it
        text = text.strip().strip("{}[]").replace(",", "\n")
    text = _COMMENTED_HEADER.sub("", text)  # as numpy writes one
    delimiter = _delimiter_of(text)
    rows = list(split_rows(text, delimiter, source))
    if "'" in text or "=" in text:  # which keep a spreadsheet from taking bits for a number
        rows = [(line, [cell.lstrip("=").strip("'\" ") for cell in cells]) for line, cells in rows]
    typical = _typical_row([cells for _, cells in _middle(rows) if any(map(is_bitstring, map(as_bits, cells)))])
    first = next((i for i, (_, cells) in enumerate(rows[:ROWS_SEARCHED_FOR_HEADER]) if _is_like(cells, typical)), None)
    if first is None:
        raise ValueError("no line of it holds a bitstring")
    if (above := _header_among(rows[:first], typical, delimiter)) is not None:
        table = Table.of(rows[above][1], rows[above + 1 :], delimiter)
    else:
        faulty = [row for row in rows[:first] if _is_faulty_data(row[1], typical)]
        table = Table.of([], faulty + rows[first:], delimiter)
    width = max(len(typical), _length(table.header))
    for line, cells in table.rows.items():
        if len(cells) != width:
            if _length(cells) > width or len(cells) < _length(typical):
                raise ValueError(f"line {line} has {_length(cells)} cells where others have {_length(typical)}")
            cells[:] = _fitted(cells, width)
    return Table(table.header and _fitted(table.header, width), table.rows, delimiter)


def as_bits(cell: str) -> str:
    """Spell a single bit as 0 or 1, where numpy has written a float, or pandas a bool."""
    bit = _BIT.fullmatch(cell)
    return (bit[1] or ("1" if bit[2] else "0")) if bit else cell


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def _middle(rows: Sequence[NumberedRow]) -> Sequence[NumberedRow]:
    start = max((len(rows) - _ROWS_SAMPLED) // 2, 0)
    return rows[start : start + _ROWS_SAMPLED]


def _delimiter_of(text: str) -> str:
    """Return the delimiter that most rows of data have. One that is only within quotation marks counts last."""
    lines = [line for line in text[:1_000_000].split("\n")[:500] if re.search("(?i)[01]|true|false", line)]
    lines = [line for line in lines if not line.startswith("#")]
    for shown in ([re.sub(r'"[^"]*"', "", line) for line in lines], lines):
        for delimiter in "\t;|,:":
            if 2 * sum(delimiter in line for line in shown) > len(shown):
                return delimiter
    return " "


def _typical_row(rows: list[list[str]]) -> list[str]:
    """Return for each column its commonest cell of bits or a number; or an empty cell if it has mostly text."""
    typical = []
    for column in itertools.zip_longest(*rows, fillvalue=None):
        if 2 * column.count(None) > len(rows):
            break
        values = Counter(as_bits(cell) for cell in reversed(column) if cell and _is_value(cell))
        typical.append(values.most_common(1)[0][0] if values and 2 * values.total() >= len(rows) else "")
    return typical


def _is_value(cell: str) -> bool:
    return is_bitstring(as_bits(cell)) or is_number(cell)


def _under(cells: list[str], typical: list[str]) -> list[str]:
    """Return a row's cells in the columns that hold bits or numbers."""
    return [cell for cell, usual in zip(_fitted(cells, len(typical)), typical, strict=True) if usual]


def _is_like(cells: list[str], typical: list[str]) -> bool:
    return any(typical) and all(map(_is_value, _under(cells, typical))) and not _numbers_the_columns(cells, typical)


def _numbers_the_columns(cells: list[str], typical: list[str]) -> bool:
    """Say whether a row is a header of numbers, as pandas writes one, and cannot be a shot."""
    first, *others = _under(cells, typical)
    has_index = bool(others and INDEX_HEADING.fullmatch(first.casefold()))
    names = list(filter(None, others if has_index else [first, *others]))
    if not all(re.fullmatch(r"0|[1-9]\d{0,5}", name) for name in names):
        return False
    numbers = sorted(map(int, names))
    if numbers not in (list(range(len(numbers))), list(range(1, len(numbers) + 1))):
        return False
    has_long_bitstrings = any(len(usual) > 1 and is_bitstring(usual) for usual in typical)
    is_above_index = has_index and typical[0] not in ("0", "1")
    return len(numbers) > 2 or (0 in numbers and (has_long_bitstrings or is_above_index))


def _header_among(rows: list[NumberedRow], typical: list[str], delimiter: str) -> int | None:
    """Return the position of the row that best names the columns, which a title or a row of groups may precede."""
    ranks = {}
    for position, (_, cells) in enumerate(rows):
        names = [name.casefold() for name in _under(cells, typical)]
        are_words = all(names[1:]) and any(names) and not any(map(_is_meant_as_value, filter(None, cells)))
        is_sentence = delimiter == " " and _length(cells) > len(typical)
        if (are_words and not is_sentence) or _numbers_the_columns(cells, typical):
            is_known = any(map(_BITS_HEADING.fullmatch, names)) or any(map(COUNT_HEADING.fullmatch, names[1:]))
            ranks[position] = (len(set(names)) == len(names), is_known, position)
    return max(ranks, key=ranks.__getitem__, default=None)


def _is_meant_as_value(cell: str) -> bool:
    return _is_value(cell) or is_blank(cell) or bool(re.match(r"\W?[01]{2}|.*[01]{6}|#\w+[!?/]|[+-]?inf$", cell))


def _is_faulty_data(cells: list[str], typical: list[str]) -> bool:
    """Tell a faulty first row from a title, in a table that has no header."""
    filled = [cell for cell in cells if cell]
    if all(map(is_bitstring, filled)) or any(len(cell) > 4 and is_bitstring(cell) for cell in filled[-1:]):
        return True
    return len(cells) == len(typical) and any(map(_is_meant_as_value, filter(None, _under(cells, typical))))


def _length(cells: list[str]) -> int:
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)


def _fitted(cells: list[str], width: int) -> list[str]:
    return (cells + [""] * width)[:width]
