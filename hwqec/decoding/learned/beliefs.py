"""Belief propagation over a `Model`, for many shots at once. Every array has the shots along its last axis.

A source of probability p has the contrast 1 - 2p, and the contrasts of an edge's sources multiply.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import expit, logit

from hwqec.base.bits import Bools, Floats, Ints
from hwqec.decoding.learned.model import Model, Rates

Array = NDArray[Any]

_RECOVERY = 0.06
"""The chance that a leaked qubit returns in a round. Left free, the fit spends the state on brief bursts instead."""
_LEAK_EVIDENCE_WEIGHT = 0.3
"""The edges around a qubit close short loops, so their evidence is counted several times over. This undoes that."""
_DAMPING = 0.3


class Counts(NamedTuple):
    """How often each source is believed to have fired, and each link's and chain's qubit to have been leaked."""

    own: Floats
    shared: Floats
    link_fired: Floats
    link_active: Floats
    leaks: Floats
    unleaked_rounds: Floats


class Propagator:
    def __init__(self, model: Model) -> None:
        self.model = model
        ends = np.array([(d, row) for row, edge in enumerate(model.edges) for d in edge.detectors], np.int64)
        self.end_detectors, self.end_edges = ends.T
        self.to_detectors = _summing(self.end_detectors, model.detector_count)
        self.to_edges = _summing(self.end_edges, len(model.edges))
        self.pair_edges = model.pairs.T.ravel()
        self.pairs_to_edges = _summing(self.pair_edges, len(model.edges))
        self.links_to_edges = _summing(model.link_edges, len(model.edges))
        self.links_to_states = _summing(model.link_states, model.chain_count * model.round_count)

    def beliefs(self, rates: Rates, events: Bools, misreads: Array | None, sweeps: int) -> "Beliefs":
        beliefs = Beliefs(self, rates, events, misreads)
        for _ in range(sweeps):
            beliefs.sweep()
        return beliefs


class Beliefs:
    """After some sweeps, `weights` holds each edge's log-odds in each shot, given all but its own detectors."""

    def __init__(self, wiring: Propagator, rates: Rates, events: Bools, misreads: Array | None) -> None:
        self._wiring, self._model, shots = wiring, wiring.model, len(events)
        self._events = events.T.astype(np.float32)
        self._own, self._strength, self._leaking = map(_column, (rates.own, rates.strength, rates.leaking))
        self._pair_prior = _column(np.tile(logit(rates.shared), 2))
        self._fixed = np.log1p(-2 * self._own)
        if misreads is not None and self._model.misreads is not None:
            self._fixed = self._fixed + self._model.misreads @ np.log1p(
                -2 * misreads.T.clip(0, 0.499), dtype=np.float32
            )
        self._from_detectors = np.zeros((len(wiring.end_edges), shots), np.float32)
        self._to_pairs = np.zeros((len(wiring.pair_edges), shots), np.float32)
        self._to_chains = np.zeros((len(self._strength), shots), np.float32)

    def sweep(self) -> None:
        wiring, model = self._wiring, self._model
        self._follow_chains()
        odds = (self._forward * self._backward).reshape(-1, self._events.shape[1])[model.link_states]
        odds *= np.exp(-_LEAK_EVIDENCE_WEIGHT * self._to_chains)
        link_contrast = 1 - 2 * self._strength * odds / (1 + odds)
        partner_says = np.roll(self._to_pairs, len(model.pairs), axis=0)
        pair_contrast = np.tanh(-(self._pair_prior + partner_says) / 2).clip(0.02, 1)
        contrast = np.exp(
            self._fixed + wiring.links_to_edges @ np.log(link_contrast) + wiring.pairs_to_edges @ np.log(pair_contrast)
        )
        self.weights: Array = 2 * np.arctanh(contrast.clip(1e-3, 0.999999))
        self._hear_detectors()
        self._hear_detectors()

        # What the detectors and all other sources say of each source, as a contrast.
        self._agreement = np.tanh(wiring.to_edges @ self._from_detectors / 2) * contrast
        self._of_links = _bounded(self._agreement[model.link_edges] / link_contrast)
        of_pairs = _bounded(self._agreement[wiring.pair_edges] / pair_contrast)
        self._to_chains += (
            np.log1p(self._of_links * (1 - 2 * self._strength)) - np.log1p(self._of_links) - self._to_chains
        ) / 2
        self._to_pairs += (-2 * np.arctanh(of_pairs) - self._to_pairs) / 2

    def counts(self) -> Counts:
        model, leaking = self._model, self._leaking[:, None]
        odds = self._forward * self._backward
        leaked = odds / (1 + odds)
        active = leaked.reshape(-1, leaked.shape[-1])[model.link_states]
        before, after = self._forward[:, :-1], (self._evidence * self._backward)[:, 1:]
        leaks = leaking * after / (1 - leaking + leaking * after + before * (_RECOVERY + (1 - _RECOVERY) * after))
        first, second = np.split(self._to_pairs, 2)
        return Counts(
            own=_fired(self._own, _bounded(self._agreement / (1 - 2 * self._own))).sum(axis=1),
            shared=expit(self._pair_prior[: len(first)] + first + second).sum(axis=1),
            link_fired=(active * _fired(self._strength, self._of_links)).sum(axis=1),
            link_active=active.sum(axis=1),
            leaks=leaks.sum(axis=(1, 2)),
            unleaked_rounds=(1 - leaked[:, :-1]).sum(axis=(1, 2)),
        )

    def _follow_chains(self) -> None:
        """Forward and backward over the rounds, in odds of being leaked."""
        shape = self._model.chain_count, self._model.round_count, self._events.shape[1]
        evidence = np.exp(
            (_LEAK_EVIDENCE_WEIGHT * (self._wiring.links_to_states @ self._to_chains)).clip(-20, 20)
        ).reshape(shape)
        forward, backward, leaking = np.empty_like(evidence), np.ones_like(evidence), self._leaking
        prior = 2 * leaking
        for t in range(shape[1]):
            forward[:, t] = prior * evidence[:, t]
            prior = (leaking + (1 - _RECOVERY) * forward[:, t]) / (1 - leaking + _RECOVERY * forward[:, t])
        for t in range(shape[1] - 1, 0, -1):
            later = backward[:, t] * evidence[:, t]
            backward[:, t - 1] = (_RECOVERY + (1 - _RECOVERY) * later) / (1 - leaking + leaking * later)
        self._evidence, self._forward, self._backward = evidence, forward, backward

    def _hear_detectors(self) -> None:
        wiring, old = self._wiring, self._from_detectors
        told = np.tanh(((self.weights + wiring.to_edges @ old)[wiring.end_edges] - old) / 2)
        size, negative = np.log(np.abs(told).clip(1e-6, 1)), told < 0
        odd = (wiring.to_detectors @ negative.astype(np.float32) + self._events).astype(np.int16)[
            wiring.end_detectors
        ] & 1 ^ negative
        new = 2 * np.arctanh(np.exp((wiring.to_detectors @ size)[wiring.end_detectors] - size).clip(0, 0.99999))
        self._from_detectors = _DAMPING * old + (1 - _DAMPING) * np.where(odd, -new, new)


def _summing(groups: Ints, count: int) -> sparse.csr_array:
    """The matrix that adds rows up by group."""
    return sparse.csr_array((np.ones(len(groups), np.float32), (groups, np.arange(len(groups)))), (count, len(groups)))


def _column(values: Floats) -> Array:
    return values[:, None].astype(np.float32)


def _bounded(contrast: Array) -> Array:
    return contrast.clip(-0.9999, 0.9999)


def _fired(probability: Array, said: Array) -> Array:
    posterior: Array = probability * (1 - said) / (1 + said * (1 - 2 * probability))
    return posterior
