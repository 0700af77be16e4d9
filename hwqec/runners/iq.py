"""Simulated IQ points: for each qubit two Gaussian clouds, which overlap by just its readout error."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from hwqec.base.bits import Floats, Packed, Points, chunk_shots, unpack
from hwqec.circuits.noise import Effect, NoiseModel, with_effects
from hwqec.circuits.schedule import Operation, Schedule


@dataclass(frozen=True)
class _NeverMisreading:
    noise: NoiseModel

    def effect(self, operation: Operation, dt: float) -> Effect:
        return Effect(self.noise.effect(operation, dt).channels)


def sample_points(
    sample: Callable[[NoiseModel], Iterator[Packed]],
    schedule: Schedule,
    noise: NoiseModel,
    usual: NoiseModel,
    seed: np.random.SeedSequence,
) -> Iterator[Points]:
    """Yield chunks of IQ points for the bits that `sample` gives.

    The clouds lie where the `usual` noise puts them. In a shot of other noise they are wider or narrower.
    """
    separation = _separations(schedule, usual)
    width = separation / _separations(schedule, noise)
    # As on a chip, the units are arbitrary and each qubit's clouds lie somewhere else.
    qubits = np.array(schedule.measured_qubits)
    axis, origin = 1e6 * np.exp(1j * qubits), 1e7 * np.exp(2j * qubits)
    rng, size = np.random.default_rng(seed), chunk_shots(64 * len(width), schedule.shots_an_execution)
    for chunk in sample(_NeverMisreading(noise)):
        for start in range(0, len(chunk), size):
            bits = unpack(chunk[start : start + size], len(width))
            scatter = rng.standard_normal(bits.shape) + 1j * rng.standard_normal(bits.shape)
            yield (origin + axis * (separation * bits + width * scatter)).astype(np.complex64)


def _separations(schedule: Schedule, noise: NoiseModel) -> Floats:
    """Return the distance between the two clouds of each measurement, in standard deviations."""
    errors = [e.misread.probabilities[0] if e.misread else 0 for op, e in with_effects(schedule, noise) if op.measures]
    return np.asarray(-2 * ndtri(np.clip(errors, 1e-15, 0.499)))
