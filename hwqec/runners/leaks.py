"""Samples the bits that leakage flips, with a Pauli frame and a mask of leaked qubits, both packed across shots.

Which qubits are leaked never depends on their state, and all that a leak does to the others is a random Pauli. So
these flips can be drawn by themselves, and added to shots that an engine has simulated with the Pauli noise alone.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from hwqec.base.bits import Ints, Packed, Words, byte_count, whole_packs
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.events import EventConverter
from hwqec.circuits.ideal import FEEDBACK
from hwqec.circuits.leakage import Leakage
from hwqec.circuits.schedule import Operation, Schedule

_SHORTEST_TIME = 0.5e-6
"""A qubit's chance to come back is drawn once it has had this much time, which spares a draw at every gate."""


Starts = list[tuple[tuple[int, ...], Ints]]
"""Each qubit's start and each cz, by its qubits, with the shots in which a leak began there."""


class Leaks(NamedTuple):
    flips: Packed
    """For each shot, the measured bits that leakage flips."""
    starts: Starts


def sample_leaks(schedule: Schedule, leakage: Leakage, shots: int, rng: np.random.Generator) -> Leaks:
    """Follow whole executions, so that a leak carries over to the later shots of its pack."""
    each = schedule.shots_an_execution
    frame, flips, starts = _Frame(schedule, leakage, whole_packs(shots, each) // each, rng), [], Starts()
    for place in range(each):
        for index, operation in enumerate(schedule.operations):
            frame.take(operation)
            if (injection := schedule.injected_after.get(index)) and injection.slot is not None:
                frame.inject(injection.qubit, injection.flip)
        flips.append(frame.flips)
        starts += [(qubits, executions * each + place) for qubits, executions in frame.starts]
        frame.pause()
    in_order = flips[0] if each == 1 else np.stack(flips, axis=1).reshape(-1, flips[0].shape[1])
    return Leaks(in_order[:shots], starts)


class LeakSampler:
    """Samples what leakage alone does to a circuit's detectors and observables."""

    def __init__(self, circuit: Circuit, leakage: Leakage) -> None:
        self._schedule, self._leakage, self._convert = circuit.timed, leakage, EventConverter(circuit.noisy)

    def sample(self, shots: int, rng: np.random.Generator) -> tuple[Packed, Packed, Starts]:
        flipped, starts = sample_leaks(self._schedule, self._leakage, shots, rng)
        events, flips = self._convert(np.ascontiguousarray(flipped))
        events_of_zeros, flips_of_zeros = self._convert(np.zeros((1, flipped.shape[1]), np.uint8))
        return events ^ events_of_zeros, flips ^ flips_of_zeros, starts


class _Frame:
    def __init__(self, schedule: Schedule, leakage: Leakage, shots: int, rng: np.random.Generator) -> None:
        self._schedule, self._leakage, self._shots, self._rng = schedule, leakage, shots, rng
        self._words = -(-shots // 64)
        self._none: Words = np.zeros(self._words, np.uint64)
        self._x, self._z, self._leaked = (dict.fromkeys(schedule.qubits, self._none) for _ in range(3))
        self._lifetimes_passed: dict[int, float] = defaultdict(float)
        self._records: list[Words] = []
        self.starts: Starts = []
        for qubit in schedule.qubits:
            self._leak(qubit, leakage.at_start, (qubit,))

    def take(self, operation: Operation) -> None:
        name, qubits, x, z = operation.name, operation.qubits, self._x, self._z
        qubit = qubits[0]
        if name == "cz":
            self._cz(*qubits)
        elif name == "sx":
            x[qubit] = x[qubit] ^ z[qubit]
        elif name == "rz" and operation.amount % 2:
            z[qubit] = z[qubit] ^ x[qubit]
        elif name in FEEDBACK:
            self._flip(qubit, name[-1].upper(), self._records[operation.amount])
        elif operation.measures:
            self._come_back(qubit)
            self._records.append(x[qubit])
        if operation.resets:
            x[qubit] = z[qubit] = self._none
            if not (operation.measures and self._schedule.resets_conditionally):  # that only flips a qubit read as 1
                self._leaked[qubit] = self._none
        for waiting in qubits if operation.ticks else ():
            self._lifetimes_passed[waiting] += operation.ticks * self._schedule.dt / self._leakage.lifetime

    def inject(self, qubit: int, flip: str) -> None:
        """A qubit that was left in 1 is injected with the opposite state, which the Pauli operator `flip` gives."""
        left_in_one, self._x[qubit], self._z[qubit] = self._x[qubit], self._none, self._none
        self._flip(qubit, flip, left_in_one)

    def pause(self) -> None:
        """End a shot, and wait for the next one of its pack."""
        self._records, self.starts = [], []
        for wait in self._schedule.pause[:-1] if self._schedule.pack else ():
            self._lifetimes_passed[wait.qubits[0]] += wait.ticks * self._schedule.dt / self._leakage.lifetime_in_pause

    @property
    def flips(self) -> Packed:
        columns = np.zeros((byte_count(len(self._records)), self._shots), np.uint8)
        for index, record in enumerate(self._records):
            bits = np.unpackbits(record.view(np.uint8), count=self._shots, bitorder="little")
            columns[index // 8] |= bits * np.uint8(1 << index % 8)
        return columns.T

    def _cz(self, a: int, b: int) -> None:
        x, z, leaked = self._x, self._z, self._leaked
        self._come_back(a)
        self._come_back(b)
        z[a], z[b] = z[a] ^ x[b], z[b] ^ x[a]
        either = leaked[a] | leaked[b]
        spreading = either & self._mask(self._hits(self._leakage.spread))
        for qubit in (a, b):
            leaked[qubit] = leaked[qubit] | spreading
            self._leak(qubit, self._leakage.in_cz, (min(a, b), max(a, b)), also_scrambled=either)

    def _leak(self, qubit: int, chance: float, source: tuple[int, ...], also_scrambled: Words | None = None) -> None:
        self.starts.append((source, hits := self._hits(chance)))
        leaking = self._mask(hits)
        self._leaked[qubit] = self._leaked[qubit] | leaking
        self._scramble(qubit, leaking if also_scrambled is None else leaking | also_scrambled)

    def _come_back(self, qubit: int) -> None:
        if self._lifetimes_passed[qubit] * self._leakage.lifetime >= _SHORTEST_TIME:
            back = self._leaked[qubit] & self._mask(self._hits(-math.expm1(-self._lifetimes_passed.pop(qubit))))
            self._leaked[qubit] = self._leaked[qubit] ^ back
            self._scramble(qubit, back)

    def _scramble(self, qubit: int, shots: Words) -> None:
        for frame in (self._x, self._z):
            frame[qubit] = frame[qubit] ^ shots & self._rng.bit_generator.random_raw(self._words)

    def _flip(self, qubit: int, pauli: str, shots: Words) -> None:
        for frame, paulis in ((self._x, "XY"), (self._z, "YZ")):
            frame[qubit] = frame[qubit] ^ shots if pauli in paulis else frame[qubit]

    def _hits(self, chance: float) -> Ints:
        """Draw the shots in which something of that chance happens. A shot may be listed twice."""
        if chance > 0.5:
            return np.flatnonzero(self._rng.random(self._shots) < chance)
        return self._rng.integers(self._shots, size=self._rng.poisson(-math.log1p(-chance) * self._shots))

    def _mask(self, hits: Ints) -> Words:
        bits = np.zeros(64 * self._words, np.bool_)
        bits[hits] = True
        return np.packbits(bits, bitorder="little").view(np.uint64)
