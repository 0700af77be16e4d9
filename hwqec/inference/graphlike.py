"""Finds the basis of detectors in which faults are most nearly edges, each firing at most two.

The shortest and lightest parities need not be that basis. On a ring, the product of one round's checks is certain:

    o---o---o---o---     detectors of round t+1
    |   |   |   |        <- the product cuts all of these edges, and would be a third detector on each
    o---o---o---o---     detectors of round t

So we set apart the generators on the most hyperedges, until the rest are a graph. Adding to a cut all the detectors on
one side of it leaves only detectors that the graph lacks, and elimination then parts those from one another.
"""

import heapq
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from hwqec.base.gf2 import ones, vector
from hwqec.inference.low_weight import ParityBasis, local
from hwqec.inference.parities import TracedParity, product, shortest_in_time
from hwqec.inference.tracing import Faults, SamePlacePairs

_MOST_PASSES = 4
_SLACK = 0.5

Tree = list[tuple[int, int, int]]
"""A connected part of the graph, as triples: a generator, its parent in the tree, and the fault between them."""


def graphlike(generators: Sequence[TracedParity], faults: Faults) -> list[TracedParity]:
    """Return a basis of the same span as the generators, in which faults are as nearly edges as can be found."""
    basis = _without_cuts(ParityBasis(generators), faults.same_place)
    if _excess(basis):
        # Where checks are read one after another, there is a cut at every reading, a little shorter than a detector.
        # In a very small code it is no heavier either, but it has more records.
        loosened = local(generators, _SLACK, cost=lambda fault: 1 + (fault in faults.misreadings))
        other = _without_cuts(ParityBasis(loosened), faults.same_place)
        # Such cuts account for many hyperedges. A small gain is only another form of those that must stay.
        if _excess(other) < 0.75 * _excess(basis):
            basis = other
    if _excess(basis):
        # A flag that is never reset leaves hyperedges in any basis. Let those be the rarer faults.
        likelihood = faults.places.__getitem__
        other = ParityBasis(local(basis.generators, cost=likelihood))
        basis = min(basis, other, key=lambda option: _excess(option, likelihood))
    return _facing_the_past(basis)


def closed_graphs(
    generators: Sequence[TracedParity], same_place: SamePlacePairs
) -> list[tuple[list[int], TracedParity]]:
    """List the connected parts of the graph that lack a detector because it is the product of all their others.

    That is so where a code has no boundary, as on a torus. Each part comes as its generators and that product.
    """
    basis = ParityBasis(generators)
    closed = []
    edges = _edges(basis, _halves(basis, same_place) if _excess(basis) else basis.flipped_by, apart=set())
    for tree in _forest(edges, range(len(generators))):
        part = [index for index, _, _ in tree]
        members = [generators[index] for index in part]
        missing = product(members)
        is_short = missing.span <= max(member.span for member in members)
        if len(part) > 2 and is_short and len(missing.faults) <= max(len(member.faults) for member in members):
            closed.append((part, missing))
    return closed


def _excess(basis: ParityBasis, cost: Callable[[int], int] = lambda _: 1) -> int:
    """Measure how far the faults are from being edges: count the generators that each flips beyond two."""
    return sum(cost(fault) * (len(flipped) - 2) for fault, flipped in basis.flipped_by.items() if len(flipped) > 2)


def _without_cuts(basis: ParityBasis, same_place: SamePlacePairs) -> ParityBasis:
    for _ in range(_MOST_PASSES):
        before = basis
        basis = min(basis, _with_cuts_moved(basis, _halves(basis, same_place)), key=_excess)
        basis = min(basis, _with_cuts_moved(basis, list(basis.flipped_by)), key=_excess)
        if basis is before:
            break
    return basis


def _with_cuts_moved(basis: ParityBasis, faults: Sequence[int]) -> ParityBasis:
    generators = basis.generators
    apart = _on_most_hyperedges(basis, faults)
    if not apart:
        return basis
    edges = _edges(basis, faults, apart)
    trees = _forest(edges, [index for index in range(len(generators)) if index not in apart])
    far_sides = _far_sides(basis, apart, edges, trees)
    moved = [product(generators[index] for index in (cut, *side)) for cut, side in far_sides.items()]

    # Which side was the far one was a toss-up, and the other differs from it by a whole tree.
    moved = shortest_in_time(moved)
    for tree in trees:
        whole = product(generators[index] for index, _, _ in tree)
        for position, generator in enumerate(moved):
            if not whole.faults.isdisjoint(generator.faults):
                moved[position] = min(generator, generator ^ whole, key=lambda form: (form.span, len(form.faults)))
    moved = local(shortest_in_time(moved))
    # A detector that a transversal gate crosses can pass for a cut in a small code, and would turn into a boundary.
    # One that reaches the data lasts a layer longer than the rest, and is no such case.
    longest = max(generator.span for generator in generators)
    if any(generator.span - generator.holds_data > longest for generator in moved):
        return basis
    unmoved = [generator for index, generator in enumerate(generators) if index not in far_sides]
    return ParityBasis([*unmoved, *moved])


def _on_most_hyperedges(basis: ParityBasis, faults: Iterable[int]) -> set[int]:
    """Choose greedily a set of generators without which each of the faults is an edge."""
    hyperedges = defaultdict(list)
    for fault in faults:
        flipped = set(basis.flipped_by[fault])
        if len(flipped) > 2:
            for index in flipped:
                hyperedges[index].append(flipped)

    def blame(index: int) -> int:
        # A cut has more records than a detector, which decides the matter in a code with few checks.
        return len(basis.generators[index].records) * sum(len(hyperedge) > 2 for hyperedge in hyperedges[index])

    apart = set()
    heap = sorted((-blame(index), index) for index in hyperedges)
    while heap:
        noted, index = heapq.heappop(heap)
        if blame(index) == -noted:
            apart.add(index)
            for hyperedge in hyperedges[index]:
                hyperedge.remove(index)
        elif blame(index):
            heapq.heappush(heap, (-blame(index), index))
    return apart


def _far_sides(
    basis: ParityBasis, apart: set[int], edges: dict[int, set[int]], trees: list[Tree]
) -> dict[int, list[int]]:
    """Map each generator of `apart` that cuts the graph in two to the generators across that cut from their root."""
    order = sorted(apart)
    bit_of = {index: bit for bit, index in enumerate(order)}
    cutting = {fault: vector(bit_of[index] for index in basis.flipped_by[fault] & apart) for fault in edges}
    crossed: dict[int, int] = {}
    for index, parent, fault in itertools.chain(*trees):
        crossed[index] = 0 if index == parent else crossed[parent] ^ cutting[fault]
    # A loop of edges crosses a cut an even number of times. A logical operator of a torus is no cut.
    no_cuts = 0
    for fault, (one, other) in edges.items():
        no_cuts |= crossed[one] ^ crossed[other] ^ cutting[fault]
    sides: dict[int, list[int]] = {index: [] for bit, index in enumerate(order) if not no_cuts >> bit & 1}
    for index, bits in crossed.items():
        for bit in ones(bits & ~no_cuts):
            sides[order[bit]].append(index)
    return sides


def _facing_the_past(basis: ParityBasis) -> list[TracedParity]:
    """Return the generators, with those on hyperedges rewritten to compare one new reading with earlier ones.

    A transversal gate leaves hyperedges in any basis, on the checks just before it or on those just after. Neighbouring
    checks must choose alike, so all choose in this way.
    """
    generators = list(basis.generators)
    newest = [{event for event in generator.events if event.time == generator.end} for generator in generators]
    for index, generator in enumerate(generators):
        if any(len(basis.flipped_by[fault]) > 2 for fault in generator.faults):
            for other in sorted(basis.neighbours(index)):
                if newest[other] < newest[index] and generators[other].start == generator.start:
                    generators[index] ^= generators[other]
                    newest[index] -= newest[other]
    return generators


def _halves(basis: ParityBasis, same_place: SamePlacePairs) -> list[int]:
    """List the errors that share a place in the circuit with another error, and fire none of its detectors.

    In a honeycomb code most faults are an edge in each of two graphs, and only these show the graphs by themselves.
    """
    halves: set[int] = set()
    for pair in same_place:
        one, other = (basis.flipped_by[fault] for fault in pair)
        if one and other and one.isdisjoint(other):
            halves.update(pair)
    return sorted(halves)


def _edges(basis: ParityBasis, faults: Iterable[int], apart: set[int]) -> dict[int, set[int]]:
    rests = {fault: basis.flipped_by[fault] - apart for fault in faults}
    return {fault: rest for fault, rest in rests.items() if len(rest) == 2}


def _forest(edges: dict[int, set[int]], indices: Iterable[int]) -> list[Tree]:
    """Return a spanning tree of each connected part of the graph. A tree's root is listed as its own parent."""
    links = defaultdict(list)
    for fault, (one, other) in edges.items():
        links[one].append((other, fault))
        links[other].append((one, fault))
    trees, reached = [], set()
    for root in indices:
        if root in reached:
            continue
        reached.add(root)
        tree = [(root, root, -1)]
        for index, _, _ in tree:
            for other, fault in links[index]:
                if other not in reached:
                    reached.add(other)
                    tree.append((other, index, fault))
        trees.append(tree)
    return trees
