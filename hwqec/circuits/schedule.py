"""A schedule is a circuit of native gates on physical qubits, with every wait, detector and observable spelled out."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

from hwqec.circuits.ideal import FEEDBACK
from hwqec.device.model import GateUse
from hwqec.surgery.geometry import Basis
from hwqec.surgery.states import AXES, TOLERANCE, Bloch

ParityType = Basis | Literal["reread", "Z-reread", "X-reread"]
"""The type of a detector or an observable: the basis of its checks, or a kind of `reread`.

`reread` marks a detector that only holds one reading of a qubit against another, or against its preparation. An
ancilla's reread also has the type of its check, as it is a node in that type's graph.
"""


INSTANT = frozenset({"rz", "barrier", *FEEDBACK})
"""The operations that take no time and have no noise. No calibration gives the time that feedback takes."""
REREAD_TYPES: dict[ParityType | None, ParityType] = {"Z": "Z-reread", "X": "X-reread"}


class Operation(NamedTuple):
    """Holds one of rz, sx, x, id, cz, reset, delay, barrier, `measure` or a variant of it, or imported feedback."""

    name: str
    qubits: tuple[int, ...]
    amount: int = 0
    """Quarter turns for rz; the record for feedback; for all others the length in `dt`, once scheduled."""
    decouples: bool = False
    """Whether the operation is an x pulse that is part of a wait."""
    angle: float | None = None
    """The true angle of an rz in an injection or a rotation. `amount` then has the turns that Stim does instead."""

    @property
    def measures(self) -> bool:
        return self.name.startswith("measure")

    @property
    def resets(self) -> bool:
        return "reset" in self.name

    @property
    def ticks(self) -> int:
        return 0 if self.name in INSTANT else self.amount


@dataclass(frozen=True)
class Parity:
    """A parity is a detector or an observable: measurement records whose sum is certain without faults."""

    records: tuple[int, ...]
    basis: ParityType | None = None
    """The type of the checks behind the parity, or `reread`, where known. Faults are split along this for matching."""
    coordinates: tuple[float, ...] = ()

    @classmethod
    def of(cls, records: Iterable[int], basis: ParityType | None = None, *coordinates: float) -> "Parity":
        return cls(tuple(sorted(records)), basis, coordinates)


class Injection(NamedTuple):
    """Describes an injected state that Stim cannot hold, and for which a stabilizer state stands in.

    To all that the circuit measures, the state is the same as its stand-in with the Pauli operator `flip` applied with
    the probability `chance`.
    """

    qubit: int
    state: Bloch
    flip: str
    chance: float
    slot: int | None = None
    """The state's qubit in the joint stand-in, if it is a part of that. `flip` then takes the state to its opposite."""
    turn: int = 0
    """The number of states that were injected on the same qubit before."""

    @property
    def has_pauli_opposite(self) -> bool:
        return abs(self.state[AXES.index(self.flip)]) < TOLERANCE


class Pack(NamedTuple):
    """A pack is several shots in one execution. Each begins by reading every qubit, and starts from what it reads."""

    shots: int
    pause: int
    """The wait between two shots, in `dt`."""


@dataclass(frozen=True)
class Schedule:
    operations: tuple[Operation, ...]
    detectors: tuple[Parity, ...]
    observables: tuple[Parity, ...]
    width: int
    """The number of qubits on the chip, used or not."""
    dt: float
    reused: frozenset[int] = frozenset()
    """The records of data qubits that are prepared again from the state that they were read in."""
    injections: tuple[Injection, ...] = ()
    resets_conditionally: bool = False
    """Whether a measurement that resets does so by its own result, so that a misread leaves the qubit in 1."""
    joint_stand_in: tuple[str, ...] = ()
    """The commuting Pauli products that the circuit measures of the injected states, where they need a stand-in."""
    is_clifford: bool = True
    """Whether Stim can simulate the schedule. If not, only a state vector can."""
    pack: Pack | None = None
    """How the shot that `operations` spell is repeated in one execution, if it is."""

    @property
    def shots_an_execution(self) -> int:
        return self.pack.shots if self.pack else 1

    @property
    def pause(self) -> list[Operation]:
        """List the operations between two shots of a pack. Qubits that end early first wait for the others."""
        ends = self._ends
        start = max(ends.values()) + (self.pack.pause if self.pack else 0)
        waits = [Operation("delay", (qubit,), start - end) for qubit, end in ends.items() if end < start]
        return [*waits, Operation("barrier", self.qubits)]

    @property
    def execution(self) -> "Schedule":
        """Return what is posted: all shots of a pack in turn. Its detectors and observables are of the first."""
        operations = list(self.operations)
        for shot in range(1, self.shots_an_execution):
            operations += self.pause
            earlier = shot * len(self.measured_qubits)
            operations += [
                op._replace(amount=op.amount + earlier) if op.name in FEEDBACK else op for op in self.operations
            ]
        return replace(self, operations=tuple(operations), pack=None) if self.pack else self

    @cached_property
    def qubits(self) -> tuple[int, ...]:
        return tuple(sorted({qubit for operation in self.operations for qubit in operation.qubits}))

    @cached_property
    def couplers(self) -> frozenset[tuple[int, int]]:
        return frozenset((min(gate.qubits), max(gate.qubits)) for gate in self.operations if gate.name == "cz")

    @cached_property
    def gates(self) -> frozenset[GateUse]:
        """Return the distinct operations that a calibration has figures for."""
        uses = {(operation.name, operation.qubits) for operation in self.operations}
        return frozenset(use for use in uses if use[0] != "delay" and use[0] not in INSTANT)

    @cached_property
    def measured_qubits(self) -> tuple[int, ...]:
        """List the qubit behind each measurement record."""
        return tuple(operation.qubits[0] for operation in self.operations if operation.measures)

    @cached_property
    def injected_after(self) -> dict[int, Injection]:
        """Return each injection, by the position of the last operation that prepares it."""
        if not self.injections:
            return {}
        turns = defaultdict(list)  # two for each injection
        for index, operation in enumerate(self.operations):
            if operation.angle is not None:
                turns[operation.qubits[0]].append(index)
        return {turns[injection.qubit][2 * injection.turn + 1]: injection for injection in self.injections}

    @cached_property
    def exposed(self) -> list[bool]:
        """List whether each operation gets noise. A wait does from its qubit's first gate to its last measurement."""
        last_measured = {gate.qubits[0]: index for index, gate in enumerate(self.operations) if gate.measures}
        started: set[int] = set()
        exposed = []
        for index, (name, qubits, *_) in enumerate(self.operations):
            if name == "delay":
                exposed.append(qubits[0] in started and index < last_measured.get(qubits[0], index + 1))
            elif name in INSTANT:
                exposed.append(False)
            else:
                exposed.append(True)
                started.update(qubits)
        return exposed

    @cached_property
    def seconds(self) -> float:
        """Return the length of one shot."""
        return max(self._ends.values()) * self.dt

    @cached_property
    def _ends(self) -> dict[int, int]:
        clocks = dict.fromkeys(self.qubits, 0)
        for operation in self.operations:
            for qubit in operation.qubits:
                clocks[qubit] += operation.ticks
        return clocks
