"""Minimum-weight matching, with the same weights for every shot."""

from functools import cached_property

import numpy as np
import pymatching

from hwqec.base.bits import Packed, distinct_rows, pack
from hwqec.base.workers import gc_paused
from hwqec.circuits.faults import Fault, FaultModel, Symptom
from hwqec.decoding.evidence import Evidence, Verdict
from hwqec.decoding.gaps import ModelGaps
from hwqec.decoding.graph import relevant_detectors, stranded_detectors
from hwqec.decoding.rereads import Folding

_ANY_PROBABILITY = 0.01
_LAST_RESORT = 1e-12


class Matcher:
    """A matcher predicts the observables' flips from detection events."""

    @gc_paused()
    def __init__(self, model: FaultModel, *, correlated: bool = False, uniform: bool = False) -> None:
        self._folding = Folding.of(model)
        self._unfolded, model = model, self._folding.model
        self._uniform = uniform
        # Below distance 3, edges can join the same detectors and differ in observables. The likeliest one counts.
        likeliest = {edge.detectors: edge for edge in sorted(model.edges, key=model.edges.__getitem__)}
        self._two_passes = correlated and not uniform
        if uniform:
            faults = [Fault(_ANY_PROBABILITY, (edge,)) for edge in likeliest.values()]
        else:
            faults = [piece for fault in model.faults for piece in _pieces(fault, likeliest, correlated)]
        needed = np.ones(model.detector_count, np.bool_) if self._two_passes else relevant_detectors(model)
        self._mask = pack(needed[None, :])
        faults = [fault for fault in faults if needed[fault.parts[0].detectors[0]]]
        # A circuit's own noise may not account for every event. These edges do, where nothing else can.
        faults += [Fault(_LAST_RESORT, (Symptom((detector,), 0),)) for detector in stranded_detectors(model)]
        self._matching = pymatching.Matching.from_detector_error_model(
            model.error_model(faults), enable_correlations=self._two_passes
        )

    def predict(self, events: Packed) -> Packed:
        distinct, inverse = distinct_rows(self._folding.events(events) & self._mask)
        predictions: Packed = self._matching.decode_batch(
            distinct, bit_packed_shots=True, bit_packed_predictions=True, enable_correlations=self._two_passes
        )
        return predictions.take(inverse, axis=0)

    def decode(self, evidence: Evidence, *, gaps: bool) -> Verdict:
        flips = self.predict(evidence.events)
        return Verdict(flips, self._gaps.of(evidence.events, flips).min(axis=1) if gaps else None)

    @cached_property
    def _gaps(self) -> ModelGaps:
        return ModelGaps(self._unfolded, uniform=self._uniform)


def _pieces(fault: Fault, edge_between: dict[tuple[int, ...], Symptom], whole: bool) -> list[Fault]:
    """Return a fault as matching is to see it: whole, so that its edges inform each other, or edge by edge."""
    parts = tuple([edge_between[part.detectors] for part in fault.parts if part.detectors in edge_between])
    probability = min(fault.probability, 0.499)
    if whole:
        return [Fault(probability, parts)] if parts else []
    return [Fault(probability, (part,)) for part in parts]
