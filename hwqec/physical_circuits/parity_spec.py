"""Reads and spells sets of measurements as the user's registers name them: `code_bit[0:3],c[17]`."""

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from hwqec.base.errors import HwqecError
from hwqec.base.files import Json
from hwqec.circuits.schedule import Parity

Registers = Mapping[str, Sequence[int | None]]
"""For each register, the measurement record in each of its bits; None where nothing is measured into it."""

_NUMBER = r"(-?[0-9]{1,9})?"
_TERM = re.compile(rf"([^\[\]]+)(?:\[{_NUMBER}(:{_NUMBER}(?::([1-9][0-9]{{0,8}}))?)?\])?")


@dataclass(frozen=True)
class NamedParities:
    """Holds what the user gave as `--observable` and as `--detector`."""

    observables: tuple[str, ...] = ()
    detectors: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.observables or self.detectors)

    def to_json(self) -> Json:
        """Give a request's keys. `detectors` is absent if none is named, so that older requests still compare equal."""
        return {"observables": list(self.observables)} | ({"detectors": list(self.detectors)} if self.detectors else {})


def parse_parity(spec: str, registers: Registers, flag: str) -> Parity:
    """Return the parity of the measurement records whose bits `spec` names. Errors name the option, `flag`.

    >>> parse_parity("c[0:2], d[-1]", {"c": [5, 6, 7], "d": [0, 1]}, "--observable").records
    (1, 5, 6)
    """
    records = [record for term in "".join(spec.split()).split(",") for record in _records(term, registers, flag)]
    if len(set(records)) < len(records):
        raise HwqecError(f"{flag} {spec!r} names a bit twice, which would cancel it.")
    return Parity(tuple(sorted(records)))


def spell_parity(parity: Parity, registers: Registers) -> str:
    """Spell a parity by the names of its bits, as `--observable` and `--detector` take them.

    >>> spell_parity(Parity((1, 5, 6)), {"c": [5, 6, 7], "d": [0, 1]})
    'c[0:2],d[1]'
    """
    terms = []
    left = set(parity.records)
    for name, records in registers.items():
        bits = [bit for bit, record in enumerate(records) if record in left]
        left.difference_update(records)
        for _, group in itertools.groupby(enumerate(bits), key=lambda pair: pair[1] - pair[0]):
            run = [bit for _, bit in group]
            terms.append(f"{name}[{run[0]}]" if len(run) == 1 else f"{name}[{run[0]}:{run[-1] + 1}]")
    return ",".join(terms)


def _records(term: str, registers: Registers, flag: str) -> list[int]:
    match = _TERM.fullmatch(term)
    if not match or term.endswith("[]"):
        raise HwqecError(f"{flag} takes terms such as c[17] or c[0:3], joined by commas; not {term!r}.")
    name, start, is_slice, stop, step = match.groups()
    if name not in registers:
        names = list(registers)
        shown = names if len(names) <= 8 else [*names[:4], "...", *names[-3:]]
        raise HwqecError(f"{flag} names the register {name!r}, and there are only: {', '.join(shown)}.")
    size = len(registers[name])
    first, end = (None if number is None else int(number) + size * number.startswith("-") for number in (start, stop))
    if first is not None and not is_slice:
        end = first + 1
    bits = range(first or 0, size if end is None else end, int(step or 1))
    if not bits or bits.start < 0 or bits.stop > size:
        raise HwqecError(f"{term} is empty or reaches outside {name}, which has the bits 0 to {size - 1}.")
    records = [registers[name][bit] for bit in bits]
    if None in records:
        raise HwqecError(f"{term} includes a bit that the circuit measures nothing into.")
    return [record for record in records if record is not None]
