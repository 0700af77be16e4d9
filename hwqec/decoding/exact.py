"""The exact probability of each logical class, by sweeping through the graph and summing over all its edges.

The sweep keeps a table over the parities of the detectors that it has opened and not yet closed. That is two rounds'
worth, so it serves narrow graphs only: a distance-3 patch, or a repetition code.
"""

from itertools import count

import numpy as np

from hwqec.base.bits import Bools, Floats
from hwqec.base.gf2 import vector
from hwqec.decoding.compiled import Array, compiled
from hwqec.decoding.graph import Graph

_WIDEST = 12
_ADD_EDGE, _CLOSE_DETECTOR = 0, 1
_ZERO, _TINY = np.float32(0), np.float32(1e-25)


class Sweep:
    """A sweep decodes one graph exactly, with a table over the parities of its open detectors.

    Each open detector holds one bit of the table's index, above the observables', and frees it on closing.
    """

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        order = sorted(range(len(graph.edges)), key=lambda row: graph.edges[row].detectors)
        closed_by = {detector: row for row in order for detector in graph.edges[row].detectors}
        bit_of: dict[int, int] = {}
        steps, self._width = [], graph.observable_count
        for row in order:
            edge = graph.edges[row]
            for detector in edge.detectors:
                if detector not in bit_of:
                    bit_of[detector] = next(bit for bit in count(graph.observable_count) if bit not in bit_of.values())
            self._width = max(self._width, 1 + max(bit_of.values()))
            if not self.is_affordable:
                break
            in_use = vector(bit_of.values()) | 2**graph.observable_count - 1
            steps.append((_ADD_EDGE, row, vector(bit_of[d] for d in edge.detectors) | edge.observables, in_use))
            for detector in edge.detectors:
                if closed_by[detector] == row:
                    in_use ^= 1 << bit_of[detector]
                    steps.append((_CLOSE_DETECTOR, detector, 1 << bit_of.pop(detector), in_use))
        self._steps = np.array(steps, np.int64)

    @property
    def is_affordable(self) -> bool:
        return self._width <= _WIDEST

    def decode(self, odds: Array, events: Bools) -> tuple[Bools, Floats]:
        """Return the likeliest flips and their log-odds against the runner-up. `odds` of firing is edges by shots."""
        graph = self._graph
        table = np.zeros((2**self._width, len(events)), np.float32)
        table[0] = 1
        fired = np.ascontiguousarray(events[:, graph.detectors].T, np.float32)
        _sweep(self._steps, np.ascontiguousarray(odds, np.float32), fired, table)
        classes = table[: 2**graph.observable_count].astype(np.float64).clip(1e-30)
        runner_up, likeliest = np.sort(classes, axis=0)[-2:]
        flips: Bools = classes.argmax(axis=0)[:, None] >> np.arange(graph.observable_count) & 1 == 1
        return flips, np.log(likeliest / runner_up)


@compiled
def _sweep(steps: Array, odds: Array, fired: Array, table: Array) -> None:
    shots = table.shape[1]
    total = np.empty(shots, np.float32)
    for step in range(len(steps)):
        kind, subject, mask, in_use = steps[step]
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
