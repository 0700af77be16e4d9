"""Infers a circuit's detectors: every certain parity but the observables and those of other logical qubits."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import stim

from hwqec.base.errors import HwqecError, Notice
from hwqec.base.gf2 import Span, vector
from hwqec.base.workers import gc_paused
from hwqec.circuits.schedule import Parity
from hwqec.inference.boundaries import ParityGraph
from hwqec.inference.guessing import as_checks
from hwqec.inference.low_weight import lightest
from hwqec.inference.parities import TracedParity, order_of_ending, product
from hwqec.inference.sorting import sorted_parities

UNNAMED_LOGICAL = "unnamed-logical"

AnyParity = TypeVar("AnyParity", Parity, TracedParity)


@dataclass(frozen=True)
class Inference:
    detectors: list[Parity]
    candidates: list[Parity]
    """The certain logical parities that the observables do not cover, each in the form least likely to be flipped."""
    possible_checks: list[Parity]
    """The candidates in the forms that they would most likely have if they were checks of the observables."""
    notices: list[Notice]


@gc_paused()
def infer_detectors(circuit: stim.Circuit, observables: Sequence[Parity], named: Sequence[Parity] = ()) -> Inference:
    """Find a circuit's detectors, and the logical parities that its observables do not cover.

    The circuit's own noise and annotations play no part. An observable with no records is an unused index. The `named`
    parities, which must be certain, are known to be checks. They join the detectors, and replace those they imply.
    """
    checks, logicals, redundant, faults = sorted_parities(circuit.flattened(), observables)
    generators = [*checks, *logicals]
    everything = Span(vector(generator.records) for generator in generators)
    observable_terms = _as_terms(observables, everything)
    named_terms = [everything.terms(vector(parity.records)) or [] for parity in named]
    graph = ParityGraph(generators, observable_terms, vouched_for=set().union(*named_terms))
    kept = set(range(len(checks)))
    notices = _leave_out_observables(graph, kept, may_refuse=bool(logicals) and not named)

    def products(term_lists: Iterable[Iterable[int]]) -> list[TracedParity]:
        return [product(generators[index] for index in terms) for terms in term_lists]

    detectors = [checks[index] for index in sorted(kept)]
    covered = Span(vector(detector.records) for detector in detectors)
    detectors += [extra for extra in redundant if covered.terms(vector(extra.records)) is not None]
    detectors = beyond(detectors, named)
    if named and not detectors:  # nothing is left that rests on a guess
        notices = []
    detectors += beyond(products(named_terms), detectors)

    # A product of one round's checks belongs to no qubit. It is of interest only in a stability experiment.
    logicals = [logical for logical in logicals if logical.holds_data or logical.span > 2] or logicals
    unnamed, possible_checks = _not_covered(logicals, detectors, observables), []
    if unnamed:
        unnamed = _not_covered(lightest(logicals, detectors, faults.places), detectors, observables)
    if unnamed and observable_terms:
        notices.append(_unnamed_logical(len(unnamed)))
        possible_checks = as_checks(unnamed, products(observable_terms), detectors, faults)
    return Inference(_parities(detectors), _parities(unnamed), _parities(possible_checks), notices)


def beyond(parities: Sequence[AnyParity], others: Sequence[Parity | TracedParity]) -> list[AnyParity]:
    """Return those of the parities that are no products of the others."""
    span = Span(vector(other.records) for other in others)
    return [parity for parity in parities if span.terms(vector(parity.records)) is None]


def require_independent(detectors: Sequence[Parity], observables: Sequence[Parity]) -> None:
    """Refuse an observable that is a product of detectors and earlier observables: a decoder would never fail on it."""
    span = Span(vector(detector.records) for detector in detectors)
    for index, observable in enumerate(observables):
        if observable.records and not span.add(vector(observable.records)):
            raise HwqecError(
                f"Observable {index} is a product of detectors{' and earlier observables' * (index > 0)}, so it would "
                "seem to succeed on any bits at all. Name the bits of a logical operator."
            )


def _as_terms(observables: Sequence[Parity], generators: Span) -> list[set[int]]:
    """Express each observable that has records as the indices of the generators whose product it is."""
    earlier = Span()
    found = []
    for index, observable in enumerate(observables):
        if not observable.records:
            continue
        terms = generators.terms(vector(observable.records))
        if terms is None:
            raise HwqecError(
                f"Observable {index} is not deterministic: its parity is random even without noise. Name no "
                "observable, and the candidates are listed."
            )
        if not earlier.add(vector(observable.records)):
            raise HwqecError(f"Observable {index} is the product of earlier ones. Leave it out.")
        found.append(set(terms))
    return found


def _leave_out_observables(graph: ParityGraph, kept: set[int], may_refuse: bool) -> list[Notice]:
    """Take generators out of `kept` until no observable, and no product of observables, follows from the rest."""
    lost = 0
    while factors := graph.observable_product(kept):
        kept.remove(graph.least_missed(factors, kept))
        lost += 1
    if not lost:
        return []
    if may_refuse and graph.model(kept).matching_distance == 1:
        raise HwqecError(
            "The observable cannot be told from this circuit's detectors, and one fault would flip it unseen. It may "
            "be one of the code's checks. Name no observable, and the logical operators are listed. If it is right, "
            "name each of the checks with --detector."
        )
    count = "1 detector was" if lost == 1 else f"{lost} detectors were"
    message = (
        f"The observables, or a product of them, follow from what look like detectors, so {count} left out. The "
        "circuit does not show which should go, so the distance and failures may not be the code's. To be sure, name "
        "each of the checks with --detector."
    )
    return [Notice("observable-is-local", message)]


def _not_covered(
    logicals: Sequence[TracedParity], detectors: Sequence[TracedParity], observables: Sequence[Parity]
) -> list[TracedParity]:
    covered = Span(
        [
            *(vector(detector.records) for detector in detectors),
            *(vector(observable.records) for observable in observables),
        ]
    )
    return [logical for logical in logicals if covered.add(vector(logical.records))]


def _unnamed_logical(count: int) -> Notice:
    parities = "1 certain parity was" if count == 1 else f"{count} certain parities were"
    message = (
        f"{parities} set aside as logical, and no observable names them. Failures are counted for the named "
        "observables alone. Should they be checks, the distance and failures may not be the code's."
    )
    return Notice(UNNAMED_LOGICAL, message)


def _parities(generators: Sequence[TracedParity]) -> list[Parity]:
    """Convert generators to `Parity` objects, in the order in which they end."""
    parities = []
    for generator in sorted(generators, key=order_of_ending):
        last_layer = max(event.layer for event in generator.events)
        parities.append(Parity(tuple(sorted(generator.records)), coordinates=(last_layer - 1,)))
    return parities
