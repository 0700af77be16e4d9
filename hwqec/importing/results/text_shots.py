"""Reads shots in text or CSV: a bitstring a line, with or without a count; or a column for each register or bit."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hwqec.base.bits import Bools
from hwqec.base.files import PathLike
from hwqec.base.tables import parse_counts
from hwqec.ibm.sample import Budget, Sample
from hwqec.importing.results.bitstrings import COUNT_HEADING, INDEX_HEADING, expand_counts, is_bitstring, parse_shots
from hwqec.importing.results.shot_tables import as_bits, is_number, read_shot_table

_CELLS_SAMPLED = 50


@dataclass(frozen=True, eq=False)
class _Column:
    heading: str | None
    cells: tuple[str, ...]

    @property
    def holds_bits(self) -> bool:
        return any(is_bitstring(as_bits(cell)) for cell in self.cells[:_CELLS_SAMPLED])

    @property
    def holds_mostly_bits(self) -> bool:
        sampled = self.cells[:_CELLS_SAMPLED]
        return 2 * sum(is_bitstring(as_bits(cell)) for cell in sampled) >= len(sampled)

    @property
    def is_hexadecimal(self) -> bool:
        return self.cells[-1].lower().startswith("0x")

    @property
    def is_note(self) -> bool:
        if not any(self.cells):
            return True
        return self.heading is not None and not self.holds_bits and not any(map(is_number, self.cells[:_CELLS_SAMPLED]))

    @property
    def is_named_as_counts(self) -> bool:
        return bool(self.heading and COUNT_HEADING.fullmatch(self.heading.casefold()))

    @property
    def is_index(self) -> bool:
        cells = self.cells
        if self.is_hexadecimal or (is_bitstring(cells[-1]) and 1 < len(cells[0]) == len(cells[-1])):
            return False  # pandas writes a Series' bitstrings under an empty heading
        if self.heading is not None and INDEX_HEADING.fullmatch(self.heading.casefold()):
            return True
        return len(cells) > 2 and any(
            all(cell == str(number) for number, cell in enumerate(cells, first)) for first in (0, 1)
        )

    def bits(self, lines: Sequence[int], width: int | None, budget: Budget) -> Bools:
        distinct = {cell: index for index, cell in enumerate(dict.fromkeys(self.cells))}
        strings = list(map(as_bits, distinct))
        try:
            table = parse_shots(strings, width, budget)
        except ValueError as error:
            odd = next((cell for cell in distinct if not is_bitstring(as_bits(cell))), None)
            raise ValueError(f"line {lines[self.cells.index(odd)]}: {error}" if odd is not None else error) from None
        budget.spend((len(self.cells) - len(table)) * table.shape[1])
        return table[np.fromiter(map(distinct.__getitem__, self.cells), np.intp)]


def read_text_shots(text: str, width: int | None, budget: Budget, source: PathLike) -> tuple[Sample, list[str]]:
    """Return the shots; and the heading of each bit, if each has a column of its own."""
    table = read_shot_table(unicodedata.normalize("NFKC", text), source)
    lines, is_headed = list(table.rows), bool(table.header)
    columns = [
        _Column(table.header[index] if is_headed else None, cells)
        for index, cells in enumerate(zip(*table.rows.values(), strict=True))
    ]
    columns = [column for column in columns if column.is_named_as_counts or not column.is_note]
    if len(columns) > 1:
        columns = [column for column in columns if not column.is_index]
    counts = None
    if counted := _column_of_counts(columns, width):
        columns.remove(counted)
        counts = list(parse_counts(dict(zip(lines, counted.cells, strict=True)), table.decimal_mark()).values())
    columns = [column for column in columns if not _is_aside(column, has_counts=counts is not None)]
    if not columns:
        raise ValueError("it has no column of bitstrings")

    parts = [column.bits(lines, width if len(columns) == 1 else None, budget) for column in columns]
    a_bit_a_column = all(bits.shape[1] == 1 for bits in parts)
    # Bitstrings that nothing names are one Qiskit bitstring, which spaces have cut up.
    bits = np.hstack(parts if is_headed or a_bit_a_column else parts[::-1])
    if counts is not None:
        bits = expand_counts(bits, counts, budget)
    headings = [column.heading for column in columns if column.heading is not None]
    if not is_headed or a_bit_a_column or len(parts) == 1:
        return Sample.unnamed(bits), headings if a_bit_a_column else []
    if len(set(headings)) < len(headings):
        raise ValueError("two of its columns have the same name")
    ends = np.cumsum([part.shape[1] for part in parts])
    return Sample(dict(zip(headings, np.hsplit(bits, ends[:-1]), strict=True))), []


def _column_of_counts(columns: list[_Column], width: int | None) -> _Column | None:
    """Find the counts by their heading, or else last. Counts of 1, 10 or 11 look like bits; then only `width` tells."""
    if len(columns) < 2:
        return None
    if named := next((column for column in columns if column.is_named_as_counts), None):
        return named
    last = columns[-1]
    if last.heading is not None and not last.heading.isdecimal():
        return None
    cells = set(map(as_bits, set(last.cells)))
    other_bits = sum(len(as_bits(column.cells[-1]).replace(" ", "")) for column in columns[:-1])
    is_unlike_bits = not all(map(is_bitstring, cells)) or len(set(map(len, cells))) > 1
    is_last_bit = other_bits + 1 == len(columns) == width  # one faulty cell does not make counts of it
    if columns[0].is_hexadecimal:
        return None if last.is_hexadecimal else last
    return last if other_bits == width or (is_unlike_bits and not is_last_bit) else None


def _is_aside(column: _Column, *, has_counts: bool) -> bool:
    """Say whether a column holds something else than bits, such as a rate. Refuse one that may weight the rows."""
    if column.heading is None or (column.holds_mostly_bits if has_counts else column.holds_bits):
        return False
    if not has_counts and is_number(column.cells[0]):
        raise ValueError(
            f"its column {column.heading[:40]!r} may weight the bitstrings. Name it 'count' if it counts shots, and "
            "remove it if each row is one shot; probabilities cannot be decoded"
        )
    return True
