"""Guesses what the parities that were set aside as logical would be, if they are checks after all.

A check times an observable is as certain as the check. In the [[4,2,2]] code with Z0 Z1 and Z1 Z2 named, what is left
may be written Z2 Z3, Z1 Z3, Z0 Z3 or Z0 Z1 Z2 Z3. Only the last notices every misreading, and it is the code's check.
"""

import itertools
from collections import Counter, defaultdict
from collections.abc import Sequence

from hwqec.base.gf2 import ones, vector
from hwqec.inference.low_weight import ParityBasis, lightest
from hwqec.inference.parities import TracedParity, product
from hwqec.inference.tracing import Faults

_MOST_CHOICES = 2**12

Escapes = dict[int, Counter[int]]
"""A count of faults that fire no detector, by the observables and then the other parities that they flip, as masks."""


def as_checks(
    unnamed: Sequence[TracedParity],
    observables: Sequence[TracedParity],
    detectors: Sequence[TracedParity],
    faults: Faults,
) -> list[TracedParity]:
    """Multiply each unnamed parity by observables so that the fewest misreadings, and then pairs of them, go unseen.

    Where there are too many ways to try, the parities stay as they are.
    """
    if 2 ** (len(observables) * len(unnamed)) > _MOST_CHOICES:
        return list(unnamed)
    singles, pairs = _escapes(unnamed, observables, detectors, faults.misreadings)

    def missed(factors: tuple[int, ...], escapes: Escapes) -> int:
        return sum(
            counts[vector(index for index, mask in enumerate(factors) if (mask & flips).bit_count() % 2)]
            for flips, counts in escapes.items()
            if flips
        )

    choices = itertools.product(range(2 ** len(observables)), repeat=len(unnamed))
    best = min(choices, key=lambda factors: (missed(factors, singles), missed(factors, pairs)))
    checks = [
        product([parity, *(observables[index] for index in ones(mask))])
        for parity, mask in zip(unnamed, best, strict=True)
    ]
    return lightest(checks, detectors, faults.places)


def _escapes(
    unnamed: Sequence[TracedParity],
    observables: Sequence[TracedParity],
    detectors: Sequence[TracedParity],
    misreadings: set[int],
) -> tuple[Escapes, Escapes]:
    """Count the single misreadings, and the pairs of them, that fire no detector."""
    of_unnamed, of_observables, of_detectors = (
        ParityBasis(kind).flipped_by for kind in (unnamed, observables, detectors)
    )
    alike = defaultdict(list)
    for fault in misreadings:
        alike[frozenset(of_detectors[fault])].append((vector(of_observables[fault]), vector(of_unnamed[fault])))
    singles: Escapes = defaultdict(Counter)
    pairs: Escapes = defaultdict(Counter)
    for flips, others in alike[frozenset()]:
        singles[flips][others] += 1
    for group in alike.values():
        for one, other in itertools.combinations(group, 2):
            pairs[one[0] ^ other[0]][one[1] ^ other[1]] += 1
    return singles, pairs
