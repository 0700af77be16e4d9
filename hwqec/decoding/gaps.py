"""A shot's *gap* for an observable is the log-odds that the decoder's prediction of it is right.

- Where logical errors run from boundary to boundary, two matchings give it: the lightest that agrees with the
  prediction, and the lightest that does not.
- With reused sites or repeated merges, a logical error can be a loop that touches no boundary. A narrow graph is then
  summed exactly. A wide one is cut open, so that each such loop crosses the cut. The other matching is then sought with
  the same crossing edges as the lightest, and with each one of them changed.
"""

from collections.abc import Callable, Iterator
from functools import cached_property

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
_FEW_CROSSINGS = 10
_CUTS_TRIED = 8
_LAST_RESORT = 60.0
"""The weight of an edge that accounts for events which no fault can cause."""


class Gaps:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._methods = [self._method_for(observable) for observable in range(graph.observable_count)]

    def of(self, weights: Floats, events: Bools, predictions: Bools) -> Floats:
        """Return the gaps as shots by observables. `events` has all the circuit's detectors."""
        distinct, inverse = distinct_rows(pack(events[:, self._graph.detectors]))
        fired = unpack(distinct, len(self._graph.detectors))
        log_odds = np.column_stack([method(weights, fired) for method in self._methods])[inverse]
        return np.where(predictions, -log_odds, log_odds)

    @property
    def are_quick(self) -> bool:
        return all(len(method.crossing) <= _FEW_CROSSINGS for method in self._methods if isinstance(method, _CutOpen))

    def _method_for(self, observable: int) -> _LogOdds:
        graph, flips = self._graph, self._graph.flips[observable]
        if not flips.any():
            return lambda weights, fired: np.full(len(fired), np.inf)
        if not len((cut_open := _CutOpen(graph, flips)).crossing):
            return cut_open
        from hwqec.decoding.exact import Sweep

        if not (sweep := Sweep.narrowest(graph, observable)).is_affordable:
            return cut_open

        def summed(weights: Floats, fired: Bools) -> Floats:
            blocks = np.array_split(fired, 1 + len(fired) // _SHOTS_SUMMED_AT_ONCE)
            odds = (np.repeat(np.exp(-weights)[:, None], len(block), axis=1) for block in blocks)
            unflipped, flipped = np.hstack(list(map(sweep.classes, odds, blocks)))
            return np.asarray(np.log(unflipped / flipped))

        return summed


class _CutOpen:
    """Matches an observable both ways, as one more detector. That takes a graph in which only boundary edges flip it.

    Adding detectors to the observable moves its flips onto other edges. The inner edges that still flip it are the
    `crossing` ones. They are taken out of the graph, and decided apart.
    """

    def __init__(self, graph: Graph, flips: Packed) -> None:
        self._checks, is_inner = graph.checks, np.diff(graph.checks.indptr) == 2

        def flips_with(added: Bools) -> Bools:
            return np.asarray((flips + added.astype(np.int64) @ graph.checks) % 2 == 1)

        cuts = []
        for added in _detectors_to_add(graph, flips):
            cuts.append((crossings := (flips_with(added) & is_inner).sum(), added))
            if not crossings:  # the usual case, and no other cut can do better
                break
        _, self._added = min(cuts, key=lambda cut: cut[0])
        self._flips = flips_with(self._added)
        self.crossing = np.flatnonzero(self._flips & is_inner)
        self._latest: tuple[Floats, pymatching.Matching] | None = None

    def __call__(self, weights: Floats, fired: Bools) -> Floats:
        matching, ends = self._matching_without_crossings(weights), self._checks[:, self.crossing].T.toarray()
        side = np.logical_xor.reduce(fired[:, self._added], axis=1)

        def lightest(crossed: Bools, is_flipped: Bools | bool) -> Floats:
            left = fired ^ (crossed.view(np.uint8) @ ends % 2 == 1) if len(ends) else fired
            node = side ^ is_flipped ^ np.logical_xor.reduce(crossed, axis=1)
            _, weight = matching.decode_batch(np.column_stack([left, node]).view(np.uint8), return_weights=True)
            return np.asarray(weight + crossed @ weights[self.crossing])

        crossed = np.zeros((len(fired), 0), np.bool_)
        if len(self.crossing):
            crossed = _matching(self._checks, weights).decode_batch(fired.view(np.uint8))[:, self.crossing] == 1
        unflipped, flipped = lightest(crossed, False), lightest(crossed, True)
        is_flipped, other = flipped < unflipped, np.maximum(flipped, unflipped)
        for changed in np.eye(len(self.crossing), dtype=np.bool_):
            other = np.minimum(other, lightest(crossed ^ changed, ~is_flipped))
        return np.where(is_flipped, flipped - other, other - unflipped)

    def _matching_without_crossings(self, weights: Floats) -> pymatching.Matching:
        """The latest one serves again if the weights are the very same."""
        if self._latest is None or self._latest[0] is not weights:
            others = np.delete(np.arange(len(weights)), self.crossing)
            checks = sparse.vstack([self._checks, self._flips[None, :].view(np.uint8)], format="csc")
            self._latest = weights, _matching(checks[:, others], weights[others])
        return self._latest[1]


def _detectors_to_add(graph: Graph, flips: Packed) -> Iterator[Bools]:
    """Yield sets of detectors that leave few flips on inner edges, and none if no loop flips the observable.

    Each has the detectors whose shortest path from some root flips the observable.
    """
    import networkx

    count = len(graph.detectors)
    doubled = networkx.empty_graph(2 * count)  # two copies of the graph, which the flipping edges cross between
    for (first, *others), flip in zip((edge.detectors for edge in graph.edges), flips.tolist(), strict=True):
        doubled.add_edges_from(
            (first + side * count, other + (side ^ flip) * count) for other in others for side in (0, 1)
        )
    parts = np.array(components(graph.edges, count))
    for shift in np.unique(np.linspace(0, count - 1, _CUTS_TRIED).astype(int)):
        roots = (np.unique(np.roll(parts, -shift), return_index=True)[1] + shift) % count
        steps = np.full(2 * count, np.inf)
        for length, layer in enumerate(networkx.bfs_layers(doubled, roots.tolist())):
            steps[layer] = length
        yield steps[count:] < steps[:count]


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
