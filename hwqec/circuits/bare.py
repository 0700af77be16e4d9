"""Builds circuits on unencoded qubits, in native gates: a bare program, and the two that calibrate IQ points.

A bare program reads each qubit at least twice, and detectors compare the readings.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import networkx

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
    setting: Setting, bare: BareProgram, places: Mapping[int, int], gates: "BareGates", noise: NoiseModel
) -> Circuit:
    writer = _NativeWriter(gates)
    if gates.heralds:
        writer.herald(sorted(places[qubit] for qubit in {qubit for gate in bare.gates for qubit in gate.qubits}))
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
        signs=(),
        expected=bare.expected,
        is_fault_tolerant=False,
        is_bare=True,
        is_clifford=bare.is_clifford,
    )


@dataclass(frozen=True)
class BareGates:
    """These are the choices by which a bare program becomes native gates."""

    device: Device
    round_seconds: float
    """How long a bare qubit waits for each round that a patch does."""
    decouples: bool
    readings: int = 2
    heralds: bool = False


class _NativeWriter:
    def __init__(self, gates: BareGates) -> None:
        self.lowering = Lowering(BuildOptions(ancilla_readings=gates.readings, herald=gates.heralds), gates.device)
        self.detectors: list[Parity] = []
        self.records: dict[int, Records] = {}
        """The records behind each outcome's first reading."""
        self._gates = gates
        self._due: dict[int, int] = {}
        """The outcome that each unread qubit holds. These qubits are read as late as they can be, all at once."""

    def herald(self, qubits: Sequence[int]) -> None:
        self.detectors += [replace(herald, coordinates=(-1, 0, 0)) for (herald,) in self.lowering.read_starts(qubits)]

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
        """Wait for one round, with a pair of pulses as a waiting data qubit gets.

        Pulses on two neighbours at once would leave their ZZ coupling as it is, so one of them pulses a quarter later.
        """
        device = self._gates.device
        self.lowering.apply([IdealGate("TICK")])
        neighbours = networkx.Graph(device.all_couplers).subgraph(qubits)
        colours = networkx.greedy_color(neighbours, "connected_sequential_bfs")
        for qubit in qubits:
            pulse = [Operation("x", (qubit,), decouples=True)] * self._gates.decouples
            idle = max(self._gates.round_seconds - 2 * len(pulse) * device.duration("x", (qubit,)), 0)
            quarter = Operation("delay", (qubit,), round(idle / 4 / device.dt))
            half = [quarter, quarter, *pulse] if colours.get(qubit, 0) % 2 else [quarter, *pulse, quarter]
            self.lowering.operations += 2 * half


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
