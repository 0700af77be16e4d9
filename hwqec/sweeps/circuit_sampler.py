"""Sampling and decoding one of the pipeline's circuits, as a sweep's worker does it."""

import hashlib
import secrets
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from hwqec.base.files import Json
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.noise import CalibratedNoise
from hwqec.circuits.to_stim import stim_text
from hwqec.decoding.choice import Choice
from hwqec.scoring.batches import simulated_batches
from hwqec.scoring.scored_circuit import scorer_for
from hwqec.scoring.shots import Scorer
from hwqec.scoring.tally import Tally
from hwqec.sweeps.points import Task, saved_counts

_SHOTS_TO_LEARN_FROM = 5_000
_DETECTOR_SAMPLES_A_BATCH = 10_000_000


@dataclass(frozen=True)
class CircuitSampler:
    key: str
    decoder: str
    circuit: Circuit = field(compare=False)
    choice: Choice = field(compare=False)
    second_place: Circuit | None = field(default=None, compare=False)
    """For bare qubits: the circuit that gives the shots whose readings agree, if that is another."""

    def __call__(self, shots: int, seed: np.random.SeedSequence) -> dict[str, int]:
        tally = Tally.total(map(_scorer_for(self).score, simulated_batches(self.circuit, shots, seed)))
        if second := self.second_place:
            batches = simulated_batches(second, shots, seed.spawn(1)[0])
            tally = tally.with_quiet_of(Tally.total(map(Scorer(second, None).score, batches)))
        return saved_counts(tally.selected, tally)


def circuit_task(labels: Json, circuit: Circuit, choice: Choice, second_place: Circuit | None = None) -> Task:
    # Workers get no cached fault model, and a schedule only if they sample from it.
    light = replace(circuit, schedule=circuit.schedule if circuit.simulated_noise else None, weights=None)
    key = "".join(map(_fingerprint, filter(None, (circuit, second_place)))) + getattr(choice.make, "fingerprint", "")
    largest = _DETECTOR_SAMPLES_A_BATCH // max(circuit.noisy.num_detectors, 1) // (50 if choice.kind.is_slow else 1)
    # Workers keep what they build for a key, and a user may have changed a decoder since the last sweep.
    sampler_key = key + (
        secrets.token_hex(8) if choice.is_plugged_in else f"{circuit.shared_detectors}{circuit.max_odds}"
    )
    sampler = CircuitSampler(sampler_key, choice.name, light, choice, second_place)
    return Task(labels, choice.name, sampler, max(largest, 100), key)


def _fingerprint(circuit: Circuit) -> str:
    """Hash a circuit with its noise. Saved rows are told apart by this, so its spelling is part of their format."""
    driver: object = circuit.simulated_noise
    if isinstance(driver, CalibratedNoise):  # a device prints differently in each process
        driver = f"unevenness {driver.unevenness:.6g} {stim_text(circuit.timed, driver)}{driver.leakage or ''}"
    return hashlib.sha256(f"{circuit.noisy}{driver}".encode()).hexdigest()


@lru_cache(maxsize=64)
def _scorer_for(sampler: CircuitSampler) -> Scorer:
    """Choose and train the decoder on shots of its own, which are the same in every worker."""
    training = next(simulated_batches(sampler.circuit, _SHOTS_TO_LEARN_FROM, np.random.SeedSequence(0)))
    return scorer_for(sampler.circuit, sampler.choice, training)[0]
