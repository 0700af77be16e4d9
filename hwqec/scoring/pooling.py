"""Several jobs as one result. Each job is decoded with its own weights, and the counts of equal circuits are added."""

import itertools
import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from hwqec.base.errors import HwqecError, Notice
from hwqec.base.progress import Progress
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.stim_text import annotations
from hwqec.decoding.choice import choose_decoder
from hwqec.options.groups import Decoding
from hwqec.scoring.circuit_result import CircuitResult
from hwqec.scoring.experiments import ready_to_score
from hwqec.scoring.jobs import result_of, score_job, with_selecting
from hwqec.scoring.randomness import NOT_RANDOM
from hwqec.scoring.results import Result
from hwqec.scoring.scored_circuit import ScoredCircuit
from hwqec.scoring.selections import ALL, DEFAULT_MAX_ODDS
from hwqec.scoring.shared_shots import counted_twice, require_distinct_shots
from hwqec.scoring.statistics import chance_of_scatter, scatter_of
from hwqec.store.job import Entry, Job

_SAME_LENGTH_WITHIN = 0.05
_UNLIKELY = 1e-3
_OF_THE_POOL = ("nothing-kept",)
"""These warnings are judged on all the jobs' shots together."""


@dataclass(frozen=True)
class _Member:
    job: Job
    entry: Entry
    seconds: float | None


def decode_pooled(jobs: Sequence[Job], decoding: Decoding, progress: Progress) -> Result:
    choice, jobs = choose_decoder(decoding), [with_selecting(job, decoding) for job in jobs]
    if len({job.request.get("max_odds", DEFAULT_MAX_ODDS) for job in jobs}) > 1:
        raise HwqecError("These jobs were run with different --max-odds. Name the one to pool them by.")
    require_distinct_shots(jobs)
    groups = _equal_circuits(jobs)
    scored: dict[tuple[Path, str], ScoredCircuit] = {}
    unlike = _other_noise(jobs)
    notices = list(unlike)
    ready = _ready_to_score(groups)
    for job in jobs:
        circuits = score_job(
            job, choice, progress, [ready.get((job.path, entry.name)) or job.circuit(entry) for entry in job.entries]
        )
        scored |= {(job.path, part.circuit.name): part for part in circuits}
        warnings = result_of(job, circuits, decoding).warnings
        notices += [
            Notice(notice.kind, f"{job.path}: {notice.message}")
            for notice in warnings
            if notice.kind not in _OF_THE_POOL
        ]
    totals = []
    for members in groups:
        parts = [scored[member.job.path, member.entry.name] for member in members]
        notices += [] if unlike else _disagreement(parts)
        total = sum(parts[1:], parts[0])
        totals.append(CircuitResult.of(total, simulated=jobs[0].simulated))
        if all(notice.kind != NOT_RANDOM for notice in notices):  # small jobs may show a bias only together
            notices += total.randomness_notices()
    request = {
        key: value for key, value in jobs[0].request.items() if all(job.request.get(key) == value for job in jobs)
    }
    provenance = {"jobs": [str(job.path) for job in jobs], "pooled": [job.provenance for job in jobs]}
    return Result.of(replace(jobs[0], request=request, provenance=provenance), totals, notices, decoding)


def _ready_to_score(groups: Sequence[Sequence[_Member]]) -> dict[tuple[Path, str], Circuit]:
    """Find what the circuits of all the jobs share, since each job may hold only some of a figure's."""
    firsts = [members[0].job.circuit(members[0].entry) for members in groups]
    circuits = ready_to_score(groups[0][0].job.request, firsts) if groups else []
    pairs = zip(groups, circuits, strict=True)
    return {
        (member.job.path, member.entry.name): member.job.circuit(member.entry).selecting(
            circuit.shared_detectors, circuit.max_odds
        )
        for members, circuit in pairs
        for member in members
    }


def _equal_circuits(jobs: Sequence[Job]) -> list[list[_Member]]:
    groups: dict[Hashable, list[_Member]] = defaultdict(list)
    for job in jobs:
        for entry in job.entries:
            if entry.shots and entry.calibrates is None and not entry.second_place:
                signature, seconds = _signature(job, entry)
                groups[signature].append(_Member(job, entry, seconds))
    for members in groups.values():
        for one, other in itertools.combinations(members, 2):
            if (seed := one.job.request.get("seed")) is not None and seed == other.job.request.get("seed"):
                raise counted_twice(one.job, other.job)
            if (
                one.seconds
                and other.seconds
                and not math.isclose(one.seconds, other.seconds, rel_tol=_SAME_LENGTH_WITHIN)
            ):
                raise _unequal(one.job, other.job, one.entry.name, "they take different times")
        for job in jobs:
            if all(member.job is not job for member in members):
                _require_another_part(members[0], job)
    return list(groups.values())


def _signature(job: Job, entry: Entry) -> tuple[Hashable, float | None]:
    """Return a key that equal circuits share, and the circuit's length in seconds if that must agree too.

    The key holds what each qubit does, and what the bits mean. Noise and waits follow from the day's calibration.
    """
    circuit, schedule = job.circuit(entry), job.schedule(entry)
    annotated = (
        annotations(circuit.noisy),
        entry.state,
        entry.basis,
        str(entry.outcomes),
        str(entry.inverted),
        entry.pack,
    )
    if entry.bare:  # it takes the best qubits of its day
        return (annotated, entry.name, circuit.program), None
    if schedule is None:
        return (annotated, str(circuit.noisy.without_noise())), None
    lines = defaultdict(list)
    for operation in schedule.operations:
        if operation.name not in ("delay", "barrier"):
            for qubit in operation.qubits:
                lines[qubit].append(
                    (operation.name, operation.qubits, operation.amount - operation.ticks, operation.angle)
                )
    return (annotated, str(sorted(lines.items()))), schedule.seconds


def _require_another_part(member: _Member, job: Job) -> None:
    """Refuse a job that lacks a circuit, unless it ran other states or bases of that experiment on the same qubits."""
    asked, other = member.job.request, job.request
    hint = ""
    incidental = ("circuits", "shots", "seed", "layout", "exclude", "rep_delay", "tune", "tuning", "select")
    differing = [key for key in {**asked, **other} if key not in incidental and asked.get(key) != other.get(key)]
    if member.job.layout() != job.layout():
        differing.append("qubits (one --layout for both mends that)")
    if asked.get("rounds") != other.get("rounds") or "experiment" not in asked:
        hint = ". Memories of different lengths give an error per round in `hwqec report`"
    if differing or "experiment" not in asked or any(entry.name == member.entry.name for entry in job.entries):
        raise _unequal(
            member.job, job, member.entry.name, f"they differ in {', '.join(differing) or 'their gates'}{hint}"
        )


def _unequal(one: Job, other: Job, name: str, why: str) -> HwqecError:
    return HwqecError(f"{other.path} holds no circuit equal to {name} of {one.path}, so they cannot be pooled: {why}.")


def _other_noise(jobs: Sequence[Job]) -> list[Notice]:
    models = sorted({str(job.request["noise"]) for job in jobs if job.request.get("noise")})
    message = f"The jobs were simulated under different noise ({', '.join(models)}), so the pooled rate is a mixture."
    return [Notice("jobs-differ", message)] if len(models) > 1 else []


def _disagreement(parts: Sequence[ScoredCircuit]) -> list[Notice]:
    failures = [rate for part in parts if (rate := part.tally.selected[ALL].rate)]
    if chance_of_scatter(scatter_of(failures), len(failures)) > _UNLIKELY:
        return []
    rates = sorted(rate.value for rate in failures)
    message = (
        f"{parts[0].circuit.name} fails from {rates[0]:.2%} to {rates[-1]:.2%} in the jobs pooled, which is more than "
        "chance. The rate is the mean over these shots, and need not be that of another day."
    )
    return [Notice("jobs-differ", message)]
