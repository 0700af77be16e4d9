"""The part of the matching graph that bears on the observables, for decoders that weight it anew in each shot."""

import numpy as np
import pymatching
from scipy import sparse

from hwqec.base.bits import Bools, Floats
from hwqec.circuits.faults import FaultModel, Symptom, components


def relevant_detectors(model: FaultModel) -> Bools:
    """Mark the detectors connected to an edge that flips an observable. Matching the others changes no prediction."""
    labels = np.array(components(model.edges, model.detector_count))
    return np.isin(labels, [labels[edge.detectors[0]] for edge in model.edges if edge.observables])


class Graph:
    def __init__(self, model: FaultModel) -> None:
        edges, relevant = list(model.edges), relevant_detectors(model)
        self.rows = np.array([row for row, edge in enumerate(edges) if relevant[edge.detectors[0]]], np.int64)
        """The position of each of `edges` among the edges of the fault model."""
        self.detectors = np.flatnonzero(relevant)
        renumbered = np.cumsum(relevant) - 1
        self.edges = [
            Symptom(tuple(renumbered[list(edges[row].detectors)].tolist()), edges[row].observables) for row in self.rows
        ]
        self.observable_count = model.observable_count
        self.checks = incidence(self.edges, len(self.detectors))
        self.probabilities = np.array(list(model.edges.values()))[self.rows].clip(1e-30, 0.499)
        flips = [[edge.observables >> index & 1 for edge in self.edges] for index in range(self.observable_count)]
        self.flips = np.array(flips, np.uint8).reshape(self.observable_count, len(self.edges))
        """For each observable, a 1 for each edge that flips it."""
        self._flips_matrix = sparse.csc_matrix(self.flips)

    def match(self, weights: Floats, events: Bools) -> Bools:
        """Predict the observables' flips in each shot of `events`, all under the same weights."""
        matching = pymatching.Matching.from_check_matrix(self.checks, weights, faults_matrix=self._flips_matrix)
        return np.asarray(matching.decode_batch(events[:, self.detectors].view(np.uint8)), np.bool_)


def incidence(edges: list[Symptom], detector_count: int) -> sparse.csc_matrix:
    """Build the matrix of detectors by edges that has a 1 where an edge ends on a detector."""
    ends = np.array([(d, column) for column, edge in enumerate(edges) for d in edge.detectors], np.int64).reshape(-1, 2)
    return sparse.csc_matrix((np.ones(len(ends), np.uint8), tuple(ends.T)), shape=(detector_count, len(edges)))


def stranded_detectors(model: FaultModel) -> list[int]:
    """List the detectors from which no path leads to the boundary."""
    labels = np.array(components(model.edges, model.detector_count))
    grounded = [labels[edge.detectors[0]] for edge in model.edges if len(edge.detectors) == 1]
    return [int(detector) for detector in np.flatnonzero(~np.isin(labels, grounded))]
