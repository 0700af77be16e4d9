"""Scores the saved shots of a job."""

from dataclasses import replace

from hwqec.base.errors import HwqecError
from hwqec.base.progress import Progress, silent
from hwqec.decoding.choice import Choice, choose_decoder
from hwqec.options.groups import Decoding
from hwqec.scoring.batches import job_batches
from hwqec.scoring.circuit_result import CircuitResult
from hwqec.scoring.results import Result
from hwqec.scoring.scored_circuit import ScoredCircuit, score_circuit
from hwqec.store.job import Job


def decode_job(job: Job, decoding: Decoding, progress: Progress = silent) -> Result:
    return result_of(job, score_job(job, choose_decoder(decoding), progress), decoding)


def score_job(job: Job, choice: Choice, progress: Progress = silent) -> list[ScoredCircuit]:
    if not job.has_shots:
        raise HwqecError(f"{job.path} has no shots yet. Get them with `hwqec fetch {job.path}`.")
    entries = [entry for entry in job.entries if entry.shots and entry.calibrates is None]
    scored: list[ScoredCircuit] = []

    def report(done: int) -> None:
        progress("Decoding", done + sum(part.tally.shots for part in scored), sum(entry.shots for entry in entries))

    report(0)
    for entry in entries:
        circuit = job.circuit(entry)
        scored.append(score_circuit(circuit, job_batches(job, entry, circuit), choice, entry.shots, progress, report))
    return scored


def result_of(job: Job, scored: list[ScoredCircuit], decoding: Decoding) -> Result:
    warnings = dict.fromkeys([*job.warnings, *(notice for part in scored for notice in part.notices())])
    firing = job.provenance.get("predicted_detection_fraction", {})
    circuits = [CircuitResult.of(part, simulated=job.simulated) for part in scored]
    circuits = [replace(circuit, predicted_detection_fraction=firing.get(circuit.name)) for circuit in circuits]
    return Result.of(job, circuits, list(warnings), decoding)
