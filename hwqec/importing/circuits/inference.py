"""Detectors for a circuit that has none: its local parities, less those that are, or would give away, logical ones."""

import statistics
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import networkx
import stim

from hwqec.base.collector import collector_paused
from hwqec.base.errors import HwqecError, Notice
from hwqec.base.gf2 import Span, vector
from hwqec.circuits.faults import Fault, FaultModel, Symptom
from hwqec.circuits.schedule import Parity
from hwqec.importing.circuits.parities import Generator, local_parities

_TRIALS_OF_A_KIND = 4
_BOUNDARY = -1


@dataclass(frozen=True)
class Inference:
    detectors: list[Parity]
    candidates: list[Parity]
    """Logical parities that are deterministic, and that the observables do not cover."""
    notices: list[Notice]


@collector_paused()
def infer_detectors(circuit: stim.Circuit, observables: Sequence[Parity]) -> Inference:
    generators = local_parities(circuit)
    wanted = [vector(observable.records) for observable in observables]
    everything = Span(vector(generator.records) for generator in generators)
    graph = _Graph(generators, [_terms(everything, bits, index) for index, bits in enumerate(wanted)])

    logical = graph.logical_generators()
    kept = set(range(len(generators))) - logical
    notices = []
    while product := graph.observable_product(kept):
        victim = graph.least_missed(product, kept)
        was_local = not graph.is_heavy(victim) and graph.far_boundary(kept) != victim
        kept.remove(victim)
        if was_local:
            if graph.model(kept).distance == 1:
                raise HwqecError(
                    "The observable cannot be told from this circuit's detectors, and one fault would flip it unseen. "
                    "Check --observable. A circuit of a single round needs its detectors written out, in Stim's format."
                )
            message = (
                "The observables, or a product of them, follow from local detectors, so one detector was left out for "
                "each. That is expected of a merge with no rounds before or after it; else check --observable."
            )
            notices = [Notice("observable-is-local", message)]

    if not (logical or observables) and (boundary := graph.far_boundary(kept)) is not None:
        kept.remove(boundary)
        logical.add(boundary)
    covered = Span([*(vector(generators[index].records) for index in kept), *wanted])
    return Inference(
        [_parity(generators[index]) for index in sorted(kept)],
        [_parity(generators[index]) for index in sorted(logical) if covered.add(vector(generators[index].records))],
        notices,
    )


def require_independent(detectors: Sequence[Parity], observables: Sequence[Parity]) -> None:
    """A decoder can work out a product of detectors from the detectors, and so would never fail on it."""
    span = Span(vector(detector.records) for detector in detectors)
    for index, observable in enumerate(observables):
        if not span.add(vector(observable.records)):
            raise HwqecError(
                f"Observable {index} is a product of detectors{' and earlier observables' * (index > 0)}, so it would "
                "seem to succeed on any bits at all. Name the bits of a logical operator."
            )


def _terms(span: Span, bits: int, index: int) -> set[int]:
    terms = span.terms(bits)
    if terms is None:
        raise HwqecError(
            f"Observable {index} is not deterministic: its parity is random even without noise. Import without "
            "--observable to see the candidates."
        )
    return set(terms)


def _parity(generator: Generator) -> Parity:
    return Parity(tuple(sorted(generator.records)), coordinates=(generator.last_layer - 1,))


class _Graph:
    """The generators with the faults between them, and each observable as a set of generators."""

    def __init__(self, generators: list[Generator], observables: list[set[int]]) -> None:
        self._generators = generators
        self._observables = observables
        self._flips: dict[int, list[int]] = defaultdict(list)
        for index, generator in enumerate(generators):
            for fault in generator.faults:
                self._flips[fault].append(index)
        self._checks = [generator for generator in generators if not generator.is_lone]
        weights = sorted(len(check.faults) for check in self._checks) or [0]
        self._usual_weight = weights[3 * len(weights) // 4]
        self._usual_span = statistics.median([check.span for check in self._checks] or [0])

    def is_heavy(self, index: int) -> bool:
        return len(self._generators[index].faults) > 1.5 * self._usual_weight

    def logical_generators(self) -> set[int]:
        """Those that many more faults flip than the rest, and that last longer or keep the faults from being edges."""
        heavy = sorted(filter(self.is_heavy, range(len(self._generators))), key=self._weight, reverse=True)
        logical = {index for index in heavy if self._outlasts_checks(index)}
        # No check lasts for the whole of a circuit that is much longer than its checks.
        layers = [layer for check in self._checks for layer in (check.first_layer, check.last_layer)] or [0]
        lifelong = max(layers) - min(layers)
        logical |= {i for i, g in enumerate(self._generators) if g.span == lifelong >= self._usual_span + 3}
        kept = set(range(len(self._generators))) - logical
        for index in [index for index in heavy if index in kept][:_TRIALS_OF_A_KIND]:
            if self.model(kept - {index}).hyperedge_count < self.model(kept).hyperedge_count:
                kept.remove(index)
                logical.add(index)
        return logical

    def far_boundary(self, kept: set[int]) -> int | None:
        """A logical operator along the code's edge passes for a detector, but lies deeper than any real one."""
        depths = self._depths(kept)
        greatest = max(depths.values(), default=0)
        deepest = [index for index, depth in depths.items() if depth == greatest]
        deepest = [index for index in deepest if self._outlasts_checks(index)] or deepest
        return deepest[0] if len(deepest) == 1 else None

    def observable_product(self, kept: set[int]) -> set[int]:
        """The kept generators whose product is that of some observables; empty if there are none."""
        outside = Span()
        for count, terms in enumerate(self._observables):
            bits = vector(terms - kept)
            if (others := outside.terms(bits)) is not None:
                for other in others:
                    terms = terms ^ self._observables[other]
                if not terms:
                    raise HwqecError(f"Observable {count} is empty, or the product of earlier ones. Leave it out.")
                return terms
            outside.add(bits)
        return set()

    def least_missed(self, product: set[int], kept: set[int]) -> int:
        """The generator to leave out: the one that leaves the best graph, and among equals one at an end of time."""
        generators = self._generators
        heaviest = sorted(product, key=self._weight, reverse=True)
        latest = sorted(product, key=lambda i: (generators[i].last_layer, generators[i].first_layer, i), reverse=True)
        earliest = sorted(product, key=lambda i: (generators[i].last_layer, i))
        depths = self._depths(kept)
        deepest = sorted(latest, key=lambda index: -depths.get(index, 0))
        kinds = (latest, earliest, deepest, heaviest)
        trials = dict.fromkeys(index for kind in kinds for index in kind[:_TRIALS_OF_A_KIND])

        def badness(index: int) -> tuple[int, int, bool]:
            model = self.model(kept - {index})
            return model.hyperedge_count, -(model.distance or 0), not self._outlasts_checks(index)

        return min(trials, key=badness)

    def _depths(self, kept: set[int]) -> dict[int, int]:
        """The fewest faults that flip each generator and no other."""
        ends = ([index for index in flipped if index in kept] for flipped in self._flips.values())
        graph = networkx.Graph([(*pair, _BOUNDARY)[:2] for pair in ends if 0 < len(pair) <= 2])
        graph.add_node(_BOUNDARY)
        return {index: depth for index, depth in networkx.shortest_path_length(graph, _BOUNDARY).items() if depth}

    def _outlasts_checks(self, index: int) -> bool:
        return self._generators[index].span >= self._usual_span + 2

    def _weight(self, index: int) -> int:
        return len(self._generators[index].faults)

    def model(self, kept: set[int]) -> FaultModel:
        masks = [
            vector(o for o, terms in enumerate(self._observables) if g in terms) for g in range(len(self._generators))
        ]
        symptoms = set()
        for flipped in self._flips.values():
            mask = 0
            for index in flipped:
                mask ^= masks[index]
            symptoms.add(Symptom(tuple([index for index in flipped if index in kept]), mask))
        faults = [Fault(0.001, (symptom,)) for symptom in symptoms if symptom != Symptom((), 0)]
        return FaultModel.from_faults(faults, len(self._generators), len(self._observables))
