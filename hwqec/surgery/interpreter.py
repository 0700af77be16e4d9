"""Reads a program's instructions in order, and lists what they do to patches."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import stim

from hwqec.base.errors import HwqecError
from hwqec.base.limits import MAX_GRID_SIDE, MAX_PATCHES, MAX_PROGRAM_QUBITS, MAX_QUBITS
from hwqec.surgery.geometry import Basis, Cell
from hwqec.surgery.logical_qubit import LogicalQubit
from hwqec.surgery.operations import Cnot, Idle, Line, LogicalCircuit, LogicalPatch, Product, Read, Start
from hwqec.surgery.source import UNKNOWN_TAG, Instruction, LineError, advice
from hwqec.surgery.states import rotation_about, rotation_named, state_named

_PREPARED_BY = {"R": "I", "RX": "H", "RY": "H_YZ"}
_READ_BY = {"M": "Z", "MX": "X", "MY": "Y"}
_READ_AND_PREPARED_BY = {"MR": ("M", "R"), "MRX": ("MX", "RX"), "MRY": ("MY", "RY")}
# For each gate that a record can control: the Pauli that it applies, and on which sides the record may stand.
_FEEDBACK = {"CX": ("X", (0,)), "CY": ("Y", (0,)), "CZ": ("Z", (0, 1)), "XCZ": ("X", (1,)), "YCZ": ("Y", (1,))}
_SPELLED = re.compile(r"\s*(state|inject|rotate)\s*=(.*)", re.IGNORECASE)
"""Stim has only Clifford gates, so anything else is written as a tag on `I`."""
_OUTCOME_PLACE = re.compile(r"outcome=([0-9]{1,9})")

_Targets = list[stim.GateTarget]


@dataclass(frozen=True)
class ParsedProgram:
    circuit: LogicalCircuit
    observables: tuple[tuple[Line, frozenset[int]], ...]
    """Those that the program names, each as outcomes."""
    places: tuple[int, ...]
    """Where each outcome stands in the result: in the order of the measurements, unless a tag says otherwise."""


def interpret(instructions: Sequence[Instruction], names: Sequence[str] = ()) -> ParsedProgram:
    """`names` are those of the first qubits' patches."""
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
        self._qubits: dict[int, LogicalQubit] = {}
        self._patches_so_far: dict[int, int] = defaultdict(int)
        self._idling: list[int] = []
        self._places: dict[int, int] = {}
        self._line = Line(0, "")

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
        if any(target.is_sweep_bit_target for target in item.targets_copy()):
            raise self._refusal("sweep bits have no value here. Write X or Z, or control the gate by a rec[-k].")
        if gate.produces_measurements and any(item.gate_args_copy()):
            raise self._refusal(advice("X_ERROR"))
        if spelled:
            for target in item.targets_copy():
                self._take_spelled(self._qubit(target.value), spelled[1].lower(), spelled[2])
        elif name == "I":
            self._idle([target.value for target in item.targets_copy()])
        elif name == "TICK":
            self._circuit.operations.append(Idle(0))
        elif name == "OBSERVABLE_INCLUDE":
            self._include(int(item.gate_args_copy()[0]), item.targets_copy())
        elif name != "QUBIT_COORDS":
            for targets in [[]] if name in ("DETECTOR", "SHIFT_COORDS") else item.target_groups():
                self._apply(name, targets)

    def finish(self) -> ParsedProgram:
        self._end_idling()
        if not self._circuit.outcome_count:
            raise HwqecError("The program measures nothing. End it with M, or with measure_all() in Qiskit.")
        for qubit in list(self._qubits):
            self._discard(qubit)
        named = tuple(observable for _, observable in sorted(self._observables.items()))
        places = tuple(self._places.get(outcome, outcome) for outcome in range(self._circuit.outcome_count))
        if sorted(places) != list(range(len(places))):
            raise HwqecError(
                f"The M[outcome=...] tags must give each measurement its own place, 0 to {len(places) - 1}."
            )
        return ParsedProgram(self._circuit, named, places)

    def _apply(self, name: str, targets: _Targets) -> None:
        gate = stim.gate_data(name)
        if name in _PREPARED_BY:
            self._prepare(targets[0].value, _PREPARED_BY[name])
        elif name in _READ_BY:
            self._read(targets[0], _READ_BY[name])
        elif name in _READ_AND_PREPARED_BY:
            for half in _READ_AND_PREPARED_BY[name]:
                self._apply(half, targets)
        elif name in ("MZZ", "MXX", "MPP"):
            self._measure_product(targets, [name[1]] if name != "MPP" else [t.pauli_type for t in targets])
        elif name in _FEEDBACK and any(target.is_measurement_record_target for target in targets):
            self._feed_back(name, targets)
        elif name in ("CX", "XCZ"):
            control, target = (self._in_a_round(t.value) for t in (targets if name == "CX" else targets[::-1]))
            self._circuit.operations.append(Cnot(control, target, self._line))
        elif gate.is_unitary and gate.is_single_qubit_gate:
            self._qubit(targets[0].value).rotate(rotation_named(name), self._line)
        else:
            raise self._refusal(advice(name))

    def _take_spelled(self, qubit: LogicalQubit, kind: str, text: str) -> None:
        try:
            if kind == "rotate":
                qubit.rotate(rotation_about(text), self._line)
                return
            state = state_named(text)
        except HwqecError as error:
            raise self._refusal(str(error)) from None
        qubit.start_in(state, self._line, inject=kind != "state")

    def _prepare(self, qubit: int, gate: str) -> None:
        if qubit in self._qubits:
            self._discard(qubit)
        prepared = self._new_patch(qubit, is_prepared=True)
        self._circuit.operations.append(Start(prepared.patch, lazily=False))
        prepared.rotate(rotation_named(gate), self._line)

    def _read(self, target: stim.GateTarget, letter: str) -> None:
        qubit = self._started(target.value)
        inverted = qubit.read(letter, self._line) != target.is_inverted_result_target
        self._circuit.operations.append(Read(qubit.patch, self._new_outcome(inverted)))
        del self._qubits[target.value]

    def _discard(self, number: int) -> None:
        """A patch that the program never reads is read all the same, to clear its site."""
        qubit = self._qubits.pop(number)
        if qubit.is_living:
            qubit.read("Z", None)
            self._circuit.operations.append(Read(qubit.patch, None))

    def _measure_product(self, targets: _Targets, letters: list[str]) -> None:
        if set(letters) not in ({"Z"}, {"X"}):
            raise self._refusal("a product is of Zs alone or Xs alone. One-qubit gates at a patch's start may help.")
        if len({target.value for target in targets}) < len(targets):
            raise self._refusal("a product names each qubit once.")
        patches = tuple(self._in_a_round(target.value) for target in targets)
        inverted = sum(target.is_inverted_result_target for target in targets) % 2 == 1
        product = Product(cast(Basis, letters[0]), patches, self._new_outcome(inverted), self._line)
        self._circuit.operations.append(product)

    def _feed_back(self, name: str, targets: _Targets) -> None:
        letter, sides = _FEEDBACK[name]
        records = [side for side, target in enumerate(targets) if target.is_measurement_record_target]
        if len(records) == 2 or records[0] not in sides:
            raise self._refusal("a record can only control a gate on a qubit, as in `CX rec[-1] 0`.")
        self._qubit(targets[1 - records[0]].value).feed_back(letter, self._outcome_at(targets[records[0]]), self._line)

    def _idle(self, numbers: list[int]) -> None:
        """Stim joins `I 0` and `I 1` into one line, so a further round begins where a qubit is named again."""
        for number in numbers:
            if number in self._idling:
                self._end_idling()
            self._idling.append(number)
        if not numbers:
            self._end_idling()
            self._run_a_round([])

    def _end_idling(self) -> None:
        if self._idling:
            self._run_a_round(self._idling)
            self._idling = []

    def _run_a_round(self, numbers: list[int]) -> None:
        named = frozenset(map(self._in_a_round, numbers))
        for qubit in self._qubits.values():
            if qubit.is_living:
                qubit.take_a_round()
        self._circuit.operations.append(Idle(1, named))

    def _include(self, index: int, targets: _Targets) -> None:
        outcomes = self._observables.get(index, (self._line, frozenset()))[1]
        for target in targets:
            if not target.is_measurement_record_target:
                raise self._refusal("an observable is a parity of measurements, each written as rec[-k].")
            outcomes ^= {self._outcome_at(target)}
        self._observables[index] = self._line, outcomes

    def _in_a_round(self, number: int) -> int:
        qubit = self._started(number)
        qubit.take_a_round()
        return qubit.patch

    def _started(self, number: int) -> LogicalQubit:
        qubit = self._qubit(number)
        if not qubit.is_living:
            self._circuit.operations.append(Start(qubit.patch, lazily=True))
        return qubit

    def _qubit(self, number: int) -> LogicalQubit:
        if number in self._qubits:
            return self._qubits[number]
        if number in self._patches_so_far:
            raise self._refusal(f"reading qubit {number} ended its patch. Prepare it again with R or RX, or use MR.")
        return self._new_patch(number, is_prepared=False)

    def _new_patch(self, number: int, *, is_prepared: bool) -> LogicalQubit:
        logical_patches = self._circuit.patches
        self._patches_so_far[number] += 1
        if len(self._patches_so_far) > MAX_PROGRAM_QUBITS or number >= MAX_QUBITS:
            raise self._refusal(f"a program has at most {MAX_PROGRAM_QUBITS} qubits, numbered below {MAX_QUBITS:,}.")
        if len(logical_patches) >= MAX_PATCHES:
            raise self._refusal(f"a program prepares at most {MAX_PATCHES} patches.")
        name = self._names[number] if number < len(self._names) else f"q{number}"
        logical_patches.append(LogicalPatch(name, self._cells.get(number)))
        self._qubits[number] = LogicalQubit(
            len(logical_patches) - 1, logical_patches[-1], self._circuit.operations, is_prepared=is_prepared
        )
        return self._qubits[number]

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
