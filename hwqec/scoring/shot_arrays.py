"""Scored shots as plain arrays."""

import itertools
from dataclasses import replace

import numpy as np

from hwqec.decoding.choice import choose_decoder
from hwqec.options.groups import Decoding
from hwqec.scoring.batches import job_batches
from hwqec.scoring.experiments import ready_to_score
from hwqec.scoring.jobs import with_selecting
from hwqec.scoring.scored_circuit import ScoredCircuit, score_circuit
from hwqec.store.arrays import ScoredArrays
from hwqec.store.job import Entry, Job


def arrays_of(scored: ScoredCircuit, shots: int | None = None) -> ScoredArrays:
    """Give the first `shots` of a circuit that was scored with `keeps_shots`."""
    circuit, (outcomes, failed, selected) = scored.circuit, zip(*scored.tally.tables, strict=True)
    names, bits = tuple(circuit.outcomes)[len(circuit.signs) :], None
    if outcomes[0] is not None:
        bits = np.unpackbits(np.vstack(outcomes)[:shots], axis=1, count=len(circuit.outcomes)).view(np.bool_)
        bits = bits[:, len(circuit.signs) :]
    masks = {name: np.concatenate([table[name] for table in selected])[:shots] for name in selected[0]}
    return ScoredArrays(names, bits, None if failed[0] is None else np.concatenate(failed)[:shots], masks)


def scored_arrays(job: Job, entry: Entry, shots: int, decoding: Decoding) -> ScoredArrays:
    """Decode a circuit's first shots just as a replay does, and read no further than they reach."""
    job, choice = with_selecting(job, decoding), replace(choose_decoder(decoding), keeps_shots=True)
    circuit = ready_to_score(job.request, list(map(job.circuit, job.entries)))[job.entries.index(entry)]
    batches = itertools.takewhile(
        lambda batch: batch.position and batch.position.first < shots, job_batches(job, entry, circuit)
    )
    return arrays_of(score_circuit(circuit, batches, choice, entry.shots), shots)
