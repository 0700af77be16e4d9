"""Sorts a circuit's preparations and measurements into layers that do not depend on how its file orders the gates."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import stim

from hwqec.circuits.ideal import IdealGate, LayerCounter, elementary_gates
from hwqec.inference.relays import relays_among
from hwqec.inference.roles import MeasuredQubits, Reading, checks_among
from hwqec.inference.routing import without_swaps


class Event(NamedTuple):
    """Describes a measurement or a preparation.

    Events sort by time, and a layer's measurements before the next preparations.
    """

    time: int
    """The event's layer, adjusted as it counts towards a parity's length in time."""
    prepares: bool
    position: int
    """The event's position among the circuit's steps, in their written order."""
    record: int | None
    layer: int
    """The number of layers of measurements up to the event, its own included."""
    qubit: int
    gates_before: int
    """The number of two-qubit gates that the event's qubit has been through."""
    gates_after: int = 0
    check: MeasuredQubits | None = None
    """The qubits that the event measures, if it reads a check."""
    is_on_data: bool = False
    is_on_relay: bool = False
    """Whether the event prepares a relay or reads it at the end. The code's parities are found without these."""


class Timeline(NamedTuple):
    steps: list[IdealGate]
    """The H, S, CX, M and R steps, sorted by the measurements in their past. A reset leads each qubit's first use."""
    events: list[Event]
    """One event for each M and R among the steps, in their order."""
    exposed: list[tuple[int, ...]]
    """For each step, the qubits that an error can strike right after it."""
    put_back: list[tuple[int, ...]]
    """For each step, the relays that it puts back."""


def timeline_of(circuit: stim.Circuit, *, with_read_relays: bool) -> Timeline:
    """Build the timeline of a circuit, which must have no loops.

    Without `with_read_relays`, a qubit that is read is taken for data even if it behaves as a relay.
    """
    steps = written = list(_led_by_resets(circuit))
    reads = _reads(circuit)
    if all(len(qubits) == 1 for qubits in reads):  # the gates that gather a Pauli product are no swaps
        steps = without_swaps(steps)
        reads = [step.qubits for step in steps if step.name == "M"]
    counter = LayerCounter()
    gates: dict[int, list[int]] = {qubit: [] for step in steps for qubit in step.qubits}  # where its CX gates stand
    layers: list[tuple[int, int]] = []  # before and after each step
    events: dict[int, Event] = {}
    records = itertools.count()
    for position, step in enumerate(steps):
        before = counter.place(step)
        layer = before + (step.name == "M")
        layers.append((before, layer))
        for qubit in step.qubits:
            if step.name == "CX":
                gates[qubit].append(position)
            elif step.name in ("M", "R"):
                record = next(records) if step.name == "M" else None
                events[position] = Event(layer, step.name == "R", position, record, layer, qubit, len(gates[qubit]))

    put_back: list[tuple[int, ...]] = [()] * len(steps)
    for relay in relays_among(steps, only_swapped=_coupled(written) - _coupled(steps)):
        if with_read_relays or not relay.readings:
            for position in (relay.preparation, *relay.readings):
                events[position] = events[position]._replace(is_on_relay=True)
            for position in relay.returns:
                put_back[position] += (relay.qubit,)

    gate_layers = {qubit: [layers[position][0] for position in gates[qubit]] for qubit in gates}
    order = sorted(range(len(steps)), key=layers.__getitem__)
    ordered = _with_checks([events[position] for position in order if position in events], steps, reads)
    exposed = _exposed(steps, ordered, reads, gates)
    timed = _timed(ordered, gate_layers)
    return Timeline([steps[i] for i in order], timed, [exposed[i] for i in order], [put_back[i] for i in order])


def _led_by_resets(circuit: stim.Circuit) -> Iterator[IdealGate]:
    used: set[int] = set()
    for step in elementary_gates(circuit):
        if step.name in ("H", "S", "CX", "M", "R"):
            yield from (IdealGate("R", (qubit,)) for qubit in step.qubits if qubit not in used and step.name != "R")
            used.update(step.qubits)
            yield step


def _coupled(steps: list[IdealGate]) -> set[int]:
    return {qubit for step in steps if step.name == "CX" for qubit in step.qubits}


def _reads(circuit: stim.Circuit) -> list[MeasuredQubits]:
    """List the qubits that each measurement reads, in the order of the records."""
    reads = []
    for instruction in circuit:
        if instruction.num_measurements:
            reads += [tuple(sorted(target.value for target in group)) for group in instruction.target_groups()]
    return reads


def _with_checks(events: list[Event], steps: list[IdealGate], reads: list[MeasuredQubits]) -> list[Event]:
    readings = {}
    for event in events:
        if event.record is not None and event.gates_before and not event.is_on_relay:  # a herald reads no check
            readings[event.position] = Reading(reads[event.record], event.gates_before)
    checks = checks_among(steps, readings, {event.position for event in events if event.is_on_relay})
    check_at = {position: reading.qubits for position, reading in readings.items() if reading.qubits in checks}
    return [event._replace(check=check_at.get(event.position)) for event in events]


def _timed(events: list[Event], gate_layers: dict[int, list[int]]) -> list[Event]:
    ancillas = {event.qubit for event in events if event.check == (event.qubit,)}
    last_before_gate = {(event.qubit, event.gates_before): event for event in events}
    last_layer = max(itertools.chain(*gate_layers.values()), default=0)
    timed = []
    for event in events:
        layers = gate_layers[event.qubit]
        time, gates_after = event.layer, len(layers) - event.gates_before
        if event.prepares and gates_after and event is last_before_gate[event.qubit, event.gates_before]:
            # A qubit that waits for its first gate holds nothing yet, so the wait is no part of a parity's span.
            time = layers[event.gates_before]
        if event.qubit not in ancillas:
            # Data outlives the ancillas at both ends, so that even in one round no check lasts as long as it does.
            # That goes for data whose own checks begin late or end early too.
            late, early = (layers[0], last_layer - layers[-1]) if ancillas and layers else (0, 0)
            if event.gates_before == 0:
                time -= 1 + late
            if gates_after == 0:
                time += 1 + early
        timed.append(event._replace(time=time, gates_after=gates_after, is_on_data=event.qubit not in ancillas))
    return timed


def _exposed(
    steps: list[IdealGate], events: list[Event], reads: list[MeasuredQubits], gates: dict[int, list[int]]
) -> list[tuple[int, ...]]:
    """List, for each step, the qubits that an error can strike right after it.

    A Pauli product is measured in one go. The gates that gather it on one qubit, and undo that, cannot fail.
    """
    exposed = [qubits if name in ("CX", "M", "R") else () for name, qubits, *_ in steps]
    for event in events:
        others = 0 if event.record is None else len(reads[event.record]) - 1
        if not others:
            continue
        cx_positions, done = gates[event.qubit], event.gates_before
        for position in (*cx_positions[done - others : done], event.position):
            exposed[position] = ()
        for position in cx_positions[done : done + others - 1]:
            exposed[position] = tuple(qubit for qubit in steps[position].qubits if qubit != event.qubit)
    return exposed
