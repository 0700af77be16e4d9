"""Sampling and decoding one of the pipeline's circuits, as a sweep's worker does it."""

import hashlib
import secrets
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from hwqec.base.files import Json
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.noise import CalibratedNoise, NoiseModel
from hwqec.decoding.batches import Batch
from hwqec.decoding.decoders import SLOW_DECODERS, make_decoder
from hwqec.decoding.evidence import Decoder, Evidence
from hwqec.decoding.plugged import Plugged
from hwqec.runners.local import sample_with_stim
from hwqec.runners.uneven import sample_unevenly
from hwqec.sweeps.points import Task

MakeDecoder = Callable[[str, Circuit, Evidence], tuple[str, Decoder]]

_SHOTS_TO_LEARN_FROM = 5_000
_DETECTOR_SAMPLES_A_BATCH = 10_000_000


@dataclass(frozen=True)
class CircuitTrial:
    key: str
    decoder: str
    circuit: Circuit = field(compare=False)
    noise: NoiseModel | None = field(compare=False)
    """What drives the simulation, if not the circuit's own noise."""
    make: MakeDecoder = field(compare=False)

    def __call__(self, shots: int, seed: np.random.SeedSequence) -> dict[str, int]:
        counts = {"failures": 0, "raw_failures": 0, "detection_events": 0}
        for batch in self.batches(shots, seed):
            wrong = _decoder_for(self).decode(batch.evidence, gaps=False).flips != batch.flips
            counts["failures"] += int(wrong.any(axis=1).sum())
            counts["raw_failures"] += int(batch.flips.any(axis=1).sum())
            counts["detection_events"] += int(np.bitwise_count(batch.evidence.events).sum())
        return counts

    def batches(self, shots: int, seed: np.random.SeedSequence) -> Iterator[Batch]:
        noisy = self.circuit.noisy
        if self.noise is None:
            sampler = noisy.compile_detector_sampler(seed=int(seed.generate_state(1, np.uint64)[0]))
            events, flips = sampler.sample(shots, separate_observables=True, bit_packed=True)
            yield Batch(Evidence(events), flips)
            return
        converter = noisy.compile_m2d_converter()
        for bits in sample_unevenly(sample_with_stim, self.circuit.timed, self.noise, shots, seed):
            events, flips = converter.convert(measurements=bits, separate_observables=True, bit_packed=True)
            yield Batch(Evidence(events), flips)


def circuit_task(
    labels: Json, circuit: Circuit, decoder: str, noise: NoiseModel | None = None, make: MakeDecoder = make_decoder
) -> Task:
    # Workers get no cached fault model, and a schedule only if they sample from it.
    light = Circuit(circuit.name, circuit.noisy, circuit.schedule if noise else None)
    key = _fingerprint(circuit, noise) + getattr(make, "fingerprint", "")
    is_slow = decoder in SLOW_DECODERS or isinstance(make, Plugged)
    largest = _DETECTOR_SAMPLES_A_BATCH // max(circuit.noisy.num_detectors, 1) // (50 if is_slow else 1)
    # Workers keep what they build for a key, and a user may have changed a decoder since the last sweep.
    trial_key = key + secrets.token_hex(8) if isinstance(make, Plugged) else key
    return Task(labels, decoder, CircuitTrial(trial_key, decoder, light, noise, make), max(largest, 100), key)


def _fingerprint(circuit: Circuit, noise: NoiseModel | None) -> str:
    """Saved rows are told apart by this, so its spelling is part of their format."""
    # The circuit holds a calibration's figures already, and a device prints differently in each process.
    driver = f"unevenness {noise.unevenness:.6g}" if isinstance(noise, CalibratedNoise) else noise
    return hashlib.sha256(f"{circuit.noisy}{driver}".encode()).hexdigest()


@lru_cache(maxsize=64)
def _decoder_for(trial: CircuitTrial) -> Decoder:
    """Chosen, and taught, on shots of its own that are the same in every worker."""
    lesson = next(trial.batches(_SHOTS_TO_LEARN_FROM, np.random.SeedSequence(0)))
    return trial.make(trial.decoder, trial.circuit, lesson.evidence)[1]
