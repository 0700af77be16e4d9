"""Makes parities lighter by adding others to them, under whatever cost the caller puts on each fault."""

import heapq
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Sequence

from hwqec.inference.parities import TracedParity, product

_UPHILL_STEPS = 8


class ParityBasis:
    """Holds generators, and for each fault those that it flips, kept in step as generators are added to one another."""

    def __init__(self, generators: Iterable[TracedParity]) -> None:
        self.generators = list(generators)
        self.flipped_by: dict[int, set[int]] = defaultdict(set)
        for index, generator in enumerate(self.generators):
            for fault in generator.faults:
                self.flipped_by[fault].add(index)

    def neighbours(self, index: int) -> set[int]:
        """Return the indices of the generators that share a fault with the one at `index`, itself included."""
        return {index}.union(*(self.flipped_by[fault] for fault in self.generators[index].faults))

    def reduce_weight(
        self, index: int, cost: Callable[[int], int], patience: int, allowed: Callable[[int], bool] = lambda _: True
    ) -> bool:
        """Add `allowed` generators to the one at `index` to lower its faults' summed cost. Return whether it fell."""
        terms = self._best_terms(index, cost, patience, allowed)
        if terms:
            added = product(self.generators[other] for other in terms)
            for fault in added.faults:
                self.flipped_by[fault] ^= {index}
            self.generators[index] ^= added
        return bool(terms)

    def _best_terms(
        self, index: int, cost: Callable[[int], int], patience: int, allowed: Callable[[int], bool]
    ) -> list[int]:
        """List the generators whose addition to the one at `index` gives the lowest cost found.

        Each step adds the best neighbour, uphill or not, until `patience` steps have brought no new best.
        """
        flipping: set[int] = set()
        changes: dict[int, int] = {}  # what adding each neighbour would do to the cost
        heap: list[tuple[int, int]] = []
        taken = {index: None}

        def add(term: int) -> None:
            touched = set()
            for fault in self.generators[term].faults:
                shift = 2 * cost(fault) if fault in flipping else -2 * cost(fault)
                for other in self.flipped_by[fault]:
                    if other not in taken and allowed(other):
                        if other not in changes:
                            changes[other] = sum(map(cost, self.generators[other].faults))
                        changes[other] += shift
                        touched.add(other)
            flipping.symmetric_difference_update(self.generators[term].faults)
            for other in touched:
                heapq.heappush(heap, (changes[other], other))

        add(index)
        total = best = 0
        best_count = 1
        while heap and len(taken) - best_count < patience:
            change, other = heapq.heappop(heap)
            if other in taken or change != changes[other]:
                continue
            taken[other] = None
            total += change
            if total < best:
                best, best_count = total, len(taken)
            add(other)
        return list(taken)[1:best_count]


def local(
    generators: Iterable[TracedParity], slack: float = 0, cost: Callable[[int], int] = lambda _: 1
) -> list[TracedParity]:
    """Return a basis of the same span, with fewer distinct faults flipping each generator.

    No generator begins earlier or ends later than it did by more than `slack` times its length in time.
    """
    basis = ParityBasis(generators)
    # In a short circuit a logical operator can be lighter than a check, but it is never shorter in time.
    now = basis.generators
    bounds = [(generator.start - slack * generator.span, generator.end + slack * generator.span) for generator in now]

    def reduce_weight(index: int, patience: int) -> bool:
        first, last = bounds[index]
        return basis.reduce_weight(index, cost, patience, lambda i: first <= now[i].start and now[i].end <= last)

    for patience in (1, _UPHILL_STEPS):
        queue = deque(sorted(range(len(now)), key=lambda index: len(now[index].faults)))
        queued = set(queue)
        while queue:
            index = queue.popleft()
            queued.remove(index)
            if reduce_weight(index, patience):
                affected = basis.neighbours(index) - queued
                queue.extend(sorted(affected))
                queued |= affected
    return basis.generators


def lightest(
    logicals: Sequence[TracedParity], detectors: Sequence[TracedParity], likelihoods: list[int]
) -> list[TracedParity]:
    """Return the logical parities in the forms that faults are least likely to flip, which fail least undecoded."""
    basis = ParityBasis([*logicals, *detectors])
    improved = True
    while improved:
        improved = False
        for index in range(len(logicals)):
            # Moving a logical operator across a check takes a step for each round that it spans.
            patience = _UPHILL_STEPS + len(basis.generators[index].faults)
            improved |= basis.reduce_weight(index, likelihoods.__getitem__, patience)
    return basis.generators[: len(logicals)]
