"""Finds the boundaries that pass for detectors: an observable is the product of all that lie on one side of it."""

from collections.abc import Sequence

import networkx

from hwqec.base.gf2 import Span, vector
from hwqec.circuits.faults import Fault, FaultModel, Symptom
from hwqec.importing.circuits.lightening import Basis
from hwqec.importing.circuits.parities import Generator

_TRIALS_OF_A_KIND = 4
_BOUNDARY = -1


class ParityGraph:
    """The generators with the faults between them, and each observable as a set of generators."""

    def __init__(self, generators: Sequence[Generator], observables: Sequence[set[int]]) -> None:
        self._generators = generators
        self._observables = observables
        self._flips = Basis(generators).flipped_by
        weights = sorted(len(check.faults) for check in generators if not check.is_lone) or [0]
        self._usual_weight = weights[3 * len(weights) // 4]

    def is_boundary(self, index: int, kept: set[int]) -> bool:
        return self._weight(index) > 1.5 * self._usual_weight or self.far_boundary(kept) == index

    def far_boundary(self, kept: set[int]) -> int | None:
        """A logical operator along the code's edge lies deeper than any real detector."""
        depths = self._depths(kept)
        greatest = max(depths.values(), default=0)
        deepest = [index for index, depth in depths.items() if depth == greatest]
        return deepest[0] if len(deepest) == 1 else None

    def observable_product(self, kept: set[int]) -> set[int]:
        """The kept generators whose product is that of some observables; empty if there are none."""
        outside = Span()
        for terms in self._observables:
            bits = vector(terms - kept)
            if (others := outside.terms(bits)) is not None:
                for other in others:
                    terms = terms ^ self._observables[other]
                return terms
            outside.add(bits)
        return set()

    def least_missed(self, product: set[int], kept: set[int]) -> int:
        """The generator to leave out: the one that leaves the best graph, and among equals one at an end of time."""
        generators = self._generators
        heaviest = sorted(product, key=self._weight, reverse=True)
        latest = sorted(product, key=lambda i: (generators[i].end, generators[i].start, i), reverse=True)
        earliest = sorted(product, key=lambda i: (generators[i].end, i))
        depths = self._depths(kept)
        deepest = sorted(latest, key=lambda index: -depths.get(index, 0))
        kinds = (latest, earliest, deepest, heaviest)
        trials = dict.fromkeys(index for kind in kinds for index in kind[:_TRIALS_OF_A_KIND])

        def badness(index: int) -> tuple[int, int, bool]:
            model = self.model(kept - {index})
            return (
                model.hyperedge_count,
                -(model.matching_distance or 0),
                self._weight(index) <= 1.5 * self._usual_weight,
            )

        return min(trials, key=badness)

    def model(self, kept: set[int]) -> FaultModel:
        masks = [0] * len(self._generators)
        for observable, terms in enumerate(self._observables):
            for index in terms:
                masks[index] |= 1 << observable
        symptoms = set()
        for flipped in self._flips.values():
            mask = 0
            for index in flipped:
                mask ^= masks[index]
            symptoms.add(Symptom(tuple(sorted(flipped & kept)), mask))
        faults = [Fault(0.001, (symptom,)) for symptom in symptoms if symptom != Symptom((), 0)]
        return FaultModel.from_faults(faults, len(self._generators), len(self._observables))

    def _depths(self, kept: set[int]) -> dict[int, int]:
        """The fewest faults that flip each generator and no other."""
        ends = (flipped & kept for flipped in self._flips.values())
        graph = networkx.Graph([(*pair, _BOUNDARY)[:2] for pair in ends if 0 < len(pair) <= 2])
        graph.add_node(_BOUNDARY)
        return {index: depth for index, depth in networkx.shortest_path_length(graph, _BOUNDARY).items() if depth}

    def _weight(self, index: int) -> int:
        return len(self._generators[index].faults)
