"""Tells the parities of logical qubits from detectors, by what they compare.

A detector holds one check's reading against that check's past or future. So each check is a chain of detectors:

    preparation --D-- reading --D-- reading --D-- readout

Two kinds of parity are no link of a chain, and are logical. One is carried by data from preparation to readout. The
other joins the loose ends of several chains, as the outcome of a merge or of a stability experiment does.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from hwqec.base.gf2 import Span, vector
from hwqec.importing.circuits.parities import Generator, product
from hwqec.importing.circuits.roles import Check, Reading


def carried(generators: Sequence[Generator]) -> set[int]:
    """Those that no check begins or ends. The generators must be as brief as they can be."""
    usual_span, duration = _usual_span_and_duration(generators)
    found = set()
    for index, generator in enumerate(generators):
        first, last = min(generator.events), max(generator.events)
        is_prepared = first.is_on_data and first.gates_before == 0 and (first.prepares or not generator.is_lone)
        if (is_prepared and last.is_on_data and last.gates_after == 0) or generator.span == duration > usual_span:
            found.add(index)
    return found


def outcomes(generators: Sequence[Generator]) -> set[int]:
    """Those that hold several checks at once, where each would else have nothing before it, or nothing after it."""
    doubtful = {index for index, generator in enumerate(generators) if _may_join(generator)}
    holders: dict[Reading, list[Generator]] = defaultdict(list)
    # A product that is elsewhere compared with itself is one check, as in a subsystem code.
    compared: set[frozenset[Check]] = set()
    for index, generator in enumerate(generators):
        if index not in doubtful and not generator.is_lone:
            compared.add(generator.checks)
            for reading in generator.readings:
                holders[reading].append(generator)

    chained = _chained(generators)
    found = _outlasting(generators)
    for index in doubtful:
        generator = generators[index]
        if generator.checks <= chained and generator.checks not in compared and _joins_loose_ends(generator, holders):
            found.add(index)
    return found


def hidden_links(joins: Sequence[Generator], others: Sequence[Generator]) -> tuple[list[Generator], list[Generator]]:
    """The detectors that are products with `joins` among their factors, and the joins that are then left.

    A basis can hold both ends of a stability experiment, say, and lack one link of one chain between them.
    """
    links = [generator for generator in others if len(generator.checks) == 1]
    joins, found = list(joins), []
    numbers: dict[Reading, int] = {}
    for check in sorted({check for join in joins for check in join.checks}):
        factors = [link for link in links if check not in link.checks] + joins
        span, joins = Span(), []
        for factor in factors:
            elsewhere = vector(numbers.setdefault(r, len(numbers)) for r in factor.readings if r.qubits != check)
            terms = span.terms(elsewhere)
            span.add(elsewhere)
            if len(factor.checks) == 1:
                continue
            if terms is None:
                joins.append(factor)
            else:
                found.append(factor ^ product(factors[term] for term in terms))
    return found, joins


def _outlasting(generators: Sequence[Generator]) -> set[int]:
    """Where checks change from round to round they make no chains. What lasts twice as long as they do is logical."""
    longest, duration = _usual_span_and_duration(generators)
    products = {index: generator for index, generator in enumerate(generators) if len(generator.checks) > 1}
    for generator in products.values():
        if not (generator.opens or generator.closes) and 2 * generator.span <= duration:
            longest = max(longest, generator.span)
    return {index for index, generator in products.items() if generator.span >= 2 * longest}


def _usual_span_and_duration(generators: Sequence[Generator]) -> tuple[int, int]:
    checks = [generator for generator in generators if not generator.is_lone]
    if not checks:
        return 0, 0
    usual_span = sorted(check.span for check in checks)[3 * (len(checks) - 1) // 4]
    return usual_span, max(check.end for check in checks) - min(check.start for check in checks)


def _may_join(generator: Generator) -> bool:
    """It holds one value of each of several checks. Without resets, a value takes two readings."""
    counts = set(Counter(reading.qubits for reading in generator.readings).values())
    is_at_an_end = generator.opens or generator.closes
    return len(generator.checks) > 1 and (counts == {1} or (is_at_an_end and len(counts) == 1))


def _chained(generators: Sequence[Generator]) -> set[Check]:
    """The checks that are compared from round to round, or read just once. A walking code has none."""
    readings = {reading for generator in generators for reading in generator.readings}
    rounds = Counter(reading.qubits for reading in readings)
    chained = {check for check, count in rounds.items() if count == 1}
    for generator in generators:
        if _is_link(generator) and generator.span > 1:
            chained |= generator.checks
    return chained


def _joins_loose_ends(generator: Generator, holders: Mapping[Reading, list[Generator]]) -> bool:
    """Two of its readings, in one layer, each lack as many of their two links."""
    loose_ends: Counter[tuple[int, int]] = Counter()
    for reading, layer in generator.readings.items():
        held_by = holders.get(reading, [])
        if len(held_by) < 2 and all(map(_is_link, held_by)):
            loose_ends[layer, len(held_by)] += 1
    return any(count > 1 for count in loose_ends.values())


def _is_link(generator: Generator) -> bool:
    return len(generator.checks) == 1 and not generator.holds_data
