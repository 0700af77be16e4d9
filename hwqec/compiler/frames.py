"""Tracks the Pauli frame, to write each outcome of a program as a parity of the logical values of its patches."""

import itertools
from collections import defaultdict
from typing import Literal, NamedTuple

from hwqec.compiler.operations import LogicalCircuit, Pauli, Product, Read, Start, read_early
from hwqec.surgery.geometry import BASES, Basis, opposite


class Term(NamedTuple):
    """A term is a logical value that some physical records give. It is of one of four kinds:

    - `merge`: the product of a merge's checks;
    - `split`: the piece of the other basis's logical operator that a split leaves on the seam;
    - `read`: a patch's logical operator as it is read;
    - `prepare`: the same as it is prepared in Y, which gives either sign.
    """

    kind: Literal["merge", "split", "read", "prepare"]
    of: int
    """The patch's number for `read` and `prepare`, and the merge's result for `merge` and `split`."""
    basis: str


class Sum(NamedTuple):
    """A sum is the parity of some terms, plus 1 if it is `inverted`."""

    terms: frozenset[Term] = frozenset()
    inverted: bool = False

    def plus(self, other: "Sum") -> "Sum":
        return Sum(self.terms ^ other.terms, self.inverted != other.inverted)


_ONE = Sum(inverted=True)


def result_sums(circuit: LogicalCircuit) -> dict[int, Sum]:
    """Write each result as a sum of terms, for a circuit that has been rewritten as merges."""
    flips: dict[tuple[int, str], Sum] = defaultdict(Sum)  # what a measurement of that patch in that basis is off by
    results: dict[int, Sum] = {}

    def flip(patch: int, basis: Basis, by: Sum) -> None:
        flips[patch, basis] = flips[patch, basis].plus(by)

    def measure(result: int, term: Term, patches: tuple[int, ...]) -> None:
        results[result] = Sum(frozenset([term]), result in circuit.inverted)
        for patch, basis in itertools.product(patches, BASES if term.basis == "Y" else [term.basis]):
            results[result] = results[result].plus(flips[patch, basis])

    for operation in read_early(circuit).operations:  # a frame may depend on a reading that comes later
        if isinstance(operation, Start) and circuit.patches[operation.patch].is_prepared_in_place:
            is_negative = circuit.patches[operation.patch].state == "-i"
            flip(operation.patch, "X", Sum(frozenset([Term("prepare", operation.patch, "Y")]), is_negative))
        elif isinstance(operation, Product):
            measure(operation.result, Term("merge", operation.result, operation.basis), operation.patches)
            across = opposite(operation.basis)
            flip(operation.patches[0], across, _just(Term("split", operation.result, across)))
        elif isinstance(operation, Pauli):
            condition = _ONE if operation.if_result is None else results[operation.if_result]
            for basis in BASES:
                if basis != operation.letter:
                    flip(operation.patch, basis, condition)
        elif isinstance(operation, Read) and operation.result is not None:
            read = Term("read", operation.patch, circuit.patches[operation.patch].basis)
            measure(operation.result, read, (operation.patch,))
    return results


def _just(term: Term) -> Sum:
    return Sum(frozenset([term]))
