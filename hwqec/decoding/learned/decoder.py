"""Implements the `best` and `soft` decoders: beliefs weight each shot's graph, which is summed exactly or matched.

1. Expectation-maximisation, on shots drawn from the job's first chunk, fits the rates of `model.py`. Edges that differ
   only in their round share a rate. The calibration counts as a few observed faults of each kind, so with few shots the
   rates stay near it.
2. In each shot, belief propagation gives each edge a weight that takes in the other type of check, and any leakage.
3. A narrow graph, such as a distance-3 patch's, is summed exactly over all sets of edges. A wider one is matched.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import TypeVar

import numpy as np

from hwqec.base.bits import Bools, Floats, Ints, pack, unpack
from hwqec.base.progress import Progress
from hwqec.base.workers import core_count
from hwqec.circuits.circuit import Circuit
from hwqec.decoding.evidence import Evidence, Verdict
from hwqec.decoding.exact import Sweep
from hwqec.decoding.gaps import Gaps
from hwqec.decoding.graph import Graph
from hwqec.decoding.learned.beliefs import Beliefs, ExpectedCounts, Propagator
from hwqec.decoding.learned.model import Model, Rates

_STEPS, _SHOTS_A_STEP, _LAST_STEPS, _SHOTS_A_LAST_STEP = 10, 800, 2, 2_500
_LEARNING_SWEEPS, _DECODING_SWEEPS = 6, 8
_CELLS_AT_ONCE = 60_000
_PRIOR_FAULTS = 3.0
"""The calibration counts as this many observed faults of each kind, so that few shots cannot move it far."""

_T = TypeVar("_T")


class BeliefDecoder:
    def __init__(self, circuit: Circuit, *, learns: bool, soft: bool) -> None:
        self._model = Model(circuit, leakage=learns, soft=soft)
        self._propagator = Propagator(self._model)
        self._rates = self._model.calibrated
        self._graph = Graph(circuit.fault_model)
        self._sweep = sweep if (sweep := Sweep(self._graph)).is_affordable else None

    def learn(self, evidence: Evidence, progress: Progress) -> None:
        """Fit the model's rates by expectation-maximisation, each step on a fresh draw of the shots."""
        rng = np.random.default_rng(0)
        for step in range(_STEPS):
            size = _SHOTS_A_LAST_STEP if step >= _STEPS - _LAST_STEPS else _SHOTS_A_STEP
            drawn = evidence[rng.permutation(len(evidence))[:size]]
            blocks = self._in_blocks(drawn, _LEARNING_SWEEPS, lambda beliefs, _: beliefs.counts())
            total = ExpectedCounts(*(np.sum(column, axis=0, dtype=float) for column in zip(*blocks, strict=True)))
            self._rates = self._maximise(total, len(drawn))
            progress("Learning the chip", step + 1, _STEPS)

    def decode(self, evidence: Evidence, *, gaps: bool) -> Verdict:
        def finish(beliefs: Beliefs, events: Bools) -> tuple[Bools, Floats]:
            quiet_odds = beliefs.quiet_odds[self._graph.rows]
            if self._sweep:
                return self._sweep.decode(1 / quiet_odds, events)
            weights = np.log(quiet_odds, dtype=np.float64)
            shots = [(column, events[index : index + 1]) for index, column in enumerate(weights.T)]
            flips = np.vstack([self._graph.match(*shot) for shot in shots])
            sizes = [self._gaps.of(*shot, flips[index : index + 1]).min() for index, shot in enumerate(shots) if gaps]
            return flips, np.array(sizes)

        flips, sizes = zip(*self._in_blocks(evidence, _DECODING_SWEEPS, finish), strict=True)
        return Verdict(pack(np.vstack(flips)), np.concatenate(sizes) if gaps else None)

    @cached_property
    def _gaps(self) -> Gaps:
        return Gaps(self._graph)

    def _in_blocks(self, evidence: Evidence, sweeps: int, use: Callable[[Beliefs, Bools], _T]) -> list[_T]:
        size = 32 * max(1, _CELLS_AT_ONCE // len(self._model.edges) // 32)

        def work(start: int) -> _T:
            block = evidence[start : start + size]
            events = unpack(block.events, self._model.detector_count)
            return use(self._propagator.beliefs(self._rates, events, block.misreads, sweeps), events)

        with ThreadPoolExecutor(core_count()) as pool:
            return list(pool.map(work, range(0, len(evidence), size)))

    def _maximise(self, counts: ExpectedCounts, shots: int) -> Rates:
        model, prior = self._model, self._model.calibrated
        fired = _by_kind(counts.link_fired + 0.2 * prior.strength, model.link_kinds)
        return Rates(
            own=_rescaled(prior.own, counts.own, shots, model.edge_kinds),
            shared=_rescaled(prior.shared, counts.shared, shots, model.pair_kinds),
            strength=(fired / _by_kind(counts.link_active + 0.2, model.link_kinds)).clip(0.001, 0.49),
            leaking=((counts.leaks + prior.leaking) / (counts.unleaked_rounds + 1)).clip(1e-6, 0.05),
        )


def _rescaled(calibrated: Floats, fired: Floats, shots: int, kinds: Ints) -> Floats:
    """Scale each kind's calibrated rates by what the shots suggest, drawn towards the factor for all kinds together."""
    expected = calibrated * shots
    overall = (fired.sum() + _PRIOR_FAULTS) / (expected.sum() + _PRIOR_FAULTS)
    factor = (_by_kind(fired, kinds) + _PRIOR_FAULTS * overall) / (_by_kind(expected, kinds) + _PRIOR_FAULTS)
    rates: Floats = (calibrated * factor).clip(1e-7, 0.45)
    return rates


def _by_kind(values: Floats, kinds: Ints) -> Floats:
    """Return, for each item, the sum of the values of all items of its kind."""
    return np.bincount(kinds, values).astype(np.float64)[kinds]
