"""The one sampler, from which runs, predictions, sweeps and reports all get their simulated shots.

Under uneven noise each shot's faults are scaled by a factor of mean 1, drawn from a gamma distribution. Under
leaky noise, the bits that leakage flips are added to each shot.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hwqec.base.bits import Packed, chunk_shots, column_sums, pack, whole_packs
from hwqec.base.errors import HwqecError
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.events import EventConverter
from hwqec.circuits.leakage import Leakage
from hwqec.circuits.noise import CalibratedNoise, NoiseModel, leakage_of
from hwqec.circuits.schedule import Schedule
from hwqec.circuits.to_stim import execution_in_stim
from hwqec.runners.leaks import sample_leaks

_CLASSES = 8
_SHOTS_FOR_FIRING = 100_000


Engine = Callable[[Schedule, NoiseModel, int, np.random.SeedSequence], Iterator[Packed]]


def sample_with_stim(
    schedule: Schedule, noise: NoiseModel, shots: int, seed: np.random.SeedSequence, *, true_states: bool = True
) -> Iterator[Packed]:
    noisy = execution_in_stim(schedule, noise, true_states=true_states)
    sampler = noisy.compile_sampler(seed=int(seed.generate_state(1, np.uint64)[0]))
    width, each = len(schedule.measured_qubits), schedule.shots_an_execution
    size = chunk_shots(width, each)
    for done in range(0, shots, size):
        count = min(size, shots - done)
        if each == 1:
            yield sampler.sample(count, bit_packed=True)
        else:
            yield pack(sampler.sample(whole_packs(count, each) // each).reshape(-1, width)[:count])


def engine_named(name: str) -> Engine:
    if name == "stim":
        return sample_with_stim
    if name == "aer":
        from hwqec.runners.aer import sample_with_aer

        return sample_with_aer
    raise HwqecError(f"Unknown engine {name!r}. Choose stim or aer.")


def sample_measurements(
    schedule: Schedule,
    noise: NoiseModel,
    shots: int,
    seed: np.random.SeedSequence,
    engine: Engine = sample_with_stim,
    *,
    soft: bool = False,
) -> Iterator[NDArray[Any]]:
    """Yield chunks of packed bits, or with `soft` of IQ points. Shots come in order, and no chunk splits a pack."""
    engine = engine if schedule.is_clifford else engine_named("aer")
    if leakage := leakage_of(noise):
        engine = partial(_with_leaks, engine, leakage)

    def evenly(even_noise: NoiseModel, count: int, even_seed: np.random.SeedSequence) -> Iterator[NDArray[Any]]:
        if not soft:
            return engine(schedule, even_noise, count, even_seed)
        from hwqec.runners.iq import sample_points

        bit_seed, cloud_seed = even_seed.spawn(2)
        return sample_points(
            lambda model: engine(schedule, model, count, bit_seed), schedule, even_noise, noise, cloud_seed
        )

    if not (isinstance(noise, CalibratedNoise) and noise.unevenness):
        yield from evenly(noise, shots, seed)
        return
    factors, shares = _classes_of_shots(noise.unevenness)
    classes = [replace(noise, shot_factor=factor) for factor in factors]
    each = schedule.shots_an_execution  # those share their factor
    rng, size = np.random.default_rng(seed.spawn(1)[0]), chunk_shots(len(schedule.measured_qubits), each)
    for done in range(0, shots, size):
        counts = rng.multinomial(whole_packs(min(size, shots - done), each) // each, shares).tolist()
        parts: list[NDArray[Any]] = []
        for class_noise, count, class_seed in zip(classes, counts, seed.spawn(_CLASSES), strict=True):
            parts += evenly(class_noise, count * each, class_seed) if count else ()
        width = parts[0].shape[1]
        yield rng.permutation(np.vstack(parts).reshape(-1, each, width)).reshape(-1, width)[: shots - done]


def _with_leaks(
    engine: Engine, leakage: Leakage, schedule: Schedule, noise: NoiseModel, shots: int, seed: np.random.SeedSequence
) -> Iterator[Packed]:
    """For bare qubits with rotations, the flips pass through the nearest Clifford gates, which is not exact."""
    rng = np.random.default_rng(seed.spawn(1)[0])
    for chunk in engine(schedule, noise, shots, seed):
        yield chunk ^ sample_leaks(schedule, leakage, len(chunk), rng).flips


def sample_events(circuit: Circuit, shots: int, seed: np.random.SeedSequence) -> Iterator[tuple[Packed, Packed]]:
    """Yield chunks of detection events and observable flips, under the circuit's `simulated_noise` or else its own."""
    noisy = circuit.noisy
    if circuit.simulated_noise is None:
        sampler = noisy.compile_detector_sampler(seed=int(seed.generate_state(1, np.uint64)[0]))
        size = chunk_shots(noisy.num_detectors, circuit.pack)
        for done in range(0, shots, size):
            yield sampler.sample(min(size, shots - done), separate_observables=True, bit_packed=True)
        return
    convert = EventConverter(noisy)
    stand_ins = partial(sample_with_stim, true_states=False)  # so that a flip is a fault, and never the state's chance
    for bits in sample_measurements(circuit.timed, circuit.simulated_noise, shots, seed, stand_ins):
        yield convert(bits)


def predicted_firing(circuit: Circuit) -> float | None:
    """Simulate how often a check's detector fires, as the mean over shots and detectors."""
    count, checks = circuit.noisy.num_detectors, circuit.check_detectors
    chunks = sample_events(circuit, _SHOTS_FOR_FIRING, np.random.SeedSequence(0))
    fired = sum(int(column_sums(events, count)[checks].sum()) for events, _ in chunks)
    return fired / (_SHOTS_FOR_FIRING * len(checks)) if checks else None


def _classes_of_shots(unevenness: float) -> tuple[list[float], list[float]]:
    """Return a few noise factors and their shares, with just the gamma distribution's first moments (Gauss's rule)."""
    from scipy import special

    shape = 1 / max(unevenness, 1e-14)  # below that, floats cannot tell the nodes apart
    nodes, _ = special.roots_genlaguerre(_CLASSES, shape - 1)
    # SciPy's own weights add up to Gamma(shape), which overflows for nearly even noise.
    weights = nodes / special.eval_genlaguerre(_CLASSES + 1, shape - 1, nodes) ** 2
    return (nodes / shape).clip(1e-6).tolist(), (weights / weights.sum()).tolist()
