"""Counts by kind what hwqec changes in a user's circuit. A kind's name, with spaces, is also its text."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import stim

from hwqec.base.errors import Notice

_NO_PULSE = ("Z", "S", "S_DAG")
_WARNINGS = {
    "sweep_controls_taken_as_0": "{} sweep controls are taken as 0, as Stim takes them. Write X gates for a 1.",
    "gate_runs_dropped": "{} runs of one-qubit gates are dropped, as a reset or the end follows them. With --reset "
    "real, those ahead of a reset stay.",
    "repeated_resets_dropped": "{} resets follow another and are dropped. With --reset real they stay.",
    "readings_moved_ahead": "{} last readings are taken rounds before measurements that are written ahead of them, as "
    "nothing holds them back. To make a qubit wait, write a TICK or a barrier after its gates and before its reading.",
}


def change_notices(changes: Mapping[str, int]) -> list[Notice]:
    """Return a warning for each kind of change that can alter what a circuit measures."""
    return [
        Notice("changed-circuit", text.format(changes[kind])) for kind, text in _WARNINGS.items() if kind in changes
    ]


def merged_pulses(steps: Iterable[tuple[Sequence[int], bool]]) -> int:
    """Count the pulses that follow another on their qubit. Each step is its qubits, and whether it is a pulse."""
    count, after_pulse = 0, set[int]()
    for qubits, is_pulse in steps:
        if is_pulse:
            count += qubits[0] in after_pulse
            after_pulse.update(qubits)
        else:
            after_pulse.difference_update(qubits)
    return count


def pulses_in(circuit: stim.Circuit) -> Iterator[tuple[Sequence[int], bool]]:
    for item in circuit.without_noise():
        gate = stim.gate_data(item.name)
        if (gate.is_unitary or gate.is_reset or gate.produces_measurements) and item.name not in _NO_PULSE:
            is_pulse = gate.is_unitary and gate.is_single_qubit_gate and item.name != "I"
            qubits = [target.qubit_value for target in item.targets_copy()]
            yield from (([qubit], is_pulse) for qubit in qubits if qubit is not None)
