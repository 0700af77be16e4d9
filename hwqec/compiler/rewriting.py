"""Chooses how each gate of a program is done. A beam search keeps the cheapest drafts, gate by gate.

Each two-qubit gate costs at least one merge, unless its control was read before. Beyond that, the fewest are taken.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hwqec.base.bits import Floats
from hwqec.base.limits import MAX_MERGES, MAX_ROTATIONS
from hwqec.compiler.draft import IDENTITY, Draft, Qubit, encoding_with
from hwqec.compiler.operations import Line, LogicalCircuit, LogicalPatch, Pauli, Start
from hwqec.compiler.source import LineError
from hwqec.compiler.style import Style
from hwqec.compiler.written import (
    Controlled,
    End,
    Feedback,
    MeasureProduct,
    Prepare,
    Recall,
    Scanned,
    StartIn,
    Turn,
    Wait,
    Written,
)
from hwqec.surgery.geometry import BASES, Basis, opposite
from hwqec.surgery.states import TOLERANCE, axis, name_of, rotation_named, signed_axis

_WIDEST_BEAM, _NARROWEST_BEAM = 32, 4
_DRAFTS_IN_ALL = 400


def drafts_of(gates: Sequence[Written], empty: LogicalCircuit, style: Style) -> list[Draft]:
    """List drafts that do `gates`, the cheapest first. `empty` has their patches and outcomes, but no operations."""
    circuit = empty.copy()
    gates = list(gates if style.literal else _through_ancillas(gates, circuit))
    rewriter, drafts = _Rewriter(gates, style), [Draft(circuit, style)]
    choices = sum(isinstance(gate, Controlled | MeasureProduct | Scanned) for gate in gates)
    width = min(max(_DRAFTS_IN_ALL // (choices or 1), _NARROWEST_BEAM), _WIDEST_BEAM)
    for index, gate in enumerate(gates):
        drafts = _cheapest([after for draft in drafts for after in rewriter.take(draft, index)], width)
        if isinstance(gate, Controlled | MeasureProduct | End | Scanned):
            _require_within_limits(drafts[0], gate.line)
    return drafts


def _cheapest(drafts: list[Draft], width: int) -> list[Draft]:
    """Keep the cheapest drafts, and some with more injections, since an injection now may save a rotation later."""
    by_injections = defaultdict(list)
    for draft in sorted(drafts, key=lambda draft: draft.cost):
        by_injections[draft.cost.injections].append(draft)
    groups = list(by_injections.values())
    return [draft for rank, group in enumerate(groups[:4]) for draft in group[: max(width >> rank, 1)]]


def _require_within_limits(cheapest: Draft, line: Line) -> None:
    if (rotations := cheapest.cost.rotations) > MAX_ROTATIONS:
        raise LineError(
            line,
            f"up to here the program takes {rotations} rotations, and the limit is {MAX_ROTATIONS}. Each goes the "
            f"right way in half of the shots, so 1 in {2**rotations:,} or fewer would be left.",
        )
    if cheapest.cost.merges > 2 * MAX_MERGES:  # the exact count comes with the arrangement
        raise LineError(line, f"the program passes the limit of {MAX_MERGES} merges.")


def _through_ancillas(gates: Sequence[Written], circuit: LogicalCircuit) -> Iterator[Written]:
    """Yield the gates, with each measured product of one qubit, or of more than two, gathered on a spare qubit."""
    for gate in gates:
        if not isinstance(gate, MeasureProduct) or len(gate.qubits) == 2:
            yield gate
            continue
        spare = len(circuit.patches)
        circuit.patches.append(LogicalPatch("spare"))
        for qubit, letter in zip(gate.qubits, gate.letters, strict=True):
            yield Controlled((qubit, spare), f"{letter}X", gate.line)
        yield End(spare, "Z", gate.outcome, gate.line)


class _Rewriter:
    def __init__(self, gates: Sequence[Written], style: Style) -> None:
        self._gates, self._is_literal = gates, style.literal
        self._readings = _next_readings(gates)
        self._line = Line(0, "")

    def take(self, draft: Draft, index: int) -> Iterator[Draft]:
        """Yield a draft for each way to go on with the gate at `index`. The given draft may be changed."""
        gate = self._gates[index]
        self._line = getattr(gate, "line", self._line)
        if isinstance(gate, Controlled):
            yield from self._controlled(draft, gate, index)
        elif isinstance(gate, MeasureProduct):
            yield from self._product(draft, gate)
        elif isinstance(gate, Scanned):
            yield from self._scanned(draft, gate, index)
        elif isinstance(gate, End):
            yield from self._end(draft, gate)
        else:
            self._without_a_choice(draft, gate)
            yield draft

    def _without_a_choice(self, draft: Draft, gate: Prepare | Recall | StartIn | Turn | Feedback | Wait) -> None:
        if isinstance(gate, Prepare):
            draft.circuit.operations.append(Start(gate.qubit, lazily=False))
            draft.change(gate.qubit, is_living=True)
        elif isinstance(gate, Recall):
            draft.change(gate.qubit, is_known=True)
        elif isinstance(gate, StartIn):
            draft.require_fresh(gate.qubit, gate.line)
            is_magic, is_living = gate.inject or name_of(gate.state) is None, draft.qubit(gate.qubit).is_living
            given = Qubit(start=np.array(gate.state, float), is_living=is_living)
            draft.qubits[gate.qubit] = replace(given, keeps_state=is_magic, must_inject=gate.inject)
        elif isinstance(gate, Turn):
            draft.turn(gate.qubit, gate.rotation, gate.line)
        elif isinstance(gate, Feedback):
            draft.feed_back(gate.qubit, axis(gate.letter), gate.outcome, self._line)
        else:
            draft.wait(gate.rounds, gate.qubits)

    def _scanned(self, draft: Draft, gate: Scanned, index: int) -> Iterator[Draft]:
        if (index, gate.qubit) in self._readings:  # no outcome can depend on it
            yield draft
        elif (fresh := draft.fresh(gate.qubit)) and not fresh.feedback:
            draft.start_turned(gate.qubit, gate.parameter)
            yield draft
        else:
            for letter in BASES:
                for after in self._aligned(draft, [(gate.qubit, axis(gate.parameter.letter), letter)]):
                    after.rotate(gate.qubit, letter, gate.parameter, gate.line)
                    yield after

    def _controlled(self, draft: Draft, gate: Controlled, index: int) -> Iterator[Draft]:
        sides = [(qubit, axis(letter)) for qubit, letter in zip(gate.qubits, gate.letters, strict=True)]
        for (control, operator), (target, pauli) in (sides, sides[::-1]):
            fresh = draft.fresh(control)
            if fresh and fresh.is_known and fresh.start is not None and abs(fresh.start @ operator) > 1 - TOLERANCE**2:
                if fresh.start @ operator < 0:
                    draft.turn(target, rotation_named(signed_axis(pauli)[0]), None)
                for result in _flipping(fresh, operator):
                    draft.feed_back(target, pauli, result, gate.line)
                yield draft
                return
        for letter in BASES:
            if not self._is_literal:
                for kept, used in (sides, sides[::-1]):
                    yield from self._onto_a_fresh_patch(draft, kept, used, letter)
                    yield from self._into_a_reading(draft, kept, used, letter, self._readings.get((index, used[0])))
            for aligned in self._aligned(draft, [(*sides[0], letter), (*sides[1], opposite(letter))]):
                control, target = gate.qubits if letter == "Z" else gate.qubits[::-1]
                aligned.cnot(control, target, gate.line)
                yield aligned

    def _onto_a_fresh_patch(
        self, draft: Draft, kept: tuple[int, Floats], used: tuple[int, Floats], letter: Basis
    ) -> Iterator[Draft]:
        (patch, pauli), fresh = used, draft.fresh(used[0])
        if not fresh or fresh.start is None or fresh.keeps_state or abs(fresh.start @ pauli) > TOLERANCE:
            return
        if fresh.feedback and name_of(fresh.start) is None:
            return
        for after in self._aligned(draft, [(*kept, letter)]):
            after.change(patch, start=pauli, feedback=())
            after.settle(patch, encoding_with(letter, fresh.start, pauli))
            after.merge(letter, (kept[0], patch), result := after.circuit.new_result(), self._line)
            for flip in (result, *_flipping(fresh, fresh.start)):
                after.circuit.operations.append(Pauli(patch, opposite(letter), flip))
            yield after

    def _into_a_reading(
        self,
        draft: Draft,
        kept: tuple[int, Floats],
        used: tuple[int, Floats],
        letter: Basis,
        reading: "_Reading | None",
    ) -> Iterator[Draft]:
        if reading is None:
            return
        (patch, pauli), (read, outcome) = used, reading
        operators = [read] if outcome is not None else [axis(other) for other in "ZXY"]
        for operator in (operator for operator in operators if abs(operator @ pauli) < TOLERANCE):
            for after in self._aligned(draft, [(*kept, letter), (patch, operator, letter)]):
                if name_of(after.on_patch(patch, pauli)) is None:
                    continue
                after.merge(
                    letter, (kept[0], patch), after.circuit.new_result() if outcome is None else outcome, self._line
                )
                after.make_positive(patch, pauli)
                basis, last_result = signed_axis(after.on_patch(patch, pauli))[0], after.circuit.new_result()
                after.circuit.patches[patch] = replace(after.circuit.patches[patch], basis=basis)
                after.change(patch, last_result=last_result)
                after.circuit.operations.append(Pauli(kept[0], letter, last_result))
                after.pay(gates_in_readings=1)
                yield after

    def _product(self, draft: Draft, gate: MeasureProduct) -> Iterator[Draft]:
        for letter in BASES:
            wanted = [(qubit, axis(pauli), letter) for qubit, pauli in zip(gate.qubits, gate.letters, strict=True)]
            for after in self._aligned(draft, wanted):
                after.pay(turned_products=after.cost.turned_patches - draft.cost.turned_patches)
                after.merge(letter, gate.qubits, gate.outcome, gate.line)
                yield after

    def _end(self, draft: Draft, gate: End) -> Iterator[Draft]:
        patch, qubit, operator = gate.qubit, draft.qubit(gate.qubit), axis(gate.letter)
        if qubit.last_result is not None:
            draft.read(patch, draft.circuit.patches[patch].basis, qubit.last_result)
        elif gate.outcome is None and qubit.is_living:  # it is read all the same, to clear its site
            draft.settle_as_written(patch)
            draft.read(patch, "Z", None)
        elif gate.outcome is not None:
            yield from self._read(draft, patch, operator, gate.outcome)
            return
        yield draft

    def _read(self, draft: Draft, patch: int, operator: Floats, outcome: int) -> Iterator[Draft]:
        fresh = draft.fresh(patch)
        is_tilted = fresh and fresh.start is not None and name_of(fresh.start) is None
        if not is_tilted or self._is_literal:
            draft.settle_as_written(patch)
        if not draft.fresh(patch) and name_of(on_patch := draft.on_patch(patch, operator)):
            draft.make_positive(patch, operator)
            draft.read(patch, signed_axis(on_patch)[0], outcome)
            yield draft
            return
        for letter in BASES:
            for after in self._aligned(draft, [(patch, operator, letter)]):
                after.read(patch, letter, outcome)
                yield after

    def _aligned(self, draft: Draft, wanted: Sequence[tuple[int, Floats, Basis]]) -> Iterator[Draft]:
        """Yield copies of the draft in which each `wanted` operator is the given letter, X or Z, on its patch."""
        if not wanted:
            yield draft
            return
        (patch, operator, letter), *others = wanted
        encodings: list[Floats | None] = [None]
        if draft.fresh(patch):
            encodings = [] if self._is_literal else list(draft.encodings(patch, operator, letter))
            if not any(np.allclose(encoding, IDENTITY) for encoding in encodings if encoding is not None):
                encodings.append(IDENTITY)
        for encoding in encodings:
            after = draft.copy()
            if encoding is not None:
                after.settle(patch, encoding)
            after.align(patch, operator, letter, self._line)
            yield from self._aligned(after, others)


_Reading = tuple[Floats, int | None]
"""The operator that is read, as it stands right after a gate, and its outcome."""


def _next_readings(gates: Sequence[Written]) -> dict[tuple[int, int], _Reading]:
    """Map a two-qubit gate's position and one of its qubits to the reading that follows with only `Turn`s between.

    A parameter's position is in the map too if that reading cannot see it.
    """
    found: dict[tuple[int, int], _Reading] = {}
    ahead: dict[int, _Reading] = {}
    for index, gate in reversed(list(enumerate(gates))):
        if isinstance(gate, End):
            ahead[gate.qubit] = axis(gate.letter), gate.outcome
        elif isinstance(gate, Turn) and gate.qubit in ahead:
            operator, outcome = ahead[gate.qubit]
            ahead[gate.qubit] = gate.rotation.T @ operator, outcome
        elif isinstance(gate, Controlled | MeasureProduct):
            found |= {(index, qubit): ahead.pop(qubit) for qubit in gate.qubits if qubit in ahead}
        elif isinstance(gate, Scanned) and _cannot_see(ahead.get(gate.qubit), gate.parameter.letter):
            found[index, gate.qubit] = ahead[gate.qubit]
        elif isinstance(gate, Feedback | Scanned):
            ahead.pop(gate.qubit, None)
        elif isinstance(gate, Wait) and gate.rounds:  # the outcome would escape the memory's errors
            ahead.clear()
    return found


def _cannot_see(reading: _Reading | None, letter: str) -> bool:
    """Say whether a reading has no outcome, or is along the axis of a rotation."""
    return reading is not None and (reading[1] is None or abs(float(reading[0] @ axis(letter))) > 1 - TOLERANCE**2)


def _flipping(fresh: Qubit, operator: Floats) -> list[int]:
    """List the results whose feedback flips the sign of `operator` on a fresh qubit."""
    return [result for pauli, result in fresh.feedback if abs(pauli @ operator) < 0.5]
