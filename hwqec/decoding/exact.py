"""The exact probability of each logical class, by sweeping through the graph and summing over all its edges.

The sweep keeps a table over the parities of the detectors that it has opened and not yet closed. That is two rounds'
worth, so it serves narrow graphs only: a distance-3 patch, or a repetition code.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import count

import numpy as np

from hwqec.base.bits import Bools, Floats
from hwqec.base.gf2 import vector
from hwqec.decoding.compiled import Array, compiled
from hwqec.decoding.graph import Graph

_WIDEST = 12
_ORDERS_TRIED = 8
_ADD_EDGE, _CLOSE_DETECTOR = 0, 1
_ZERO, _TINY = np.float32(0), np.float32(1e-25)


class Sweep:
    """A sweep decodes one graph exactly, with a table over the parities of its open detectors.

    Each open detector holds one bit of the table's index, above the observables', and frees it on closing.
    """

    def __init__(self, graph: Graph, order: Sequence[int] | None = None, observable: int | None = None) -> None:
        """Take the edges in time, unless their rows come in another `order`. One `observable` may be singled out."""
        self._graph, self._class_bits = graph, graph.observable_count if observable is None else 1
        order = sorted(range(len(graph.edges)), key=lambda row: graph.edges[row].detectors) if order is None else order
        closed_by = {detector: row for row in order for detector in graph.edges[row].detectors}
        bit_of: dict[int, int] = {}
        steps, self._width = [], self._class_bits
        for row in order:
            edge = graph.edges[row]
            for detector in edge.detectors:
                if detector not in bit_of:
                    bit_of[detector] = next(bit for bit in count(self._class_bits) if bit not in bit_of.values())
            self._width = max(self._width, 1 + max(bit_of.values()))
            if not self.is_affordable:
                break
            in_use = vector(bit_of.values()) | 2**self._class_bits - 1
            flips = edge.observables if observable is None else edge.observables >> observable & 1
            steps.append((_ADD_EDGE, row, vector(bit_of[d] for d in edge.detectors) | flips, in_use))
            for detector in edge.detectors:
                if closed_by[detector] == row:
                    in_use ^= 1 << bit_of[detector]
                    steps.append((_CLOSE_DETECTOR, detector, 1 << bit_of.pop(detector), in_use))
        self._steps = np.array(steps, np.int64)

    @classmethod
    def narrowest(cls, graph: Graph, observable: int) -> "Sweep":
        """Sweep for one observable in whichever order keeps the table smallest, of some that follow the patches."""
        starts = range(0, len(graph.detectors), 1 + len(graph.detectors) // _ORDERS_TRIED)
        return min(
            (cls(graph, _spreading_from(start, graph), observable) for start in starts), key=lambda one: one._width
        )

    @property
    def is_affordable(self) -> bool:
        return self._width <= _WIDEST

    def decode(self, odds: Array, events: Bools) -> tuple[Bools, Floats]:
        """Return the likeliest flips and their log-odds against the runner-up. `odds` of firing is edges by shots."""
        graph = self._graph
        classes = self.classes(odds, events[:, graph.detectors])
        runner_up, likeliest = np.sort(classes, axis=0)[-2:]
        flips: Bools = classes.argmax(axis=0)[:, None] >> np.arange(graph.observable_count) & 1 == 1
        return flips, np.log(likeliest / runner_up)

    def classes(self, odds: Array, fired: Bools) -> Floats:
        """Return the weight of each logical class, as classes by shots. `fired` has only the graph's detectors."""
        table = np.zeros((2**self._width, len(fired)), np.float32)
        table[0] = 1
        _sweep(self._steps, np.ascontiguousarray(odds, np.float32), np.ascontiguousarray(fired.T, np.float32), table)
        return table[: 2**self._class_bits].astype(np.float64).clip(1e-30)


def _spreading_from(start: int, graph: Graph) -> list[int]:
    """Order the edges by closing, each time, the open detector that opens the fewest others."""
    rows_at, neighbours = defaultdict(list), defaultdict[int, set[int]](set)
    for row, edge in enumerate(graph.edges):
        for detector in edge.detectors:
            rows_at[detector].append(row)
            neighbours[detector].update(edge.detectors)
    order, opened, unopened = list[int](), {start}, set(rows_at) - {start}
    while opened or unopened:
        opened = opened or {unopened.pop()}
        detector = min(opened, key=lambda candidate: (len(neighbours[candidate] & unopened), candidate))
        opened = (opened | neighbours[detector] & unopened) - {detector}
        unopened -= neighbours[detector]
        order += rows_at[detector]
    return list(dict.fromkeys(order))


@compiled
def _sweep(steps: Array, odds: Array, fired: Array, table: Array) -> None:
    shots = table.shape[1]
    total = np.empty(shots, np.float32)
    for step in range(len(steps)):
        kind, subject, mask, in_use = steps[step, 0], steps[step, 1], steps[step, 2], steps[step, 3]
        if kind == _ADD_EDGE:
            edge_odds = odds[subject]
            for index in range(len(table)):
                if not index & ~in_use and index < index ^ mask:
                    one, other = table[index], table[index ^ mask]
                    for shot in range(shots):
                        one[shot], other[shot] = (
                            one[shot] + edge_odds[shot] * other[shot],
                            other[shot] + edge_odds[shot] * one[shot],
                        )
            continue
        seen = fired[subject]
        total[:] = _TINY
        for index in range(len(table)):
            if not index & ~in_use:
                even, odd = table[index], table[index | mask]
                for shot in range(shots):
                    even[shot] = odd[shot] if seen[shot] else even[shot]
                    total[shot] += even[shot]
                odd[:] = 0
        for index in range(len(table)):
            if not index & ~in_use:
                row = table[index]
                for shot in range(shots):
                    share = row[shot] / total[shot]
                    row[shot] = share if share > _TINY else _ZERO  # smaller numbers would slow the processor down
