"""Decodes a job chunk by chunk, and counts what went wrong."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hwqec.bits import Ints, Packed, chunk_shots, column_sums, parity
from hwqec.circuits.circuit import Circuit
from hwqec.decoding.decoders import make_decoder, require_decoder
from hwqec.decoding.diagnosis import diagnose
from hwqec.decoding.results import CircuitResult, Outcomes, Result
from hwqec.errors import HwqecError, Notice
from hwqec.progress import Progress, silent
from hwqec.store.job import Entry, Job


@dataclass(frozen=True)
class Batch:
    """Some shots of one circuit."""

    events: Packed
    flips: Packed
    """Which observables differ from their faultless value. No decoder gets to see these."""
    measurements: Packed | None = None
    """None for a job that was imported as detection events."""


def batches(job: Job, entry: Entry, circuit: Circuit) -> Iterator[Batch]:
    if "events" in entry.files:
        size = chunk_shots(circuit.noisy.num_detectors)
        events = job.shots(entry, circuit.noisy.num_detectors, "events", size)
        flips = job.shots(entry, circuit.noisy.num_observables, "flips", size)
        yield from itertools.starmap(Batch, zip(events, flips, strict=True))
        return
    converter = circuit.noisy.compile_m2d_converter()
    for measurements in job.shots(entry, circuit.noisy.num_measurements):
        events, flips = converter.convert(measurements=measurements, separate_observables=True, bit_packed=True)
        yield Batch(events, flips, measurements)


def decode_job(job: Job, decoder: str, progress: Progress = silent) -> Result:
    require_decoder(decoder)
    if not job.has_shots:
        raise HwqecError(f"{job.path} has no shots yet. Get them with `hwqec fetch {job.path}`.")
    results = []
    warnings = list(job.warnings)
    total, done = sum(entry.shots for entry in job.entries), 0
    for entry in (entry for entry in job.entries if entry.shots):
        circuit = job.circuit(entry)
        tally = Tally(circuit)
        for batch, predictions, tally.decoder in _predictions(circuit, batches(job, entry, circuit), decoder):
            tally.add(batch, predictions)
            done += len(batch.events)
            progress("Decoding", done, total)
        results.append(tally.result())
        warnings += tally.notices()
    return Result(job.path, job.simulated, job.request, tuple(results), tuple(dict.fromkeys(warnings)), job.provenance)


def _predictions(circuit: Circuit, shots: Iterator[Batch], name: str) -> Iterator[tuple[Batch, Packed, str | None]]:
    if not (circuit.noisy.num_observables and circuit.noisy.num_detectors):
        yield from ((batch, np.zeros_like(batch.flips), None) for batch in shots)
        return
    first = next(shots)
    name, decoder = make_decoder(name, circuit.fault_model, first.events)
    for batch in itertools.chain([first], shots):
        yield batch, decoder.predict(batch.events), name


class Tally:
    """Running counts for one circuit."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.decoder: str | None = None
        self.shots = self.failures = self.raw_failures = self.broken = 0
        self.events = np.zeros(circuit.noisy.num_detectors, np.int64)
        self.observable_failures = np.zeros(circuit.noisy.num_observables, np.int64)
        self.raw_outcomes = np.zeros(2 ** len(circuit.outcomes), np.int64)
        self.decoded_outcomes = self.raw_outcomes.copy()

    def add(self, batch: Batch, predictions: Packed) -> None:
        wrong = batch.flips ^ predictions
        self.shots += len(wrong)
        failed, raw_failed = wrong.any(axis=1), batch.flips.any(axis=1)
        self.failures += int(np.count_nonzero(failed))
        self.raw_failures += int(np.count_nonzero(raw_failed))
        self.broken += int(np.count_nonzero(failed & ~raw_failed))
        self.events += column_sums(batch.events, len(self.events))
        self.observable_failures += column_sums(wrong, len(self.observable_failures))
        if self.circuit.outcomes and batch.measurements is not None:
            self._add_outcomes(batch.measurements, predictions)

    def notices(self) -> list[Notice]:
        mended = self.raw_failures - (self.failures - self.broken)
        signs = diagnose(self.circuit, self.events / self.shots, self.shots, self.broken, mended)
        return self.circuit.fault_model.notices() + signs

    def result(self) -> CircuitResult:
        circuit = self.circuit
        scored, detectors = circuit.noisy.num_observables > 0, circuit.noisy.num_detectors
        names = [" ^ ".join(names) for names in circuit.observables] or [
            f"L{i}" for i in range(len(self.observable_failures))
        ]
        return CircuitResult(
            name=circuit.name,
            state=circuit.state,
            basis=circuit.basis,
            shots=self.shots,
            failures=self.failures if scored else None,
            raw_failures=self.raw_failures if scored else None,
            detection_fraction=int(self.events.sum()) / (self.shots * detectors) if detectors else None,
            distance=circuit.distance,
            decoder=self.decoder,
            observables=dict(zip(names, self.observable_failures.tolist(), strict=True)),
            outcomes=Outcomes(
                tuple(circuit.outcomes), self._by_bits(self.raw_outcomes), self._by_bits(self.decoded_outcomes)
            )
            if circuit.outcomes
            else None,
        )

    def _add_outcomes(self, measurements: Packed, predictions: Packed) -> None:
        """A predicted flip goes to its observable's last outcome; a random outcome has no right value to go back to."""
        place = {name: index for index, name in enumerate(reversed(list(self.circuit.outcomes)))}
        outcomes = np.zeros(len(measurements), np.uint8)
        for name, records in self.circuit.outcomes.items():
            outcomes |= parity(measurements, records) << place[name]
        self.raw_outcomes += np.bincount(outcomes, minlength=len(self.raw_outcomes))
        for index, names in enumerate(self.circuit.observables):
            outcomes ^= parity(predictions, [index]) << place[names[-1]]
        self.decoded_outcomes += np.bincount(outcomes, minlength=len(self.raw_outcomes))

    def _by_bits(self, counts: Ints) -> dict[str, int]:
        return {f"{value:0{len(self.circuit.outcomes)}b}": count for value, count in enumerate(counts.tolist())}
