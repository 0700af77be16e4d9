"""An embedding says where a user's own circuit lies on a chip."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from hwqec.base.errors import HwqecError
from hwqec.device.lattice import Pair, ordered
from hwqec.device.model import Device
from hwqec.layout.defects import Defects

QubitMap = str | Sequence[int] | Mapping[int, int]
"""The chip's qubit for each of the circuit's: `"13,14,23"` in order, or `"0:13,1:14,5:23"`."""


@dataclass(frozen=True)
class Embedding:
    name: str
    """The circuit's name."""
    qubits: Mapping[int, int]
    """The chip's qubit for each of the circuit's qubits."""
    couplers: frozenset[Pair]
    device_name: str

    @classmethod
    def of(cls, name: str, qubits: Mapping[int, int], own_couplers: Iterable[Pair], device_name: str) -> "Embedding":
        couplers = frozenset(ordered(qubits[a], qubits[b]) for a, b in own_couplers)
        return cls(name, dict(sorted(qubits.items())), couplers, device_name)

    def __repr__(self) -> str:
        return f"<Embedding of {self.name} on {self.device_name}: {len(self.qubits)} qubits>"

    @property
    def title(self) -> str:
        return self.name

    @property
    def spelled(self) -> str:
        """Return the embedding as the text that `--qubits` takes."""
        return spell_qubit_map(self.qubits)

    def blocked_by(self, defects: Defects) -> Defects:
        return Defects(defects.qubits.intersection(self.qubits.values()), defects.couplers & self.couplers)


def spell_qubit_map(spec: QubitMap) -> str:
    if isinstance(spec, Mapping):
        return ",".join(f"{qubit}:{physical}" for qubit, physical in spec.items())
    return ",".join(map(str, spec)) if isinstance(spec, Iterable) and not isinstance(spec, str) else str(spec)


def parse_qubit_map(spec: QubitMap, used: Sequence[int], device: Device) -> dict[int, int]:
    """Return the physical qubit that `spec` gives each circuit qubit in `used`."""
    words = spell_qubit_map(spec).strip("[] ").replace(",", " ").split()
    if all(re.fullmatch(r"\d{1,9}", word) for word in words):
        onto = dict(zip(used if len(words) == len(used) else range(len(words)), map(int, words), strict=True))
    elif all(re.fullmatch(r"\d{1,9}:\d{1,9}", word) for word in words):
        onto = {int(word.partition(":")[0]): int(word.partition(":")[2]) for word in words}
    else:
        raise HwqecError("--qubits takes the chip's qubits in order (13,14,23), or pairs (0:13,1:14,5:23).")
    if absent := [qubit for qubit in used if qubit not in onto]:
        raise HwqecError(f"The circuit uses {len(used)} qubits, and --qubits gives no place for its qubit {absent[0]}.")
    if len({onto[qubit] for qubit in used}) < len(used) or max(onto.values()) >= len(device.qubits):
        raise HwqecError(f"--qubits must name different qubits of {device.name}, from 0 to {len(device.qubits) - 1}.")
    return {qubit: onto[qubit] for qubit in used}
