"""Tests whether matching corrects every single fault that can be corrected at all. Hyperedges may prevent that."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hwqec.base.bits import Packed, as_words, chunk_shots, pack, row_hashes, unpack
from hwqec.base.errors import Notice
from hwqec.base.gf2 import ones, vector
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.faults import FaultModel, Symptom, components
from hwqec.decoding.matching import Matcher

_EQUALLY_RARE = 1e-9
"""The one probability at which all faults are tried, as true weights rightly prefer two likely faults to a rare one."""


def uncorrected_faults(model: FaultModel, *, correlated: bool = False) -> list[Symptom]:
    suspects = _suspects(model)
    if not (suspects and model.edges):
        return [fault for fault in suspects if fault.observables]
    alike = replace(model, faults=tuple(fault._replace(probability=_EQUALLY_RARE) for fault in model.faults))
    return _miscorrected(Matcher(alike, correlated=correlated), model, suspects)


def _miscorrected(matcher: Matcher, model: FaultModel, suspects: list[Symptom]) -> list[Symptom]:
    uncorrected, size = [], chunk_shots(8 * model.detector_count)
    for start in range(0, len(suspects), size):
        chunk = suspects[start : start + size]
        events = _rows([fault.detectors for fault in chunk], model.detector_count)
        for fault, flips in zip(chunk, unpack(Matcher.predict(matcher, events), model.observable_count), strict=True):
            if vector(np.flatnonzero(flips).tolist()) != fault.observables:
                uncorrected.append(fault)
    return uncorrected


def has_twist(circuit: Circuit) -> bool:
    """Say whether a circuit is a program with Y in place.

    There the two halves of one Y error can lie on one logical path, and mislead matching.
    """
    return bool(circuit.observables) and not circuit.fault_model.is_split_by_type


class MatcherWithTable(Matcher):
    """This matcher has a table of the single faults that matching gets wrong, and decodes a shot of just one by it."""

    def __init__(self, model: FaultModel, *, correlated: bool, uniform: bool) -> None:
        super().__init__(model, correlated=correlated, uniform=uniform)
        faults = _miscorrected(self, model, [fault for fault in _suspects(model) if len(fault.detectors) > 2])
        events = _rows([fault.detectors for fault in faults], model.detector_count)
        flips = _rows([list(ones(fault.observables)) for fault in faults], model.observable_count)
        self._flips_of = dict(zip(row_hashes(as_words(events)), flips, strict=True)) if faults else {}

    def predict(self, events: Packed) -> Packed:
        flips, hashes = super().predict(events), row_hashes(as_words(events))
        for shot in np.flatnonzero(np.isin(hashes, np.array(list(self._flips_of), hashes.dtype))):
            flips[shot] = self._flips_of[hashes[shot]]
        return flips


def _rows(positions: Sequence[Sequence[int]], width: int) -> Packed:
    table = np.zeros((len(positions), width), np.bool_)
    for row, columns in enumerate(positions):
        table[row, list(columns)] = True
    return pack(table)


def single_fault_notices(circuit: Circuit, decoder: str | None, *, correlated: bool) -> list[Notice]:
    """Warn if a decoder that splits faults into edges gets some single fault wrong."""
    if not circuit.noisy.num_observables or circuit.distance == 2 or has_twist(circuit):
        return []
    uncorrected = uncorrected_faults(circuit.fault_model, correlated=correlated)
    if not uncorrected:
        return []
    share = min(sum(circuit.fault_model.symptoms[fault] for fault in uncorrected), 1)
    message = (
        f"{circuit.name}: `{decoder or 'matching'}` cannot correct every single fault of this circuit. It gets "
        f"{len(uncorrected):,} wrong, which strike about {100 * share:.2g}% of shots, so it does not reach the "
        "circuit's distance. --decoder tesseract takes such faults as they are."
    )
    return [Notice("uncorrected-faults", message)]


def _suspects(model: FaultModel) -> list[Symptom]:
    """List the faults that matching may get wrong, though a decoder could get them right.

    A fault with one edge in each part of the graph is safe. One that looks just like another is past any decoder.
    """
    labels = components(model.edges, model.detector_count)
    suspects = {}
    for fault in model.faults:
        reached = {labels[part.detectors[0]] for part in fault.parts if 0 < len(part.detectors) <= 2}
        if len(reached) < len(fault.parts) or any(part not in model.symptoms for part in fault.parts):
            suspects[fault.symptom] = True
    lookalikes = Counter(symptom.detectors for symptom in model.symptoms) if suspects else Counter()
    return [fault for fault in suspects if fault.detectors and lookalikes[fault.detectors] == 1]
