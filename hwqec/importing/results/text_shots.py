"""Reads shots in text or CSV: a bitstring a line, with or without a count; or a column for each register or bit."""

import re

import numpy as np

from hwqec.base.tables import parse_number
from hwqec.ibm.sample import Budget, Sample
from hwqec.importing.results.bitstrings import COUNT_HEADING, INDEX_HEADING, expand_counts, is_bitstring, parse_shots

_NUMBER = re.compile(r"[0-9][0-9 .,']*(e\+?[0-9]+)?", re.IGNORECASE)
_MOST_LINES = 5_000_000


def read_text_shots(text: str, width: int | None, budget: Budget) -> Sample:
    header, rows = _table(text)
    columns = dict(enumerate(zip(*rows, strict=True)))
    names = [heading.casefold() for heading in header]
    if len(columns) > 1:
        columns = {i: cells for i, cells in columns.items() if not _is_index(cells, names[i] if names else None)}
    counted = next((index for index in columns if names and COUNT_HEADING.fullmatch(names[index])), None)
    if (
        counted is None
        and (not names or names[-1] == "0")
        and len(columns) > 1
        and _ends_in_counts(list(columns.values()), width)
    ):
        counted = max(columns)
    counts = None if counted is None else [parse_number(cell, ".") for cell in columns.pop(counted)]
    for index in [index for index, cells in columns.items() if names and not any(map(is_bitstring, cells[:50]))]:
        if counts is None and _NUMBER.fullmatch(columns[index][0]):
            raise ValueError(
                f"its column {header[index][:40]!r} may weight the bitstrings. Name it 'count' if it counts shots, and "
                "remove it if each row is one shot; probabilities cannot be decoded"
            )
        del columns[index]
    if not columns:
        raise ValueError("it has no column of bitstrings")

    parts = {
        index: parse_shots(cells, width if len(columns) == 1 else None, budget) for index, cells in columns.items()
    }
    a_bit_a_column = all(bits.shape[1] == 1 for bits in parts.values())
    # Bitstrings that nothing names are one Qiskit bitstring, which spaces have cut up.
    order = list(parts) if names or a_bit_a_column else list(reversed(parts))
    bits = np.hstack([parts[index] for index in order])
    if counts is not None:
        bits = expand_counts(bits, counts, budget)
    if not names or a_bit_a_column or len(parts) == 1:
        return Sample.unnamed(bits)
    if len({header[index] for index in order}) < len(order):
        raise ValueError("two of its columns have the same name")
    ends = np.cumsum([parts[index].shape[1] for index in order])
    return Sample(dict(zip((header[index] for index in order), np.hsplit(bits, ends[:-1]), strict=True)))


def _table(text: str) -> tuple[list[str], list[list[str]]]:
    """Split text into its header, which is empty if it has none, and the rows of cells below it."""
    if text.count("\n") > _MOST_LINES:
        raise ValueError(f"it has over {_MOST_LINES:,} lines; save the shots as plain lines of bits, or as b8")
    text = re.sub(r"(?<![\d.])([01])\.0+(e\+00)?(?![\d.eE])", r"\1", text)  # numpy writes bits as floats
    if re.match(r"""\s*(\{\s*['"]|\[\s*['"])""", text):  # a dictionary or list, as Python prints it
        text = text.strip().strip("{}[]").replace(",", "\n")
    lines = [
        (number, line.strip(" ")) for number, line in enumerate(text.split("\n"), start=1) if line.strip(' \t,;"|')
    ]
    lines = [
        (number, line)
        for number, line in lines
        if not re.match(r"#(?![,;\t]|[A-Z/0]+[!?,;\t])|sep=|(?i:\"?total\b)", line)
    ]
    if not lines:
        raise ValueError("it holds no shots")
    delimiter = next((mark for mark in "\t;|,:" if mark in lines[len(lines) // 2][1]), None)
    table = [
        (number, [cell.strip().lstrip("=").strip("'\" ") for cell in line.split(delimiter)]) for number, line in lines
    ]
    first = next(
        (i for i, (_, cells) in enumerate(table[:50]) if any(map(is_bitstring, cells)) and _is_data(cells)), None
    )
    if first is None:
        raise ValueError("no line of it holds a bitstring")
    size = len(table[first][1])
    header = table[first - 1][1] if first and len(table[first - 1][1]) == size else []
    if any(is_bitstring(cells[-1]) and len(cells[-1]) > 3 for _, cells in table[:first]):
        raise ValueError("its first lines of bits differ from the rest")
    for number, cells in table[first:]:
        if len(cells) != size:
            raise ValueError(f"line {number} has {len(cells)} cells where the first has {size}")
    used = [index for index in range(size) if any(cells[index] for _, cells in table[first:])]
    rows = [[cells[index] for index in used] for _, cells in table[first:] if cells != header]
    return [header[index] for index in used if header], rows


def _is_data(cells: list[str]) -> bool:
    # pandas numbers unnamed columns, which gives a header that starts like a row of bits.
    numbered = [cell for cell in cells if cell]
    if (len(numbered) > 2 or not cells[0]) and numbered == [str(index) for index in range(len(numbered))]:
        return False
    return any(len(cell) > 3 and is_bitstring(cell) for cell in cells) or all(
        not cell or is_bitstring(cell) or _NUMBER.fullmatch(cell) for cell in cells
    )


def _is_index(cells: tuple[str, ...], heading: str | None) -> bool:
    if is_bitstring(cells[-1]) and len(cells[0]) > 1 and len(cells[0]) == len(cells[-1]):
        return False  # pandas writes a Series' bitstrings under an empty heading
    if heading is not None and INDEX_HEADING.fullmatch(heading):
        return True
    return len(cells) > 2 and any(cells == tuple(map(str, range(first, first + len(cells)))) for first in (0, 1))


def _ends_in_counts(columns: list[tuple[str, ...]], width: int | None) -> bool:
    """Tell whether the last column holds counts. Counts of 1, 10 or 11 look like bits; then only `width` tells."""
    last = columns[-1]
    if not all(map(is_bitstring, last)) or len(set(map(len, last))) > 1:
        return True
    return sum(len(cells[0].replace(" ", "")) for cells in columns[:-1]) == width
