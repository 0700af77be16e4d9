"""Sorts a circuit's certain parities into the checks of its code and the logical ones."""

from collections.abc import Sequence
from typing import NamedTuple

import stim

from hwqec.base.gf2 import Span, vector
from hwqec.circuits.schedule import Parity
from hwqec.inference.graphlike import closed_graphs, graphlike
from hwqec.inference.logicals import carried, hidden_links, outcomes
from hwqec.inference.low_weight import ParityBasis, local
from hwqec.inference.parities import TracedParity, order_of_ending, shortest_in_time, shortest_parities, traced
from hwqec.inference.timeline import Event, Timeline, timeline_of
from hwqec.inference.tracing import Faults, SamePlacePairs


class SortedParities(NamedTuple):
    """Holds a basis of the certain parities as checks and logical ones, and the detectors that the checks imply."""

    checks: list[TracedParity]
    logicals: list[TracedParity]
    redundant: list[TracedParity]
    faults: Faults


def sorted_parities(
    circuit: stim.Circuit, observables: Sequence[Parity], *, with_read_relays: bool = True
) -> SortedParities:
    timeline = timeline_of(circuit, with_read_relays=with_read_relays)
    generators, faults = shortest_parities(timeline)
    checks, logicals = _checks_and_logicals(local(generators), faults)
    checks, redundant = _without_widest_of_closed_graphs(checks, faults.same_place)
    found = SortedParities(sorted(checks, key=order_of_ending), logicals, redundant, faults)
    if not any(event.is_on_relay and not event.prepares for event in timeline.events):
        return found
    found = _with_readings_of_relays(found, timeline)
    span = Span(vector(check.records) for check in found.checks)
    reads_code = logicals and any(check.closes and len(check.qubits_read) > 1 for check in checks)
    if reads_code and all(span.add(vector(each.records)) for each in observables if each.records):
        return found
    # No code is left, so what passed for relays held data. A circuit that decodes its data puts all of it back.
    return sorted_parities(circuit, observables, with_read_relays=False)


def _with_readings_of_relays(found: SortedParities, timeline: Timeline) -> SortedParities:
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
    checks = sorted(mended[:check_count] + mended[len(of_code) :], key=order_of_ending)
    return SortedParities(checks, mended[detector_count : len(of_code)], mended[check_count:detector_count], faults)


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
