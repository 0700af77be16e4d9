"""Reads Qiskit's bitstrings, one a shot or with counts: bit 0 comes last, and spaces part the registers."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from hwqec.base.bits import Bools
from hwqec.base.limits import MAX_MEASUREMENTS
from hwqec.ibm.sample import Budget

COUNT_HEADING = re.compile(r"(.*[ _])?(counts?|freq(uency|uencies)?|shots|hits|occurrences?)|n|num(ber)?|values?|total")
INDEX_HEADING = re.compile(r"|#|shot|shot[ _]?(id|index|number|no\.?)|index|id|i|row|unnamed: 0")

_BITSTRING = re.compile(r"\s*(?:0x[0-9a-f]+|(?:0b)?[01][01 _]*)\s*", re.IGNORECASE)


def is_bitstring(value: Any) -> bool:
    return isinstance(value, str) and bool(_BITSTRING.fullmatch(value))


def parse_shots(strings: Sequence[str], width: int | None, budget: Budget) -> Bools:
    """Read bitstrings as shots by bits, bit 0 first. Only hexadecimal ones need `width`, as they drop leading zeros.

    >>> parse_shots(["10 001", "0x6"], 5, Budget()).astype(int).tolist()
    [[1, 0, 0, 0, 1], [0, 1, 1, 0, 0]]
    """
    if width is None:
        width = max(len(_binary(string, 0)) for string in strings[:1000])
    if not 0 < width <= 4 * MAX_MEASUREMENTS:
        raise ValueError(f"its shots have {width:,} bits")
    rows = []
    for string in strings:
        rows.append(_binary(string, width))
        budget.spend(len(rows[-1]))
    if len(lengths := sorted(set(map(len, rows)))) > 1:
        raise ValueError(
            f"its bitstrings have from {lengths[0]} to {lengths[-1]} bits. It is cut short, or a spreadsheet has "
            "dropped their leading zeros; keep that column as text"
        )
    digits = np.frombuffer("".join(rows).encode(), np.uint8).reshape(len(rows), -1)
    bits: Bools = digits[:, ::-1] == ord("1")
    return bits


def expand_counts(distinct: Bools, counts: Sequence[float], budget: Budget) -> Bools:
    """Repeat each row by its count, in a fixed shuffle, so that any run of the rows is a fair sample."""
    if any(isinstance(count, bool) or count < 0 or count != int(count) for count in counts):
        raise ValueError("its counts are not whole numbers of shots; probabilities cannot be decoded")
    budget.spend(int(sum(counts)) * (distinct.shape[1] + 16))
    rows = np.repeat(np.arange(len(distinct)), np.array(counts, np.int64))
    return distinct.take(np.random.default_rng(0).permutation(rows), axis=0)


def _binary(string: str, width: int) -> str:
    if not is_bitstring(string):
        mend = "; a spreadsheet has taken it for a number, so keep it as text" * ("E+" in str(string))
        raise ValueError(f"{str(string)[:40]!r} is not a bitstring{mend}")
    text = string.strip().lower()
    if text.startswith("0x"):
        return format(int(text, 16), f"0{width}b")
    return text.removeprefix("0b").replace(" ", "").replace("_", "")
