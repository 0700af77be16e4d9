"""Finds the lightest set of faults that flips a logical operator and no check. A fault is a column of both matrices.

Where no fault flips more than two checks, that is a shortest cycle, and exact. Otherwise an exhaustive search raises
a lower bound while its budget lasts, and random information sets give an upper one. The work is counted and seeded,
so every machine gives the same answer.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import stim

from hwqec.base.bits import pack
from hwqec.circuits.distance import ClusterSearch, Distance
from hwqec.circuits.faults import Symptom
from hwqec.studies.algebra import Matrix, is_graph, kernel, parities, supports, vectors

_SEARCH_STEPS = 1_500_000
_INFORMATION_SETS = 1_000
_COLUMNS_AT_FULL_EFFORT = 450
_MOST_PAIRED = 300


def lightest_logical(checks: Matrix, logicals: Matrix) -> Distance:
    """Find the lightest set of faults that flips a logical operator and no check. There must be such a set."""
    if is_graph(checks):
        cycle = _shortest_cycle(checks, logicals)
        return Distance(len(cycle), len(cycle), cycle)
    search, weight = ClusterSearch(vectors(checks.T), vectors(logicals.T), _SEARCH_STEPS), 1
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


def _from_information_sets(checks: Matrix, logicals: Matrix, lower_bound: int) -> tuple[int, ...]:
    """Search at random for a light set of faults that flips a logical operator unseen, after Lee and Brickell.

    Each trial shuffles the faults, and tries a systematic basis of the undetected sets and the sums of two of them.
    """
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
