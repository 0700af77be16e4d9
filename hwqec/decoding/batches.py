"""A job's shots, chunk by chunk, as a decoder needs them."""

from collections.abc import Iterator
from dataclasses import dataclass

from hwqec.base.bits import Packed, chunk_shots
from hwqec.circuits.circuit import Circuit
from hwqec.decoding.evidence import Evidence
from hwqec.store.job import Entry, Job


@dataclass(frozen=True)
class Batch:
    """Some shots of one circuit."""

    evidence: Evidence
    flips: Packed
    """Which observables differ from their faultless value. No decoder gets to see these."""
    measurements: Packed | None = None
    """None for a job that was imported as detection events."""

    def pieces(self, size: int) -> Iterator["Batch"]:
        for shots in (slice(start, start + size) for start in range(0, len(self.flips), size)):
            yield Batch(
                self.evidence[shots], self.flips[shots], None if self.measurements is None else self.measurements[shots]
            )


def batches(job: Job, entry: Entry, circuit: Circuit) -> Iterator[Batch]:
    noisy = circuit.noisy
    if "events" in entry.files:
        size = chunk_shots(noisy.num_detectors)
        events = job.shots(entry, noisy.num_detectors, "events", size)
        for fired, flips in zip(events, job.shots(entry, noisy.num_observables, "flips", size), strict=True):
            yield Batch(Evidence(fired), flips)
        return
    converter = noisy.compile_m2d_converter()
    for bits, misreads in job.readings(entry, noisy):
        fired, flips = converter.convert(measurements=bits, separate_observables=True, bit_packed=True)
        yield Batch(Evidence(fired, misreads), flips, bits)
