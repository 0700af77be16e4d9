"""Google's Tesseract: a search for the likeliest set of faults, which takes hyperedges as they are."""

import numpy as np
import stim

from hwqec.base.bits import pack, unpack
from hwqec.base.errors import HwqecError
from hwqec.decoding.evidence import Evidence, Verdict

# Tesseract's default search takes seconds on a shot as busy as Miami's.
_BEAM, _QUEUE_LIMIT = 5, 20_000


class Tesseract:
    def __init__(self, noisy: stim.Circuit) -> None:
        from tesseract_decoder import tesseract

        model = noisy.detector_error_model(approximate_disjoint_errors=True)
        self._detector_count = model.num_detectors
        self._decoder = tesseract.TesseractConfig(dem=model, det_beam=_BEAM, pqlimit=_QUEUE_LIMIT).compile_decoder()

    def decode(self, evidence: Evidence, *, gaps: bool) -> Verdict:
        if gaps:
            raise HwqecError("Tesseract gives no confidence. Use --keep with another decoder.")
        events = unpack(evidence.events, self._detector_count)
        return Verdict(pack(np.asarray(self._decoder.decode_batch(events), np.bool_)))
