"""Scores the saved shots of a job."""

from collections.abc import Sequence
from dataclasses import replace

from hwqec.base.errors import HwqecError
from hwqec.base.progress import Progress, silent
from hwqec.circuits.circuit import Circuit, with_second_places
from hwqec.decoding.choice import Choice, choose_decoder
from hwqec.options.groups import Decoding, Selecting
from hwqec.scoring.batches import job_batches
from hwqec.scoring.circuit_result import CircuitResult
from hwqec.scoring.experiments import ready_to_score
from hwqec.scoring.results import Result
from hwqec.scoring.scored_circuit import ScoredCircuit, score_circuit
from hwqec.store.job import Job


def decode_job(job: Job, decoding: Decoding, progress: Progress = silent) -> Result:
    job = with_selecting(job, decoding)
    return result_of(job, score_job(job, choose_decoder(decoding), progress), decoding)


def with_selecting(job: Job, selecting: Selecting) -> Job:
    """A job's shots are selected as it was asked, unless the user now says otherwise."""
    return replace(job, request=job.request | selecting.to_json())


def score_job(
    job: Job, choice: Choice, progress: Progress = silent, circuits: Sequence[Circuit] | None = None
) -> list[ScoredCircuit]:
    """Score each circuit that has shots. Pooling passes the job's `circuits`, as they share detectors with others."""
    if not job.has_shots:
        raise HwqecError(f"{job.path} has no shots yet. Get them with `hwqec fetch {job.path}`.")
    entries = {entry.name: entry for entry in job.entries if entry.shots and entry.calibrates is None}
    circuits = circuits or ready_to_score(job.request, list(map(job.circuit, job.entries)))
    done, total = 0, sum(entry.shots for entry in entries.values())

    def scored(circuit: Circuit) -> ScoredCircuit:
        nonlocal done
        entry, before = entries[circuit.name], done
        done += entry.shots
        batches = job_batches(job, entry, circuit)
        return score_circuit(
            circuit, batches, choice, entry.shots, progress, lambda shots: progress("Decoding", before + shots, total)
        )

    progress("Decoding", 0, total)
    parts = []
    for circuit, second_place in with_second_places([circuit for circuit in circuits if circuit.name in entries]):
        part = scored(circuit)
        if second_place:
            second = scored(second_place)
            part = replace(part, tally=part.tally.with_quiet_of(second.tally), second_place=second)
        parts.append(part)
    return parts


def result_of(job: Job, scored: list[ScoredCircuit], decoding: Decoding) -> Result:
    warnings = dict.fromkeys([*job.warnings, *(notice for part in scored for notice in part.notices())])
    firing = job.provenance.get("predicted_detection_fraction", {})
    circuits = [CircuitResult.of(part, simulated=job.simulated) for part in scored]
    circuits = [replace(circuit, predicted_detection_fraction=firing.get(circuit.name)) for circuit in circuits]
    return Result.of(job, circuits, list(warnings), decoding)
