"""Reads and checks values as people give them, in Python or on a command line."""

import os
import re
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from hwqec.base.errors import HwqecError
from hwqec.base.limits import require_within

_COUNT = re.compile(r"([+-]?[0-9]{1,25}(?:\.[0-9]{0,25})?(?:e\+?[0-9]{1,2})?)([km]?)")
_IN_THOUSANDS = re.compile(r"[0-9]{1,3}([,_' ])[0-9]{3}(\1[0-9]{3})*")
_MULTIPLES = {"": 1, "k": 10**3, "m": 10**6}


def count(what: str, value: Any, low: int, high: int) -> int:
    """Read a whole number in any usual spelling, and refuse one that is not from `low` to `high`.

    >>> [count("shots", shots, 1, 10**9) for shots in (1e4, "1e4", "10k", "10,000", "0.01M")]
    [10000, 10000, 10000, 10000, 10000]
    """
    whole = value
    if isinstance(value, str):
        spelled = value.strip().lower()
        if _IN_THOUSANDS.fullmatch(spelled):
            spelled = re.sub(r"\D", "", spelled)
        # In much of the world 10.000 is ten thousand, so it is never taken for ten.
        if (match := _COUNT.fullmatch(spelled)) and not re.fullmatch(r"[0-9]+\.[0-9]{3}", spelled):
            exact = Decimal(match[1]) * _MULTIPLES[match[2]]
            whole = int(exact) if exact == int(exact) else value
    elif isinstance(value, Real) and not isinstance(value, Integral) and float(value).is_integer():
        whole = int(float(value))
    require_within(what, whole, low, high)
    return int(whole)


def number(what: str, value: Any) -> float | None:
    if value is None:
        return None
    try:
        if isinstance(value, str | Real) and not isinstance(value, bool):
            return float(value)
    except ValueError:
        pass
    raise HwqecError(f"{what} takes a number, not {value!r}.")


def text(name: str, value: Any) -> str | None:
    if value is not None and not isinstance(value, str):
        raise HwqecError(f"`{name}` takes one string, spelled as on the command line; not {value!r}.")
    return value


def texts(name: str, value: Any) -> tuple[str, ...]:
    """Read an option that may be repeated: one string, or a list of them."""
    values = value if isinstance(value, list | tuple) else [value] * (value is not None)
    if not all(isinstance(each, str) for each in values):
        raise HwqecError(f"`{name}` takes a string spelled as on the command line, or a list of such; not {value!r}.")
    return tuple(values)


def word(name: str, value: Any) -> str | None:
    """Read a name given in any letter case, and return it stripped and in lower case."""
    spelled = text(name, value)
    return spelled and spelled.strip().lower()


def file_name(name: str, value: Any) -> Any:
    if value is not None and not isinstance(value, str | os.PathLike):
        raise HwqecError(f"`{name}` takes a path, not a {type(value).__name__}.")
    return value


def backend_name(backend: Any) -> Any:
    """Return a backend's name in its standard spelling. Anything but a string is returned as it is.

    >>> backend_name("FakeMiami"), backend_name("FakeManilaV2"), backend_name("IBM_Miami"), backend_name("Grid:5X5")
    ('fake_miami', 'fake_manila', 'ibm_miami', 'grid:5x5')
    """
    if not isinstance(backend, str):
        return backend
    return re.sub(r"^fake[_ -]?([a-z_]+?)_?(v2)?(\(\))?$", r"fake_\1", backend.strip().lower())


def duration(text: str | float) -> float:
    """Return a time in seconds, from a number of seconds or from a number with a unit.

    >>> duration("250us"), duration("0.004")
    (0.00025, 0.004)
    """
    match = re.fullmatch(r"\s*(\d*\.?\d+(?:e[+-]?\d{1,2})?)\s*([mun\u00b5]?)s?\s*", str(text), re.IGNORECASE)
    if not match:
        raise HwqecError(f"{text!r} is not a time. Write seconds (0.002) or add a unit (2ms, 250us).")
    return float(match[1]) / {"": 1, "m": 1e3, "n": 1e9}.get(match[2].lower(), 1e6)
