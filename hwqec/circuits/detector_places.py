"""Reads off any Stim circuit, with or without coordinates, where and when each detector is."""

from collections import Counter
from typing import NamedTuple

import stim

from hwqec.circuits.ideal import IdealGate, LayerCounter
from hwqec.circuits.stim_text import annotations, measured_qubits


class DetectorPlaces(NamedTuple):
    qubits: list[int]
    """For each detector, the ancilla whose readings it follows."""
    rounds: list[int]
    data: set[int]
    """The qubits that are read least often, which are taken to be the data qubits."""

    @classmethod
    def of(cls, circuit: stim.Circuit) -> "DetectorPlaces":
        qubits, places = measured_qubits(circuit), _places(circuit)
        layer_of: list[int] = []
        counter, layer, reads = LayerCounter(), 0, Counter[int]()
        layer_at: dict[tuple[int, int], int] = {}
        for qubit, place in zip(qubits, places, strict=True):
            if place not in layer_at:  # a repeated reading belongs to the round of the first
                layer = counter.place(IdealGate("M", (qubit,)), earliest=layer)
                reads[qubit] += 1
            layer_of.append(layer if place is None else layer_at.setdefault(place, layer))
        data = {qubit for qubit, count in reads.items() if count == min(reads.values())}
        ancillas, rounds = [], []
        for detector in annotations(circuit)[0]:
            records = detector.records or (0,)
            on_ancillas = [record for record in records if qubits[record] not in data]
            ancillas.append(qubits[max(on_ancillas or records)])
            rounds.append(layer_of[max(records)] + (0 < len(on_ancillas) < len(records)))
        return cls(ancillas, rounds, data)


def _places(circuit: stim.Circuit) -> list[tuple[int, int] | None]:
    """List each record's qubit and how often it has met another by then; None for a record that is not of one qubit."""
    meetings: Counter[int] = Counter()
    places: list[tuple[int, int] | None] = []
    for instruction in circuit.flattened():
        gate = stim.gate_data(instruction.name)
        if (gate.is_unitary or gate.produces_measurements) and not gate.is_single_qubit_gate:
            meetings.update(target.value for target in instruction.targets_copy() if target.qubit_value is not None)
        if instruction.name.startswith("M") and instruction.name != "MPAD" and gate.is_single_qubit_gate:
            places += [(target.value, meetings[target.value]) for target in instruction.targets_copy()]
        else:
            places += [None] * instruction.num_measurements
    return places


def repeated_readings(circuit: stim.Circuit) -> frozenset[int]:
    """Return the detectors of heralds and repeated readouts, which follow one qubit while it meets no other."""
    places, found = _places(circuit), set()
    for index, detector in enumerate(annotations(circuit.flattened())[0]):
        read_at = {places[record] for record in detector.records}
        # A lone reading of a qubit that has met others is a check whose ancilla was reset.
        if len(read_at) == 1 and (place := read_at.pop()) and (len(detector.records) > 1 or place[1] == 0):
            found.add(index)
    return frozenset(found)
