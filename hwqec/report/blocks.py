"""A page is a list of blocks. It is composed once, and `screen` and `html` each render it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from hwqec.device.model import Device
from hwqec.layout.embedding import Embedding
from hwqec.layout.placement import Layout


@dataclass(frozen=True)
class Line:
    text: str
    role: Literal["title", "answer", "remark", "verbatim"] = "remark"
    """A verbatim line is to be copied whole, or is a drawing, and is never broken."""
    opens_paragraph: bool = False


@dataclass(frozen=True)
class TextTable:
    """A text table holds plain strings. One without rows is not shown."""

    title: str
    header: list[str]
    rows: list[list[str]]
    naming_columns: int = 1
    """How many of the first columns say what a row is."""
    kind: str = "cards"
    """The table's class in the style sheet: on a phone, `cards` breaks each row up and `grid` stays a table."""


@dataclass(frozen=True)
class ChipMap:
    device: Device
    layout: Layout | Embedding | None = None


@dataclass(frozen=True)
class Details:
    """Details are what a reader need not see at first. A terminal shows them with `--details`, and HTML folds them."""

    title: str
    blocks: Sequence["Block"]


Block = Line | TextTable | ChipMap | Details
MOST_ROWS_AT_A_GLANCE = 12


def at_a_glance(table: TextTable, most: int = MOST_ROWS_AT_A_GLANCE) -> list[Block]:
    """Show a table's first rows, and leave a long one's others to the details."""
    if len(table.rows) <= most:
        return [table]
    first = replace(table, title=f"{table.title}: the first {most} of {len(table.rows):,} rows", rows=table.rows[:most])
    return [first, Details("The other rows", [replace(table, rows=table.rows[most:])])]


def paragraph(texts: list[str], role: Literal["answer", "remark", "verbatim"] = "remark") -> list[Line]:
    return [Line(text, role, opens_paragraph=index == 0) for index, text in enumerate(texts)]
