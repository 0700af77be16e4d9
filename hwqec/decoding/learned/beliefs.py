"""Propagates beliefs over a `Model`, for many shots at once. Every array has the shots along its last axis.

A source of probability p has the contrast 1 - 2p, and the contrasts of an edge's sources multiply.
"""

from typing import NamedTuple

import numpy as np

from hwqec.base.bits import Bools, Floats
from hwqec.decoding.compiled import Array
from hwqec.decoding.learned import kernels
from hwqec.decoding.learned.model import Model, Rates

_RECOVERY = 0.06
"""The chance that a leaked qubit returns in a round. Left free, the fit spends the state on brief bursts instead."""


class ExpectedCounts(NamedTuple):
    """Holds how often each source is believed to have fired, and each link's and chain's qubit to have been leaked."""

    own: Floats
    shared: Floats
    link_fired: Floats
    link_active: Floats
    leaks: Floats
    unleaked_rounds: Floats


class Propagator:
    def __init__(self, model: Model) -> None:
        self.model = model
        ends = [(d, 2 * row + side) for row, edge in enumerate(model.edges) for side, d in enumerate(edge.detectors)]
        detectors, self.ends = np.array(sorted(ends), np.int64).T.copy()
        self.starts = np.searchsorted(detectors, np.arange(model.detector_count + 1))
        self.pair_edges = model.pairs.T.ravel()

    def beliefs(self, rates: Rates, events: Bools, misreads: Array | None, sweeps: int) -> "Beliefs":
        beliefs = Beliefs(self, rates, events, misreads)
        for _ in range(sweeps):
            beliefs.sweep()
        return beliefs


class Beliefs:
    """Holds the messages of belief propagation for a block of shots.

    After some sweeps, `quiet_odds` holds each edge's odds of not firing, given all but its own detectors.
    """

    def __init__(self, wiring: Propagator, rates: Rates, events: Bools, misreads: Array | None) -> None:
        model, shots = wiring.model, len(events)
        self._wiring, self._model = wiring, model
        self._signs = np.ascontiguousarray(1 - 2 * events.T.astype(np.float32))
        self._own, self._strength, self._leaking = (
            values.astype(np.float32) for values in (rates.own, rates.strength, rates.leaking)
        )
        self._pair_odds = np.tile(rates.shared / (1 - rates.shared), 2).astype(np.float32)
        self._fixed = 1 - 2 * self._own[:, None]
        if misreads is not None and model.misreads is not None:
            self._fixed = self._fixed * np.exp(
                model.misreads @ np.log1p(-2 * misreads.T.clip(0, 0.499), dtype=np.float32)
            )

        def ones(*shape: int) -> Array:
            return np.ones((*shape, shots), np.float32)

        edges, links, halves = len(model.edges), len(model.link_edges), len(wiring.pair_edges)
        self.quiet_odds, self._contrast, self._agreement = ones(edges), ones(edges), ones(edges)
        self._heard, self._told = ones(2 * edges), ones(2 * edges)
        self._to_chains, self._link_contrast = ones(links), ones(links)
        self._to_pairs, self._pair_contrast = ones(halves), ones(halves)
        self._evidence, self._forward, self._backward = (ones(model.chain_count, model.round_count) for _ in range(3))

    def sweep(self) -> None:
        wiring, model, contrast = self._wiring, self._model, self._contrast
        chains = self._evidence, self._forward, self._backward
        kernels.follow_chains(model.link_states, self._to_chains, self._leaking, _RECOVERY, *chains)
        leaked = (self._forward * self._backward).reshape(-1, contrast.shape[1])
        contrast[:] = self._fixed
        kernels.add_links(
            model.link_edges, model.link_states, self._strength, leaked, self._to_chains, self._link_contrast, contrast
        )
        kernels.add_pairs(wiring.pair_edges, self._pair_odds, self._to_pairs, self._pair_contrast, contrast)
        kernels.quiet_odds(contrast, self.quiet_odds)
        for _ in range(2):
            kernels.hear_detectors(wiring.starts, wiring.ends, self._signs, self.quiet_odds, self._heard, self._told)
        kernels.agree(self._heard, contrast, self._agreement)
        kernels.tell_chains(model.link_edges, self._strength, self._agreement, self._link_contrast, self._to_chains)
        kernels.tell_pairs(wiring.pair_edges, self._agreement, self._pair_contrast, self._to_pairs)

    def counts(self) -> ExpectedCounts:
        model, leaking = self._model, self._leaking[:, None, None]
        own_rate, strength = self._own[:, None], self._strength[:, None]
        odds = self._forward * self._backward
        leaked = odds / (1 + odds)
        active = leaked.reshape(-1, leaked.shape[-1])[model.link_states]
        before, after = self._forward[:, :-1], (self._evidence * self._backward)[:, 1:]
        leaks = leaking * after / (1 - leaking + leaking * after + before * (_RECOVERY + (1 - _RECOVERY) * after))
        first, second = np.split(self._to_pairs, 2)
        shared = self._pair_odds[: len(first), None] * first * second
        of_links = _bounded(self._agreement[model.link_edges] / self._link_contrast)
        return ExpectedCounts(
            own=_fired(own_rate, _bounded(self._agreement / (1 - 2 * own_rate))).sum(axis=1),
            shared=(shared / (1 + shared)).sum(axis=1),
            link_fired=(active * _fired(strength, of_links)).sum(axis=1),
            link_active=active.sum(axis=1),
            leaks=leaks.sum(axis=(1, 2)),
            unleaked_rounds=(1 - leaked[:, :-1]).sum(axis=(1, 2)),
        )


def _bounded(contrast: Array) -> Array:
    return contrast.clip(-0.9999, 0.9999)


def _fired(probability: Array, said: Array) -> Array:
    posterior: Array = probability * (1 - said) / (1 + said * (1 - 2 * probability))
    return posterior
