"""The local engines. Both yield a circuit's raw measurements in chunks, reproducibly for a seed."""

from collections.abc import Callable, Iterator

import numpy as np

from hwqec.base.bits import Packed, chunk_shots
from hwqec.base.errors import HwqecError
from hwqec.circuits.noise import NoiseModel
from hwqec.circuits.schedule import Schedule
from hwqec.circuits.to_stim import to_stim

Engine = Callable[[Schedule, NoiseModel, int, np.random.SeedSequence], Iterator[Packed]]


def sample_with_stim(
    schedule: Schedule, noise: NoiseModel, shots: int, seed: np.random.SeedSequence
) -> Iterator[Packed]:
    sampler = to_stim(schedule, noise, true_states=True).compile_sampler(seed=int(seed.generate_state(1, np.uint64)[0]))
    size = chunk_shots(len(schedule.measured_qubits))
    for done in range(0, shots, size):
        yield sampler.sample(min(size, shots - done), bit_packed=True)


def engine_named(name: str) -> Engine:
    if name == "stim":
        return sample_with_stim
    if name == "aer":
        from hwqec.runners.aer import sample_with_aer

        return sample_with_aer
    raise HwqecError(f"Unknown engine {name!r}. Choose stim or aer.")
