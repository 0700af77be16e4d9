"""The exact probability of each logical class, by sweeping through the graph and summing over all its edges.

The sweep keeps a table over the parities of the detectors that it has opened and not yet closed. That is two rounds'
worth, so it serves narrow graphs only: a distance-3 patch, or a repetition code.
"""

import numpy as np

from hwqec.base.bits import Bools, Floats
from hwqec.base.gf2 import ones
from hwqec.decoding.graph import Graph

_WIDEST = 12


class Sweep:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._order = sorted(range(len(graph.edges)), key=lambda row: graph.edges[row].detectors)
        self._closed_by = {detector: row for row in self._order for detector in graph.edges[row].detectors}

    @property
    def is_affordable(self) -> bool:
        opened: set[int] = set()
        for row in self._order:
            opened.update(self._graph.edges[row].detectors)
            if len(opened) + self._graph.observable_count > _WIDEST:
                return False
            opened = {detector for detector in opened if self._closed_by[detector] != row}
        return True

    def decode(self, weights: Floats, events: Bools) -> tuple[Bools, Floats]:
        """The likeliest flips and their log-odds against the runner-up. `weights` is edges by shots."""
        graph, shots = self._graph, len(events)
        odds, events = np.exp(-weights).astype(np.float32), events[:, graph.detectors]
        # Axes: the open detectors, then the observables (as negative numbers, the last first), then the shots.
        axes = [-1 - index for index in reversed(range(graph.observable_count))]
        table = np.zeros((2 ** len(axes), shots), np.float32)
        table[0] = 1
        table = table.reshape(*[2] * len(axes), shots)
        for row in self._order:
            edge = graph.edges[row]
            for detector in (detector for detector in edge.detectors if detector not in axes):
                table = np.stack([table, np.zeros_like(table)])
                axes.insert(0, detector)
            flipped = [*edge.detectors, *(-1 - index for index in ones(edge.observables))]
            table = table + odds[row] * np.flip(table, tuple(map(axes.index, flipped)))
            for detector in (detector for detector in edge.detectors if self._closed_by[detector] == row):
                axis = axes.index(detector)
                table = np.where(events[:, detector], table.take(1, axis), table.take(0, axis))
                table /= table.reshape(-1, shots).max(axis=0).clip(1e-30)
                del axes[axis]
        classes = table.reshape(-1, shots).astype(np.float64).clip(1e-30)
        runner_up, likeliest = np.sort(classes, axis=0)[-2:]
        flips: Bools = classes.argmax(axis=0)[:, None] >> np.arange(graph.observable_count) & 1 == 1
        return flips, np.log(likeliest / runner_up)
