"""Shots from a job or from a simulation, chunk by chunk, as a decoder needs them."""

import itertools
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hwqec.base.bits import Floats, Packed, chunk_shots, whole_packs
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.events import EventConverter
from hwqec.decoding.evidence import Evidence
from hwqec.runners.sampling import sample_events, sample_measurements
from hwqec.store.job import Entry, Job

BLOCKS = 10
"""A job's shots are also counted in so many blocks of consecutive ones, to show a chip that drifts."""


class Position(NamedTuple):
    """This says where a batch stands among the shots of its job."""

    job: str
    first: int
    total: int

    def blocks(self, shots: int, pack: int = 1) -> Iterator[tuple[Hashable, slice]]:
        """Name each block that a batch of so many shots reaches into, with the batch's shots in it."""
        starts = (whole_packs(block * self.total // BLOCKS, pack) for block in range(BLOCKS + 1))
        edges = [min(max(start - self.first, 0), shots) for start in starts]
        for block, (start, stop) in enumerate(itertools.pairwise(edges)):
            if start < stop:
                yield (self.job, block), slice(start, stop)


@dataclass(frozen=True)
class Batch:
    """A batch holds some shots of one circuit."""

    evidence: Evidence
    flips: Packed
    """The observables that differ from their faultless value in each shot. No decoder gets to see these."""
    measurements: Packed | None = None
    """The measured bits of each shot. None for a job that was imported as detection events."""
    position: Position | None = None
    """None for shots that are simulated on the spot, whose order means nothing."""

    def pieces(self, size: int) -> Iterator["Batch"]:
        for start in range(0, len(self.flips), size):
            shots = slice(start, start + size)
            measurements = None if self.measurements is None else self.measurements[shots]
            position = self.position._replace(first=self.position.first + start) if self.position else None
            yield Batch(self.evidence[shots], self.flips[shots], measurements, position)


def job_batches(job: Job, entry: Entry, circuit: Circuit) -> Iterator[Batch]:
    done = 0
    for batch in _saved_batches(job, entry, circuit):
        yield replace(batch, position=Position(str(job.path), done, entry.shots))
        done += len(batch.flips)


def _saved_batches(job: Job, entry: Entry, circuit: Circuit) -> Iterator[Batch]:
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
