"""Builds bare circuits on the qubits that were chosen for them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from hwqec.circuits.bare import BareGates, bare_circuit
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.noise import NoiseModel
from hwqec.compiler.bare import BareProgram
from hwqec.compiler.settings import Setting


class BarePlace(NamedTuple):
    qubits: Mapping[int, int]
    """The chip's qubit for each of the bare program's."""
    gates: BareGates


@dataclass(frozen=True)
class BarePlaces:
    program_of: Callable[[Setting], tuple[Setting, BareProgram]]
    """Gives the bare twin of an encoded setting."""
    weights: NoiseModel
    first: BarePlace
    second: BarePlace | None
    """Where readings that must agree do better, if that is elsewhere or with heralds."""

    def circuits(self, encoded: Sequence[Setting]) -> list[Circuit]:
        """Build a bare circuit for each encoded setting, and then any second places."""
        twins = list(map(self.program_of, encoded))
        circuits = [bare_circuit(*twin, *self.first, self.weights) for twin in twins]
        for twin in twins if self.second else ():
            circuit = bare_circuit(*twin, *(self.second or self.first), self.weights)
            circuits.append(replace(circuit, name=f"agreeing-{circuit.setting_name}", is_second_place=True))
        return circuits
