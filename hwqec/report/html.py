"""Pages as HTML, in which whatever a user has named stays text."""

import base64
from collections.abc import Iterable, Iterator
from html import escape

from hwqec.base.errors import Notice
from hwqec.device.drawing import positions
from hwqec.report.blocks import Block, ChipMap, Details, Line, TextTable
from hwqec.report.plots import style
from hwqec.report.plots.chip import plot_chip

_DOTS_AN_INCH = 90


def tag(name: str, text: str) -> str:
    return f"<{name}>{escape(text)}</{name}>"


def rendered(page: Iterable[Block], title: str = "h3", heading: str = "h3") -> Iterator[str]:
    """Write a page's blocks, with these elements for its title and for the headings of its tables."""
    for block in page:
        if isinstance(block, TextTable) and block.rows:
            yield table(block, heading)
        elif isinstance(block, Details):
            if content := "".join(rendered(block.blocks, title, heading)):
                yield folded(block.title, content)
        elif isinstance(block, ChipMap) and positions(block.device):
            png = style.rendered(plot_chip(block.device, block.layout), "png", _DOTS_AN_INCH)
            yield image(png, block.device.name)
        elif isinstance(block, Line) and block.role == "answer":
            yield f"<p>{tag('strong', block.text)}</p>"
        elif isinstance(block, Line):
            yield tag({"title": title, "verbatim": "pre"}.get(block.role, "p"), block.text)


def folded(title: str, content: str) -> str:
    return f"<details>{tag('summary', title)}{content}</details>"


def warning(notice: Notice) -> str:
    return f'<p class="warning">{tag("b", f"Warning ({notice.kind}):")} {escape(notice.message)}</p>'


def table(content: TextTable, heading: str = "h3") -> str:
    head = "".join(tag("th", name) for name in content.header if any(content.header))
    rows = []
    for row in content.rows:
        cells = zip(content.header, row, strict=True)
        rows.append("".join(f'<td data-label="{escape(name)}">{escape(cell)}</td>' for name, cell in cells))
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    grid = f'<table class="{content.kind}"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
    return f'{tag(heading, content.title)}<div class="scroll">{grid}</div>'


def image(png: bytes, description: str) -> str:
    return f'<img alt="{escape(description)}" src="data:image/png;base64,{base64.b64encode(png).decode()}">'
