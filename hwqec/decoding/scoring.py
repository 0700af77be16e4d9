"""Decodes a job, chunk by chunk."""

import itertools
from collections.abc import Iterator

import numpy as np

from hwqec.decoding.batches import Batch, batches
from hwqec.decoding.decoders import SLOW_DECODERS, make_decoder, require_decoder
from hwqec.decoding.evidence import Verdict
from hwqec.decoding.results import Result
from hwqec.decoding.tally import Tally
from hwqec.errors import HwqecError
from hwqec.progress import Progress, silent
from hwqec.store.job import Job

_SLOW_SHOTS_AT_ONCE = 2_000


def decode_job(job: Job, decoder: str, progress: Progress = silent, keep: float | None = None) -> Result:
    return result_of(job, tally_job(job, decoder, progress, keep))


def tally_job(job: Job, decoder: str, progress: Progress = silent, keep: float | None = None) -> list[Tally]:
    require_decoder(decoder, keep)
    if not job.has_shots:
        raise HwqecError(f"{job.path} has no shots yet. Get them with `hwqec fetch {job.path}`.")
    entries = [entry for entry in job.entries if entry.shots and entry.calibrates is None]
    tallies: list[Tally] = []
    for entry in entries:
        tally = Tally(job.circuit(entry), keep)
        tallies.append(tally)
        for _ in feed(tally, batches(job, entry, tally.circuit), decoder, progress):
            progress("Decoding", sum(tally.shots for tally in tallies), sum(entry.shots for entry in entries))
    return tallies


def result_of(job: Job, tallies: list[Tally]) -> Result:
    warnings = dict.fromkeys([*job.warnings, *(notice for tally in tallies for notice in tally.notices())])
    return Result(
        job.path, job.simulated, job.request, tuple(t.result() for t in tallies), tuple(warnings), job.provenance
    )


def feed(tally: Tally, shots: Iterator[Batch], name: str, progress: Progress) -> Iterator[None]:
    """Decode `shots` into the tally, yielding whenever it has grown."""
    first, noisy = next(shots), tally.circuit.noisy
    decoder = None
    if noisy.num_observables and tally.circuit.fault_model.edges:
        tally.decoder, decoder = make_decoder(name, tally.circuit, first.evidence, progress)
    for whole in itertools.chain([first], shots):
        for batch in whole.pieces(_SLOW_SHOTS_AT_ONCE) if tally.decoder in SLOW_DECODERS else [whole]:
            gaps = tally.keep is not None
            tally.add(
                batch, decoder.decode(batch.evidence, gaps=gaps) if decoder else Verdict(np.zeros_like(batch.flips))
            )
            yield
