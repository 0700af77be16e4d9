"""The part of the matching graph that bears on the observables, for decoders that weight it anew in each shot."""

from functools import cached_property

import numpy as np
import pymatching
from numpy.typing import NDArray
from scipy import sparse

from hwqec.base.bits import Bools, Floats
from hwqec.base.errors import HwqecError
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
        self._checks = incidence(self.edges, len(self.detectors))
        flips = [[edge.observables >> index & 1 for edge in self.edges] for index in range(self.observable_count)]
        self._flips = np.array(flips, np.uint8)
        self._flips_matrix = sparse.csc_matrix(self._flips)

    @cached_property
    def _split(self) -> list[tuple[sparse.csc_matrix, Bools]]:
        return [self._split_boundary(flips) for flips in self._flips]

    @property
    def has_gaps(self) -> bool:
        try:
            _ = self._split
        except HwqecError:
            return False
        return True

    def match(self, weights: Floats, events: Bools) -> Bools:
        """Predict the observables' flips in each shot of `events`, all under the same weights."""
        matching = pymatching.Matching.from_check_matrix(self._checks, weights, faults_matrix=self._flips_matrix)
        return np.asarray(matching.decode_batch(events[:, self.detectors].view(np.uint8)), np.bool_)

    def gaps(self, weights: Floats, events: Bools, predictions: Bools) -> Floats:
        """Return each shot's gap: how much heavier the lightest matching is that contradicts its prediction.

        Of several observables, the least certain one counts.
        """
        events = events[:, self.detectors]
        gaps = np.full(len(events), np.inf)
        for predicted, (checks, moved) in zip(predictions.T, self._split, strict=True):
            matching = pymatching.Matching.from_check_matrix(checks, weights)
            side = predicted ^ np.logical_xor.reduce(events[:, moved], axis=1)
            agreeing, contrary = (
                matching.decode_batch(np.column_stack([events, node]).view(np.uint8), return_weights=True)[1]
                for node in (side, ~side)
            )
            gaps = np.minimum(gaps, contrary - agreeing)
        return gaps

    def _split_boundary(self, flips: NDArray[np.uint8]) -> tuple[sparse.csc_matrix, Bools]:
        """Add detectors to an observable until only boundary edges flip it. It can then stand as one more detector."""
        count = len(self.detectors)
        inner = [
            (edge.detectors, int(flip))
            for edge, flip in zip(self.edges, flips, strict=True)
            if len(edge.detectors) == 2
        ]
        # Two copies of the graph, which the flipping edges cross between.
        doubled = [
            Symptom((a + side * count, b + (side ^ flip) * count), 0) for (a, b), flip in inner for side in (0, 1)
        ]
        labels = np.array(components(doubled, 2 * count))
        moved: Bools = labels[:count] > labels[count:]
        row = (flips + moved.astype(np.int64) @ self._checks) % 2
        if (labels[:count] == labels[count:]).any() or not row.any():
            raise HwqecError(
                "This circuit's logical errors do not run from boundary to boundary, so --keep has no gap."
            )
        return sparse.csc_matrix(sparse.vstack([self._checks, row[None, :]]), dtype=np.uint8), moved


def incidence(edges: list[Symptom], detector_count: int) -> sparse.csc_matrix:
    """Build the matrix of detectors by edges that has a 1 where an edge ends on a detector."""
    ends = np.array([(d, column) for column, edge in enumerate(edges) for d in edge.detectors], np.int64).reshape(-1, 2)
    return sparse.csc_matrix((np.ones(len(ends), np.uint8), tuple(ends.T)), shape=(detector_count, len(edges)))


def stranded_detectors(model: FaultModel) -> list[int]:
    """List the detectors from which no path leads to the boundary."""
    labels = np.array(components(model.edges, model.detector_count))
    grounded = [labels[edge.detectors[0]] for edge in model.edges if len(edge.detectors) == 1]
    return [int(detector) for detector in np.flatnonzero(~np.isin(labels, grounded))]
