"""Chooses a detector to leave out, as a last resort, when an observable is a product of what passed for detectors."""

from collections.abc import Sequence

from hwqec.base.gf2 import Span, vector
from hwqec.circuits.faults import Fault, FaultModel, Symptom
from hwqec.inference.low_weight import ParityBasis
from hwqec.inference.parities import TracedParity

_TRIALS_OF_A_KIND = 4


class ParityGraph:
    """Holds the generators (a basis of the certain parities), their faults, and each observable as a set of them."""

    def __init__(
        self, generators: Sequence[TracedParity], observables: Sequence[set[int]], vouched_for: set[int]
    ) -> None:
        self._generators = generators
        self._observables = observables
        self._vouched_for = vouched_for
        self._flips = ParityBasis(generators).flipped_by

    def observable_product(self, kept: set[int]) -> set[int]:
        """Return kept generators whose product is that of some observables, or an empty set if there are none."""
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
        """Choose the generator of `product` to leave out: the one whose loss leaves the best matching graph.

        Only a few are tried: those that most faults flip, the latest and the earliest. One that the user has vouched
        for goes only if there is no other.
        """
        generators, product = self._generators, product - self._vouched_for or product
        heaviest = sorted(product, key=lambda i: len(generators[i].faults), reverse=True)
        latest = sorted(product, key=lambda i: (generators[i].end, generators[i].start, i), reverse=True)
        earliest = sorted(product, key=lambda i: (generators[i].end, i))
        trials = dict.fromkeys(index for kind in (heaviest, latest, earliest) for index in kind[:_TRIALS_OF_A_KIND])

        def badness(index: int) -> tuple[int, int]:
            model = self.model(kept - {index})
            return model.hyperedge_count, -(model.matching_distance or 0)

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
