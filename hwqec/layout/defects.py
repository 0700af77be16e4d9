"""Defects are the parts of a chip that a placement must not use: dead ones, and those that the user distrusts."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from hwqec.base.errors import HwqecError, Notice
from hwqec.device.lattice import Pair, ordered
from hwqec.device.model import Device

Exclusions = str | int | Iterable[str | int | Pair]
"""Qubits and couplers, as `"17,21-31"` or `[17, (21, 31)]`."""

_PARTS_SHOWN = 12


@dataclass(frozen=True)
class Defects:
    qubits: frozenset[int] = frozenset()
    couplers: frozenset[Pair] = frozenset()

    @classmethod
    def of(cls, device: Device, exclude: Exclusions = ()) -> "Defects":
        qubits, couplers = set(device.dead_qubits), set(device.dead_couplers)
        for part in excluded_parts(exclude):
            match = re.fullmatch(r"[qQ]?(\d{1,9})(?:[-_](\d{1,9}))?", part)
            if not match:
                raise HwqecError(f"Cannot exclude {part!r}. Name qubits and couplers, as in --exclude 17,21-31.")
            if match[2] is None:
                if int(match[1]) >= len(device.qubits):
                    raise HwqecError(f"Cannot exclude {part}: {device.name} has qubits 0 to {len(device.qubits) - 1}.")
                qubits.add(int(match[1]))
            else:
                pair = ordered(int(match[1]), int(match[2]))
                if pair not in device.all_couplers:
                    raise HwqecError(f"Cannot exclude {part}: {device.name} has no such coupler (a-b is not a range).")
                couplers.add(pair)
        return cls(frozenset(qubits), frozenset(couplers))

    def __len__(self) -> int:
        return len(self.qubits) + len(self.couplers)

    def __str__(self) -> str:
        parts = []
        if self.couplers:
            parts.append(f"coupler{'s' * (len(self.couplers) > 1)} {spell_pairs(self.couplers)}")
        if self.qubits:
            parts.append(f"qubit{'s' * (len(self.qubits) > 1)} {_some([str(qubit) for qubit in sorted(self.qubits)])}")
        return " and ".join(parts)


def spell_pairs(pairs: Iterable[Pair], most: int = _PARTS_SHOWN) -> str:
    return _some([f"{a}-{b}" for a, b in sorted(pairs)], most)


def _some(names: list[str], most: int = _PARTS_SHOWN) -> str:
    more = len(names) - most
    return ", ".join(names[:most]) + (f" and {more} more" if more > 0 else "")


def excluded_parts(exclude: Exclusions) -> list[str]:
    items = exclude if isinstance(exclude, Iterable) and not isinstance(exclude, str) else [exclude]
    spelled = (
        "-".join(map(str, item)) if isinstance(item, Iterable) and not isinstance(item, str) else str(item)
        for item in items
    )
    return re.sub(r"\s*-\s*", "-", " ".join(spelled)).replace(",", " ").split()


def dead_part_notices(qubits: set[int], couplers: set[tuple[int, int]], device: Device) -> list[Notice]:
    dead = {
        "dead-coupler": Defects(couplers=device.dead_couplers & couplers),
        "dead-qubit": Defects(qubits=device.dead_qubits & qubits),
    }
    return [
        Notice(
            kind, f"The circuit uses {parts}, dead in this calibration of {device.name}; decoded as an error of 0.5."
        )
        for kind, parts in dead.items()
        if parts
    ]
