"""Where and when each detector is, read off any Stim circuit, with or without coordinates."""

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
    """The qubits that are read least often."""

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
    """For each record of one qubit: that qubit, and how many others it has met by then."""
    meetings: Counter[int] = Counter()
    places: list[tuple[int, int] | None] = []
    for item in circuit.flattened():
        gate = stim.gate_data(item.name)
        if (gate.is_unitary or gate.produces_measurements) and not gate.is_single_qubit_gate:
            meetings.update(target.value for target in item.targets_copy() if target.qubit_value is not None)
        if item.name.startswith("M") and item.name != "MPAD" and gate.is_single_qubit_gate:
            places += [(target.value, meetings[target.value]) for target in item.targets_copy()]
        else:
            places += [None] * item.num_measurements
    return places


def repeated_readings(circuit: stim.Circuit) -> frozenset[int]:
    """The detectors of heralds and repeated readouts: they follow one qubit while it meets no other."""
    places, found = _places(circuit), set()
    for index, detector in enumerate(annotations(circuit.flattened())[0]):
        own = {places[record] for record in detector.records}
        # A lone reading of a qubit that has met others is a check whose ancilla was reset.
        if len(own) == 1 and (place := own.pop()) and (len(detector.records) > 1 or place[1] == 0):
            found.add(index)
    return frozenset(found)
