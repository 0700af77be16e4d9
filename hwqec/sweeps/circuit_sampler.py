"""Sampling and decoding one of the pipeline's circuits, as a sweep's worker does it."""

import hashlib
import secrets
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from hwqec.base.files import Json
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.noise import CalibratedNoise
from hwqec.circuits.to_stim import stim_text
from hwqec.decoding.batches import Batch
from hwqec.decoding.decoders import PLUGGED_IN, kind_of, make_decoder
from hwqec.decoding.evidence import Decoder, Evidence
from hwqec.decoding.plugged import Plugged
from hwqec.decoding.shot_counter import ShotCounter
from hwqec.runners.sampling import sample_events
from hwqec.sweeps.points import Task, saved_counts

MakeDecoder = Callable[[str, Circuit, Evidence], tuple[str, Decoder]]

_SHOTS_TO_LEARN_FROM = 5_000
_DETECTOR_SAMPLES_A_BATCH = 10_000_000


@dataclass(frozen=True)
class CircuitSampler:
    key: str
    decoder: str
    circuit: Circuit = field(compare=False)
    make: MakeDecoder = field(compare=False)

    def __call__(self, shots: int, seed: np.random.SeedSequence) -> dict[str, int]:
        counter, raw_failures, detection_events = ShotCounter(self.circuit), 0, 0
        for batch in self.batches(shots, seed):
            wrong = _decoder_for(self).decode(batch.evidence, gaps=False).flips != batch.flips
            counter.add(batch.evidence.events, wrong.any(axis=1))
            raw_failures += int(batch.flips.any(axis=1).sum())
            detection_events += int(np.bitwise_count(batch.evidence.events).sum())
        return saved_counts(counter, raw_failures, detection_events)

    def batches(self, shots: int, seed: np.random.SeedSequence) -> Iterator[Batch]:
        return (Batch(Evidence(events), flips) for events, flips in sample_events(self.circuit, shots, seed))


def circuit_task(labels: Json, circuit: Circuit, decoder: str, make: MakeDecoder = make_decoder) -> Task:
    # Workers get no cached fault model, and a schedule only if they sample from it.
    schedule = circuit.schedule if circuit.simulated_noise else None
    light = Circuit(circuit.name, circuit.noisy, schedule, simulated_noise=circuit.simulated_noise)
    key = _fingerprint(circuit) + getattr(make, "fingerprint", "")
    kind = PLUGGED_IN if isinstance(make, Plugged) else kind_of(decoder)
    largest = _DETECTOR_SAMPLES_A_BATCH // max(circuit.noisy.num_detectors, 1) // (50 if kind.is_slow else 1)
    # Workers keep what they build for a key, and a user may have changed a decoder since the last sweep.
    sampler_key = key + secrets.token_hex(8) if isinstance(make, Plugged) else key
    return Task(labels, decoder, CircuitSampler(sampler_key, decoder, light, make), max(largest, 100), key)


def _fingerprint(circuit: Circuit) -> str:
    """Saved rows are told apart by this, so its spelling is part of their format."""
    driver: object = circuit.simulated_noise
    if isinstance(driver, CalibratedNoise):  # a device prints differently in each process
        driver = f"unevenness {driver.unevenness:.6g} {stim_text(circuit.timed, driver)}"
    return hashlib.sha256(f"{circuit.noisy}{driver}".encode()).hexdigest()


@lru_cache(maxsize=64)
def _decoder_for(sampler: CircuitSampler) -> Decoder:
    """Chosen and trained on shots of its own that are the same in every worker."""
    training = next(sampler.batches(_SHOTS_TO_LEARN_FROM, np.random.SeedSequence(0)))
    return sampler.make(sampler.decoder, sampler.circuit, training.evidence)[1]
