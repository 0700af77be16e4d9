"""Finds a circuit's fault distance: the fewest whole faults that flip an observable and fire no detector.

- From above: the shortest such set among the faults that fire at most two detectors.
- From below: the same with all but some detectors ignored, since that only hides more. In a CSS code, keeping one type
  of check leaves a graph, and the two bounds meet.
- In between, an exhaustive search closes the gap for as long as its budget lasts. The work is counted and not timed,
  so every machine gives the same answer.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from hwqec.base.gf2 import Span, ones, vector
from hwqec.circuits.faults import FaultModel, Symptom, components, shortest_cycle

_SEARCH_STEPS = 600_000
_MOST_BITS_SEARCHED = 10**9


@dataclass(frozen=True)
class Distance:
    value: int
    """The size of the smallest set of faults that was found to flip an observable and fire no detector."""
    lower_bound: int
    faults: tuple[int, ...] = ()

    @property
    def is_exact(self) -> bool:
        return self.lower_bound >= self.value


def fault_distance(model: FaultModel) -> Distance | None:
    """Return the bounds on the fault distance, or None if no set of faults flips an observable unseen."""
    faults = list(model.symptoms)
    if not any(fault.observables for fault in faults):
        return None
    found = shortest_cycle(fault for fault in faults if len(fault.detectors) <= 2) or _any_logical(faults)
    if found is None:
        return None
    lower = 1
    if lower < found:
        lower = max(lower, _bound_from_below(faults, model.edges, model, found))
    if lower < found:
        lower = max(lower, _bound_from_below(faults, _indivisible_edges(faults), model, found))
    return _searched(faults, Distance(found, lower), model)


def _any_logical(faults: Sequence[Symptom]) -> int | None:
    """Return the size of some set of faults that flips an observable unseen, or None if there is no such set.

    Elimination joins each fault with those earlier ones that together fire the same detectors.
    """
    span, weights = Span(), []
    basis: list[Symptom] = []
    for fault in sorted(faults, key=lambda fault: len(fault.detectors)):
        terms = span.terms(vector(fault.detectors))
        if terms is None:
            span.add(vector(fault.detectors))
            basis.append(fault)
            continue
        flips = fault.observables
        for term in terms:
            flips ^= basis[term].observables
        if flips:
            weights.append(len(terms) + 1)
    return min(weights, default=None)


def _indivisible_edges(faults: Iterable[Symptom]) -> list[Symptom]:
    """List the faults of one or two detectors, less those that are the sum of two others, as Y in a corner is."""
    edges = [fault for fault in faults if 0 < len(fault.detectors) <= 2]
    lone = {edge.detectors[0] for edge in edges if len(edge.detectors) == 1}
    return [edge for edge in edges if len(edge.detectors) == 1 or not lone.issuperset(edge.detectors)]


def _bound_from_below(faults: Sequence[Symptom], edges: Collection[Symptom], model: FaultModel, most: int) -> int:
    """Bound the distance from below, keeping for each observable only the detectors that `edges` connect to it."""
    labels = components(edges, model.detector_count)
    masks: dict[frozenset[int], int] = defaultdict(int)
    for index in range(model.observable_count):
        kept = frozenset(labels[edge.detectors[0]] for edge in edges if edge.observables >> index & 1)
        masks[kept] |= 1 << index
    for kept, mask in masks.items():
        seen = {
            Symptom(tuple([index for index in fault.detectors if labels[index] in kept]), fault.observables & mask)
            for fault in faults
        }
        most = min(most, shortest_cycle(fault for fault in seen if len(fault.detectors) <= 2) or most)
        if any(len(fault.detectors) > 2 for fault in seen):
            most = _searched(sorted(seen), Distance(most, 1), model).lower_bound
    return most


def _searched(faults: Sequence[Symptom], known: Distance, model: FaultModel) -> Distance:
    if known.is_exact or len(faults) * model.detector_count > _MOST_BITS_SEARCHED:
        return known
    search = ClusterSearch(
        [vector(fault.detectors) for fault in faults], [fault.observables for fault in faults], _SEARCH_STEPS
    )
    for weight in range(known.lower_bound, known.value):
        if search.up_to(weight):
            return Distance(weight, weight)
        if search.steps_left <= 0:
            return Distance(known.value, weight)
    return Distance(known.value, known.value)


class ClusterSearch:
    """Grows a set from one fault, always by a fault that touches its first fired check. No lightest set is missed."""

    def __init__(self, fires: list[int], flips: list[int], steps: int) -> None:
        """Take, for each fault, the checks that it fires and the logical operators that it flips, as bit masks."""
        self.steps_left = steps
        self._fires, self._flips = fires, flips
        self._most_fired = max(map(int.bit_count, fires))
        self._touching: dict[int, list[int]] = defaultdict(list)
        self._firing: dict[int, list[int]] = defaultdict(list)
        for fault, fired in enumerate(fires):
            self._firing[fired].append(fault)
            for check in ones(fired):
                self._touching[check].append(fault)

    def up_to(self, weight: int) -> tuple[int, ...]:
        """Return at most `weight` faults that flip a logical operator and fire no check.

        The set is empty if there are no such faults, or if the budget ran out.
        """
        barred = [False] * len(self._fires)
        for fault in (fault for fault, flips in enumerate(self._flips) if flips):
            barred[fault] = True
            if (rest := self._completion(self._fires[fault], self._flips[fault], weight - 1, barred)) is not None:
                return tuple(sorted([fault, *rest]))
        return ()

    def _completion(self, fired: int, flips: int, room: int, barred: list[bool]) -> list[int] | None:
        if not fired:
            return [] if flips else None
        if room <= 1:
            return next(([last] for last in self._firing.get(fired, ()) if room and self._flips[last] != flips), None)
        options = [fault for fault in self._touching[next(ones(fired))] if not barred[fault]]
        self.steps_left -= len(options)
        if self.steps_left <= 0:
            return None
        rest = None
        for fault in options:
            barred[fault] = True  # also for the later options: this branch covers every set that holds it
            still_fired = fired ^ self._fires[fault]
            if still_fired.bit_count() <= (room - 1) * self._most_fired:
                rest = self._completion(still_fired, flips ^ self._flips[fault], room - 1, barred)
                if rest is not None:
                    rest.append(fault)
                    break
        for fault in options:
            barred[fault] = False
        return rest
