"""Decodes a job, chunk by chunk, on every core if it is large.

PyMatching holds Python's lock and cannot be pickled, so the workers are forked and inherit the decoder.
"""

import itertools
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import Future
from contextlib import closing
from dataclasses import replace

import numpy as np

from hwqec.base.bits import chunk_shots
from hwqec.base.errors import HwqecError
from hwqec.base.progress import Progress, silent
from hwqec.base.workers import local_pool
from hwqec.decoding.batches import Batch, batches
from hwqec.decoding.choice import Choice, choose_decoder
from hwqec.decoding.decoders import kind_of
from hwqec.decoding.evidence import Decoder, Evidence, Verdict
from hwqec.decoding.results import Result
from hwqec.decoding.tally import Tally
from hwqec.options.groups import Decoding
from hwqec.store.job import Job

_SLOW_SHOTS_AT_ONCE = 2_000
_inherited: dict[int, Decoder] = {}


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
    if decoder is None:
        verdicts = ((batch, Verdict(np.zeros_like(batch.flips))) for batch in shots)
    elif in_parallel and not kind.uses_threads:
        verdicts = decode_in_parallel(decoder, shots, gaps=tally.keep is not None)
    else:
        verdicts = ((batch, decoder.decode(batch.evidence, gaps=tally.keep is not None)) for batch in shots)
    with closing(verdicts):
        for batch, verdict in verdicts:
            tally.add(batch, verdict)
            yield


def decode_in_parallel(decoder: Decoder, shots: Iterable[Batch], *, gaps: bool) -> Generator[tuple[Batch, Verdict]]:
    """Each batch with its verdict, in order. Few are with the workers at once, so memory stays bounded."""
    _inherited[id(decoder)] = decoder
    try:
        with local_pool(must_fork=True) as (pool, count):
            in_flight: deque[tuple[Batch, Future[Verdict]]] = deque()
            for batch in shots:
                in_flight.append((batch, pool.submit(_decode, id(decoder), batch.evidence, gaps)))
                if len(in_flight) > 2 * count:
                    done, future = in_flight.popleft()
                    yield done, future.result()
            yield from ((done, future.result()) for done, future in in_flight)
    finally:
        del _inherited[id(decoder)]


def _decode(key: int, evidence: Evidence, gaps: bool) -> Verdict:
    return _inherited[key].decode(evidence, gaps=gaps)
