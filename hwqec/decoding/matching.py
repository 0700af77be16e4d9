"""Minimum-weight matching on a fault model."""

from collections.abc import Collection

import networkx
import pymatching

from hwqec.bits import Packed
from hwqec.circuits.faults import Fault, FaultModel, Symptom

_ANY_PROBABILITY = 0.01
_LAST_RESORT = 1e-12


class Matcher:
    """Predicts the observables' flips from detection events."""

    def __init__(self, model: FaultModel, *, correlated: bool = False, uniform: bool = False) -> None:
        self._correlated = correlated
        # Below distance 3, edges can join the same detectors and differ in observables. The likeliest one counts.
        likeliest = {edge.detectors: edge for edge in sorted(model.edges, key=model.edges.__getitem__)}
        if uniform:
            faults = [Fault(_ANY_PROBABILITY, (edge,)) for edge in likeliest.values()]
        else:
            faults = [
                Fault(min(fault.probability, 0.499), parts)
                for fault in model.faults
                if (parts := _edges(fault, likeliest))
            ]
        # A circuit's own noise may not account for every event. These edges do, where nothing else can.
        faults += [Fault(_LAST_RESORT, (Symptom((d,), 0),)) for d in _stranded(likeliest, model.detector_count)]
        self._matching = pymatching.Matching.from_detector_error_model(
            model.error_model(faults), enable_correlations=correlated
        )

    def predict(self, events: Packed) -> Packed:
        predictions: Packed = self._matching.decode_batch(
            events, bit_packed_shots=True, bit_packed_predictions=True, enable_correlations=self._correlated
        )
        return predictions


def _edges(fault: Fault, edge_between: dict[tuple[int, ...], Symptom]) -> tuple[Symptom, ...]:
    return tuple(edge_between[part.detectors] for part in fault.parts if part.detectors in edge_between)


def _stranded(edges: Collection[tuple[int, ...]], detector_count: int) -> list[int]:
    """The detectors from which no path leads to the boundary."""
    graph = networkx.Graph([(*detectors, -1)[:2] for detectors in edges])
    graph.add_node(-1)
    return sorted(set(range(detector_count)) - networkx.node_connected_component(graph, -1))
