"""Shots of one code under one noise, as a sweep's worker takes them."""

from dataclasses import dataclass

import numpy as np

from hwqec.base.bits import Bools
from hwqec.studies.algebra import is_graph, parities
from hwqec.studies.code_capacity.noise import Draw, PauliNoise
from hwqec.studies.codes.code import Sector
from hwqec.studies.decoders import MatrixDecoder


@dataclass(frozen=True)
class CapacitySampler:
    qubits: int
    sectors: tuple[Sector, ...]
    noise: PauliNoise
    decoder: MatrixDecoder

    def __call__(self, shots: int, seed: np.random.SeedSequence) -> dict[str, int]:
        return {"failures": int(self.failures(self.noise.draw(np.random.default_rng(seed), shots, self.qubits)).sum())}

    def failures(self, draw: Draw) -> Bools:
        """A shot fails unless its error and the correction together are a stabilizer."""
        failed = np.zeros(len(draw.x), np.bool_)
        for sector in self.sectors:
            possible = self.noise.possible(sector.letters, self.qubits)
            checks, errors = sector.checks[:, possible], draw.errors(sector.letters)[:, possible]
            priors = draw.priors_of(sector.letters)[:, possible]
            left = errors ^ self.decoder.corrections(checks, priors, parities(checks, errors))
            failed |= parities(sector.logicals[:, possible], left).any(axis=1) | parities(checks, left).any(axis=1)
        return failed


def is_matchable(qubits: int, sectors: list[Sector], noise: PauliNoise) -> bool:
    """Whether every error that this noise can make flips at most two checks of its sector."""
    return all(is_graph(sector.checks[:, noise.possible(sector.letters, qubits)]) for sector in sectors)
