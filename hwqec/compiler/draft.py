"""A draft is a program part of the way to operations on patches, and has the rewrites that take it further.

Each qubit is its patch with a *pending* one-qubit gate on it, which has not been done. That gate chooses the state
which is prepared, the operator which a merge measures, and the basis which is read. Only what a merge cannot do
without is done:

    S_DAG on q         h in +;              a = MZZ q h;  y = MY h;  then Z^(a+y) on q
    Rz(angle) on q     h in Rz(angle)|+>;   a = MZZ q h;  x = MX h;  then Z^x on q. It was Rz(-angle) if a is 1

Exchanging X and Z gives the same about X. The gate "Q on b if P of a is -1" takes one merge in two cases:

    b is fresh in R       b in Q;  m = P_a R_b;          then Q^m on b
    b is next read in R   that outcome = P_a R_b;  x = Q_b;  then P^x on a
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from hwqec.base.bits import Floats
from hwqec.compiler.operations import Cnot, Gate, Idle, Line, LogicalCircuit, LogicalPatch, Pauli, Product, Read, Start
from hwqec.compiler.parameters import Parameter, ScannedState
from hwqec.compiler.source import LineError
from hwqec.compiler.style import Style
from hwqec.surgery.geometry import Basis, axis_of, opposite
from hwqec.surgery.states import (
    AXES,
    EIGENSTATES,
    STATES,
    TOLERANCE,
    axis,
    name_of,
    rotation_around,
    rotation_named,
    signed_axis,
)

IDENTITY: Floats = np.eye(3)
_QUARTER_TURNS = {"Z": "S_DAG", "X": "SQRT_X"}
_MERGES_OF_A_DETOUR = 3


class Cost(NamedTuple):
    """Counts what makes one way to do a program worse than another, the weightiest first."""

    injections: int = 0
    rotations: int = 0
    merges: int = 0
    gates_in_readings: int = 0
    turned_products: int = 0
    """The number of patches whose bases are not those in which the program measures their products."""
    steps_in_y: int = 0
    turned_patches: int = 0


@dataclass(frozen=True, eq=False)
class Qubit:
    pending: Floats = field(default_factory=lambda: IDENTITY)
    start: Floats | None = field(default_factory=lambda: axis("Z"))
    """The qubit's state ahead of `pending` while it is *fresh*, with no patch prepared yet. None after that."""
    feedback: tuple[tuple[Floats, int], ...] = ()
    """For a fresh qubit, the axis of each Pauli operator that is due on `start`, and the result it depends on."""
    is_living: bool = False
    is_known: bool = False
    """Whether the qubit goes on from a reading, so that its state is known."""
    keeps_state: bool = False
    """Whether the program itself asks for an injection."""
    must_inject: bool = False
    turned_at: Line | None = None
    last_result: int | None = None
    """The result of the patch's reading that is still to come, if a merge has already given the qubit's outcome."""
    scanned: ScannedState | None = None
    """For a fresh qubit that parameters have turned: how `start` follows from them."""


@dataclass
class Draft:
    circuit: LogicalCircuit
    style: Style
    qubits: dict[int, Qubit] = field(default_factory=dict)
    cost: Cost = field(default_factory=Cost)
    lines: dict[tuple[int, int], int] = field(default_factory=dict)
    """For an axis and a patch, another patch with which merges make it share that coordinate."""

    def copy(self) -> "Draft":
        return Draft(self.circuit.copy(), self.style, dict(self.qubits), self.cost, dict(self.lines))

    def qubit(self, patch: int) -> Qubit:
        return self.qubits.get(patch) or self.qubits.setdefault(patch, Qubit())

    def change(self, patch: int, **changes: object) -> None:
        self.qubits[patch] = replace(self.qubit(patch), **changes)  # type: ignore[arg-type]

    def pay(self, **costs: int) -> None:
        self.cost = self.cost._replace(**{name: getattr(self.cost, name) + cost for name, cost in costs.items()})

    def turn(self, patch: int, rotation: Floats, line: Line | None) -> None:
        qubit = self.qubit(patch)
        self.change(patch, pending=rotation @ qubit.pending, turned_at=qubit.turned_at if _is_pauli(rotation) else line)

    def start_turned(self, patch: int, parameter: Parameter) -> None:
        """Take a parameter into the state of a `fresh` qubit, which must then be injected."""
        qubit = self.qubit(patch)
        assert qubit.start is not None
        start = rotation_around(parameter.letter, parameter.stand_in) @ qubit.start
        scanned = (qubit.scanned or ScannedState(qubit.start)).then(parameter)
        self.change(patch, start=start, scanned=scanned, keeps_state=True, must_inject=True, is_known=False)

    def feed_back(self, patch: int, pauli: Floats, result: int, line: Line) -> None:
        if (fresh := self.fresh(patch)) is not None:
            self.change(patch, feedback=(*fresh.feedback, (pauli, result)))
            return
        if name_of(self.on_patch(patch, pauli)) is None:
            self.align(patch, pauli, "Z" if abs(self.on_patch(patch, pauli)[2]) > TOLERANCE else "X", line)
        self.circuit.operations.append(Pauli(patch, signed_axis(self.on_patch(patch, pauli))[0], result))

    def fresh(self, patch: int) -> Qubit | None:
        """Return the qubit with its gates taken into its state if its patch can still start in any way; else None."""
        qubit = self.qubit(patch)
        if qubit.start is None:
            return None
        feedback = tuple((qubit.pending @ pauli, result) for pauli, result in qubit.feedback)
        if all(name_of(pauli) for pauli, _ in feedback):
            scanned = qubit.scanned and qubit.scanned.then(qubit.pending)
            self.change(patch, start=qubit.pending @ qubit.start, feedback=feedback, pending=IDENTITY, scanned=scanned)
            return self.qubits[patch]
        self.settle(patch, IDENTITY)  # a Pauli frame cannot pass that rotation, so it has to be done
        self.change(patch, pending=qubit.pending, turned_at=qubit.turned_at)
        return None

    def settle(self, patch: int, encoding: Floats) -> None:
        """Prepare a fresh qubit's patch, so that `encoding` is what is left pending."""
        qubit = self.qubit(patch)
        assert qubit.start is not None
        x, y, z = (encoding.T @ qubit.start).tolist()
        name = name_of((x, y, z))
        injected = (STATES[name] if name else (x, y, z)) if qubit.must_inject or not name else None
        scanned = qubit.scanned and qubit.scanned.then(encoding.T)
        self.circuit.patches[patch] = replace(
            self.circuit.patches[patch], state=name or "0", injected=injected, scanned=scanned
        )
        if not qubit.is_living:
            self.circuit.operations.append(Start(patch, lazily=True))
        for pauli, result in qubit.feedback:
            self.circuit.operations.append(Pauli(patch, signed_axis(encoding.T @ pauli)[0], result))
        self.qubits[patch] = Qubit(encoding, start=None, is_living=True)
        self.pay(injections=bool(injected), steps_in_y=name in ("i", "-i"), turned_patches=not _is_pauli(encoding))

    def settle_as_written(self, patch: int) -> None:
        if self.fresh(patch):
            self.settle(patch, IDENTITY)

    def encodings(self, patch: int, operator: Floats, letter: str) -> Iterator[Floats]:
        """Yield the rotations that a fresh qubit can be left with, so that `operator` is `letter` on its patch."""
        qubit = self.qubit(patch)
        assert qubit.start is not None
        partners = [axis(other) for other in "XZY"]
        if name_of(qubit.start) is None and not qubit.keeps_state:
            partners += [qubit.start, np.cross(operator, qubit.start)]  # a turn about the operator can stay pending
        for partner in partners:
            if abs(partner @ operator) < TOLERANCE and abs(partner @ partner - 1) < TOLERANCE:
                encoding = encoding_with(letter, operator, partner)
                if all(name_of(encoding.T @ pauli) for pauli, _ in qubit.feedback):
                    yield encoding

    def on_patch(self, patch: int, operator: Floats) -> Floats:
        return np.asarray(self.qubit(patch).pending.T @ operator)

    def align(self, patch: int, operator: Floats, letter: Basis, line: Line) -> None:
        """Do as much of the pending gate as it takes to make `operator` the patch's own `letter`."""
        line, other = self.qubit(patch).turned_at or line, opposite(letter)
        if self.style.bare and abs(self.on_patch(patch, operator) @ axis(letter)) < 1 - TOLERANCE**2:
            left = encoding_with(letter, operator, _perpendicular_to(operator))
            self.circuit.operations.append(Gate(patch, left.T @ self.qubit(patch).pending))
            self.change(patch, pending=left)
            self.pay(turned_patches=1)
        self._turn_away(patch, operator, about=letter, away_from=other, line=line)
        self._turn_away(patch, operator, about=other, away_from="Y", line=line)
        self.make_positive(patch, operator)

    def make_positive(self, patch: int, operator: Floats) -> None:
        """Flip the patch in the Pauli frame if `operator` is negative on it. It must be X, Y or Z there, up to sign."""
        letter, is_negative = signed_axis(self.on_patch(patch, operator))
        if is_negative:
            self.circuit.operations.append(Pauli(patch, flip := "Z" if letter == "X" else "X"))
            self._has_done(patch, rotation_named(flip))

    def merge(self, letter: Basis, patches: tuple[int, ...], result: int, line: Line) -> None:
        self.circuit.operations.append(Product(letter, patches, result, line))
        if self.style.literal:
            self.pay(merges=1)
            return
        along, across = (
            [(side, self._line_of(side, patch)) for patch in patches] for side in (axis_of(letter), 1 - axis_of(letter))
        )
        self.pay(merges=1 + _MERGES_OF_A_DETOUR * (along[0] == along[1]))
        if along[0] != along[1] and across[0] != across[1]:
            self.lines[across[0]] = across[1][1]

    def cnot(self, control: int, target: int, line: Line) -> None:
        """Add a CX and its cost. It goes through a helper, which needs the patches in different rows and columns."""
        self.circuit.operations.append(Cnot(control, target, line))
        in_line = any(self._line_of(coordinate, control) == self._line_of(coordinate, target) for coordinate in (0, 1))
        self.pay(merges=4 if in_line and not self.style.literal else 2)

    def read(self, patch: int, letter: str, result: int | None, *, promptly: bool = False) -> None:
        self.circuit.patches[patch] = replace(self.circuit.patches[patch], basis=letter)
        self.circuit.operations.append(Read(patch, result, promptly))
        self.qubits.pop(patch, None)
        self.pay(steps_in_y=letter == "Y")

    def wait(self, rounds: int, named: tuple[int, ...]) -> None:
        for patch in [*named, *(patch for patch, qubit in self.qubits.items() if qubit.is_living and rounds)]:
            self.settle_as_written(patch)
        self.circuit.operations.append(Idle(rounds, frozenset(named)))

    def _turn_away(self, patch: int, operator: Floats, about: Basis, away_from: str, line: Line) -> None:
        """Turn the patch about one axis, until `operator` has no part along another."""
        vector, (toward,) = self.on_patch(patch, operator), set(AXES) - {about, away_from}
        unwanted, wanted = float(vector @ axis(away_from)), float(vector @ axis(toward))
        if abs(unwanted) < TOLERANCE:
            return
        if abs(wanted) < TOLERANCE:
            self._quarter_turn(patch, about, line)
        else:
            handedness = float(np.cross(axis(away_from), axis(toward)) @ axis(about))
            self._rotate(patch, about, handedness * math.atan(unwanted / wanted), line)

    def _quarter_turn(self, patch: int, about: Basis, line: Line) -> None:
        helper = LogicalPatch("helper", state=EIGENSTATES[opposite(about)][0])
        results = self._merge_with(helper, patch, about, "Y", line)
        self.circuit.operations += [Pauli(patch, about, result) for result in results]
        self._has_done(patch, rotation_named(_QUARTER_TURNS[about]))

    def _rotate(self, patch: int, about: Basis, angle: float, line: Line) -> None:
        self.rotate(patch, about, angle, line)
        self._has_done(patch, rotation_around(about, angle))

    def rotate(self, patch: int, about: Basis, by: float | Parameter, line: Line) -> None:
        """Rotate the patch itself, about its own X or Z, through an injected helper."""
        angle, start = by.stand_in if isinstance(by, Parameter) else by, axis(opposite(about))
        x, y, z = (rotation_around(about, angle) @ start).tolist()
        scanned = ScannedState(start, (by._replace(letter=about),)) if isinstance(by, Parameter) else None
        helper = LogicalPatch("magic", injected=(x, y, z), rotates=True, scanned=scanned)
        sign, reading = self._merge_with(helper, patch, about, opposite(about), line)
        self.circuit.operations.append(Pauli(patch, about, reading))
        self.circuit.signs.append(sign)
        self.pay(injections=1, rotations=1)

    def _merge_with(self, helper: LogicalPatch, patch: int, letter: Basis, read_in: str, line: Line) -> tuple[int, int]:
        """Merge the patch with a new helper, read the helper, and return the results of those two measurements."""
        number, results = len(self.circuit.patches), (self.circuit.new_result(), self.circuit.new_result())
        self.circuit.patches.append(helper)
        self.circuit.operations.append(Start(number, lazily=True))
        self.merge(letter, (patch, number), results[0], line)
        self.read(number, read_in, results[1], promptly=True)
        return results

    def _has_done(self, patch: int, rotation: Floats) -> None:
        self.change(patch, pending=self.qubit(patch).pending @ rotation.T)

    def _line_of(self, along: int, patch: int) -> int:
        while (along, patch) in self.lines:
            patch = self.lines[along, patch]
        return patch

    def require_fresh(self, patch: int, line: Line) -> None:
        if self.qubit(patch).start is None:
            raise LineError(line, "a state can only be given before a patch's first round. Prepare it anew with R.")


def encoding_with(letter: str, operator: Floats, partner: Floats) -> Floats:
    """Return the rotation that takes `letter` to `operator`, and the other of X and Z to `partner`."""
    x, z = (operator, partner) if letter == "X" else (partner, operator)
    return np.column_stack([x, np.cross(z, x), z])


def _perpendicular_to(operator: Floats) -> Floats:
    normal = np.cross(operator, IDENTITY[np.abs(operator).argmin()])
    return np.asarray(normal / np.linalg.norm(normal))


def _is_pauli(rotation: Floats) -> bool:
    return bool(np.abs(rotation.diagonal()).min() > 1 - TOLERANCE**2)
