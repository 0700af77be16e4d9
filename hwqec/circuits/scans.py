"""Turns one point of a scan into another. They differ only in the angles of the pulses that inject states."""

from dataclasses import replace

import stim

from hwqec.circuits.circuit import Circuit
from hwqec.circuits.lowering import injecting_angles
from hwqec.circuits.to_stim import stand_in_line
from hwqec.compiler.compiling import Compiled
from hwqec.compiler.ideal import ideal_chances, true_states
from hwqec.compiler.program import Program


def circuit_at(circuit: Circuit, compiled: Compiled, program: Program, name: str) -> Circuit:
    """Give the circuit of a `program` that has the same shape as the one which `circuit` was `compiled` from."""
    angles, schedule, text = program.parsed.angles, circuit.timed, str(circuit.noisy)
    states, operations, changed = true_states(compiled, angles), list(schedule.operations), {}
    for last, injection in schedule.injected_after.items():
        if injection.slot is None or not compiled.unknown[injection.slot].scanned:
            continue
        changed[injection] = injection._replace(state=states[injection.slot])
        text = text.replace(stand_in_line(injection), stand_in_line(changed[injection]))
        first = max(
            i for i in range(last) if operations[i].angle is not None and injection.qubit in operations[i].qubits
        )
        for index, angle in zip((first, last), injecting_angles(states[injection.slot]), strict=True):
            operations[index] = operations[index]._replace(angle=angle)
    injections = tuple(changed.get(injection, injection) for injection in schedule.injections)
    return replace(
        circuit,
        name=name,
        noisy=stim.Circuit(text),
        schedule=replace(schedule, operations=tuple(operations), injections=injections),
        program=program.text,
        registers=program.registers,
        ideal=ideal_chances(compiled, angles),
    )
