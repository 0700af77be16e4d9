"""Defines the few operations on numbered patches that a program comes to once its one-qubit gates are absorbed.

A patch holds a logical qubit from a preparation to a reading. A result is the value of one measurement.
"""

import re
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from hwqec.base.bits import Floats
from hwqec.compiler.parameters import ScannedState
from hwqec.surgery.geometry import Basis, Cell
from hwqec.surgery.states import Bloch


@dataclass(frozen=True)
class Line:
    """Holds one instruction as the user wrote it, with its line number."""

    number: int
    text: str
    gate: int | None = field(default=None, compare=False)
    """Which of the user's gates is meant, since a line may hold several. None for anything but a gate."""

    @property
    def qiskit_position(self) -> int | None:
        """Return the position, from 0, of the Qiskit instruction that the line came from, if it did."""
        return int(found[-1]) - 1 if (found := re.findall(r"# instruction (\d+),", self.text)) else None

    def __str__(self) -> str:
        return f"Line {self.number}, `{self.text[:120]}`"


class Expected(NamedTuple):
    outcomes: tuple[str, ...]
    value: bool


@dataclass(frozen=True)
class LogicalPatch:
    name: str
    cell: Cell | None = None
    """The cell to which the program pins the patch, if it does."""
    state: str = "0"
    """The name of the stabilizer state that the patch starts in, or that stands in for its injected state in Stim."""
    basis: str = "Z"
    injected: Bloch | None = None
    rotates: bool = False
    """Whether the patch is injected for a rotation. The opposite of such a state is a Pauli operator away from it."""
    slot: int | None = None
    """The patch's qubit in the circuit's `joint_stand_in`, if it has one."""
    scanned: ScannedState | None = None
    """The true state, if it depends on parameters. `injected` is then that for their stand-ins."""

    @property
    def is_prepared_in_place(self) -> bool:
        """Return whether the patch starts in an eigenstate of Y without an injection."""
        return self.state in ("i", "-i") and not self.injected


@dataclass(frozen=True)
class Start:
    patch: int
    lazily: bool
    """Whether the patch starts with the first round that needs it, and not at this point of the program."""


@dataclass(frozen=True)
class Read:
    patch: int
    result: int | None
    promptly: bool = False
    """Whether the patch is read with the last round that needs it, and not at this point of the program."""


@dataclass(frozen=True)
class Product:
    """Measures `basis` on all of `patches` together. After `as_merges` there are two patches, and it is a merge."""

    basis: Basis
    patches: tuple[int, ...]
    result: int
    line: Line


@dataclass(frozen=True)
class Cnot:
    control: int
    target: int
    line: Line


@dataclass(frozen=True)
class Pauli:
    patch: int
    letter: str
    if_result: int | None = None


@dataclass(frozen=True)
class Idle:
    """Holds all living patches for some rounds of memory. With none, it only keeps merges from running together."""

    rounds: int
    patches: frozenset[int] = frozenset()
    """The patches that the wait names, which it brings to life."""


@dataclass(frozen=True, eq=False)
class Gate:
    """Applies a one-qubit gate for real, as can be done on an unencoded qubit."""

    patch: int
    rotation: Floats


LogicalOperation = Start | Read | Product | Cnot | Pauli | Idle | Gate


@dataclass
class LogicalCircuit:
    """Holds patches and their operations. The first `outcome_count` results are the program's own measurements."""

    patches: list[LogicalPatch] = field(default_factory=list)
    operations: list[LogicalOperation] = field(default_factory=list)
    outcome_count: int = 0
    inverted: set[int] = field(default_factory=set)
    """The results that are reported the other way round."""
    result_count: int = 0
    signs: list[int] = field(default_factory=list)
    """For each rotation, the result that is 1 if it went the wrong way."""
    joint_stand_in: tuple[str, ...] = ()
    """The stabilizers of a state that stands in for all injected ones together, if no product of states can."""

    def new_result(self) -> int:
        self.result_count += 1
        return self.result_count - 1

    def copy(self) -> "LogicalCircuit":
        return replace(self, patches=[*self.patches], operations=[*self.operations], signs=[*self.signs])


def patches_of(operation: LogicalOperation) -> tuple[int, ...]:
    if isinstance(operation, Cnot):
        return operation.control, operation.target
    return tuple(operation.patches) if isinstance(operation, Product | Idle) else (operation.patch,)


def read_early(circuit: LogicalCircuit) -> LogicalCircuit:
    """Move each patch's reading to straight after its last gate, unless rounds of memory follow that gate."""
    places: dict[int, float] = {}
    last_use: dict[int, int] = {}
    operations = list(circuit.operations)
    merged: set[int] = set()
    for index, operation in enumerate(circuit.operations):
        places[index] = index
        if isinstance(operation, Read) and operation.patch in merged:
            places[index], operations[index] = last_use[operation.patch] + 0.5, replace(operation, promptly=True)
        elif isinstance(operation, Idle) and operation.rounds:
            merged.clear()
        elif isinstance(operation, Product | Cnot):
            merged.update(patches_of(operation))
        last_use.update(dict.fromkeys(patches_of(operation), index))
    return replace(circuit, operations=[operations[index] for index in sorted(places, key=places.__getitem__)])
