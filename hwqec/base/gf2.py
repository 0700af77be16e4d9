"""Linear algebra over GF(2), on Python integers as bit vectors."""

from collections.abc import Iterable, Iterator


def vector(positions: Iterable[int]) -> int:
    total = 0
    for position in positions:
        total ^= 1 << position
    return total


def ones(bits: int) -> Iterator[int]:
    """
    >>> list(ones(vector([7, 2, 0, 2])))
    [0, 7]
    """
    while bits:
        lowest = bits & -bits
        yield lowest.bit_length() - 1
        bits ^= lowest


class Span:
    """The span of the vectors added so far, which can say which of them sum to another."""

    def __init__(self, vectors: Iterable[int] = ()) -> None:
        self._by_top_bit: dict[int, tuple[int, int]] = {}
        self._count = 0
        for bits in vectors:
            self.add(bits)

    def add(self, bits: int) -> bool:
        """Whether the vector was new."""
        rest, terms = self._from_the_top(bits)
        if rest:
            self._by_top_bit[rest.bit_length()] = rest, terms ^ 1 << self._count
        self._count += 1
        return bool(rest)

    def terms(self, bits: int) -> list[int] | None:
        """The positions, in order of adding, of vectors that sum to this one; None if it is outside the span."""
        rest, terms = self._from_the_top(bits)
        return None if rest else list(ones(terms))

    def reduce(self, bits: int) -> tuple[int, list[int]]:
        """What is left of a vector, the same for all that differ by one of the span; and the vectors taken off it."""
        terms = 0
        for top, (pivot, own_terms) in sorted(self._by_top_bit.items(), reverse=True):
            if bits >> top - 1 & 1:
                bits, terms = bits ^ pivot, terms ^ own_terms
        return bits, list(ones(terms))

    def _from_the_top(self, bits: int) -> tuple[int, int]:
        terms = 0
        while pivot := self._by_top_bit.get(bits.bit_length()):
            bits, terms = bits ^ pivot[0], terms ^ pivot[1]
        return bits, terms


def rank(vectors: Iterable[int]) -> int:
    return sum(map(Span().add, vectors))
