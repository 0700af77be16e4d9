"""Where and when each detector is, read off any Stim circuit, with or without coordinates."""

from collections import Counter
from typing import NamedTuple

import stim

from hwqec.circuits.foreign.stim_text import annotations, measured_qubits


class Tracks(NamedTuple):
    qubits: list[int]
    """For each detector, the ancilla whose readings it follows."""
    rounds: list[int]
    data: set[int]
    """The qubits that are read least often."""

    @classmethod
    def of(cls, circuit: stim.Circuit) -> "Tracks":
        qubits = measured_qubits(circuit)
        layer_of: list[int] = []
        layer, seen = 0, set[int]()
        for qubit in qubits:
            layer, seen = (layer + 1, {qubit}) if qubit in seen else (layer, seen | {qubit})
            layer_of.append(layer)
        reads = Counter(qubits)
        data = {qubit for qubit, count in reads.items() if count == min(reads.values())}
        tracks, rounds = [], []
        for detector in annotations(circuit)[0]:
            records = detector.records or (0,)
            on_ancillas = [record for record in records if qubits[record] not in data]
            tracks.append(qubits[max(on_ancillas or records)])
            rounds.append(layer_of[max(records)] + (0 < len(on_ancillas) < len(records)))
        return cls(tracks, rounds, data)
