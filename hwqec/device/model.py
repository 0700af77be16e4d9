"""A `Device` holds what a calibration says about a chip, in seconds and probabilities."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from hwqec.base.display import Displayed
from hwqec.base.errors import HwqecError, Notice
from hwqec.base.files import Json
from hwqec.base.limits import MAX_QUBITS, require_within
from hwqec.device.lattice import Lattice, Pair, find_lattice, ordered

TWO_QUBIT_GATES = ("cz", "ecr", "cx")
NATIVE_INSTRUCTIONS = frozenset({"cz", "delay", "measure", "rz", "sx", "x"})

GateUse = tuple[str, tuple[int, ...]]
"""An instruction's name and its qubits."""

_COIN_TOSS = 0.5
_EAGLE_PULSE_SECONDS = 60e-9
"""The length of a pulse on IBM's chips before 2025, when its CSV had no column for that length."""
_WORST = "the chip's worst"


class _Filled(NamedTuple):
    value: float
    stand_in: str | None = None
    """What took the place of a figure that the calibration lacks."""


@dataclass(frozen=True)
class Gate:
    """Holds the figures of one operation on one qubit or coupler. None is one that the calibration does not give."""

    error: float | None = None
    duration: float | None = None


@dataclass(frozen=True)
class Qubit:
    """Holds a qubit's figures. `gates` has each instruction by name, and a shot's first preparation of 0 as `init`."""

    t1: float | None = None
    t2: float | None = None
    gates: Mapping[str, Gate] = field(default_factory=dict)
    operational: bool = True

    def gate(self, name: str) -> Gate:
        return self.gates.get(name, Gate())

    @property
    def init_error(self) -> float | None:
        return self.gate("init").error

    @property
    def dead(self) -> bool:
        """Return whether the qubit is switched off, or has no usable figure for its pulses or its readout."""
        errors = [self.gate(name).error for name in ("sx", "measure")]
        return not self.operational or any(error is None or error >= 0.5 for error in errors)


@dataclass(frozen=True, repr=False)
class Device(Displayed):
    """A device is a snapshot of a chip's calibration.

    Figures are kept as given. The methods that read them fill in missing ones, and `gaps` says how.

    Attributes:
        name: The chip's name.
        qubits: Each qubit's figures, in the order of their numbers.
        couplers: The two-qubit gate of each coupled pair.
        instructions: The names of the instructions that the chip offers.
        calibrated_at: When it was calibrated, if that is known.
        dt: The length of one tick of its clock, in seconds.
        alignment: Operations start on multiples of this many `dt`.
        rep_delay: The default pause between shots, in seconds.
        rep_delay_range: The shortest and the longest pause that it allows.
        lists_instructions: False for IBM's CSV, which is silent on resets and further measurements that the chip may
            well have.
    """

    name: str
    qubits: tuple[Qubit, ...]
    couplers: Mapping[Pair, Gate]
    instructions: frozenset[str] = NATIVE_INSTRUCTIONS
    calibrated_at: str | None = None
    dt: float = 4e-9
    alignment: int = 1
    rep_delay: float | None = None
    rep_delay_range: tuple[float, ...] | None = None
    lists_instructions: bool = True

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

    def __repr__(self) -> str:
        couplers = f"{len(self.all_couplers)} couplers ({len(self.dead_couplers)} dead)"
        return f"<Device {self.name}: {len(self.qubits)} qubits, {couplers}>"

    @cached_property
    def lattice(self) -> Lattice | None:
        return find_lattice(len(self.qubits), self.couplers)

    @cached_property
    def all_couplers(self) -> tuple[Pair, ...]:
        """List every coupler, including those of the lattice that the calibration leaves out."""
        return tuple(self.lattice.couplers() if self.lattice else sorted(self.couplers))

    @cached_property
    def dead_couplers(self) -> frozenset[Pair]:
        """Return the couplers whose error is 1 (IBM's mark for a failed benchmark) or is not given."""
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
        return self.qubits[qubit].t1 or self._worst("T1", (-peer.t1 for peer in self.qubits if peer.t1))

    def t2(self, qubit: int) -> float:
        reported = self.qubits[qubit].t2 or self._worst("T2", (-peer.t2 for peer in self.qubits if peer.t2))
        return min(reported, 2 * self.t1(qubit))

    def error(self, name: str, qubits: tuple[int, ...]) -> float:
        """Return an operation's error. That of a dead operation is 0.5, a coin toss, and none is higher."""
        if (name, qubits) not in self._errors:
            self._errors[name, qubits] = self._error(name, qubits).value
        return self._errors[name, qubits]

    def duration(self, name: str, qubits: tuple[int, ...]) -> float:
        return self._duration(name, qubits).value

    def typical_ticks(self, name: str) -> int:
        """Return the median length of an instruction, in `dt`."""
        return round(self._typical_pair.duration(name, (0, 1) if name == "cz" else (0,)) / self.dt)

    @cached_property
    def _typical_pair(self) -> "Device":
        return self.flawless(2, [(0, 1)])

    @property
    def resets_conditionally(self) -> bool:
        """Return whether `measure_reset` resets by flipping a qubit that read 1.

        Heron's does. IBM says that Nighthawk's reset is unconditional, and a square lattice is taken for Nighthawk.
        """
        return self.lattice is None

    def gaps(self, qubits: Iterable[int], gates: Iterable[GateUse] = ()) -> list[Notice]:
        """Return a notice, if one is due, of the figures that are missing and filled in for these qubits and gates."""
        lacking: dict[tuple[str, str], set[tuple[int, ...]]] = defaultdict(set)
        uses = set(gates)
        for index in qubits:
            uses |= {("sx", (index,)), ("measure", (index,))}
            for what, time in (("T1", self.qubits[index].t1), ("T2", self.qubits[index].t2)):
                if not time:
                    lacking[what, _WORST].add((index,))
        for name, where in uses:
            figures = {f"error for {name}": self._error(name, where), f"length for {name}": self._duration(name, where)}
            if "reset" in name:
                figures["error for reset"] = self._error("reset", where)
            for what, filled in figures.items():
                if filled.stand_in:
                    lacking[what, filled.stand_in].add(tuple(sorted(where)))
        sentences = [
            f"{self.name} gives no {what} on {_spell_parts(parts)}; {stand_in} stands in."
            for (what, stand_in), parts in sorted(lacking.items())
        ]
        return [Notice("missing-calibration", " ".join(sentences))] if sentences else []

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
        """Return a qubit that has the median of each figure over the living qubits."""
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
        """Return another chip of the given shape, with this one's median figures everywhere."""
        return replace(
            self,
            qubits=(self.typical_qubit,) * qubit_count,
            couplers=dict.fromkeys(couplers, self.typical_coupler),
        )

    def _gate(self, name: str, qubits: tuple[int, ...]) -> Gate:
        return self.coupler(*qubits) if len(qubits) == 2 else self.qubits[qubits[0]].gate(name)

    @cached_property
    def _errors(self) -> dict[GateUse, float]:
        return {}

    def _error(self, name: str, qubits: tuple[int, ...]) -> _Filled:
        gate = self._gate(name, qubits)
        if name in ("rz", "id"):
            return _Filled(0.0)
        if len(qubits) == 2 or name in ("sx", "measure"):  # without these a part is dead, which has its own warning
            return _Filled(_COIN_TOSS if gate.error is None else min(gate.error, _COIN_TOSS))
        if gate.error is not None:
            return _Filled(min(gate.error, _COIN_TOSS), "a coin toss" if gate.error == 1 else None)
        readout = self.error("measure", qubits)
        if name == "x":
            return _Filled(self.error("sx", qubits), "that of sx")
        if name == "init":
            # IBM's readout error includes the preparation's, and does not say in what share.
            return _Filled(readout / 2)
        if name.startswith("measure") and "reset" in name:
            # IBM lists no error for these. Each is a plain measurement's pulse, and the noise model says to take that.
            for other, similar in sorted(self.qubits[qubits[0]].gates.items()):
                is_plain = other.startswith("measure") and "reset" not in other
                if is_plain and similar.duration and math.isclose(similar.duration, gate.duration or 0, rel_tol=1e-3):
                    return self._error(other, qubits)
        elif listed := [
            error for peer in self.qubits if (error := peer.gate(name).error) is not None and error < _COIN_TOSS
        ]:
            return _Filled(max(listed), _WORST)
        return _Filled(readout, "the readout error")

    def _duration(self, name: str, qubits: tuple[int, ...]) -> _Filled:
        if name == "rz":
            return _Filled(0.0)
        if duration := self._gate(name, qubits).duration:
            return _Filled(duration)
        if name in ("x", "id"):
            pulse = self._duration("sx", qubits)
            return _Filled(pulse.value, "that of sx" if name == "x" and not pulse.stand_in else None)
        if name == "reset":
            return _Filled(self.duration("measure", qubits) + self.duration("x", qubits), "a measurement and a pulse")
        if name == "sx" and not self._is_timed("sx"):
            return _Filled(_EAGLE_PULSE_SECONDS, f"{_EAGLE_PULSE_SECONDS * 1e9:.0f} ns")
        peers = self.couplers.values() if len(qubits) == 2 else (qubit.gate(name) for qubit in self.qubits)
        return _Filled(self._worst(f"the length of {name}", (peer.duration for peer in peers if peer.duration)), _WORST)

    def _is_timed(self, name: str) -> bool:
        return any(qubit.gate(name).duration for qubit in self.qubits)

    def _worst(self, what: str, badness: Iterable[float]) -> float:
        worst = max(badness, default=None)
        if worst is None:
            raise HwqecError(
                f"{self.name} gives {what} nowhere, so its noise cannot be modelled. Use a full calibration."
            )
        return abs(worst)


def undirected(gates: Iterable[tuple[Pair, Gate]]) -> dict[Pair, Gate]:
    """Merge directed gates into one for each coupler. Where its two directions differ, the worse figure counts."""
    couplers: dict[Pair, Gate] = {}
    for pair, gate in gates:
        other = couplers.get(ordered(*pair), gate)
        couplers[ordered(*pair)] = Gate(
            max((direction.error for direction in (gate, other) if direction.error is not None), default=None),
            max((direction.duration for direction in (gate, other) if direction.duration is not None), default=None),
        )
    return dict(sorted(couplers.items()))


def _spell_parts(parts: set[tuple[int, ...]]) -> str:
    kind = "coupler" if len(min(parts)) == 2 else "qubit"
    if len(parts) > 8:
        return f"{len(parts)} of these {kind}s"
    return f"{kind}{'s' * (len(parts) > 1)} " + ", ".join("-".join(map(str, part)) for part in sorted(parts))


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
