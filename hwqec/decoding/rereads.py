"""Makes rereads, the detectors of heralds and repeated readouts, into nodes of the matching graph.

Misreading a data qubit fires the two checks a and b beside it, and also the detector r1 that compares that reading
with the next: three detectors. Letting b rest on the last reading in place of the first turns each fault into an edge,

    a ---------------- b        the qubit flipped before it was read
    a -- r1 -- r2 ---- b        its first, second or third reading was wrong

so matching weighs the readings exactly, and so does the gap behind `--keep`.
"""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from hwqec.base.bits import Packed, parity
from hwqec.circuits.faults import Fault, FaultModel, Symptom, components


@dataclass(frozen=True)
class Folding:
    model: FaultModel
    """The faults, as they fire the detectors once rereads are added to those."""
    added: dict[int, list[int]]
    """The rereads that were added to each detector that has changed."""

    @classmethod
    def of(cls, model: FaultModel) -> "Folding":
        if not model.rereads:
            return cls(model, {})
        among_rereads = (edge for edge in model.edges if model.rereads.issuperset(edge.detectors))
        labels = components(among_rereads, model.detector_count)
        chain_of = {detector: labels[detector] for detector in model.rereads}
        data_edges = _data_edges(model, chain_of)
        if not data_edges:
            return cls(model, {})
        added = defaultdict(list)
        for detector, chain in sorted(chain_of.items()):
            if chain in data_edges and len(data_edges[chain].detectors) == 2:
                added[data_edges[chain].detectors[1]].append(detector)
        faults = tuple(_folded(fault, chain_of, data_edges) for fault in model.faults)
        return cls(replace(model, faults=faults), dict(added))

    def events(self, events: Packed) -> Packed:
        folded = events.copy() if self.added else events
        for detector, rereads in self.added.items():
            folded[:, detector // 8] ^= parity(events, rereads) << np.uint8(detector % 8)
        return folded


def _data_edges(model: FaultModel, chain_of: dict[int, int]) -> dict[int, Symptom]:
    """Map each qubit's chain of rereads to its data edge: the one that most often fires with the chain's end.

    That is the edge a-b in the module's picture.
    """
    data_edges: dict[int, Symptom] = {}
    tangled = set()
    for fault in sorted(model.faults):
        reread_parts = [part for part in fault.parts if not model.rereads.isdisjoint(part.detectors)]
        edges = [part for part in fault.parts if part not in reread_parts and part in model.edges]
        for part in reread_parts:
            chains = {chain_of.get(detector) for detector in part.detectors}
            if len(chains) > 1 or len(reread_parts) > 1:
                tangled |= chains  # it is joined to the graph in a way of its own already
            elif edges and len(part.detectors) == 1:
                data_edges[chain_of[part.detectors[0]]] = edges[0]
    return {chain: data_edge for chain, data_edge in data_edges.items() if chain not in tangled}


def _folded(fault: Fault, chain_of: dict[int, int], data_edges: dict[int, Symptom]) -> Fault:
    for part in fault.parts:
        if len(part.detectors) == 1 and chain_of.get(part.detectors[0]) in data_edges:
            data_edge = data_edges[chain_of[part.detectors[0]]]
            terms = [part, Symptom(data_edge.detectors[1:], 0)]
            if data_edge in fault.parts:
                terms.append(data_edge)
            others = [other for other in fault.parts if other not in (part, data_edge)]
            return fault._replace(parts=(Fault(0, tuple(terms)).symptom, *others))
    return fault
