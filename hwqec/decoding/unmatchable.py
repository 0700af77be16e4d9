"""What `auto` and `best` do with a circuit whose faults are no graph, such as a colour code's.

The choice rests on shots simulated from the circuit's own noise, and never on the outcomes of the job.
"""

from importlib.util import find_spec

import numpy as np
import stim

from hwqec.base.bits import Packed, chunk_shots, pack, unpack
from hwqec.base.errors import HwqecError, Notice
from hwqec.circuits.circuit import Circuit
from hwqec.decoding.evidence import Evidence, Verdict
from hwqec.decoding.matching import Matcher
from hwqec.decoding.misfit import expected_rates
from hwqec.decoding.single_faults import uncorrected_faults

_TRIAL_SHOTS = 50_000
_EVENTS_SEARCHED = 3_000
MOST_SECONDS_UNASKED = 10
_SECONDS_AN_EVENT_AND_FAULT = 8e-7
"""Tesseract's time for each detection event and each fault of the circuit.

It was seen from 5e-7 to 13e-7, on colour codes and surface codes of 70 to 2,000 faults.
"""
_NEGLIGIBLE_SHARE = 0.1
_WORTH_THE_WAIT = 0.7
"""Tesseract is far slower than matching, so it must leave at most this share of matching's failures."""

# Tesseract's default search takes seconds on a shot as busy as Miami's.
_BEAM, _QUEUE_LIMIT = 5, 20_000


def is_matchable(circuit: Circuit) -> bool:
    model = circuit.fault_model
    if circuit.observables or model.hyperedge_count:  # a program's faults are split into edges by their types
        return not model.hyperedge_count
    return not uncorrected_faults(model) and (model.matching_distance or 0) >= (circuit.distance or 0)


def can_search() -> bool:
    return find_spec("tesseract_decoder") is not None


def search_seconds(circuit: Circuit, shots: int) -> float:
    """Estimate Tesseract's time on one core, within a factor of two, without a clock: all machines decide alike."""
    model = circuit.fault_model
    return float(_SECONDS_AN_EVENT_AND_FAULT * len(model.symptoms) * expected_rates(model).sum() * shots)


def slow_decoder_notices(circuit: Circuit, shots: int) -> list[Notice]:
    """Suggest Tesseract for a circuit on which `auto` did not try it, for lack of time."""
    if not circuit.needs_decoding or not can_search():
        return []
    seconds = search_seconds(circuit, shots)
    if seconds <= MOST_SECONDS_UNASKED or is_matchable(circuit):
        return []
    time = f"{seconds:.0f} seconds" if seconds < 120 else f"{seconds / 60:,.0f} minutes"
    message = (
        f"The faults of {circuit.name} do not suit matching, so `replay --decoder tesseract` may leave fewer failures. "
        f"It would take roughly {time} on one core."
    )
    return [Notice("slower-decoder", message)]


def stronger_decoder(circuit: Circuit, *, may_search: bool) -> str | None:
    """Name a decoder for a circuit that is not matchable, or return None if none makes much difference."""
    model = circuit.fault_model
    shots = min(_TRIAL_SHOTS, chunk_shots(model.detector_count))
    events, flips = circuit.noisy.compile_detector_sampler(seed=0).sample(
        shots, separate_observables=True, bit_packed=True
    )
    failed = (Matcher(model, correlated=True).predict(events) != flips).any(axis=1)
    if failed.any() and may_search and can_search():
        searcher = Tesseract(circuit.noisy)
        groups = [group for group in (failed, ~failed) if group.any()]
        searched = sum(_failures(searcher, events[group], flips[group]) for group in groups)
        if searched < _WORTH_THE_WAIT * failed.sum():
            return "tesseract"
    lost = sum(model.symptoms[fault] for fault in uncorrected_faults(model))
    return "correlated" if lost > _NEGLIGIBLE_SHARE * failed.mean() else None


def _failures(searcher: "Tesseract", events: Packed, flips: Packed) -> float:
    """Estimate Tesseract's failures from the first few shots. One among those could be chance, and does not count."""
    work = np.cumsum(np.bitwise_count(events).sum(axis=1))
    count = min(int(np.searchsorted(work, _EVENTS_SEARCHED)) + 1, len(events))
    wrong = (searcher.decode(Evidence(events[:count]), gaps=False).flips != flips[:count]).any(axis=1)
    return float(max(wrong.sum() - (count < len(events)), 0) * len(events) / count)


class Tesseract:
    """Tesseract is Google's search for the likeliest set of faults, which takes hyperedges as they are."""

    def __init__(self, noisy: stim.Circuit) -> None:
        from tesseract_decoder import tesseract

        model = _detectable(noisy.detector_error_model(approximate_disjoint_errors=True))
        self._detector_count = model.num_detectors
        self._decoder = tesseract.TesseractConfig(dem=model, det_beam=_BEAM, pqlimit=_QUEUE_LIMIT).compile_decoder()

    def decode(self, evidence: Evidence, *, gaps: bool) -> Verdict:
        if gaps:
            raise HwqecError("Tesseract gives no confidence. Use --keep with another decoder.")
        events = unpack(evidence.events, self._detector_count)
        return Verdict(pack(np.asarray(self._decoder.decode_batch(events), np.bool_)))


def _detectable(model: stim.DetectorErrorModel) -> stim.DetectorErrorModel:
    """Leave out the faults that fire no detector. No search chooses one, and Tesseract prints a warning of them."""
    kept = stim.DetectorErrorModel()
    for instruction in model.flattened():
        targets = instruction.targets_copy()
        if instruction.type != "error" or any(target.is_relative_detector_id() for target in targets):
            kept.append(instruction)
        else:
            for observable in targets:  # the predictions keep their width
                kept.append("logical_observable", [], [observable])
    return kept
