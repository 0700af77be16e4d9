"""Infers a circuit's detectors: every certain parity but the observables and those of other logical qubits."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import stim

from hwqec.base.errors import HwqecError, Notice
from hwqec.base.gf2 import Span, vector
from hwqec.base.workers import gc_paused
from hwqec.circuits.schedule import Parity
from hwqec.inference.boundaries import ParityGraph
from hwqec.inference.graphlike import closed_graphs, graphlike
from hwqec.inference.logicals import carried, hidden_links, outcomes
from hwqec.inference.low_weight import ParityBasis, lightest, local
from hwqec.inference.parities import TracedParity, shortest_in_time, shortest_parities, traced
from hwqec.inference.timeline import Event, Timeline, timeline_of
from hwqec.inference.tracing import Faults, SamePlacePairs

_DOUBT = "the distance and failures may not be the code's. To be sure, write the detectors out in Stim's format."


@dataclass(frozen=True)
class Inference:
    detectors: list[Parity]
    candidates: list[Parity]
    """The certain logical parities that the observables do not cover, each in the form least likely to be flipped."""
    notices: list[Notice]


class _Sorted(NamedTuple):
    """Holds a basis of the certain parities as checks and logical ones, and the detectors that the checks imply."""

    checks: list[TracedParity]
    logicals: list[TracedParity]
    redundant: list[TracedParity]
    faults: Faults


@gc_paused()
def infer_detectors(circuit: stim.Circuit, observables: Sequence[Parity]) -> Inference:
    """Find a circuit's detectors, and the logical parities that its observables do not cover.

    The circuit's own noise and annotations play no part. An observable with no records is an unused index.
    """
    checks, logicals, redundant, faults = _sorted_parities(circuit.flattened(), observables)
    generators = [*checks, *logicals]
    graph = ParityGraph(generators, _as_terms(observables, generators))
    kept = set(range(len(checks)))
    notices = _leave_out_observables(graph, kept, has_logicals=bool(logicals))

    detectors = [checks[index] for index in sorted(kept)]
    covered = Span(vector(detector.records) for detector in detectors)
    detectors += [extra for extra in redundant if covered.terms(vector(extra.records)) is not None]
    # A product of one round's checks belongs to no qubit. It is of interest only in a stability experiment.
    logicals = [logical for logical in logicals if logical.holds_data or logical.span > 2] or logicals
    unnamed = _not_covered(logicals, detectors, observables)
    if unnamed:
        unnamed = _not_covered(lightest(logicals, detectors, faults.places), detectors, observables)
    if unnamed and any(observable.records for observable in observables):
        notices.append(_unnamed_logical(len(unnamed)))
    return Inference(_parities(detectors), _parities(unnamed), notices)


def require_independent(detectors: Sequence[Parity], observables: Sequence[Parity]) -> None:
    """Refuse an observable that is a product of detectors and earlier observables: a decoder would never fail on it."""
    span = Span(vector(detector.records) for detector in detectors)
    for index, observable in enumerate(observables):
        if observable.records and not span.add(vector(observable.records)):
            raise HwqecError(
                f"Observable {index} is a product of detectors{' and earlier observables' * (index > 0)}, so it would "
                "seem to succeed on any bits at all. Name the bits of a logical operator."
            )


def _sorted_parities(circuit: stim.Circuit, observables: Sequence[Parity], *, with_read_relays: bool = True) -> _Sorted:
    timeline = timeline_of(circuit, with_read_relays=with_read_relays)
    generators, faults = shortest_parities(timeline)
    checks, logicals = _checks_and_logicals(local(generators), faults)
    checks, redundant = _without_widest_of_closed_graphs(checks, faults.same_place)
    found = _Sorted(sorted(checks, key=_end), logicals, redundant, faults)
    if not any(event.is_on_relay and not event.prepares for event in timeline.events):
        return found
    found = _with_readings_of_relays(found, timeline)
    span = Span(vector(check.records) for check in found.checks)
    reads_code = logicals and any(check.closes and len(check.qubits_read) > 1 for check in checks)
    if reads_code and all(span.add(vector(each.records)) for each in observables if each.records):
        return found
    # No code is left, so what passed for relays held data. A circuit that decodes its data puts all of it back.
    return _sorted_parities(circuit, observables, with_read_relays=False)


def _with_readings_of_relays(found: _Sorted, timeline: Timeline) -> _Sorted:
    """Add a detector for each last reading of a relay, and take that reading into the checks that it makes lighter.

    A fault stays on a relay to the end, where it would else fire both the relay's detector and the last of its check.
    """
    latest: dict[tuple[int, int], Event] = {}
    readings = []
    for event in timeline.events:
        if event.is_on_relay and not event.prepares:
            place = event.qubit, event.gates_before
            readings.append(frozenset([event, latest.get(place, event)]))
            latest[place] = event
    of_code = [generator.events for generator in (*found.checks, *found.redundant, *found.logicals)]
    generators, faults = traced(timeline._replace(put_back=[()] * len(timeline.steps)), [*of_code, *readings])
    basis, check_count = ParityBasis(generators), len(found.checks)
    detector_count = check_count + len(found.redundant)
    for index in range(detector_count):
        basis.reduce_weight(index, lambda _: 1, patience=1, allowed=lambda other: other >= len(of_code))
    mended = basis.generators
    checks = sorted(mended[:check_count] + mended[len(of_code) :], key=_end)
    return _Sorted(checks, mended[detector_count : len(of_code)], mended[check_count:detector_count], faults)


def _checks_and_logicals(
    generators: list[TracedParity], faults: Faults
) -> tuple[list[TracedParity], list[TracedParity]]:
    rest, on_data = _graphlike_without_data_parities(generators, faults)
    checks, joins = _split(rest, outcomes(rest))
    links, joins = hidden_links(joins, checks)
    if links:
        checks, more_on_data = _graphlike_without_data_parities(local(shortest_in_time(checks + links)), faults)
        on_data += more_on_data
    return checks, joins + on_data


def _graphlike_without_data_parities(
    generators: list[TracedParity], faults: Faults
) -> tuple[list[TracedParity], list[TracedParity]]:
    """Return a graphlike basis of most of the generators, and apart from it the logical parities of the data qubits.

    A check's chain of detectors shows only in the graphlike basis, which those logical parities would spoil.
    """
    rest, on_data = _split(generators, carried(generators))
    rest = graphlike(rest, faults)
    rest, joins = _split(rest, {index for index in outcomes(rest) if rest[index].holds_data})
    if joins:
        rest = graphlike(rest, faults)
    return rest, on_data + joins


def _split(generators: list[TracedParity], chosen: set[int]) -> tuple[list[TracedParity], list[TracedParity]]:
    others = [generator for index, generator in enumerate(generators) if index not in chosen]
    return others, [generators[index] for index in sorted(chosen)]


def _without_widest_of_closed_graphs(
    checks: list[TracedParity], same_place: SamePlacePairs
) -> tuple[list[TracedParity], list[TracedParity]]:
    """Return a basis of the checks, and the redundant detectors that follow from it.

    Any one detector of a closed graph follows from the rest. Let that be the one with the most records: if an
    observable splits the graph, as in a stability experiment, it is one of the two boundaries. One that reads no
    check goes first, and for good: it is the boundary of a code so small that this passed for a detector.
    """

    def width(generator: TracedParity) -> tuple[bool, int]:
        return not generator.checks, len(generator.records)

    checks, redundant = list(checks), []
    for part, product in closed_graphs(checks, same_place):
        widest = max(part, key=lambda index: width(checks[index]))
        if width(checks[widest]) > width(product):
            checks[widest], product = product, checks[widest]
        if product.checks:
            redundant.append(product)
    return checks, redundant


def _as_terms(observables: Sequence[Parity], generators: Sequence[TracedParity]) -> list[set[int]]:
    """Express each observable that has records as the indices of the generators whose product it is."""
    everything = Span(vector(generator.records) for generator in generators)
    earlier = Span()
    found = []
    for index, observable in enumerate(observables):
        if not observable.records:
            continue
        terms = everything.terms(vector(observable.records))
        if terms is None:
            raise HwqecError(
                f"Observable {index} is not deterministic: its parity is random even without noise. Name no "
                "observable, and the candidates are listed."
            )
        if not earlier.add(vector(observable.records)):
            raise HwqecError(f"Observable {index} is the product of earlier ones. Leave it out.")
        found.append(set(terms))
    return found


def _leave_out_observables(graph: ParityGraph, kept: set[int], has_logicals: bool) -> list[Notice]:
    """Take generators out of `kept` until no observable, and no product of observables, follows from the rest."""
    lost = 0
    while product := graph.observable_product(kept):
        kept.remove(graph.least_missed(product, kept))
        lost += 1
    if not lost:
        return []
    if has_logicals and graph.model(kept).matching_distance == 1:
        raise HwqecError(
            "The observable cannot be told from this circuit's detectors, and one fault would flip it unseen. It may "
            "be one of the code's checks. Name no observable, and the logical operators are listed. If it is right, "
            "write the detectors out in Stim's format."
        )
    count = "1 detector was" if lost == 1 else f"{lost} detectors were"
    message = (
        f"The observables, or a product of them, follow from what look like detectors, so {count} left out. The "
        f"circuit does not show which should go, so {_DOUBT}"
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
        "observables alone. Name no observable, and all are listed. If you have named every logical qubit, these "
        f"may be checks, and {_DOUBT}"
    )
    return Notice("unnamed-logical", message)


def _end(generator: TracedParity) -> list[int]:
    return sorted(generator.records, reverse=True)


def _parities(generators: Sequence[TracedParity]) -> list[Parity]:
    """Convert generators to `Parity` objects, in the order in which they end."""
    parities = []
    for generator in sorted(generators, key=_end):
        last_layer = max(event.layer for event in generator.events)
        parities.append(Parity(tuple(sorted(generator.records)), coordinates=(last_layer - 1,)))
    return parities
