"""Shots that are not alike: each has its noise scaled by a factor drawn from a gamma distribution of mean 1."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammainc, gammaincinv

from hwqec.base.bits import chunk_shots
from hwqec.circuits.noise import CalibratedNoise, NoiseModel
from hwqec.circuits.schedule import Schedule

Sampler = Callable[[Schedule, NoiseModel, int, np.random.SeedSequence], Iterator[NDArray[Any]]]

_CLASSES = 12


def sample_unevenly(
    sample: Sampler, schedule: Schedule, noise: NoiseModel, shots: int, seed: np.random.SeedSequence
) -> Iterator[NDArray[Any]]:
    if not (isinstance(noise, CalibratedNoise) and noise.unevenness):
        yield from sample(schedule, noise, shots, seed)
        return
    shape = 1 / noise.unevenness
    # The mean factor within each of some equally likely classes.
    scales = _CLASSES * np.diff(gammainc(shape + 1, gammaincinv(shape, np.linspace(0, 1, _CLASSES + 1))))
    rng, size = np.random.default_rng(seed.spawn(1)[0]), chunk_shots(len(schedule.measured_qubits))
    for done in range(0, shots, size):
        counts = rng.multinomial(min(size, shots - done), [1 / _CLASSES] * _CLASSES)
        classes = zip(scales.tolist(), counts.tolist(), seed.spawn(_CLASSES), strict=True)
        parts = [
            part for scale, count, own in classes for part in sample(schedule, replace(noise, scale=scale), count, own)
        ]
        yield rng.permutation(np.vstack(parts))
