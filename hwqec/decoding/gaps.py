"""A shot's *gap* for an observable is the log-odds that the decoder's prediction of it is right.

- Where logical errors run from boundary to boundary, two matchings give it: the lightest that agrees with the
  prediction, and the lightest that does not.
- With reused sites or repeated merges, a logical error can be a loop that touches no boundary. A narrow graph is then
  summed exactly. In a wide one, the lightest such loop through the matching is sought.
"""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
import pymatching
from scipy import sparse

from hwqec.base.bits import Bools, Floats, Packed, distinct_rows, pack, unpack
from hwqec.circuits.faults import FaultModel, Symptom, components
from hwqec.decoding.graph import Graph
from hwqec.decoding.rereads import Folding

_LogOdds = Callable[[Floats, Bools], Floats]
"""A function from the edges' weights and some shots' events to each shot's log-odds that an observable is unflipped."""
_SHOTS_SUMMED_AT_ONCE = 256
_LAST_RESORT = 60.0
"""The weight of an edge that accounts for events which no fault can cause."""


class Gaps:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._latest: dict[int, tuple[Floats, pymatching.Matching]] = {}
        """Each observable's latest matching, which serves again if the weights are the very same."""
        self._methods = [self._method_for(observable) for observable in range(graph.observable_count)]

    def of(self, weights: Floats, events: Bools, predictions: Bools) -> Floats:
        """Return the gaps as shots by observables. `events` has all the circuit's detectors."""
        distinct, inverse = distinct_rows(pack(events[:, self._graph.detectors]))
        fired = unpack(distinct, len(self._graph.detectors))
        log_odds = np.column_stack([method(weights, fired) for method in self._methods])[inverse]
        return np.where(predictions, -log_odds, log_odds)

    @property
    def are_quick(self) -> bool:
        return all(getattr(method, "func", None) != self._by_lightest_loop for method in self._methods)

    def _method_for(self, observable: int) -> _LogOdds:
        """Add detectors to the observable until only boundary edges flip it, if that can be done."""
        graph, flips, count = self._graph, self._graph.flips[observable], len(self._graph.detectors)
        if not flips.any():
            return lambda weights, fired: np.full(len(fired), np.inf)
        # Two copies of the graph, which the flipping edges cross between.
        doubled = [
            Symptom((edge.detectors[0] + side * count, edge.detectors[1] + (side ^ flip) * count), 0)
            for edge, flip in zip(graph.edges, flips.tolist(), strict=True)
            if len(edge.detectors) == 2
            for side in (0, 1)
        ]
        labels = np.array(components(doubled, 2 * count))
        if (labels[:count] != labels[count:]).all():
            return partial(self._by_two_matchings, flips, labels[:count] > labels[count:])
        from hwqec.decoding.exact import Sweep

        if not (sweep := Sweep.narrowest(graph, observable)).is_affordable:
            return partial(self._by_lightest_loop, flips)

        def summed(weights: Floats, fired: Bools) -> Floats:
            blocks = np.array_split(fired, 1 + len(fired) // _SHOTS_SUMMED_AT_ONCE)
            odds = (np.repeat(np.exp(-weights)[:, None], len(block), axis=1) for block in blocks)
            unflipped, flipped = np.hstack(list(map(sweep.classes, odds, blocks)))
            return np.asarray(np.log(unflipped / flipped))

        return summed

    def _by_two_matchings(self, flips: Packed, added: Bools, weights: Floats, fired: Bools) -> Floats:
        """With the `added` detectors, the observable stands as one more detector, which is matched both ways."""
        weighed_by, matching = self._latest.get(id(flips), (None, None))
        if matching is None or weighed_by is not weights:
            row = (flips + added.astype(np.int64) @ self._graph.checks) % 2
            matching = _matching(sparse.vstack([self._graph.checks, row[None, :]]), weights)
            self._latest[id(flips)] = weights, matching
        side = np.logical_xor.reduce(fired[:, added], axis=1)
        unflipped, flipped = (
            matching.decode_batch(np.column_stack([fired, node]).view(np.uint8), return_weights=True)[1]
            for node in (side, ~side)
        )
        return np.asarray(flipped - unflipped)

    def _by_lightest_loop(self, flips: Packed, weights: Floats, fired: Bools) -> Floats:
        """Matched edges are free in the search, and are then credited in full. So a gap can come out too large."""
        from scipy.sparse.csgraph import dijkstra

        nodes = len(self._graph.detectors) + 1  # the last is the boundary
        ends = np.array([(*edge.detectors, nodes - 1)[:2] for edge in self._graph.edges])
        starts, stops = np.hstack(
            [[ends[:, 0] + side * nodes, ends[:, 1] + (flips ^ side) * np.int64(nodes)] for side in (0, 1)]
        )
        edge_between = {
            frozenset(pair): index % len(ends) for index, pair in enumerate(zip(starts, stops, strict=True))
        }
        sources = np.unique(ends[flips == 1].max(axis=1))
        log_odds = []
        for matched in _matching(self._graph.checks, weights).decode_batch(fired.view(np.uint8))[:, : len(ends)] == 1:
            doubled = sparse.csr_array(
                (np.tile(np.where(matched, 1e-9, weights), 2), (starts, stops)), (2 * nodes,) * 2
            )
            lengths, before = dijkstra(doubled, directed=False, indices=sources, return_predecessors=True)
            best = int(lengths[range(len(sources)), sources + nodes].argmin())
            node, gap = sources[best] + nodes, 0.0
            while node != sources[best]:
                edge = edge_between[frozenset((node, node := before[best, node]))]
                gap += -weights[edge] if matched[edge] else weights[edge]
            log_odds.append(-gap if flips[matched].sum() % 2 else gap)
        return np.array(log_odds)


def _matching(checks: sparse.csc_matrix, weights: Floats) -> pymatching.Matching:
    """Build a matching that can explain any events, even in a part of the graph that has no way to the boundary."""
    checks = sparse.csc_matrix(checks, dtype=np.uint8)
    edges = [Symptom(tuple(rows), 0) for rows in np.split(checks.indices, checks.indptr[1:-1]) if len(rows)]
    labels = np.array(components(edges, checks.shape[0]))
    stranded = np.flatnonzero(~np.isin(labels, [labels[edge.detectors[0]] for edge in edges if not edge.detectors[1:]]))
    ways_out = sparse.eye(checks.shape[0], dtype=np.uint8, format="csc")[:, stranded]
    weights = np.append(weights, [_LAST_RESORT] * len(stranded))
    return pymatching.Matching.from_check_matrix(sparse.hstack([checks, ways_out], format="csc"), weights)


class ModelGaps:
    """Gives gaps by the weights of a fault model, whichever decoder made the predictions."""

    def __init__(self, model: FaultModel, *, uniform: bool = False) -> None:
        self._folding = Folding.of(model)
        graph = Graph(self._folding.model)
        self._gaps = Gaps(graph)
        self._weights = np.ones(len(graph.edges)) if uniform else np.log(1 / graph.probabilities - 1)

    @property
    def are_quick(self) -> bool:
        return self._gaps.are_quick

    def of(self, events: Packed, predictions: Packed) -> Floats:
        model = self._folding.model
        fired = unpack(self._folding.events(events), model.detector_count)
        return self._gaps.of(self._weights, fired, unpack(predictions, model.observable_count))

    def odds_of_being_wrong(self, events: Packed, predictions: Packed) -> Floats:
        """Sum the odds over the observables. Faults that fire nothing are no edges, and so are left out."""
        return np.asarray(np.exp(-self.of(events, predictions).clip(-_LAST_RESORT)).sum(axis=1))

    @cached_property
    def odds_of_a_quiet_shot(self) -> float:
        model = self._folding.model
        nothing = (pack(np.zeros((1, bits), np.bool_)) for bits in (model.detector_count, model.observable_count))
        return float(self.odds_of_being_wrong(*nothing)[0])
