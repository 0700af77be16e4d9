"""A circuit's faults as check matrices, with those that fire three detectors left whole."""

from dataclasses import dataclass

import numpy as np
import stim
from scipy import sparse

from hwqec.base.bits import Floats, Ints, pack, unpack
from hwqec.base.gf2 import ones
from hwqec.circuits.faults import faults_by_type, part_probabilities
from hwqec.decoding.evidence import Evidence, Verdict
from hwqec.studies.algebra import Matrix, matrix, parities
from hwqec.studies.decoders import MatrixDecoder


@dataclass(frozen=True)
class Block:
    """Faults that share detectors or observables with no others. A column is a fault."""

    detectors: Ints
    checks: Matrix
    logicals: Matrix
    priors: Floats


def blocks_of(noisy: stim.Circuit) -> list[Block]:
    """Those that bear on an observable: for a CSS circuit, one for the X errors and one for the Z errors."""
    parts = part_probabilities(faults_by_type(noisy))
    priors = np.array([list(parts.values())])
    checks = matrix((part.detectors for part in parts), noisy.num_detectors).T.tocsr()
    logicals = matrix((ones(part.observables) for part in parts), noisy.num_observables).T.tocsr()
    rows = sparse.vstack([checks, logicals], "csr").astype(np.int64)
    labels = sparse.csgraph.connected_components(rows @ rows.T, directed=False)[1]
    blocks = []
    for label in dict.fromkeys(labels[noisy.num_detectors :]):
        detectors, faults = (
            np.flatnonzero(labels[: noisy.num_detectors] == label),
            rows[labels == label].getnnz(axis=0) > 0,
        )
        blocks.append(Block(detectors, checks[detectors][:, faults], logicals[:, faults], priors[:, faults]))
    return blocks


class BlockDecoder:
    def __init__(self, noisy: stim.Circuit, decoder: MatrixDecoder) -> None:
        self._noisy, self._decoder, self._blocks = noisy, decoder, blocks_of(noisy)

    def decode(self, evidence: Evidence, *, gaps: bool) -> Verdict:
        events = unpack(evidence.events, self._noisy.num_detectors)
        flips = np.zeros((len(events), self._noisy.num_observables), np.bool_)
        for block in self._blocks:
            faults = self._decoder.corrections(block.checks, block.priors, events[:, block.detectors])
            flips ^= parities(block.logicals, faults)
        return Verdict(pack(flips))
