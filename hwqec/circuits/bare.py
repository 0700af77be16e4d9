"""A bare program in native gates. Each qubit is read twice, and a detector compares the two readings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from hwqec.circuits.circuit import Circuit
from hwqec.circuits.detectors import parity_of
from hwqec.circuits.native import NativeWriter
from hwqec.circuits.noise import NoiseModel
from hwqec.circuits.schedule import Operation, Parity, Schedule
from hwqec.circuits.timing import timed
from hwqec.circuits.to_stim import to_stim
from hwqec.device.model import Device
from hwqec.surgery.bare import INJECT, WAIT, BareGate, BareProgram
from hwqec.surgery.operations import Life
from hwqec.surgery.recipe import Setting
from hwqec.surgery.states import STATES


def bare_circuit(
    setting: Setting, bare: BareProgram, places: Mapping[int, int], timing: "Timing", noise: NoiseModel
) -> Circuit:
    """`setting` has the program that `bare` was made of."""
    compiled, device = setting.program.compiled, timing.device
    writer = _Writer(compiled.logical.lives, timing)
    for gate in bare.gates:
        writer.take(gate._replace(qubits=tuple(places[qubit] for qubit in gate.qubits)))
    writer.read_what_is_due()

    by_name = {name: bare.outcomes[compiled.names.index(name)] for name in compiled.outcomes}
    outcomes = {name: frozenset(writer.records[read] for read in own.readings) for name, own in by_name.items()}
    observables = [parity_of(outcomes[name] for name in own.outcomes) for own in compiled.observables]
    schedule = Schedule(
        operations=timed(writer.native.operations, device, start_late=True),
        detectors=tuple(writer.detectors),
        observables=tuple(Parity(tuple(sorted(records))) for records in observables),
        width=len(device.qubits),
        dt=device.dt,
        injections=tuple(writer.native.injections),
    )
    return Circuit(
        name=f"bare-{setting.name}",
        noisy=to_stim(schedule, noise),
        schedule=schedule,
        state=setting.state,
        basis=setting.basis,
        outcomes={name: tuple(sorted(records)) for name, records in outcomes.items()},
        inverted=frozenset(name for name, own in by_name.items() if own.inverted),
        observables=tuple(observable.outcomes for observable in compiled.observables),
        probes=frozenset(index for index, own in enumerate(compiled.observables) if not own.is_scored),
        is_fault_tolerant=False,
        program=setting.program.text,
        is_bare=True,
    )


@dataclass(frozen=True)
class Timing:
    device: Device
    round_seconds: float
    """How long a bare qubit waits for each round that a patch does."""
    decouples: bool


class _Writer:
    def __init__(self, lives: Sequence[Life], timing: Timing) -> None:
        self.native = NativeWriter()
        self.detectors: list[Parity] = []
        self.records: dict[int, int] = {}
        """Each outcome's first reading."""
        self._lives, self._timing = lives, timing
        self._due: dict[int, int] = {}
        """The qubits that hold an outcome. They are read as late as they can be, all at once."""

    def take(self, gate: BareGate) -> None:
        if gate.name == WAIT or not self._due.keys().isdisjoint(gate.qubits):
            self.read_what_is_due()
        if gate.name == WAIT:
            self._wait(gate.qubits)
        elif gate.name == "M":
            self._due[gate.qubits[0]] = gate.of
        elif gate.name == "CX":
            self.native.cx(*gate.qubits)
        elif gate.name == INJECT:
            life = self._lives[gate.of]
            self.native.operations.append(Operation("id", gate.qubits))
            self.native.inject(gate.qubits[0], life.injected or STATES[life.state], life.state)
        else:
            self.native.rotate(gate.name, gate.qubits[0])

    def read_what_is_due(self) -> None:
        if not self._due:
            return
        qubits = sorted(self._due, key=self._due.__getitem__)
        first, second = self.native.measure(qubits), self.native.measure(qubits)
        for qubit in qubits:
            self.records[self._due[qubit]] = first[qubit]
            self.detectors.append(Parity((first[qubit], second[qubit]), "reread", (self._due[qubit], 0, 0)))
        self._due = {}

    def _wait(self, qubits: Sequence[int]) -> None:
        """With a pair of pulses, as a waiting data qubit gets."""
        device = self._timing.device
        self.native.release(qubits)
        self.native.barrier()
        for qubit in qubits:
            pulse = [Operation("x", (qubit,), decouples=True)] * self._timing.decouples
            idle = max(self._timing.round_seconds - 2 * len(pulse) * device.duration("x", (qubit,)), 0)
            quarter = Operation("delay", (qubit,), round(idle / 4 / device.dt))
            self.native.operations += [quarter, *pulse, quarter, quarter, *pulse, quarter]
