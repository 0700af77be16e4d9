"""Reads a program's instructions in order, and lists them as a few kinds of gates and measurements."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import stim

from hwqec.base.errors import HwqecError, Notice
from hwqec.base.limits import MAX_GRID_SIDE, MAX_PATCHES, MAX_PROGRAM_QUBITS, MAX_QUBITS
from hwqec.compiler.operations import Line, LogicalCircuit, LogicalPatch
from hwqec.compiler.parameters import Parameter
from hwqec.compiler.source import UNKNOWN_TAG, Instruction, LineError, advice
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
    TwoQubitGate,
    Wait,
    Written,
    two_qubit_gate,
)
from hwqec.surgery.geometry import Cell
from hwqec.surgery.states import GATE_TO_Z, axis_and_angle, rotation_about, rotation_named, state_named

_PREPARED_BY = {"R": "I", "RX": "H", "RY": "H_YZ"}
_READ_BY = {"M": "Z", "MX": "X", "MY": "Y"}
_READ_AND_PREPARED_BY = {"MR": ("M", "R"), "MRX": ("MX", "RX"), "MRY": ("MY", "RY")}
# For each gate that a record can control: the Pauli that it applies, and on which sides the record may stand.
_FEEDBACK = {"CX": ("X", (0,)), "CY": ("Y", (0,)), "CZ": ("Z", (0, 1)), "XCZ": ("X", (1,)), "YCZ": ("Y", (1,))}
_SPELLED = re.compile(r"\s*(state|inject|rotate|parameter)\s*=(.*)", re.IGNORECASE)
"""The tags on `I` that spell out a state or a rotation, since Stim itself has only Clifford gates."""
_OUTCOME_PLACE = re.compile(r"outcome=([0-9]{1,9})")

_IN_SOFTWARE = "in software"
_SWEEP_BITS = Notice("changed-circuit", "Sweep bits are taken as 0, as Stim takes them. Write X gates for a 1.")

_Targets = list[stim.GateTarget]


@dataclass(frozen=True)
class ParsedProgram:
    gates: Sequence[Written]
    circuit: LogicalCircuit
    """The program's patches and outcomes, with no operations yet."""
    lines: Mapping[Line, str]
    """Each line that does something, with a few words on how it is done if it takes no merges."""
    notices: Sequence[Notice]
    observables: tuple[tuple[Line, frozenset[int]], ...]
    """The observables that the program names, each as its line and its outcomes."""
    places: tuple[int, ...]
    """Where each outcome stands in the result: in the order of the measurements, unless a tag says otherwise."""
    gate_count: int
    """How many gates the user wrote. A Qiskit instruction is one, however many lines it came to."""
    angles: tuple[float, ...] = ()
    """The value of each parameter."""


def interpret(instructions: Sequence[Instruction], names: Sequence[str] = ()) -> ParsedProgram:
    """Turn instructions into a parsed program. `names` are the names of the patches of qubits 0, 1 and so on."""
    interpreter = _Interpreter(names, _pinned_cells(instructions))
    for instruction in instructions:
        interpreter.take(instruction)
    return interpreter.finish()


def _pinned_cells(instructions: Sequence[Instruction]) -> dict[int, Cell]:
    cells: dict[int, Cell] = {}
    for line, instruction in instructions:
        if instruction.name != "QUBIT_COORDS":
            continue
        numbers = instruction.gate_args_copy()
        if len(numbers) != 2 or not all(number.is_integer() and abs(number) < MAX_GRID_SIDE for number in numbers):
            raise LineError(line, f"a patch's place is (column, row), in whole patches below {MAX_GRID_SIDE}.")
        cell = int(numbers[0]), int(numbers[1])
        for target in instruction.targets_copy():
            if cells.setdefault(target.value, cell) != cell:
                raise LineError(line, f"qubit {target.value} has the place {cells[target.value]} already.")
    return cells


class _Interpreter:
    def __init__(self, names: Sequence[str], cells: dict[int, Cell]) -> None:
        self._names, self._cells = names, cells
        self._circuit = LogicalCircuit()
        self._observables: dict[int, tuple[Line, frozenset[int]]] = {}
        self._gates: list[Written] = []
        self._lines: dict[Line, str] = {}
        self._notices: list[Notice] = []
        self._patch_of: dict[int, int] = {}
        self._readings: dict[int, tuple[str, int, bool]] = {}
        """The letter and outcome of each qubit whose last operation was a reading, and whether that is inverted."""
        self._seen: set[int] = set()
        self._idling: list[int] = []
        self._places: dict[int, int] = {}
        self._line = Line(0, "")
        self._user_gates: set[int] = set()
        self._angles: list[float] = []

    def take(self, instruction: Instruction) -> None:
        item = instruction.stim
        name, gate = item.name, stim.gate_data(item.name)
        spelled = _SPELLED.fullmatch(item.tag) if name == "I" else None
        if name != "I" or spelled:
            self._end_idling()
        self._line = instruction.line
        if place := _OUTCOME_PLACE.fullmatch(item.tag) if name == "M" else None:
            self._places[self._circuit.outcome_count] = int(place[1])
        elif item.tag and not spelled:
            raise self._refusal(UNKNOWN_TAG)
        if gate.produces_measurements and any(item.gate_args_copy()):
            raise self._refusal(advice("X_ERROR"))
        if spelled:
            for target in item.targets_copy():
                if spelled[1].lower() in ("rotate", "parameter"):
                    self._begin_gate()
                self._take_spelled(self._patch(target.value), spelled[1].lower(), spelled[2])
        elif name in ("I", "II"):
            self._idle([target.value for target in item.targets_copy()])
        elif name == "TICK":
            self._gates.append(Wait(0))
        elif name == "OBSERVABLE_INCLUDE":
            self._include(int(item.gate_args_copy()[0]), item.targets_copy())
        elif name in ("DETECTOR", "SHIFT_COORDS"):
            raise self._refusal(advice(name))
        elif name in ("SPP", "SPP_DAG"):
            self._begin_gate()
            for part in stim.Circuit(str(item)).decomposed():
                self.take(Instruction(self._line, part))
        elif name != "QUBIT_COORDS":
            for targets in item.target_groups():
                if gate.is_unitary and instruction.line.gate is None:
                    self._begin_gate()
                self._apply(name, targets)

    def _begin_gate(self) -> None:
        position = self._line.qiskit_position
        number = -1 - len(self._user_gates) if position is None else position
        self._user_gates.add(number)
        self._line = replace(self._line, gate=number)

    def finish(self) -> ParsedProgram:
        self._end_idling()
        count = self._circuit.outcome_count
        if not count:
            raise HwqecError("The program measures nothing. End it with M, or with measure_all() in Qiskit.")
        for qubit in list(self._patch_of):
            self._discard(qubit)
        named = tuple(observable for _, observable in sorted(self._observables.items()))
        places = tuple(self._places.get(outcome, outcome) for outcome in range(count))
        if sorted(places) != list(range(count)):
            raise HwqecError(f"The M[outcome=...] tags must give each measurement its own place, 0 to {count - 1}.")
        self._circuit.result_count = count
        return ParsedProgram(
            self._gates,
            self._circuit,
            self._lines,
            self._notices[:1],
            named,
            places,
            len(self._user_gates),
            tuple(self._angles),
        )

    def _apply(self, name: str, targets: _Targets) -> None:
        gate = stim.gate_data(name)
        if name in _PREPARED_BY:
            self._prepare(targets[0].value, _PREPARED_BY[name])
        elif name in _READ_BY:
            self._read(targets[0], _READ_BY[name])
        elif name in _READ_AND_PREPARED_BY:
            for half in _READ_AND_PREPARED_BY[name]:
                self._apply(half, targets)
        elif name in ("MZZ", "MXX", "MYY", "MPP"):
            self._measure_product(
                targets, name[1:] if name != "MPP" else "".join(target.pauli_type for target in targets)
            )
        elif any(target.is_sweep_bit_target for target in targets):
            self._notices.append(_SWEEP_BITS)
        elif name in _FEEDBACK and any(target.is_measurement_record_target for target in targets):
            self._feed_back(name, targets)
        elif gate.is_unitary and gate.is_single_qubit_gate:
            self._add(Turn(self._patch(targets[0].value), rotation_named(name), self._line), _IN_SOFTWARE)
        elif gate.is_unitary and all(target.is_qubit_target for target in targets):
            self._apply_to_two(two_qubit_gate(name), [target.value for target in targets])
        else:
            raise self._refusal(advice(name))

    def _apply_to_two(self, gate: TwoQubitGate, qubits: list[int]) -> None:
        order = -1 if gate.letters == "XZ" else 1  # a CX has its control first
        first, second = map(self._patch, qubits[::order])
        if gate.letters:
            self._add(Controlled((first, second), gate.letters[::order], self._line), "Pauli frame")
        for patch, rotation in zip((first, second)[::order], gate.rotations, strict=True):
            self._add(Turn(patch, rotation, self._line), "the patches exchange their names")
        if gate.swaps:
            self._patch_of |= dict(zip(qubits[::order], (second, first), strict=True))

    def _take_spelled(self, patch: int, kind: str, text: str) -> None:
        try:
            if kind == "rotate":
                self._add(Turn(patch, rotation_about(text), self._line), _IN_SOFTWARE)
            elif kind == "parameter":
                letter, angle = axis_and_angle(text)
                self._add(Scanned(patch, Parameter(letter, len(self._angles)), self._line), "an injected state")
                self._angles.append(angle)
            else:
                self._add(StartIn(patch, state_named(text), kind != "state", self._line), "prepared")
        except HwqecError as error:
            raise self._refusal(str(error)) from None

    def _prepare(self, qubit: int, gate: str) -> None:
        if qubit in self._patch_of:
            self._discard(qubit)
        self._readings.pop(qubit, None)
        self._add(Prepare(patch := self._patch(qubit)), "prepared")
        self._gates.append(Turn(patch, rotation_named(gate), self._line))

    def _read(self, target: stim.GateTarget, letter: str) -> None:
        patch, is_inverted = self._patch(target.value), target.is_inverted_result_target
        outcome = self._new_outcome(is_inverted)
        self._add(End(patch, letter, outcome, self._line), "read")
        del self._patch_of[target.value]
        self._readings[target.value] = letter, outcome, is_inverted

    def _discard(self, qubit: int) -> None:
        self._gates.append(End(self._patch_of.pop(qubit), "Z", None, self._line))

    def _measure_product(self, targets: _Targets, letters: str) -> None:
        if len({target.value for target in targets}) < len(targets):
            raise self._refusal("a product names each qubit once.")
        patches = tuple(self._patch(target.value) for target in targets)
        outcome = self._new_outcome(sum(target.is_inverted_result_target for target in targets) % 2 == 1)
        self._add(MeasureProduct(patches, letters, outcome, self._line), "read")

    def _feed_back(self, name: str, targets: _Targets) -> None:
        letter, sides = _FEEDBACK[name]
        records = [side for side, target in enumerate(targets) if target.is_measurement_record_target]
        if len(records) == 2 or records[0] not in sides:
            raise self._refusal("a record can only control a gate on a qubit, as in `CX rec[-1] 0`.")
        patch = self._patch(targets[1 - records[0]].value)
        self._add(Feedback(patch, letter, self._outcome_at(targets[records[0]])), "Pauli frame")

    def _idle(self, qubits: list[int]) -> None:
        """Add qubits to the current round of memory, and begin a further round where a qubit is named again.

        Lines cannot mark the rounds, as Stim joins `I 0` and `I 1` into one.
        """
        self._lines.setdefault(self._line, "a round of memory")
        for qubit in qubits:
            if qubit in self._idling:
                self._end_idling()
            self._idling.append(qubit)
        if not qubits:
            self._end_idling()
            self._gates.append(Wait(1))

    def _end_idling(self) -> None:
        if self._idling:
            self._gates.append(Wait(1, tuple(map(self._patch, self._idling))))
            self._idling = []

    def _add(self, gate: Written, done_as: str) -> None:
        self._gates.append(gate)
        self._lines.setdefault(self._line, done_as)

    def _include(self, index: int, targets: _Targets) -> None:
        outcomes = self._observables.get(index, (self._line, frozenset()))[1]
        for target in targets:
            if not target.is_measurement_record_target:
                raise self._refusal("an observable is a parity of measurements, each written as rec[-k].")
            outcomes ^= {self._outcome_at(target)}
        self._observables[index] = self._line, outcomes

    def _patch(self, qubit: int) -> int:
        """Return the patch that holds this qubit now, making a new one if the qubit is unused or was last read."""
        if qubit in self._patch_of:
            return self._patch_of[qubit]
        patches = self._circuit.patches
        self._seen.add(qubit)
        if len(self._seen) > MAX_PROGRAM_QUBITS or qubit >= MAX_QUBITS:
            raise self._refusal(f"a program has at most {MAX_PROGRAM_QUBITS} qubits, numbered below {MAX_QUBITS:,}.")
        if len(patches) >= MAX_PATCHES:
            raise self._refusal(f"a program prepares at most {MAX_PATCHES} patches.")
        patch = self._patch_of[qubit] = len(patches)
        name = self._names[qubit] if qubit < len(self._names) else f"q{qubit}"
        patches.append(LogicalPatch(name, self._cells.get(qubit)))
        if qubit in self._readings:
            letter, outcome, is_inverted = self._readings.pop(qubit)
            turns = [Turn(patch, rotation_named(gate), self._line) for gate in ("IX"[is_inverted], GATE_TO_Z[letter])]
            self._gates += [Recall(patch), Feedback(patch, "X", outcome), *turns]
        return patch

    def _new_outcome(self, inverted: bool) -> int:
        outcome = self._circuit.outcome_count
        self._circuit.outcome_count += 1
        if inverted:
            self._circuit.inverted.add(outcome)
        return outcome

    def _outcome_at(self, record: stim.GateTarget) -> int:
        outcome: int = self._circuit.outcome_count + record.value
        if outcome < 0 or record.value == 0:
            raise self._refusal(f"rec[{record.value}] names no measurement that comes before it.")
        return outcome

    def _refusal(self, why: str) -> HwqecError:
        return LineError(self._line, why)
