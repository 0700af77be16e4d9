"""Tells a circuit's X detectors from its Z detectors, so that its faults split into edges as our own circuits' do.

In a CSS circuit an X error fires only one type of detector and a Z error only the other, while a Y error fires both.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import networkx as nx
import stim

from hwqec.circuits.faults import Symptom, components, faults_by_type
from hwqec.circuits.ideal import IdealGate, elementary_gates
from hwqec.circuits.schedule import Parity
from hwqec.circuits.stim_text import reannotated
from hwqec.surgery.geometry import BASES


def with_types(circuit: stim.Circuit, detectors: Sequence[Parity]) -> tuple[Parity, ...]:
    """Return the detectors, each marked as X or Z; or unchanged, if they fall into no two such types."""
    if all(detector.basis for detector in detectors):
        return tuple(detectors)
    untyped = [replace(detector, basis=None) for detector in detectors]
    gates = [gate for gate in elementary_gates(circuit) if not gate.waits and gate.name != "TICK"]
    by_x, by_y, by_z = (_symptoms(gates, untyped, pauli) for pauli in "XYZ")
    family_of = components(by_x + by_z, len(detectors))
    opposed = nx.Graph()
    opposed.add_nodes_from(family_of)
    for symptom in by_y:
        if len(families := {family_of[detector] for detector in symptom.detectors}) == 2:
            opposed.add_edge(*families)
    if not opposed.edges or not nx.is_bipartite(opposed):
        return tuple(detectors)
    side_of = nx.bipartite.color(opposed)
    seeing_x = Counter(side_of[family_of[symptom.detectors[0]]] for symptom in by_x)
    z_side = seeing_x.most_common(1)[0][0]
    return tuple(
        replace(detector, basis=BASES[side_of[family] != z_side])
        for detector, family in zip(detectors, family_of, strict=True)
    )


def _symptoms(gates: Sequence[IdealGate], detectors: Sequence[Parity], pauli: str) -> list[Symptom]:
    """List the sets of detectors that are fired by an error of type `pauli` just before or after each CX."""
    lines: list[str] = []
    for gate in gates:
        error = IdealGate(f"{pauli}_ERROR(0.01)", gate.qubits)
        lines += map(str, [error, gate, error] if gate.name == "CX" else [gate])
    noisy = reannotated(stim.Circuit("\n".join(lines)), detectors, [])
    return [fault.symptom for fault in faults_by_type(noisy)]
