"""Shots from a job or from a simulation, chunk by chunk, as a decoder needs them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from hwqec.base.bits import Floats, Packed, chunk_shots
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.events import EventConverter
from hwqec.decoding.evidence import Evidence
from hwqec.runners.sampling import sample_events, sample_measurements
from hwqec.store.job import Entry, Job


@dataclass(frozen=True)
class Batch:
    """A batch holds some shots of one circuit."""

    evidence: Evidence
    flips: Packed
    """The observables that differ from their faultless value in each shot. No decoder gets to see these."""
    measurements: Packed | None = None
    """The measured bits of each shot. None for a job that was imported as detection events."""

    def pieces(self, size: int) -> Iterator["Batch"]:
        for shots in (slice(start, start + size) for start in range(0, len(self.flips), size)):
            yield Batch(
                self.evidence[shots], self.flips[shots], None if self.measurements is None else self.measurements[shots]
            )


def job_batches(job: Job, entry: Entry, circuit: Circuit) -> Iterator[Batch]:
    noisy = circuit.noisy
    if "events" in entry.files:
        size = chunk_shots(noisy.num_detectors)
        events = job.shots(entry, noisy.num_detectors, "events", size)
        for fired, flips in zip(events, job.shots(entry, noisy.num_observables, "flips", size), strict=True):
            yield Batch(Evidence(fired), flips)
        return
    yield from _converted(circuit, job.readings(entry, noisy))


def simulated_batches(circuit: Circuit, shots: int, seed: np.random.SeedSequence) -> Iterator[Batch]:
    """Simulate what a run would give. Where outcomes are not all certain, that takes the injected states themselves."""
    if not circuit.probes:
        return fault_batches(circuit, shots, seed)
    chunks = sample_measurements(circuit.timed, circuit.noise_to_simulate, shots, seed)
    return _converted(circuit, ((bits, None) for bits in chunks))


def fault_batches(circuit: Circuit, shots: int, seed: np.random.SeedSequence) -> Iterator[Batch]:
    """Simulate with stand-ins for injected states, so that an observable flips by faults alone, and never by chance."""
    return (Batch(Evidence(events), flips) for events, flips in sample_events(circuit, shots, seed))


def _converted(circuit: Circuit, readings: Iterable[tuple[Packed, Floats | None]]) -> Iterator[Batch]:
    convert = EventConverter(circuit.noisy)
    for bits, misreads in readings:
        fired, flips = convert(bits)
        yield Batch(Evidence(fired, misreads), flips, bits)
