"""Text laid out for a terminal of any width, so that no interval and no path is ever broken across lines."""

import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass

from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, Group, RenderableType
from rich.text import Text

from hwqec.report.tables import TextTable

_GAP = 2
_INTERVAL = re.compile(r"\S+ \[\S+, \S+\]")
_GLUE = "\0"


def verbatim(text: str) -> Text:
    """For what is to be copied whole, such as a path. The terminal may fold it, but it gets no line break."""
    return Text(text, no_wrap=True)


def lines_of(part: RenderableType, width: int) -> Iterator[RenderableType]:
    """What `part` comes to, to be printed without further wrapping."""
    if isinstance(part, Group):
        for inner in part.renderables:
            yield from lines_of(inner, width)
    elif isinstance(part, Text) and not (part.no_wrap or part.spans):
        yield Text("\n".join(_wrapped(line, width) for line in part.plain.split("\n")), part.style)
    else:
        yield part


def _wrapped(line: str, width: int) -> str:
    glued = _INTERVAL.sub(lambda found: found[0].replace(" ", _GLUE), line)
    return textwrap.fill(glued, width, break_long_words=False, break_on_hyphens=False).replace(_GLUE, " ")


def render_table(table: TextTable) -> Group:
    return Group(Text(), Text(table.title, "bold"), _Grid(table))


@dataclass(frozen=True)
class _Grid:
    """A table that is too wide is cut between columns, and each part repeats the columns that name its rows."""

    table: TextTable

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> Iterator[Text]:
        header, rows = self.table.header, self.table.rows
        widths = [max(map(cell_len, column)) for column in zip(header, *rows, strict=True)]

        def line(cells: list[str], columns: list[int]) -> str:
            padding = [" " * (widths[column] - cell_len(cells[column])) for column in columns]
            aligned = (pad + cells[c] if c else cells[c] + pad for c, pad in zip(columns, padding, strict=True))
            return (" " * _GAP).join(aligned).rstrip()

        for index, columns in enumerate(self._parts(widths, options.max_width)):
            rule = "\u2500" * (sum(widths[column] + _GAP for column in columns) - _GAP)
            yield Text("\n" * bool(index) + line(header, columns), "bold")
            yield Text(
                "\n".join([rule if not options.ascii_only else "-" * len(rule), *(line(r, columns) for r in rows)])
            )

    def _parts(self, widths: list[int], room: int) -> list[list[int]]:
        names = list(range(min(self.table.naming_columns, len(widths))))
        parts = [list(names)]
        for column in range(len(names), len(widths)):
            if sum(widths[own] + _GAP for own in parts[-1]) + widths[column] > room and parts[-1] != names:
                parts.append(list(names))
            parts[-1].append(column)
        return parts
