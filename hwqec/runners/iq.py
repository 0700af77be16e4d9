"""Simulated IQ points: for each qubit two Gaussian clouds, which overlap by just its readout error."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from hwqec.base.bits import Points, chunk_shots, unpack
from hwqec.circuits.noise import Effect, NoiseModel, with_effects
from hwqec.circuits.schedule import Operation, Schedule
from hwqec.runners.local import Engine


@dataclass(frozen=True)
class _NeverMisreading:
    noise: NoiseModel

    def effect(self, operation: Operation, dt: float) -> Effect:
        return Effect(self.noise.effect(operation, dt).channels)


def sample_points(
    engine: Engine, schedule: Schedule, noise: NoiseModel, shots: int, seed: np.random.SeedSequence
) -> Iterator[Points]:
    errors = [e.misread.probabilities[0] if e.misread else 0 for op, e in with_effects(schedule, noise) if op.measures]
    separation = -2 * ndtri(np.clip(errors, 1e-15, 0.499))
    # As on a chip, the units are arbitrary and each qubit's clouds lie somewhere else.
    qubits = np.array(schedule.measured_qubits)
    axis, origin = 1e6 * np.exp(1j * qubits), 1e7 * np.exp(2j * qubits)
    engine_seed, cloud_seed = seed.spawn(2)
    rng, size = np.random.default_rng(cloud_seed), chunk_shots(64 * len(errors))
    for chunk in engine(schedule, _NeverMisreading(noise), shots, engine_seed):
        for start in range(0, len(chunk), size):
            bits = unpack(chunk[start : start + size], len(errors))
            scatter = rng.standard_normal(bits.shape) + 1j * rng.standard_normal(bits.shape)
            yield (origin + axis * (separation * bits + scatter)).astype(np.complex64)
