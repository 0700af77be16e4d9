"""What a program comes to once its gates are absorbed: a few operations on numbered patches.

A patch is one life of a logical qubit, from a preparation to a reading. A result is the value of one measurement.
"""

from dataclasses import dataclass, field

from hwqec.surgery.geometry import Basis, Cell
from hwqec.surgery.states import Bloch


@dataclass(frozen=True)
class Line:
    """One instruction as the user wrote it."""

    number: int
    text: str

    def __str__(self) -> str:
        return f"Line {self.number}, `{self.text[:120]}`"


@dataclass
class LogicalPatch:
    name: str
    cell: Cell | None = None
    """Where the program pins it."""
    state: str = "0"
    """A stabilizer state's name. For an injected state: the one that stands in for it in Stim."""
    basis: str = "Z"
    injected: Bloch | None = None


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


LogicalOperation = Start | Read | Product | Cnot | Pauli | Idle


@dataclass
class LogicalCircuit:
    """The first `outcome_count` results are the program's own measurements."""

    patches: list[LogicalPatch] = field(default_factory=list)
    operations: list[LogicalOperation] = field(default_factory=list)
    outcome_count: int = 0
    inverted: set[int] = field(default_factory=set)
    """The results that are reported the other way round."""
