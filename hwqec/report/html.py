"""Pieces of HTML, in which whatever a user has named stays text."""

import base64
from html import escape

from hwqec.report.tables import TextTable


def tag(name: str, text: str) -> str:
    return f"<{name}>{escape(text)}</{name}>"


def table(content: TextTable, kind: str = "cards", heading: str = "h3") -> str:
    head = "".join(tag("th", name) for name in content.header if any(content.header))
    rows = []
    for row in content.rows:
        cells = zip(content.header, row, strict=True)
        rows.append("".join(f'<td data-label="{escape(name)}">{escape(cell)}</td>' for name, cell in cells))
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    grid = f'<table class="{kind}"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
    return f'{tag(heading, content.title)}<div class="scroll">{grid}</div>'


def image(png: bytes, description: str) -> str:
    return f'<img alt="{escape(description)}" src="data:image/png;base64,{base64.b64encode(png).decode()}">'
