"""Clifford gates written as IBM's native ones: rz, sx, x and cz."""

import itertools
import math
from collections.abc import Iterable, Mapping
from functools import cache

import stim

from hwqec.circuits.schedule import Injection, Operation
from hwqec.surgery.states import STATES, Bloch, angles_of, name_of

STIM_GATE_OF_TURNS = ("I", "S", "Z", "S_DAG")
STIM_GATES = {"sx": "SQRT_X", "x": "X", "id": "I", "cz": "CZ"}

_Spelling = tuple[tuple[str, int], ...]


class NativeWriter:
    """Collects native operations. One-qubit gates are held back and merged into one pulse at most."""

    def __init__(self) -> None:
        self.operations: list[Operation] = []
        self.injections: list[Injection] = []
        self.measurement_count = 0
        self._held: dict[int, _Spelling] = {}

    def rotate(self, gate: str, qubit: int) -> None:
        """Apply a one-qubit Clifford gate, by its name in Stim."""
        self._held[qubit] = _followed_by(self._held.get(qubit, ()), gate)

    def inject(self, qubit: int, state: Bloch, stand_in: str) -> None:
        """Take a fresh qubit to any state. For Stim, the same pulses prepare the stabilizer state `stand_in`."""
        for angle, stand_in_angle in zip(angles_of(state), angles_of(STATES[stand_in]), strict=True):
            quarters = round((stand_in_angle + math.pi) / (math.pi / 2)) % 4
            turn = Operation("rz", (qubit,), quarters, angle=math.remainder(angle + math.pi, math.tau))
            self.operations += [Operation("sx", (qubit,)), turn]
        if name_of(state) != stand_in:
            overlap = sum(a * b for a, b in zip(state, STATES[stand_in], strict=True))
            self.injections.append(Injection(qubit, state, "X" if stand_in in ("0", "1") else "Z", (1 - overlap) / 2))

    def cz(self, a: int, b: int) -> None:
        self.release([a, b])
        self.operations.append(Operation("cz", (a, b)))

    def cx(self, control: int, target: int) -> None:
        self.rotate("H", target)
        self.cz(control, target)
        self.rotate("H", target)

    def measure(self, qubits: Iterable[int], instruction: str | Mapping[int, str] = "measure") -> dict[int, int]:
        """Open a layer of measurements, which `barrier` closes, with one instruction or each qubit's own.

        Returns each qubit's record.
        """
        records = {qubit: self.measurement_count + index for index, qubit in enumerate(qubits)}
        self.release(records)
        self.barrier()
        names = dict.fromkeys(records, instruction) if isinstance(instruction, str) else instruction
        self.operations += [Operation(names[qubit], (qubit,)) for qubit in records]
        self.measurement_count += len(records)
        return records

    def reset(self, qubit: int) -> None:
        self._held.pop(qubit, None)
        self.operations.append(Operation("reset", (qubit,)))

    def barrier(self) -> None:
        if self.operations and self.operations[-1].name != "barrier":
            self.operations.append(Operation("barrier", ()))

    def release(self, qubits: Iterable[int] | None = None) -> None:
        """Write out the gates held for `qubits`, or for all."""
        for qubit in list(self._held) if qubits is None else qubits:
            self.operations += [Operation(name, (qubit,), turns) for name, turns in self._held.pop(qubit, ())]


@cache
def _followed_by(spelling: _Spelling, gate: str) -> _Spelling:
    return _shortest_spellings()[str(_tableau(spelling).then(stim.Tableau.from_named_gate(gate)))]


@cache
def _shortest_spellings() -> dict[str, _Spelling]:
    """Each of the 24 one-qubit Cliffords as rz, at most one pulse, rz."""
    turns: list[_Spelling] = [(), (("rz", 1),), (("rz", 2),), (("rz", 3),)]
    pulses: list[_Spelling] = [(), (("sx", 0),), (("x", 0),)]
    spellings = (before + pulse + after for pulse, before, after in itertools.product(pulses, turns, turns))
    return {str(_tableau(spelling)): spelling for spelling in sorted(spellings, key=len, reverse=True)}


def _tableau(spelling: _Spelling) -> stim.Tableau:
    tableau = stim.Tableau(1)
    for name, turns in spelling:
        tableau = tableau.then(
            stim.Tableau.from_named_gate(STIM_GATE_OF_TURNS[turns] if name == "rz" else STIM_GATES[name])
        )
    return tableau
