"""The `Device`: what a calibration says about a chip, in seconds and probabilities."""

import math
import statistics
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from hwqec.device.lattice import Lattice, Pair, find_lattice, ordered
from hwqec.errors import HwqecError, Notice
from hwqec.files import Json
from hwqec.limits import MAX_QUBITS, require_within

TWO_QUBIT_GATES = ("cz", "ecr", "cx")
NATIVE_INSTRUCTIONS = frozenset({"cz", "delay", "measure", "rz", "sx", "x"})


@dataclass(frozen=True)
class Gate:
    """One operation on one qubit or coupler. None is a figure that the calibration does not give."""

    error: float | None = None
    duration: float | None = None


@dataclass(frozen=True)
class Qubit:
    t1: float | None = None
    t2: float | None = None
    gates: Mapping[str, Gate] = field(default_factory=dict)
    operational: bool = True

    def gate(self, name: str) -> Gate:
        return self.gates.get(name, Gate())

    @property
    def dead(self) -> bool:
        """Switched off, or without a usable figure for its pulses or its readout."""
        errors = [self.gate(name).error for name in ("sx", "measure")]
        return not self.operational or any(error is None or error >= 0.5 for error in errors)


@dataclass(frozen=True)
class Device:
    """A calibration snapshot. Figures are kept as given; the accessors fill gaps with the chip's worst."""

    name: str
    qubits: tuple[Qubit, ...]
    couplers: Mapping[Pair, Gate]
    instructions: frozenset[str] = NATIVE_INSTRUCTIONS
    calibrated_at: str | None = None
    dt: float = 4e-9
    alignment: int = 1
    """Operations start on multiples of this many `dt`."""
    rep_delay: float | None = None
    """The default pause between shots."""
    rep_delay_range: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        require_within(f"The number of qubits of {self.name}", len(self.qubits), 1, MAX_QUBITS)
        if not (1e-12 <= self.dt <= 1e-6 and 1 <= self.alignment <= 1024):
            raise HwqecError(f"{self.name} has an impossible clock: dt {self.dt} s, alignment {self.alignment}.")
        for index, qubit in enumerate(self.qubits):
            for name, time in (("T1", qubit.t1), ("T2", qubit.t2)):
                if time is not None and not 1e-9 <= time < math.inf:
                    raise HwqecError(f"{self.name}: {name} of qubit {index} is {time} s; it must be a positive time.")
            for name, gate in qubit.gates.items():
                _check_gate(gate, f"{self.name}: {name} on qubit {index}")
        for (a, b), gate in self.couplers.items():
            if not 0 <= a < b < len(self.qubits):
                raise HwqecError(
                    f"{self.name} lists the coupler {a}-{b} but has qubits 0 to {len(self.qubits) - 1}. "
                    "Is the calibration cut short?"
                )
            _check_gate(gate, f"{self.name}: coupler {a}-{b}")

    @cached_property
    def lattice(self) -> Lattice | None:
        return find_lattice(len(self.qubits), self.couplers)

    @cached_property
    def all_couplers(self) -> tuple[Pair, ...]:
        """Every coupler, with those of the lattice that the calibration leaves out."""
        return tuple(self.lattice.couplers() if self.lattice else sorted(self.couplers))

    @cached_property
    def dead_couplers(self) -> frozenset[Pair]:
        """Couplers whose error is 1 (IBM's mark for a failed benchmark) or not given."""
        return frozenset(pair for pair in self.all_couplers if self.coupler(*pair).error in (None, 1))

    @cached_property
    def dead_qubits(self) -> frozenset[int]:
        return frozenset(index for index, qubit in enumerate(self.qubits) if qubit.dead)

    @cached_property
    def is_uniform(self) -> bool:
        return len(set(self.couplers.values())) == 1 and all(qubit == self.qubits[0] for qubit in self.qubits)

    def coupler(self, a: int, b: int) -> Gate:
        return self.couplers.get(ordered(a, b), Gate())

    def t1(self, qubit: int) -> float:
        return self.qubits[qubit].t1 or self._worst("T1", (-q.t1 for q in self.qubits if q.t1))

    def t2(self, qubit: int) -> float:
        reported = self.qubits[qubit].t2 or self._worst("T2", (-q.t2 for q in self.qubits if q.t2))
        return min(reported, 2 * self.t1(qubit))

    def error(self, name: str, qubits: tuple[int, ...]) -> float:
        """An operation's reported error; 0.5, a coin toss, where it is dead."""
        error = self._gate(name, qubits).error
        if error is None and name == "x":
            return self.error("sx", qubits)
        if error is None and name == "reset":
            # IBM's reset is a measurement and a conditional flip, so it is no better than the readout.
            return self.error("measure", qubits)
        return 0.5 if error is None else min(error, 0.5)

    def duration(self, name: str, qubits: tuple[int, ...]) -> float:
        if name == "rz":
            return 0.0
        if duration := self._gate(name, qubits).duration:
            return duration
        if name in ("x", "id"):
            return self.duration("sx", qubits)
        if name == "reset":
            return self.duration("measure", qubits) + self.duration("x", qubits)
        peers = self.couplers.values() if len(qubits) == 2 else (qubit.gate(name) for qubit in self.qubits)
        return self._worst(f"the length of {name}", (gate.duration for gate in peers if gate.duration))

    def gaps(self, qubits: Iterable[int]) -> list[Notice]:
        """A notice if any of `qubits` has a time that must be filled in."""
        lacking = [
            index
            for index in sorted(qubits)
            for qubit in [self.qubits[index]]
            if not (qubit.t1 and qubit.t2 and qubit.gate("sx").duration and qubit.gate("measure").duration)
        ]
        if not lacking:
            return []
        message = f"{self.name} lacks T1, T2 or a gate length on qubits {lacking}; the chip's worst stands in."
        return [Notice("missing-calibration", message)]

    def summary(self) -> Json:
        qubit = self.typical_qubit
        gates = {"coupler": self.typical_coupler, **qubit.gates}
        return {
            "name": self.name,
            "calibrated_at": self.calibrated_at,
            "qubits": len(self.qubits),
            "couplers": len(self.all_couplers),
            "dead_couplers": sorted(self.dead_couplers),
            "dead_qubits": sorted(self.dead_qubits),
            "lattice": self.lattice and [self.lattice.rows, self.lattice.columns],
            "instructions": sorted(self.instructions),
            "medians": {"t1": qubit.t1, "t2": qubit.t2} | {name: vars(gate) for name, gate in gates.items()},
        }

    @cached_property
    def typical_qubit(self) -> Qubit:
        """A qubit with the median of each figure over the living ones."""
        living = [qubit for qubit in self.qubits if not qubit.dead]
        names = sorted({name for qubit in living for name in qubit.gates})
        return Qubit(
            _median(qubit.t1 for qubit in living),
            _median(qubit.t2 for qubit in living),
            {name: _median_gate([qubit.gate(name) for qubit in living]) for name in names},
        )

    @cached_property
    def typical_coupler(self) -> Gate:
        return _median_gate([gate for pair, gate in self.couplers.items() if pair not in self.dead_couplers])

    def flawless(self, qubit_count: int, couplers: Iterable[Pair]) -> "Device":
        """Another chip of the given shape, with this one's median figures everywhere."""
        return replace(
            self,
            qubits=(self.typical_qubit,) * qubit_count,
            couplers=dict.fromkeys(couplers, self.typical_coupler),
        )

    def _gate(self, name: str, qubits: tuple[int, ...]) -> Gate:
        return self.coupler(*qubits) if len(qubits) == 2 else self.qubits[qubits[0]].gate(name)

    def _worst(self, what: str, badness: Iterable[float]) -> float:
        worst = max(badness, default=None)
        if worst is None:
            raise HwqecError(
                f"{self.name} gives {what} nowhere, so its noise cannot be modelled. Use a full calibration."
            )
        return abs(worst)


def undirected(gates: Iterable[tuple[Pair, Gate]]) -> dict[Pair, Gate]:
    """One entry a coupler. Where its two directions differ, the worse figure counts."""
    couplers: dict[Pair, Gate] = {}
    for pair, gate in gates:
        other = couplers.get(ordered(*pair), gate)
        couplers[ordered(*pair)] = Gate(
            max((g.error for g in (gate, other) if g.error is not None), default=None),
            max((g.duration for g in (gate, other) if g.duration is not None), default=None),
        )
    return dict(sorted(couplers.items()))


def _check_gate(gate: Gate, where: str) -> None:
    if gate.error is not None and not 0 <= gate.error <= 1:
        raise HwqecError(f"{where} has the error {gate.error}; an error is a probability from 0 to 1.")
    if gate.duration is not None and not 0 <= gate.duration < 1:
        raise HwqecError(f"{where} lasts {gate.duration} s; a length must be from 0 to 1 s.")


def _median(figures: Iterable[float | None]) -> float | None:
    known = [figure for figure in figures if figure is not None]
    return statistics.median(known) if known else None


def _median_gate(gates: list[Gate]) -> Gate:
    return Gate(_median(gate.error for gate in gates), _median(gate.duration for gate in gates))
