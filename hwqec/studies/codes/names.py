"""Loads a code by its name, such as `toric:6x6`, or from a file with a Pauli string a line and `#` for comments."""

import os
import re
from pathlib import Path

from hwqec.base.errors import HwqecError
from hwqec.base.files import PathLike, read_text
from hwqec.base.limits import MAX_STUDY_CHECKS, MAX_STUDY_QUBITS, require_within
from hwqec.studies.codes import families
from hwqec.studies.codes.code import Code
from hwqec.studies.paulis import parse_paulis

_DEFAULT_A, _DEFAULT_B = "x^3+y+y^2", "y^3+x+x^2"
_MOST_TERMS = 16
_SIZES = {"repetition": "N", "shor": "", "surface": "D", "toric": "LxM", "bb": "LxM"}
_SIZES |= {f"tile-{kind}": "LxM" for kind in families.TILES}
_POWER = r"([xy])(?:\^?([0-9]{1,9})|\^(-[0-9]{1,9}))?"
_QUOTES_AND_INVISIBLES = re.compile("[\"'`\\[\\]\u2018\u2019\u201c\u201d\u200b\ufeff]")
_ONE_FACTOR = re.compile(r"[+-]?([IXYZ_][0-9]*)?", re.IGNORECASE)


def load_code(name: PathLike | Code, *, a: str | None = None, b: str | None = None) -> Code:
    """Load a stabilizer code. The name of a `bb` code may carry its polynomials: `bb:12x12:A:B`.

    Args:
        name: A code's name, such as shor, surface:5 or toric:6x6; a file of Pauli strings; or a `Code`.
        a: The first polynomial of a `bb` code, such as x^3+y+y^2.
        b: Its second polynomial.

    >>> import hwqec
    >>> code = hwqec.studies.load_code("toric:3x3")
    >>> code.n, code.k
    (18, 2)
    """
    if isinstance(name, Code):
        return name
    text = os.fspath(name)
    family, *rest = text.strip().lower().split(":")
    if family not in _SIZES:
        if os.path.lexists(text):
            return read_stabilizers(text)
        known = ", ".join(f"{kind}:{size}".rstrip(":") for kind, size in _SIZES.items())
        raise HwqecError(f"{text!r} is neither a file of stabilizers nor the name of a code. The names are {known}.")
    if family == "bb" and len(rest) == 3:
        *rest, a, b = rest
    size = _size(family, ":".join(rest), text)
    label = f"{family}:{'x'.join(map(str, size))}".rstrip(":")
    if family == "bb":
        a, b = _DEFAULT_A if a is None else a, _DEFAULT_B if b is None else b
        label += "" if (a, b) == (_DEFAULT_A, _DEFAULT_B) else "".join(f":{a}:{b}".split())
        return families.bivariate_bicycle(label, size[0], size[1], parse_polynomial(a), parse_polynomial(b))
    if family.startswith("tile-"):
        return families.tile(label, family.removeprefix("tile-"), *size)
    if family == "toric":
        return families.toric(label, *size)
    if family == "shor":
        return families.shor(label)
    return families.surface(label, *size) if family == "surface" else families.repetition(label, *size)


def load_codes(names: list[PathLike | Code], a: str | None, b: str | None) -> list[Code]:
    codes: dict[str, Code] = {}
    for code in (load_code(name, a=a, b=b) for name in names):
        if list(map(str, codes.setdefault(code.name, code).stabilizers)) != list(map(str, code.stabilizers)):
            raise HwqecError(f"Two different codes are called {code.name}. Give each a name of its own.")
    takes_polynomials = any(re.fullmatch(r"\s*bb:[^:]*", str(name).lower()) for name in names)
    if (a, b) != (None, None) and not takes_polynomials:
        raise HwqecError("The polynomials A and B belong to a bb:LxM code without its own, and none is named.")
    return list(codes.values())


def family_of(name: str) -> str | None:
    """Return the family of a built-in code, or None for any other. All the others in one study count as one family.

    >>> family_of("toric:6x6"), family_of("shor"), family_of("mine.txt")
    ('toric', 'shor', None)
    """
    family = name.partition(":")[0]
    return family if family in _SIZES else None


def parse_polynomial(text: str) -> list[tuple[int, int]]:
    """List the exponents of x and y in each term of a polynomial.

    >>> parse_polynomial("1 + x^3 + x*y**2 + x2y^-1")
    [(0, 0), (3, 0), (1, 2), (2, -1)]
    """
    terms = "".join(text.lower().replace("**", "^").split()).split("+")
    if len(terms) > _MOST_TERMS:
        raise HwqecError(f"A polynomial has at most {_MOST_TERMS} terms, not {len(terms):,}.")
    exponents = []
    for term in terms:
        if term != "1" and not re.fullmatch(rf"{_POWER}(\*?{_POWER})*", term):
            raise HwqecError(f"The polynomial {text!r} has the malformed term {term!r}. Write one like x^3+y+x*y^2+1.")
        powers = [(letter, int(up or down or 1)) for letter, up, down in re.findall(_POWER, term)]
        x, y = (sum(power for letter, power in powers if letter == wanted) for wanted in "xy")
        exponents.append((x, y))
    return exponents


def _size(family: str, size: str, name: str) -> list[int]:
    form = _SIZES[family]
    if not re.fullmatch(re.sub("[A-Z]", "[0-9]{1,9}", form), size):
        mend = f"{family}:{form} with whole numbers" if form else f"{family} alone"
        raise HwqecError(f"The name {name!r} is malformed. Write {mend}.")
    numbers = [int(number) for number in size.split("x") if number]
    least = families.tile_size(family.removeprefix("tile-")) if family.startswith("tile-") else 2
    if min(numbers, default=least) < least:
        raise HwqecError(f"{name} is too small: the sizes of {family}:{form} start at {least}.")
    qubits = 2 * numbers[0] * numbers[1] if form == "LxM" else sum(numbers) ** (2 if form == "D" else 1)
    if qubits > MAX_STUDY_QUBITS:
        raise HwqecError(f"{name} has {qubits:,} qubits; a study takes at most {MAX_STUDY_QUBITS:,}.")
    return numbers


def read_stabilizers(path: PathLike) -> Code:
    lines = read_lines_of_paulis(path)
    return Code.from_stabilizers(lines, Path(path).as_posix())


def read_lines_of_paulis(path: PathLike) -> list[str]:
    """Read a file's Pauli strings: one a line, a spreadsheet's row of letters, or a list in Python or JSON."""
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
