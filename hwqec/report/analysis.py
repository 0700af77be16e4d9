"""A job decoded, with what its plots need kept at hand."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hwqec.base.bits import Bools, unpack
from hwqec.base.errors import HwqecError, Notice
from hwqec.base.files import Json, PathLike
from hwqec.base.progress import Progress, silent
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.detector_places import DetectorPlaces
from hwqec.circuits.run_noise import RunNoise
from hwqec.decoding.choice import Choice, choose_decoder
from hwqec.decoding.decoders import DEFAULT_DECODER, kind_of
from hwqec.decoding.gaps import ModelGaps
from hwqec.decoding.unmatchable import is_matchable
from hwqec.device.drawing import positions
from hwqec.device.model import Device
from hwqec.options.groups import Decoding
from hwqec.options.reading import text
from hwqec.planning.budget import Budget, TooFewFailures, budget_of
from hwqec.scoring.batches import fault_batches, job_batches
from hwqec.scoring.jobs import result_of, score_job, with_selecting
from hwqec.scoring.results import Result
from hwqec.scoring.scored_circuit import ScoredCircuit, score_circuit
from hwqec.scoring.tally import Tally
from hwqec.store.job import Job

_SHOTS_KEPT_AT_HAND = 20_000
_SHOTS_FOR_A_FULL_BUDGET = 40_000


class Simulable(NamedTuple):
    name: str
    """The simulated noise, as `--noise` spells it."""
    run_noise: RunNoise


@dataclass(frozen=True)
class CircuitAnalysis:
    circuit: Circuit
    tally: Tally
    detector_places: DetectorPlaces
    events: Bools
    """The detection events of the first shots."""
    device: Device | None
    """The chip, if the circuit lies on one that can be drawn."""
    simulated: bool
    twin: ScoredCircuit | None
    """The same circuit simulated, to set beside real shots."""
    twin_events: Bools | None = None
    chip_name: str | None = None

    def __repr__(self) -> str:
        return f"<CircuitAnalysis of {self.circuit.name}>"


@dataclass(frozen=True)
class Analysis:
    job: Job
    result: Result
    circuits: list[CircuitAnalysis]
    device: Device | None
    noise: Simulable | None = None
    """The noise of the twins and of the budget. None if only the noise in the saved circuits can be simulated."""

    def __repr__(self) -> str:
        return f"<Analysis of {self.job.path}: {', '.join(part.circuit.name for part in self.circuits)}>"

    @cached_property
    def budget(self) -> Budget | None:
        """Simulate the error budget of one circuit in each basis, or give None where too little fails."""
        if self.noise is None:
            return None
        name, run_noise = self.noise
        firsts = {part.circuit.basis: part.circuit.name for part in reversed(self.circuits)}.values()
        circuits = [circuit for circuit in self.job.circuits() if circuit.name in firsts]
        shots = sum(part.tally.shots for part in self.circuits)
        effort = min(max(shots / _SHOTS_FOR_A_FULL_BUDGET, 0.02), 0.5)
        try:
            return budget_of(self.job.request | {"noise": name}, circuits, run_noise, effort=effort)
        except TooFewFailures:
            return None

    def __fspath__(self) -> str:
        return str(self.job.path)

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return self.result.warnings


def chip_name(request: Json) -> str | None:
    """Name the chip that gave a job's shots. That of an import only weights the decoder, and may be another."""
    return None if "result" in request else request.get("backend")


def analysis_of(subject: Analysis | PathLike) -> Analysis:
    return subject if isinstance(subject, Analysis) else analyse(subject)


def circuit_analysis_of(subject: CircuitAnalysis | Analysis | PathLike) -> CircuitAnalysis:
    """Return the analysis of one circuit. A whole job stands for its first circuit."""
    return subject if isinstance(subject, CircuitAnalysis) else analysis_of(subject).circuits[0]


def analyse(
    job: PathLike,
    *,
    decoder: Any = None,
    keep: float | None = None,
    select: str | None = None,
    max_odds: float | None = None,
    noise: str | None = None,
    progress: Progress = silent,
) -> Analysis:
    """Decode a job, and keep what the plots of its detectors and its confidence need.

    Args:
        job: A job folder, or a `Result`.
        decoder: As for `run`; by default that of the `Result`, or else `auto`.
        keep: As for `run`; by default that of the `Result`.
        select: As for `run`; by default that of the `Result`.
        max_odds: As for `run`; by default that of the `Result`.
        noise: The noise of the simulated twin that real shots get; by default the job's fit, or else `leaky`. With
            this, simulated shots get a twin too.
        progress: Called with a task's name, the units done and the units in all.

    >>> import hwqec
    >>> result = hwqec.run("memory", "grid:5x5", distance=2, rounds=2, shots=50, noise="none", out="job")
    >>> hwqec.analyse(result)
    <Analysis of job: memory-0-Z, memory-p-X>
    """
    decoding = decoding_for(job, decoder=decoder, keep=keep, select=select, max_odds=max_odds)
    opened = with_selecting(Job.open(job), decoding)
    choice, entries = choose_decoder(decoding), {entry.name: entry for entry in opened.entries}
    encoded = [opened.circuit(entry) for entry in opened.entries if entry.calibrates is None and not entry.bare]
    has_gaps = choice.wants_gaps or (choice.kind.gives_gaps and all(map(_has_gaps, encoded)))
    scored = score_job(opened, replace(choice, wants_gaps=has_gaps), progress)
    device = opened.device() if opened.has_device else None
    chip = device if device and positions(device) and not opened.has_median_weights else None

    simulable = _simulable(opened, device, text("noise", noise))
    circuits, named = [], chip_name(opened.request)
    for part in (part for part in scored if not part.circuit.is_bare):
        circuit, entry, count = part.circuit, entries[part.circuit.name], part.circuit.noisy.num_detectors
        events = unpack(next(job_batches(opened, entry, circuit)).evidence.events[:_SHOTS_KEPT_AT_HAND], count)
        twin = twin_events = None
        if (noise or not opened.simulated) and not circuit.signs:  # events alone do not tell the accepted shots
            if simulable:
                circuit = replace(circuit, schedule=opened.schedule(entry)).under(simulable.run_noise.simulated)
            twin, twin_events = _twin(circuit, choice, part.decoder, progress)
        places = DetectorPlaces.of(circuit.noisy)
        circuits.append(
            CircuitAnalysis(part.circuit, part.tally, places, events, chip, opened.simulated, twin, twin_events, named)
        )
    return Analysis(opened, result_of(opened, scored, decoding), circuits, device, simulable)


def decoding_for(subject: object, **asked: Any) -> Decoding:
    """Decode a `Result` again as it was decoded, unless the user now says otherwise."""
    before = subject.decoding if isinstance(subject, Result) else Decoding()
    return replace(before, **{name: value for name, value in asked.items() if value is not None})


def _has_gaps(circuit: Circuit) -> bool:
    return is_matchable(circuit) and ModelGaps(circuit.fault_model).are_quick


def _simulable(job: Job, device: Device | None, noise: str | None) -> Simulable | None:
    """Choose the noise to simulate a job under: that asked for; or its own, if it had one; or that to expect."""
    if device is None or job.has_median_weights or not all("schedule" in entry.files for entry in job.entries):
        if noise:
            raise HwqecError(f"The circuits of {job.path} do not lie on a calibrated chip, so they take no --noise.")
        return None
    fit, rep_delay, ran_under = job.fit(), job.request.get("rep_delay"), job.request.get("noise")
    if noise or not ran_under:
        run_noise = RunNoise.for_chip(device, noise, fit, rep_delay)
        return Simulable(run_noise.forecast.name if run_noise.forecast else "fitted", run_noise.as_expected)
    if ran_under.startswith("fitted:"):  # that file is no part of the job, and may have changed
        return None
    return Simulable(ran_under, RunNoise.of(device, None if ran_under == "fitted" else ran_under, fit, rep_delay))


def _twin(circuit: Circuit, choice: Choice, decoder: str | None, progress: Progress) -> tuple[ScoredCircuit, Bools]:
    """Simulate a circuit and give its events too. It is decoded as the real shots were, where simulated bits allow."""
    progress("Simulating beside it", 0, 1)
    name = decoder if decoder and not kind_of(decoder).needs_soft_input else DEFAULT_DECODER
    batches = list(fault_batches(circuit, _SHOTS_KEPT_AT_HAND, np.random.SeedSequence(1)))
    twin = score_circuit(circuit, iter(batches), Choice(name, choice.make), _SHOTS_KEPT_AT_HAND)
    return twin, unpack(batches[0].evidence.events, circuit.noisy.num_detectors)
