"""Does linear algebra over GF(2), on Python integers as bit vectors."""

from collections.abc import Iterable, Iterator


def vector(positions: Iterable[int]) -> int:
    total = 0
    for position in positions:
        total ^= 1 << position
    return total


def ones(bits: int) -> Iterator[int]:
    """Yield the positions of the bits that are set, lowest first.

    >>> list(ones(vector([7, 2, 0, 2])))
    [0, 7]
    """
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest


class Span:
    """Holds the span of the vectors added so far, and can say which of them sum to another vector."""

    def __init__(self, vectors: Iterable[int] = ()) -> None:
        self._by_top_bit: dict[int, tuple[int, int]] = {}
        self._count = 0
        for bits in vectors:
            self.add(bits)

    def add(self, bits: int) -> bool:
        """Add a vector, and return whether it was outside the span."""
        rest, terms = self._from_the_top(bits)
        if rest:
            self._by_top_bit[rest.bit_length()] = rest, terms ^ 1 << self._count
        self._count += 1
        return bool(rest)

    def terms(self, bits: int) -> list[int] | None:
        """List the positions, in order of adding, of vectors that sum to `bits`; None if it is outside the span."""
        rest, terms = self._from_the_top(bits)
        return None if rest else list(ones(terms))

    def reduce(self, bits: int) -> tuple[int, list[int]]:
        """Return what is left of `bits` modulo the span, and the positions of the vectors taken off it.

        Two vectors that differ by a member of the span leave the same remainder.
        """
        terms = 0
        for top, (pivot, pivot_terms) in sorted(self._by_top_bit.items(), reverse=True):
            if bits >> top - 1 & 1:
                bits, terms = bits ^ pivot, terms ^ pivot_terms
        return bits, list(ones(terms))

    def _from_the_top(self, bits: int) -> tuple[int, int]:
        terms = 0
        while pivot := self._by_top_bit.get(bits.bit_length()):
            bits, terms = bits ^ pivot[0], terms ^ pivot[1]
        return bits, terms


def rank(vectors: Iterable[int]) -> int:
    return sum(map(Span().add, vectors))
