"""A number that ranks circuits by logical failure, without sampling.

Matching fails on a chain of edges across the code when about half of them fire, which happens with a probability
near the product of sqrt(p (1 - p)) along the chain. The score sums that over all short chains that flip an observable.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from hwqec.base.bits import Floats
from hwqec.circuits.faults import FaultModel, Symptom

_EXTRA_CHAIN_LENGTH = 2
_UNSEEN_WEIGHT = 8
"""The weight of a fault that no detector sees, such as one on an injected state.

Each chain is walked both ways and its weight overstates it, and such a fault is also all that is left among the quiet
shots.
"""


def chain_score(model: FaultModel, distance: int) -> float:
    if not model.edges:
        return sum(fault.probability for fault in model.faults)
    parts = model.edges | model.unseen
    return float(chain_scores(list(parts), np.array(list(parts.values()))[:, None], distance)[0])


def chain_scores(edges: Sequence[Symptom], probabilities: Floats, distance: int) -> Floats:
    """Return the score of one graph under each column of `probabilities`."""
    observable_count = max(edge.observables for edge in edges).bit_length()
    fault_sums = np.asarray(probabilities.sum(axis=0))
    if not observable_count or all(len(edge.detectors) != 1 for edge in edges):
        return fault_sums  # where no chain runs from boundary to boundary, the fewest faults are best
    weights = np.sqrt(probabilities * (1 - probabilities))
    walks = _Walks(edges, distance + _EXTRA_CHAIN_LENGTH)
    every_walk = walks.weight(weights)
    total: Floats = _UNSEEN_WEIGHT * probabilities[[not edge.detectors for edge in edges]].sum(axis=0)
    for observable in range(observable_count):
        # With a minus sign on each flipping edge, walks count as even minus odd.
        signs = np.array([1 - 2 * (edge.observables >> observable & 1) for edge in edges])
        total += (every_walk - walks.weight(weights * signs[:, None])) / 2
    return total if total.all() else fault_sums


class _Walks:
    """This sums over the walks from the boundary back to it, of at most `longest` edges."""

    def __init__(self, edges: Sequence[Symptom], longest: int) -> None:
        self._longest = longest
        self._inner = [row for row, edge in enumerate(edges) if len(edge.detectors) == 2]
        self._outer = [row for row, edge in enumerate(edges) if len(edge.detectors) == 1]
        size = 1 + max(edge.detectors[-1] for edge in edges if edge.detectors)

        def onto(rows: list[int], end: int) -> sparse.csr_array:
            detectors = [edges[row].detectors[end] for row in rows]
            return sparse.csr_array((np.ones(len(rows)), (detectors, range(len(rows)))), (size, len(rows)))

        self._first, self._second, self._exit = onto(self._inner, 0), onto(self._inner, 1), onto(self._outer, 0)

    def weight(self, weights: Floats) -> Floats:
        first, second, inner = self._first, self._second, weights[self._inner]
        boundary = reached = self._exit @ weights[self._outer]
        total: Floats = (reached * boundary).sum(axis=0)
        for _ in range(self._longest - 2):
            reached = first @ (inner * (second.T @ reached)) + second @ (inner * (first.T @ reached))
            total += (reached * boundary).sum(axis=0)
        return total
