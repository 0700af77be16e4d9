"""Sizes that a code has, or an error with the nearest ones."""

import re

from hwqec.base.errors import HwqecError
from hwqec.sweeps.grid import Values, listed


def valid_sizes(given: Values, what: str, valid: range) -> list[int]:
    """
    >>> valid_sizes("8,6", "The size", range(4, 25, 4))
    Traceback (most recent call last):
    hwqec.base.errors.HwqecError: The size cannot be 6: it goes from 4 to 24 in steps of 4. The nearest are 4 and 8.
    """
    steps = f"it goes from {valid[0]} to {valid[-1]} in steps of {valid.step}"
    for word in listed(given):
        if not re.fullmatch(r"-?[0-9]{1,9}", word or ""):
            raise HwqecError(f"{what} cannot be {word or ''!r}: {steps}.")
        if int(word) not in valid:
            nearest = " and ".join(map(str, sorted(sorted(valid, key=lambda size: abs(size - int(word)))[:2])))
            raise HwqecError(f"{what} cannot be {word}: {steps}. The nearest {'are' if valid[1:] else 'is'} {nearest}.")
    return sorted({int(word) for word in listed(given)})
