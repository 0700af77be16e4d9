"""A page is a list of blocks. It is composed once, and `screen` and `html` each render it."""

from dataclasses import dataclass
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


Block = Line | TextTable | ChipMap


def paragraph(texts: list[str], role: Literal["answer", "remark", "verbatim"] = "remark") -> list[Line]:
    return [Line(text, role, opens_paragraph=index == 0) for index, text in enumerate(texts)]
