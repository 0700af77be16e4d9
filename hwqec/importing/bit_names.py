"""Puts the columns of a table in the order of their names, where each holds one bit: m0, m1, or syn[0], data[0]."""

import re
from collections import defaultdict
from collections.abc import Sequence

from hwqec.base.errors import Notice
from hwqec.ibm.sample import Sample
from hwqec.physical_circuits.circuit_files import ForeignCircuit

_NUMBERED = re.compile(r"(.*?)[\s_\[(.]*(\d{1,9})[\])]?")


def by_bit_names(sample: Sample, headings: Sequence[str], circuit: ForeignCircuit) -> tuple[Sample, list[Notice]]:
    """Return the sample with its bits where their headings put them, and a warning if those leave any doubt."""
    if not headings:
        return sample, []
    names = [_split(heading) for heading in headings]
    order, doubt = _by_registers(names, circuit), None
    if order is None:
        order, doubt = _by_numbers(names)
    shown = ", ".join(headings[index][:20] for index in order[:4]) + ", ..." * (len(order) > 4)
    message = f"The columns were read in the order {shown}{doubt}. --bit-order as-saved takes them as they stand."
    return Sample.unnamed(sample.joined()[:, order]), [Notice("column-order", message)] if doubt else []


def _split(heading: str) -> tuple[str, int | None]:
    numbered = _NUMBERED.fullmatch(heading[:100].casefold())
    return (numbered[1], int(numbered[2])) if numbered else (heading.casefold(), None)


def _by_registers(names: list[tuple[str, int | None]], circuit: ForeignCircuit) -> list[int] | None:
    """Return the column of each classical bit, if the headings name just the bits of the circuit's registers."""
    clbits: dict[tuple[str, int | None], int] = {}
    for register, bits in (circuit.registers or {}).items():
        clbits |= {(register.casefold(), index): bit for index, bit in enumerate(bits)}
        if len(bits) == 1:
            clbits[_split(register)] = bits[0]
    found = [clbits.get(name, -1) for name in names]
    return sorted(range(len(names)), key=found.__getitem__) if sorted(found) == list(range(circuit.width)) else None


def _by_numbers(names: list[tuple[str, int | None]]) -> tuple[list[int], str | None]:
    """Sort each family of names, such as m0 to m9, within the places that it has. Also return any cause for doubt."""
    families: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for place, (stem, number) in enumerate(names):
        if number is not None:
            families[stem].append((number, place))
    order, doubt = list(range(len(names))), None
    for stem, members in families.items():
        numbers = [number for number, _ in members]
        if numbers == sorted(numbers):
            continue
        if sorted(numbers) not in (list(range(len(numbers))), list(range(1, len(numbers) + 1))):
            return list(range(len(names))), ", and not by their numbers, which have gaps or repeats"
        for (_, place), (_, column) in zip(members, sorted(members), strict=True):
            order[place] = column
        if len(members) < len(names):
            doubt = ": each name by its numbers, and different names as they stand"
        elif stem.startswith("q"):
            doubt = ", which is wrong if those numbers are of qubits that were measured in another order"
    return order, doubt
