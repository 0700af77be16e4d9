"""The lightest set of faults that flips a logical operator and no check. A fault is a column of both matrices.

Where no fault flips more than two checks, that is a shortest cycle, and exact. Otherwise an exhaustive search raises
a lower bound while its budget lasts, and random information sets give an upper one. The work is counted and seeded,
so every machine gives the same answer.
"""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import stim

from hwqec.bits import pack
from hwqec.circuits.faults import Symptom
from hwqec.gf2 import ones
from hwqec.studies.algebra import Matrix, is_graph, kernel, parities, supports, vectors

_SEARCH_STEPS = 1_500_000
_INFORMATION_SETS = 1_000
_COLUMNS_AT_FULL_EFFORT = 450
_MOST_PAIRED = 300


@dataclass(frozen=True)
class Distance:
    value: int
    """The weight of the lightest set that was found."""
    lower_bound: int
    faults: tuple[int, ...] = ()

    @property
    def is_exact(self) -> bool:
        return self.lower_bound >= self.value


def lightest_logical(checks: Matrix, logicals: Matrix) -> Distance:
    """Some set of faults must flip a logical operator unseen."""
    if is_graph(checks):
        cycle = _shortest_cycle(checks, logicals)
        return Distance(len(cycle), len(cycle), cycle)
    search, weight = _ClusterSearch(checks, logicals), 1
    while not (found := search.up_to(weight)) and search.steps_left > 0:
        weight += 1
    found = found or _from_information_sets(checks, logicals, weight)
    return Distance(len(found), weight, found)


def shortest_of(distances: Collection[Distance]) -> Distance:
    lightest = min(distances, key=lambda distance: distance.value)
    return replace(lightest, lower_bound=min(distance.lower_bound for distance in distances))


def _shortest_cycle(checks: Matrix, logicals: Matrix) -> tuple[int, ...]:
    symptoms = map(Symptom, map(tuple, supports(checks.T)), vectors(logicals.T))
    column_of = {text: column for column, symptom in enumerate(symptoms) if (text := str(symptom))}
    model = stim.DetectorErrorModel("\n".join(f"error(0.1) {text}" for text in column_of))
    return tuple(sorted(column_of[str(error).partition(" ")[2]] for error in model.shortest_graphlike_error()))


class _ClusterSearch:
    """Grows a set from one fault, always by a fault that touches its first fired check. No lightest set is missed."""

    def __init__(self, checks: Matrix, logicals: Matrix) -> None:
        self.steps_left = _SEARCH_STEPS
        self._fires, self._flips = vectors(checks.T), vectors(logicals.T)
        self._touching = supports(checks)
        self._most_fired = max(map(int.bit_count, self._fires))
        self._firing: dict[int, list[int]] = defaultdict(list)
        for fault, fired in enumerate(self._fires):
            self._firing[fired].append(fault)

    def up_to(self, weight: int) -> tuple[int, ...]:
        """A set of at most this weight; empty if there is none, or if the budget ran out."""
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
        rest = None
        for fault in options if self.steps_left > 0 else ():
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


def _from_information_sets(checks: Matrix, logicals: Matrix, lower_bound: int) -> tuple[int, ...]:
    """Lee and Brickell: a systematic basis of the undetected sets, on shuffled faults, and the sums of two of them."""
    rng, count = np.random.default_rng(0), checks.shape[1]
    by_column, lightest = checks.tocsc(), np.arange(count + 1)
    for _ in range(max(int(_INFORMATION_SETS * min(_COLUMNS_AT_FULL_EFFORT / count, 1) ** 2), 3)):
        order = rng.permutation(count)
        basis = np.vstack([np.zeros(count, np.bool_), kernel(by_column[:, order]).toarray().view(np.bool_)])
        flips = parities(logicals[:, order], basis)
        kept = np.union1d(basis.sum(axis=1).argsort(kind="stable")[:_MOST_PAIRED], flips.any(axis=1).argmax())
        basis, classes = basis[kept], np.unique(pack(flips[kept]), axis=0, return_inverse=True)[1]
        words = pack(np.pad(basis, ((0, 0), (0, -count % 64)))).view(np.uint64)
        weights = (classes[:, None] == classes) * np.int32(count + 1)
        for word in words.T:
            weights += np.bitwise_count(word[:, None] ^ word)
        first, second = np.unravel_index(weights.argmin(), weights.shape)
        if weights[first, second] < len(lightest):
            lightest = order[basis[first] ^ basis[second]]
        if len(lightest) <= lower_bound:
            break
    return tuple(sorted(lightest.tolist()))
