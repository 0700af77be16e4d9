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

_SLOW_SHOTS_AT_ONCE = 2_000


def decode_job(job: Job, decoding: Decoding, progress: Progress = silent) -> Result:
    return result_of(job, tally_job(job, choose_decoder(decoding), progress, decoding.keep))


def tally_job(job: Job, decoder: Choice, progress: Progress = silent, keep: float | None = None) -> list[Tally]:
    if not job.has_shots:
        raise HwqecError(f"{job.path} has no shots yet. Get them with `hwqec fetch {job.path}`.")
    entries = [entry for entry in job.entries if entry.shots and entry.calibrates is None]
    tallies: list[Tally] = []
    for entry in entries:
        tally = Tally(job.circuit(entry), keep, simulated=job.simulated)
        tallies.append(tally)
        at_once = _SLOW_SHOTS_AT_ONCE if decoder.kind.is_slow else chunk_shots(tally.circuit.noisy.num_measurements)
        large = entry.shots > at_once
        for _ in feed(tally, batches(job, entry, tally.circuit), decoder, progress, in_parallel=large):
            progress("Decoding", sum(tally.shots for tally in tallies), sum(entry.shots for entry in entries))
    return tallies


def result_of(job: Job, tallies: list[Tally]) -> Result:
    warnings = dict.fromkeys([*job.warnings, *(notice for tally in tallies for notice in tally.notices())])
    predicted = job.provenance.get("predicted_detection_fraction", {})
    circuits = tuple(replace(t.result(), predicted_detection_fraction=predicted.get(t.circuit.name)) for t in tallies)
    return Result.of(job, circuits, list(warnings))


def feed(
    tally: Tally, shots: Iterator[Batch], choice: Choice, progress: Progress, *, in_parallel: bool = False
) -> Iterator[None]:
    """Decode `shots` into the tally, yielding whenever it has grown."""
    first = next(shots)
    decoder = None
    if tally.circuit.needs_decoding:
        tally.decoder, decoder = choice.make(
            choice.name, tally.circuit, first.evidence, progress, gaps=tally.keep is not None
        )
        tally.asked_for, tally.is_plugged_in = choice.name, choice.is_plugged_in
    shots = itertools.chain([first], shots)
    kind = choice.kind if choice.is_plugged_in else kind_of(tally.decoder)
    if kind.is_slow:
        shots = (piece for batch in shots for piece in batch.pieces(_SLOW_SHOTS_AT_ONCE))

    def verdict_on(batch: Batch) -> Verdict:
        if decoder is None:
            return Verdict(np.zeros_like(batch.flips))
        return decoder.decode(batch.evidence, gaps=tally.keep is not None)

    is_shared = decoder and in_parallel and not kind.uses_threads
    verdicts = streamed(verdict_on, shots) if is_shared else ((batch, verdict_on(batch)) for batch in shots)
    with closing(verdicts):
        for batch, verdict in verdicts:
            tally.add(batch, verdict)
            yield
