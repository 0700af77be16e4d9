"""Pages laid out for a terminal of any width, so that no interval and no path is ever broken across lines."""

import re
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, RenderableType
from rich.text import Text

from hwqec.report.blocks import Block, ChipMap, Details, Line, TextTable
from hwqec.report.chip_text import draw_chip

_GAP = 2
_INTERVAL = re.compile(r"\S+ \[\S+, \S+\]")
_GLUE = "\0"


def rendered(block: Block | str, width: int) -> Iterator[RenderableType]:
    """Lay a block out, to be printed without further wrapping. It goes through `Text`, so no name is read as markup."""
    if isinstance(block, str):
        yield Text(block)
    elif isinstance(block, TextTable) and block.rows:
        yield from (Text(), Text(wrapped(block.title, width), "bold"), _Grid(block))
    elif isinstance(block, Details):
        yield from (line for inner in block.blocks for line in rendered(inner, width))
    elif isinstance(block, ChipMap):
        yield from (Text(), draw_chip(block.device, block.layout))
    elif isinstance(block, Line):
        text = block.text if block.role == "verbatim" else wrapped(block.text, width)
        yield Text("\n" * block.opens_paragraph + text, "bold" if block.role in ("title", "answer") else "")


def wrapped(line: str, width: int) -> str:
    glued = _INTERVAL.sub(lambda found: found[0].replace(" ", _GLUE), line)
    return textwrap.fill(glued, width, break_long_words=False, break_on_hyphens=False).replace(_GLUE, " ")


@dataclass(frozen=True)
class _Grid:
    """A grid lays a table out for the terminal's width.

    Where a table is too wide, columns of one value move to a line below it. If that is not enough, it is cut between
    columns, and each part repeats those that name its rows.
    """

    table: TextTable

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> Iterator[Text]:
        header, rows, room = self.table.header, self.table.rows, options.max_width
        moved = self._moved_below(room)
        for index, columns in enumerate(self._parts([c for c in range(len(header)) if c not in moved], room)):
            rule = ("-" if options.ascii_only else "\u2500") * self._width(columns)
            yield Text(("\n" if index else "") + self._line(header, columns), "bold")
            yield Text("\n".join([rule, *(self._line(row, columns) for row in rows)]))
        if moved:
            yield Text(wrapped("; ".join(f"{header[column]}: {rows[0][column]}" for column in moved), room))

    @cached_property
    def _widths(self) -> list[int]:
        return [max(map(cell_len, column)) for column in zip(self.table.header, *self.table.rows, strict=True)]

    def _width(self, columns: Iterable[int]) -> int:
        return sum(self._widths[column] + _GAP for column in columns) - _GAP

    def _line(self, cells: list[str], columns: list[int]) -> str:
        padding = [" " * (self._widths[column] - cell_len(cells[column])) for column in columns]
        aligned = (pad + cells[c] if c else cells[c] + pad for c, pad in zip(columns, padding, strict=True))
        return (" " * _GAP).join(aligned).rstrip()

    def _moved_below(self, room: int) -> list[int]:
        staying = list(range(len(self._widths)))
        for column in reversed(staying[self.table.naming_columns :]):
            cells = {row[column] for row in self.table.rows}
            if self._width(staying) > room and len(cells) == 1 and not _INTERVAL.search(cells.pop()):
                staying.remove(column)
        return [column for column in range(len(self._widths)) if column not in staying]

    def _parts(self, columns: list[int], room: int) -> list[list[int]]:
        names = columns[: self.table.naming_columns]
        parts = [list(names)]
        for column in columns[len(names) :]:
            if self._width([*parts[-1], column]) > room and parts[-1] != names:
                parts.append(list(names))
            parts[-1].append(column)
        return parts
