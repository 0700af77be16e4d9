"""What a program comes to once its one-qubit gates are absorbed: a few operations on numbered patches.

A patch holds a logical qubit from a preparation to a reading. A result is the value of one measurement.
"""

from dataclasses import dataclass, field, replace

from hwqec.base.bits import Floats
from hwqec.surgery.geometry import Basis, Cell
from hwqec.surgery.states import Bloch


@dataclass(frozen=True)
class Line:
    """One instruction as the user wrote it."""

    number: int
    text: str

    def __str__(self) -> str:
        return f"Line {self.number}, `{self.text[:120]}`"


@dataclass(frozen=True)
class LogicalPatch:
    name: str
    cell: Cell | None = None
    """Where the program pins it."""
    state: str = "0"
    """A stabilizer state's name. For an injected state: the one that stands in for it in Stim."""
    basis: str = "Z"
    injected: Bloch | None = None
    rotates: bool = False
    """Whether it is injected for a rotation. The opposite of such a state is a Pauli operator away from it."""
    slot: int | None = None
    """Its qubit in the circuit's `joint_stand_in`."""

    @property
    def is_prepared_in_place(self) -> bool:
        """Whether it starts in Y without an injection."""
        return self.state in ("i", "-i") and not self.injected


@dataclass(frozen=True)
class Start:
    patch: int
    lazily: bool
    """With its own first round, and not at this point of the program."""


@dataclass(frozen=True)
class Read:
    patch: int
    result: int | None
    promptly: bool = False
    """With its own last round, and not at this point of the program."""


@dataclass(frozen=True)
class Product:
    """A measurement of `basis` on all of `patches` together. After lowering there are two, and it is a merge."""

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
    """Rounds of memory for all living patches. With none, it only keeps merges from running together."""

    rounds: int
    patches: frozenset[int] = frozenset()
    """Those that it names, which it brings to life."""


@dataclass(frozen=True, eq=False)
class Gate:
    """A one-qubit gate that is really done, as it can be on a bare qubit."""

    patch: int
    rotation: Floats


LogicalOperation = Start | Read | Product | Cnot | Pauli | Idle | Gate


@dataclass
class LogicalCircuit:
    """The first `outcome_count` results are the program's own measurements."""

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
    """Each patch is read straight after its last gate, unless rounds of memory follow that."""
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
