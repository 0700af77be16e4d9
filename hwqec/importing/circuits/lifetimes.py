"""Tells the parities of logical qubits from those of checks, by when they begin and end.

A check is read again and again, however seldom, and each reading ends one parity and begins the next. A logical qubit
is carried from its preparation to its readout, or between one of those and a merge.
"""

from collections.abc import Sequence

from hwqec.importing.circuits.parities import Generator


def lifelong_generators(generators: Sequence[Generator]) -> set[int]:
    """Those that last for the whole circuit, unless most do."""
    usual_span, duration = _usual_span_and_duration(generators)
    return {index for index, generator in enumerate(generators) if generator.span == duration > usual_span}


def logical_generators(generators: Sequence[Generator]) -> set[int]:
    """The generators must be as brief as they can be, so that no check is part of a longer one."""
    usual_span, duration = _usual_span_and_duration(generators)
    # A check can be a product of several readings. One that begins and ends in mid-circuit, and leaves time to do so
    # again, shows how long such a check can last.
    longest_check = usual_span
    for generator in generators:
        is_inside = not (generator.opens or generator.closes) and 2 * generator.span <= duration
        if is_inside and not (generator.is_lone or _reads_one_check(generator)):
            longest_check = max(longest_check, generator.span)

    logical = set()
    for index, generator in enumerate(generators):
        if generator.is_lone or generator.span <= usual_span:
            continue
        is_long = (generator.opens and generator.closes) or generator.span >= 2 * longest_check
        if generator.span == duration or (is_long and not _reads_one_check(generator)):
            logical.add(index)
    return logical


def _usual_span_and_duration(generators: Sequence[Generator]) -> tuple[int, int]:
    checks = [generator for generator in generators if not generator.is_lone]
    if not checks:
        return 0, 0
    usual_span = sorted(check.span for check in checks)[3 * (len(checks) - 1) // 4]
    return usual_span, max(check.end for check in checks) - min(check.start for check in checks)


def _reads_one_check(generator: Generator) -> bool:
    checks = {event.check for event in generator.events if event.check}
    on_data = [event for event in generator.events if event.is_on_data and not event.check]
    is_carried = any(event.gates_before == 0 for event in on_data) and any(event.gates_after == 0 for event in on_data)
    return len(checks) == 1 and not is_carried
