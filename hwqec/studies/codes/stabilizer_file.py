"""A user's own stabilizers: a Pauli string a line, with `#` for comments."""

import re
from pathlib import Path

from hwqec.base.errors import HwqecError
from hwqec.base.files import PathLike, read_text
from hwqec.base.limits import MAX_STUDY_CHECKS, require_within
from hwqec.studies.codes.code import Code
from hwqec.studies.paulis import parse_paulis

_QUOTES_AND_INVISIBLES = re.compile("[\"'`\\[\\]\u2018\u2019\u201c\u201d\u200b\ufeff]")
_ONE_FACTOR = re.compile(r"[+-]?([IXYZ_][0-9]*)?", re.IGNORECASE)


def read_stabilizers(path: PathLike) -> Code:
    lines = read_lines_of_paulis(path)
    return Code.from_stabilizers(lines, Path(path).as_posix())


def read_lines_of_paulis(path: PathLike) -> list[str]:
    """Also takes a spreadsheet's row of letters, and a list as Python or JSON prints it."""
    found: list[tuple[int, str]] = []
    for number, line in enumerate(read_text(path).split("\n"), 1):
        text = _QUOTES_AND_INVISIBLES.sub("", line.partition("#")[0])
        cells = [cell for cell in map(str.strip, re.split("[,;]", text)) if cell]
        is_one_string = cells and all(map(_ONE_FACTOR.fullmatch, cells))
        found += [(number, cell) for cell in ([" ".join(cells)] if is_one_string else cells)]
        require_within(f"The number of Pauli strings in {path}", len(found), 0, MAX_STUDY_CHECKS)
    if len(found) == 1 and re.search(r"[A-Z_]{2}\s+[A-Z_]{2}", found[0][1].upper()):
        raise HwqecError(f"{path} could hold one Pauli string or several. Put each on a line of its own, unspaced.")
    for number, text in found:
        try:
            parse_paulis([text])
        except HwqecError as error:
            raise HwqecError(f"{path}, line {number}: {error}") from None
    return [text for _, text in found]
