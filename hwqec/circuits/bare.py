"""Builds circuits on unencoded qubits, in native gates: a bare program, and the two that calibrate IQ points.

A bare program reads each qubit twice, and a detector compares the two readings.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from hwqec.circuits.build import program_circuit
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.ideal import IdealGate
from hwqec.circuits.lowering import Lowering, Readout, Records, parity_of
from hwqec.circuits.noise import CalibratedNoise, NoiseModel
from hwqec.circuits.schedule import Operation, Parity
from hwqec.circuits.to_stim import to_stim
from hwqec.compiler.bare import WAIT, BareGate, BareProgram
from hwqec.compiler.settings import Setting
from hwqec.device.model import Device
from hwqec.options.groups import BuildOptions


def bare_circuit(
    setting: Setting, bare: BareProgram, places: Mapping[int, int], timing: "Timing", noise: NoiseModel
) -> Circuit:
    writer = _NativeWriter(timing)
    for gate in bare.gates:
        writer.take(gate._replace(qubits=tuple(places[qubit] for qubit in gate.qubits)))
    writer.read_what_is_due()

    outcomes = {
        name: parity_of(writer.records[read] for read in outcome.readings) for name, outcome in bare.outcomes.items()
    }
    observables = [Parity.of(parity_of(outcomes[name] for name in names)) for names, _ in bare.observables]
    schedule = writer.lowering.schedule(writer.detectors, observables, decoupled=())
    if not bare.is_clifford:
        schedule = replace(schedule, injections=(), is_clifford=False)
    inverted = {name for name, outcome in bare.outcomes.items() if outcome.inverted}
    return replace(
        program_circuit(setting, schedule, noise, outcomes, inverted),
        name=f"bare-{setting.name}",
        observables=tuple(names for names, _ in bare.observables),
        probes=frozenset(index for index, (_, is_scored) in enumerate(bare.observables) if not is_scored),
        signs=bare.signs,
        expected=bare.expected,
        is_fault_tolerant=False,
        is_bare=True,
        is_clifford=bare.is_clifford,
    )


@dataclass(frozen=True)
class Timing:
    device: Device
    round_seconds: float
    """How long a bare qubit waits for each round that a patch does."""
    decouples: bool


class _NativeWriter:
    def __init__(self, timing: Timing) -> None:
        self.lowering = Lowering(BuildOptions(ancilla_readings=2), timing.device)
        self.detectors: list[Parity] = []
        self.records: dict[int, Records] = {}
        """The records behind each outcome's first reading."""
        self._timing = timing
        self._due: dict[int, int] = {}
        """The outcome that each unread qubit holds. These qubits are read as late as they can be, all at once."""

    def take(self, gate: BareGate) -> None:
        if gate.name == WAIT or not self._due.keys().isdisjoint(gate.qubits):
            self.read_what_is_due()
        if gate.name == WAIT:
            self._wait(gate.qubits)
        elif gate.name == "M":
            self._due[gate.qubits[0]] = gate.outcome
        elif gate.rotation is not None:
            self.lowering.turn(gate.qubits[0], gate.rotation)
        else:
            self.lowering.apply([IdealGate(gate.name, gate.qubits, gate.state)])

    def read_what_is_due(self) -> None:
        due = sorted((outcome, Readout(qubit)) for qubit, outcome in self._due.items())
        measurements = self.lowering.measure([readout for _, readout in due]) if due else []
        for (outcome, _), measurement in zip(due, measurements, strict=True):
            self.records[outcome] = measurement.first
            self.detectors += measurement.rereads("reread", (outcome, 0, 0))
        self._due = {}

    def _wait(self, qubits: Sequence[int]) -> None:
        """Let the qubits wait for one round, with the pair of decoupling pulses that a waiting data qubit would get."""
        device = self._timing.device
        self.lowering.apply([IdealGate("TICK")])
        for qubit in qubits:
            pulse = [Operation("x", (qubit,), decouples=True)] * self._timing.decouples
            idle = max(self._timing.round_seconds - 2 * len(pulse) * device.duration("x", (qubit,)), 0)
            quarter = Operation("delay", (qubit,), round(idle / 4 / device.dt))
            self.lowering.operations += [quarter, *pulse, quarter, quarter, *pulse, quarter]


def readout_circuits(qubits: Sequence[int], device: Device) -> list[Circuit]:
    """Build the two circuits that read all of `qubits` at once, one in 0 and the other in 1."""
    circuits = []
    for state in (0, 1):
        lowering = Lowering(BuildOptions(), device)
        lowering.apply(IdealGate("X" if state else "I", (qubit,)) for qubit in qubits)
        lowering.measure([Readout(qubit) for qubit in qubits], is_last=True)
        schedule = lowering.schedule((), (), decoupled=())
        circuits.append(
            Circuit(f"readout-{state}", to_stim(schedule, CalibratedNoise(device)), schedule, calibrates=state)
        )
    return circuits
