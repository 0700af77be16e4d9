"""Provides decoders that need only a check matrix and a probability for each of its columns."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pymatching

from hwqec.base.bits import Bools, Floats, distinct_rows, pack, unpack
from hwqec.base.errors import HwqecError
from hwqec.base.limits import require_within
from hwqec.studies.algebra import Matrix, independent_rows, ldpc

BELIEF_DECODERS = ("bp-lsd", "bp-osd")
"""The decoders that begin with belief propagation. They take hyperedges, and are slow, as they go shot by shot."""
MATRIX_DECODERS = (*BELIEF_DECODERS, "matching")

# Past one half, a decoder that knew the noise would take errors for the rule, and the curves would fall again.
_PRIORS = 1e-15, 0.499
_OSD_ORDER = 10


def decoder_name(given: str, choices: tuple[str, ...]) -> str:
    """Return a decoder's name in its standard spelling, and refuse one that is not among `choices`.

    >>> decoder_name("BP+LSD", MATRIX_DECODERS)
    'bp-lsd'
    """
    name = re.sub(r"^bp[+_]?(?=[lo]sd$)", "bp-", given.lower())
    if name not in choices:
        raise HwqecError(f"Unknown decoder {given!r} for this study. Choose {', '.join(choices)}.")
    return name


@dataclass(frozen=True)
class MatrixDecoder:
    name: str
    iterations: int = 1_000
    order: int | None = None
    """The order of the search in ordered statistics decoding (OSD), by default 10."""

    def __post_init__(self) -> None:
        require_within("--iterations", self.iterations, 1, 100_000)
        require_within("--order", self.order or 0, 0, 60)

    def corrections(self, checks: Matrix, priors: Floats, syndromes: Bools) -> Bools:
        """Return, for each syndrome, the columns judged to have erred. `priors` has one row for all, or one each."""
        if not syndromes.any():
            return np.zeros((len(syndromes), checks.shape[1]), np.bool_)
        priors = priors.clip(*_PRIORS)
        if len(priors) > 1:
            return self._decode(checks, priors, syndromes)
        distinct, inverse = distinct_rows(pack(syndromes))
        return self._decode(checks, priors, unpack(distinct, checks.shape[0]))[inverse]

    def _decode(self, checks: Matrix, priors: Floats, syndromes: Bools) -> Bools:
        shots = syndromes.view(np.uint8)
        if self.name not in BELIEF_DECODERS:
            columns = checks.tocsc()
            graphs = (pymatching.Matching.from_check_matrix(columns, np.log(1 / row - 1)) for row in priors)
            batches = np.split(shots, len(priors))
            found = [graph.decode_batch(batch) for graph, batch in zip(graphs, batches, strict=True)]
            return np.vstack(found).astype(np.bool_)
        decoder, corrections = self._belief_propagation(checks, priors[0]), []
        for index, shot in enumerate(shots):  # ldpc has no batch call
            if len(priors) > 1:
                decoder.update_channel_probs(priors[index])
            corrections.append(decoder.decode(shot) == 1)
        return np.array(corrections)

    def _belief_propagation(self, checks: Matrix, priors: Floats) -> Any:
        settings = {
            "error_channel": priors.tolist(),
            "max_iter": self.iterations,
            "bp_method": "minimum_sum",
            "ms_scaling_factor": 0.0,
            "schedule": "serial",
        }
        # ldpc writes out of bounds when an order exceeds the free columns. In LSD's clusters, any order above 0 can.
        if self.name == "bp-lsd":
            return ldpc().BpLsdDecoder(checks, **settings, lsd_method="lsd_0", lsd_order=0)
        order = min(_OSD_ORDER if self.order is None else self.order, checks.shape[1] - len(independent_rows(checks)))
        return ldpc().BpOsdDecoder(checks, **settings, osd_method="osd_cs" if order else "osd_0", osd_order=order)
