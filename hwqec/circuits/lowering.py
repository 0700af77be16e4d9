"""Lowers every ideal circuit to native operations, with virtual resets, heralds and repeated readings.

A virtual reset does nothing. The qubit stays as it was read, which is 0 with an X on it if the record was 1. That X is
carried through the gates that follow as a Pauli frame, and each later measurement notes the records that flip it.
"""

import math
import warnings
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import cache, reduce
from itertools import compress, pairwise
from operator import xor
from typing import Literal, NamedTuple

import stim

from hwqec.base.bits import Floats
from hwqec.base.errors import HwqecError
from hwqec.base.limits import MAX_DELAY_SECONDS
from hwqec.circuits.ideal import DELAY_TAG, FEEDBACK, IDLE, IdealGate
from hwqec.circuits.native import Spelling, followed_by
from hwqec.circuits.schedule import Injection, Operation, Pack, Parity, ParityType, Schedule
from hwqec.circuits.timing import timed
from hwqec.compiler.operations import LogicalPatch
from hwqec.device.model import Device
from hwqec.options.groups import BuildOptions
from hwqec.surgery.states import AXES, STATES, Bloch, angles_of, name_of

Records = frozenset[int]
"""Measurement records, standing for their parity."""
_NO_RECORDS: Records = frozenset()


class Readout(NamedTuple):
    """A readout is one qubit's part in a layer of measurements."""

    qubit: int
    then: Literal["keep", "reset", "rest"] = "keep"
    """What the circuit goes on from: the state that was read (keep), or 0 (reset and rest).

    A resting qubit is used again late or never, so a real reset would be wasted on it.
    """
    is_ancilla: bool = False
    """Whether the qubit is an ancilla. The repeated readings at the end leave ancillas out, unless asked not to."""
    instruction: str | None = None
    """The chip's instruction, where the circuit names one."""


class Measurement(NamedTuple):
    """Holds what became of one ideal measurement: its records, the records that flip it, and its layer."""

    records: tuple[int, ...]
    """A record for each time that the qubit was read."""
    frame: Records
    layer: int

    @property
    def first(self) -> Records:
        """Return the records whose parity is the ideal outcome, going by the first reading."""
        return self.frame ^ {self.records[0]}

    @property
    def last(self) -> Records:
        return self.frame ^ {self.records[-1]}

    def rereads(self, kind: ParityType, coordinates: tuple[float, ...] = ()) -> list[Parity]:
        """List the detectors that compare each reading with the next."""
        return [Parity(pair, kind, coordinates) for pair in pairwise(self.records)]


def pack_of(options: BuildOptions, device: Device) -> Pack | None:
    if options.pack == 1:
        return None
    return Pack(options.pack, round(float(options.pause or 0) / device.dt / device.alignment) * device.alignment)


def injecting_angles(state: Bloch) -> list[float]:
    """Give the two angles with which sx, rz, sx, rz take 0 to a state."""
    return [math.remainder(angle + math.pi, math.tau) for angle in angles_of(state)]


def parity_of(values: Iterable[Records]) -> Records:
    return reduce(xor, values, _NO_RECORDS)


def ticks_of_wait(wait: IdealGate, device: Device) -> int:
    if wait.name == IDLE:
        return device.typical_ticks(IDLE)
    length = wait.name.removeprefix(DELAY_TAG)
    try:
        ticks = round(float(length[:-2]) if length.endswith("dt") else float(length.removesuffix("s")) / device.dt)
    except (ValueError, OverflowError):
        raise HwqecError(f"The circuit has a delay of {length!r}, which is no length of time.") from None
    if (seconds := ticks * device.dt) > MAX_DELAY_SECONDS:
        raise HwqecError(
            f"The circuit has a delay of {seconds:g} s, and the limit is {MAX_DELAY_SECONDS:,} s. Check its unit."
        )
    return max(ticks, 0)


class Lowering:
    """Turns ideal gates, fed in order, into native operations.

    One-qubit gates are held back, and merged into one pulse at most.
    """

    def __init__(self, options: BuildOptions, device: Device) -> None:
        self.operations: list[Operation] = []
        self.injections: list[Injection] = []
        self.reused: set[int] = set()
        """The records of qubits that were read with `then="rest"` and were used again."""
        self.needed_in_zero: list[Records] = []
        """The starts of injected states whose opposite no Pauli operator gives. A shot counts only if all are 0."""
        self.layer = 0
        """The number of layers of measurements so far, the herald aside."""
        self._options, self._device = options, device
        self._record_count = 0
        self._held: dict[int, Spelling] = {}
        self._resting: dict[int, int] = {}
        self._was_read: set[int] = set()
        self._injected: Counter[int] = Counter()
        self._x_frame: dict[int, Records] = defaultdict(frozenset)
        self._z_frame: dict[int, Records] = defaultdict(frozenset)

    def read_starts(self, qubits: Sequence[int]) -> list[list[Parity]]:
        """Read the qubits before the circuit begins, if the options ask for it. Return each qubit's detectors."""
        if self._options.pack > 1:
            return self._start_from_readings(qubits)
        if not self._options.herald:
            return [[] for _ in qubits]
        self.operations += [Operation("id", (qubit,)) for qubit in qubits]  # where each may have started out excited
        records = self._read(dict.fromkeys(qubits, "measure"))
        self._barrier()
        return [[Parity((records[qubit],), "reread")] for qubit in qubits]

    def _start_from_readings(self, qubits: Sequence[int]) -> list[list[Parity]]:
        """A packed shot finds its qubits as the one before left them. Each one's last reading is a virtual reset."""
        instructions = dict.fromkeys(qubits, self._options.measure_without_reset)
        turns = [self._read(instructions) for _ in range(self._options.last_readings)]
        self._barrier()
        self._was_read.update(qubits)
        self._x_frame |= {qubit: frozenset([record]) for qubit, record in turns[-1].items()}
        return [[Parity((one[qubit], other[qubit]), "reread") for one, other in pairwise(turns)] for qubit in qubits]

    def apply(self, gates: Iterable[IdealGate]) -> None:
        """Lower the gates in order. M and R are written just where they stand, while `measure` writes a whole layer."""
        for gate in gates:
            name, qubits = gate.name, gate.qubits
            if name == "CX":
                self._cx(*qubits)
            elif name == "TICK":
                self.release(list(self._held))
                self._barrier()
            elif name == "R":
                self._held.pop(qubits[0], None)
                self._x_frame[qubits[0]] = self._z_frame[qubits[0]] = _NO_RECORDS
                self.operations.append(Operation("reset", qubits))
            elif name == "M" or name in FEEDBACK:
                self.release(qubits)
                native = name if name in FEEDBACK else gate.instruction or "measure"
                self.operations.append(Operation(native, qubits, gate.control or 0))
            elif gate.state:
                self._inject(qubits[0], gate.state)
            elif gate.waits:
                self.release(qubits)
                self.operations.append(Operation("delay", qubits, ticks_of_wait(gate, self._device)))
            else:
                self._rotate(name, qubits[0])

    def measure(self, readouts: Sequence[Readout], *, is_last: bool = False) -> list[Measurement]:
        """Write a layer of measurements. Data qubits are read as often as the ancillas, which takes no more time."""
        options = self._options
        turns = options.last_readings if is_last else options.ancilla_readings
        repeats_ancillas = options.ancilla_readings > 1 or options.repeat_ancillas
        records = defaultdict(list)
        for turn in range(turns):
            due = [readout for readout in readouts if turn == 0 or repeats_ancillas or not readout.is_ancilla]
            instructions = {readout.qubit: self._instruction(readout, turn == turns - 1, is_last) for readout in due}
            for qubit, record in self._read(instructions).items():
                records[qubit].append(record)

        self._was_read.update(records)
        measurements = []
        for readout in readouts:
            measurements.append(Measurement(tuple(records[readout.qubit]), self._x_frame[readout.qubit], self.layer))
            self._z_frame[readout.qubit] = _NO_RECORDS
            if readout.qubit in self._resting:
                self.reused.add(self._resting.pop(readout.qubit))
            if readout.then != "keep" and not is_last:
                self._reset(readout, records[readout.qubit][-1])
        if not is_last:
            self._barrier()
        self.layer += 1
        return measurements

    def schedule(
        self, detectors: Iterable[Parity], observables: Iterable[Parity], decoupled: Collection[int]
    ) -> Schedule:
        device = self._device
        return Schedule(
            operations=timed(self.operations, device, start_late=True, decouple=decoupled),
            detectors=tuple(detectors),
            observables=tuple(observables),
            width=len(device.qubits),
            dt=device.dt,
            reused=frozenset(self.reused),
            injections=tuple(self.injections),
            resets_conditionally=device.resets_conditionally,
            pack=pack_of(self._options, device),
        )

    def _instruction(self, readout: Readout, is_last_turn: bool, is_last_layer: bool) -> str:
        """Choose a reading's instruction. One that resets serves only where the state read is needed no more."""
        name = readout.instruction or self._options.measure
        if not readout.instruction and (is_last_layer or (readout.then == "keep" and "reset" in name)):
            return "measure"
        return name if is_last_turn else name.replace("_reset", "")

    def _reset(self, readout: Readout, record: int) -> None:
        qubit = readout.qubit
        self._x_frame[qubit] = _NO_RECORDS
        if "reset" in (readout.instruction or self._options.measure):
            return
        if self._options.reset == "real" and readout.then == "reset":
            self.operations.append(Operation("reset", (qubit,)))
        else:
            self._x_frame[qubit] = frozenset([record])
            if readout.then == "rest":
                self._resting[qubit] = record

    def _read(self, instructions: dict[int, str]) -> dict[int, int]:
        self.release(instructions)
        self._barrier()
        self.operations += [Operation(name, (qubit,)) for qubit, name in instructions.items()]
        records = {qubit: self._record_count + index for index, qubit in enumerate(instructions)}
        self._record_count += len(records)
        return records

    def _cx(self, control: int, target: int) -> None:
        self._held[target] = followed_by(self._held.get(target, ()), "H")
        self.release((control, target))
        self.operations.append(Operation("cz", (control, target)))
        self._held[target] = followed_by((), "H")
        self._x_frame[target] ^= self._x_frame[control]
        self._z_frame[control] ^= self._z_frame[target]

    def _rotate(self, name: str, qubit: int) -> None:
        self._held[qubit] = followed_by(self._held.get(qubit, ()), name)
        before = self._x_frame[qubit], self._z_frame[qubit]
        if any(before):
            self._x_frame[qubit], self._z_frame[qubit] = (parity_of(compress(before, row)) for row in _action(name))

    def _inject(self, qubit: int, patch: LogicalPatch) -> None:
        """Take a fresh qubit to any state. For Stim, the same pulses prepare the stand-in."""
        state, stand_in = patch.injected or STATES[patch.state], patch.state
        if not self._options.herald and qubit not in self._was_read:  # nothing else notices its failed start
            self.operations.append(Operation("id", (qubit,)))
        for angle, stand_in_angle in zip(injecting_angles(state), angles_of(STATES[stand_in]), strict=True):
            quarters = round((stand_in_angle + math.pi) / (math.pi / 2)) % 4
            turn = Operation("rz", (qubit,), quarters, angle=angle)
            self.operations += [Operation("sx", (qubit,)), turn]
        # A qubit that was left in 1 takes the opposite state, which the Pauli operator `flip` stands for.
        flip, left_in = "X" if stand_in in ("0", "1") else "Z", self._x_frame[qubit]
        if patch.slot is not None:
            flip = min(AXES, key=lambda letter: abs(state[AXES.index(letter)]))
            self.injections.append(Injection(qubit, state, flip, 0, patch.slot, self._injected[qubit]))
            if left_in and not self.injections[-1].has_pauli_opposite:
                self.needed_in_zero.append(left_in)
        elif name_of(state) != stand_in:
            overlap = sum(a * b for a, b in zip(state, STATES[stand_in], strict=True))
            self.injections.append(Injection(qubit, state, flip, (1 - overlap) / 2))
        self._x_frame[qubit], self._z_frame[qubit] = (_NO_RECORDS if flip == axis else left_in for axis in "ZX")
        self._injected[qubit] += 1

    def turn(self, qubit: int, rotation: Floats) -> None:
        """Write any one-qubit gate as two pulses. For Stim, its angles are rounded to quarter turns."""
        from scipy.spatial.transform import Rotation

        with warnings.catch_warnings(action="ignore"):  # of angles that are not unique
            first, middle, last = Rotation.from_matrix(rotation).as_euler("zyz").tolist()
        self.release([qubit])
        for index, angle in enumerate((first, middle + math.pi, last + math.pi)):
            self.operations += [Operation("sx", (qubit,))] * (index > 0)
            turn = Operation("rz", (qubit,), round(angle / (math.pi / 2)) % 4, angle=math.remainder(angle, math.tau))
            self.operations.append(turn)

    def release(self, qubits: Iterable[int]) -> None:
        """Write the one-qubit gates that are held back on `qubits`."""
        for qubit in qubits:
            self.operations += [Operation(name, (qubit,), turns) for name, turns in self._held.pop(qubit, ())]

    def _barrier(self) -> None:
        if self.operations and self.operations[-1].name != "barrier":
            self.operations.append(Operation("barrier", ()))


@cache
def _action(name: str) -> list[tuple[bool, bool]]:
    """Return whether an X and a Z before a one-qubit gate give an X after it; and then whether they give a Z."""
    x_to_x, x_to_z, z_to_x, z_to_z, *_ = stim.Tableau.from_named_gate(name).to_numpy()
    return [(bool(x_to_x[0, 0]), bool(z_to_x[0, 0])), (bool(x_to_z[0, 0]), bool(z_to_z[0, 0]))]
