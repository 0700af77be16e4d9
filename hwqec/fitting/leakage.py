"""Measures leakage from detectors that agree more often than chance, though no single Pauli fault fires both.

A leaked qubit keeps the same ancilla firing for many rounds. A shot that is bad throughout makes any two detectors
agree, wherever they are. So pairs on one ancilla, some rounds apart, are held against pairs on different ancillas,
and both causes are solved for together. What leaks would do to each kind of pair is simulated.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hwqec.base.bits import Floats, Ints, Packed, unpack
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.detector_places import DetectorPlaces
from hwqec.circuits.leakage import Leakage
from hwqec.runners.leaks import LeakSampler
from hwqec.scoring.statistics import Z_95, Estimate

_ROUNDS_APART = range(3, 9)
_MOST_PAIRS = 1_000
_GROUPS = 32
_SHOTS_AT_ONCE = 16_384
_SIMULATED_CELLS = 30_000_000
_MODEL_ERROR = 0.1
"""The share by which the method may be off even if a chip leaks just as the model does."""
_SIGMAS_TO_LEAK = 3


@dataclass(frozen=True)
class LeakageEvidence:
    """One circuit's shots say by what factor its qubits leak more than the leaky model's, and how surely."""

    factor: float
    sigma: float

    @classmethod
    def of(cls, circuit: Circuit, events: Iterable[Packed], sound: Sequence[int]) -> "LeakageEvidence | None":
        """Use only the `sound` detectors. Return None if the circuit has too few rounds, or the job too few shots."""
        pairs, count = _pairs(circuit, sound), circuit.noisy.num_detectors
        if not all(map(len, pairs)):
            return None
        groups = _sums_by_group(events, pairs, count)
        if groups[:, 0].min() < 2:
            return None
        leaks_alone, _ = _agreements(_sums_by_group(_leak_events(circuit), pairs, count).sum(axis=0), pairs)

        def factor_in(sums: Floats) -> float:
            seen, unevenness = _agreements(sums, pairs)
            return float(np.linalg.lstsq(np.column_stack([leaks_alone, unevenness]), seen)[0][0])

        jackknifed = [factor_in(groups.sum(axis=0) - group) for group in groups]
        # No fewer shots can rule out a leak than would have held three of them.
        leaks_a_shot = 2 * Leakage.in_cz * sum(operation.name == "cz" for operation in circuit.timed.operations)
        sigma = max(float(np.std(jackknifed)) * math.sqrt(_GROUPS - 1), 1.5 / (leaks_a_shot * groups[:, 0].sum()))
        return cls(factor_in(groups.sum(axis=0)), sigma)


def leakage_from(evidence: Sequence[LeakageEvidence]) -> Estimate | None:
    """Estimate the chance that a cz makes a qubit leak. It is 0 unless the shots show it by three sigmas."""
    if not evidence:
        return None
    weights = np.array([part.sigma**-2 for part in evidence])
    factor, sigma = float(np.average([part.factor for part in evidence], weights=weights)), weights.sum() ** -0.5
    margin = Z_95 * math.hypot(sigma, _MODEL_ERROR / 2 * factor)
    if factor < _SIGMAS_TO_LEAK * sigma:
        return Estimate(0.0, (0.0, float(Leakage.in_cz * (max(factor, 0) + margin))))
    value, low, high = (float(Leakage.in_cz * end) for end in (factor, factor - margin, factor + margin))
    return Estimate(value, (low, high))


def _pairs(circuit: Circuit, sound: Sequence[int]) -> tuple[Ints, Ints]:
    """List pairs of detectors a few rounds apart that share no fault: first on one ancilla, then on two."""
    places, rng = DetectorPlaces.of(circuit.noisy), np.random.default_rng(0)
    checks = np.intersect1d(circuit.check_detectors, sound)
    rounds, ancillas = np.array(places.rounds)[checks], np.array(places.qubits)[checks]
    joined = {pair for fault in circuit.fault_model.symptoms for pair in itertools.combinations(fault.detectors, 2)}
    kinds: tuple[list[tuple[int, int]], ...] = ([], [])
    for first in rng.permutation(len(checks))[:_MOST_PAIRS]:
        is_later = np.isin(rounds - rounds[first], _ROUNDS_APART)
        for kind, is_of_kind in zip(kinds, (ancillas == ancillas[first], ancillas != ancillas[first]), strict=True):
            seconds = rng.permutation(checks[is_later & is_of_kind])[: len(_ROUNDS_APART)]
            kind += [(checks[first], second) for second in seconds if (checks[first], second) not in joined]
    same, different = (np.array(kind[:_MOST_PAIRS], np.int64).reshape(-1, 2) for kind in kinds)
    return same, different


def _sums_by_group(events: Iterable[Packed], pairs: tuple[Ints, Ints], count: int) -> Floats:
    """Give a row for each group of shots: its shots, and how often each pair's first, second and parity fired."""
    both = np.vstack(pairs)
    sums = np.zeros((_GROUPS, 1 + 3 * len(both)))
    for chunk in events:
        for start in range(0, len(chunk), _SHOTS_AT_ONCE):
            for group, shots in enumerate(np.array_split(chunk[start : start + _SHOTS_AT_ONCE], _GROUPS)):
                first, second = np.packbits(unpack(shots, count), axis=0).T[both.T]
                fired = np.bitwise_count(np.vstack([first, second, first ^ second])).sum(axis=1)
                sums[group] += [len(shots), *fired]
    return sums


def _agreements(sums: Floats, pairs: tuple[Ints, Ints]) -> tuple[Floats, Floats]:
    """Give each kind of pair's mean excess of agreement, and what a unit of unevenness would make of that.

    Independent causes add in the logarithm of a contrast, 1 - 2r, so the excess is the parity's less its members'.
    """
    first, second, parity = np.log1p(-2 * (sums[1:] / sums[0]).clip(0, 0.49)).reshape(3, -1)
    excess, unevenness = (
        np.array([kind.mean() for kind in np.split(values, [len(pairs[0])])])
        for values in (parity - first - second, first * second)
    )
    return excess, unevenness


def _leak_events(circuit: Circuit) -> Iterator[Packed]:
    sampler, rng = LeakSampler(circuit, Leakage()), np.random.default_rng(0)
    for _ in range(min(max(_SIMULATED_CELLS // circuit.noisy.num_detectors // _SHOTS_AT_ONCE, 1), 12)):
        yield sampler.sample(_SHOTS_AT_ONCE, rng)[0]
