"""Tells the parities of logical qubits from detectors, by what they compare.

A detector holds one check's reading against that check's past or future. So each check is a chain of detectors:

    preparation --D-- reading --D-- reading --D-- readout

Two kinds of parity are no link of a chain, and are logical. One is carried by data from preparation to readout. The
other joins the loose ends of several chains, as the outcome of a merge or of a stability experiment does.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence

from hwqec.base.gf2 import Span, vector
from hwqec.inference.parities import TracedParity, product
from hwqec.inference.roles import MeasuredQubits, Reading


def carried(generators: Sequence[TracedParity]) -> set[int]:
    """Return the indices of the generators that data qubits carry throughout, and that no check begins or ends.

    The generators must be as short in time as they can be.
    """
    usual_span, duration = _usual_span_and_duration(generators)
    found = set()
    for index, generator in enumerate(generators):
        first, last = min(generator.events), max(generator.events)
        is_prepared = first.is_on_data and first.gates_before == 0 and (first.prepares or not generator.is_lone)
        if (is_prepared and last.is_on_data and last.gates_after == 0) or generator.span == duration > usual_span:
            found.add(index)
    return found


def outcomes(generators: Sequence[TracedParity]) -> set[int]:
    """Return the indices of the generators that are logical outcomes, such as that of a merge.

    Such a generator holds several checks at once, where each would else have nothing before it, or nothing after it.
    """
    chains = _Chains(generators)
    return _outlasting(generators) | {i for i, generator in enumerate(generators) if chains.are_joined_by(generator)}


def hidden_links(
    joins: Sequence[TracedParity], others: Sequence[TracedParity]
) -> tuple[list[TracedParity], list[TracedParity]]:
    """Return the detectors that are products with `joins` among their factors, and the joins that are then left.

    A join is a generator that ties together the loose ends of several checks' chains.

    A basis can hold both ends of a stability experiment, say, and lack one link of one chain between them.
    """
    links = [generator for generator in others if len(generator.checks) == 1]
    joins, found = list(joins), []
    numbers: dict[Reading, int] = {}
    for check in sorted({check for join in joins for check in join.checks}):
        factors = [link for link in links if check not in link.checks] + joins
        span, joins = Span(), []
        for factor in factors:
            elsewhere = vector(
                numbers.setdefault(reading, len(numbers)) for reading in factor.readings if reading.qubits != check
            )
            terms = span.terms(elsewhere)
            span.add(elsewhere)
            if len(factor.checks) == 1:
                continue
            if terms is None:
                joins.append(factor)
            else:
                found.append(factor ^ product(factors[term] for term in terms))
    return found, joins


class _Chains:
    """Records what the generators that are surely detectors say of each check and each reading."""

    def __init__(self, generators: Sequence[TracedParity]) -> None:
        readings = {reading for generator in generators for reading in generator.readings}
        self._rounds = Counter(reading.qubits for reading in readings)
        self._holders: dict[Reading, list[TracedParity]] = defaultdict(list)
        self._compared: set[frozenset[MeasuredQubits]] = set()
        self._chained = {check for check, rounds in self._rounds.items() if rounds == 1}
        for generator in generators:
            if generator.is_lone or _may_join(generator):
                continue
            self._compared.add(generator.checks)
            for reading in generator.readings:
                self._holders[reading].append(generator)
            if _is_link(generator) and generator.span > 1:
                self._chained |= generator.checks

    def are_joined_by(self, generator: TracedParity) -> bool:
        checks = generator.checks
        # A product that is elsewhere compared with itself is one check, as in a subsystem code.
        if not _may_join(generator) or checks in self._compared:
            return False
        # The checks of a walking code make no chains. A few may seem to make none because the basis hides a link.
        if len(checks & self._chained) < 0.75 * len(checks):
            return False
        alike: Counter[tuple[int, int]] = Counter()
        for reading, layer in generator.readings.items():
            if self._is_loose_end(reading):
                alike[layer, len(self._holders[reading])] += 1
        return any(count > 1 for count in alike.values())

    def _is_loose_end(self, reading: Reading) -> bool:
        holders = self._holders[reading]
        if not holders:
            # In a longer chain it would have a link, so this is the readout of a qubit that also held data.
            return self._rounds[reading.qubits] <= 2
        return len(holders) == 1 and _is_link(holders[0])


def _outlasting(generators: Sequence[TracedParity]) -> set[int]:
    """Return the indices of the generators that hold several checks and last at least twice as long as detectors do.

    Where checks change from round to round they make no chains, so only this shows that a generator is logical.
    """
    longest, duration = _usual_span_and_duration(generators)
    products = {index: generator for index, generator in enumerate(generators) if len(generator.checks) > 1}
    for generator in products.values():
        if not (generator.opens or generator.closes) and 2 * generator.span <= duration:
            longest = max(longest, generator.span)
    return {index for index, generator in products.items() if generator.span >= 2 * longest}


def _usual_span_and_duration(generators: Sequence[TracedParity]) -> tuple[int, int]:
    checks = [generator for generator in generators if not generator.is_lone]
    if not checks:
        return 0, 0
    usual_span = sorted(check.span for check in checks)[3 * (len(checks) - 1) // 4]
    return usual_span, max(check.end for check in checks) - min(check.start for check in checks)


def _may_join(generator: TracedParity) -> bool:
    """Tell whether a generator holds one value of each of several checks.

    Without resets, a value takes two readings.
    """
    counts = set(Counter(reading.qubits for reading in generator.readings).values())
    is_at_an_end = generator.opens or generator.closes
    return len(generator.checks) > 1 and (counts == {1} or (is_at_an_end and len(counts) == 1))


def _is_link(generator: TracedParity) -> bool:
    return len(generator.checks) == 1 and not generator.holds_data
