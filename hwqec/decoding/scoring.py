"""Decodes a job, chunk by chunk, on every core if it is large.

PyMatching holds Python's lock and cannot be pickled, so the workers are forked and inherit the decoder.
"""

import itertools
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace

import numpy as np

from hwqec.base.bits import chunk_shots
from hwqec.base.errors import HwqecError
from hwqec.base.progress import Progress, silent
from hwqec.base.workers import streamed
from hwqec.decoding.batches import Batch, batches
from hwqec.decoding.choice import Choice, choose_decoder
from hwqec.decoding.decoders import kind_of
from hwqec.decoding.evidence import Verdict
from hwqec.decoding.results import Result
from hwqec.decoding.tally import Tally
from hwqec.options.groups import Decoding
from hwqec.store.job import Job


def decode_job(job: Job, decoding: Decoding, progress: Progress = silent) -> Result:
    return result_of(job, tally_job(job, choose_decoder(decoding), progress, decoding.keep))


def tally_job(job: Job, decoder: Choice, progress: Progress = silent, keep: float | None = None) -> list[Tally]:
    if not job.has_shots:
        raise HwqecError(f"{job.path} has no shots yet. Get them with `hwqec fetch {job.path}`.")
    entries = [entry for entry in job.entries if entry.shots and entry.calibrates is None]
    tallies: list[Tally] = []
    progress("Decoding", 0, sum(entry.shots for entry in entries))
    for entry in entries:
        tally = Tally(job.circuit(entry), keep, simulated=job.simulated)
        tallies.append(tally)
        for _ in feed(tally, batches(job, entry, tally.circuit), entry.shots, decoder, progress):
            progress("Decoding", sum(tally.shots for tally in tallies), sum(entry.shots for entry in entries))
    return tallies


def result_of(job: Job, tallies: list[Tally]) -> Result:
    warnings = dict.fromkeys([*job.warnings, *(notice for tally in tallies for notice in tally.notices())])
    predicted = job.provenance.get("predicted_detection_fraction", {})
    circuits = tuple(replace(t.result(), predicted_detection_fraction=predicted.get(t.circuit.name)) for t in tallies)
    return Result.of(job, circuits, list(warnings))


def feed(tally: Tally, shots: Iterator[Batch], count: int, choice: Choice, progress: Progress) -> Iterator[None]:
    """Decode `shots`, of which there are `count`, into the tally. Yields whenever that has grown."""
    first, circuit, decoder = next(shots), tally.circuit, None
    if circuit.needs_decoding:
        gaps = tally.keep is not None
        tally.decoder, decoder = choice.make(choice.name, circuit, first.evidence, progress, gaps=gaps, shots=count)
        tally.asked_for, tally.is_plugged_in = choice.name, choice.is_plugged_in
    kind = choice.kind if choice.is_plugged_in else kind_of(tally.decoder)
    at_once = kind.shots_at_once or chunk_shots(circuit.noisy.num_measurements)
    shots = (piece for batch in itertools.chain([first], shots) for piece in batch.pieces(at_once))
    yield

    def verdict_on(batch: Batch) -> Verdict:
        if decoder is None:
            return Verdict(np.zeros_like(batch.flips))
        return decoder.decode(batch.evidence, gaps=tally.keep is not None)

    is_shared = decoder and count > at_once and not kind.uses_threads
    verdicts = streamed(verdict_on, shots) if is_shared else ((batch, verdict_on(batch)) for batch in shots)
    with closing(verdicts):
        for batch, verdict in verdicts:
            tally.add(batch, verdict)
            yield
