"""A job decoded, with what its plots need kept at hand."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hwqec.base.bits import Bools, unpack
from hwqec.base.files import PathLike
from hwqec.base.progress import Progress, silent
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.detector_places import DetectorPlaces
from hwqec.circuits.noise import fitted_noise
from hwqec.decoding.batches import Batch, batches
from hwqec.decoding.choice import Choice, choice_of
from hwqec.decoding.decoders import DEFAULT_DECODER, kind_of
from hwqec.decoding.evidence import Evidence
from hwqec.decoding.graph import Graph
from hwqec.decoding.results import Result
from hwqec.decoding.scoring import feed, result_of, tally_job
from hwqec.decoding.tally import Tally
from hwqec.decoding.unmatchable import is_matchable
from hwqec.device.drawing import positions
from hwqec.device.model import Device
from hwqec.runners.sampling import sample_events
from hwqec.store.job import Entry, Job

_SHOTS_KEPT_AT_HAND = 20_000


@dataclass(frozen=True)
class CircuitAnalysis:
    tally: Tally
    detector_places: DetectorPlaces
    events: Bools
    """Of the first shots."""
    device: Device | None
    """If the circuit lies on one."""
    simulated: bool
    simulation: Tally | None
    """For real shots: the same circuit simulated under the noise that weights it."""

    def __repr__(self) -> str:
        return f"<CircuitAnalysis of {self.tally.circuit.name}>"


@dataclass(frozen=True)
class Analysis:
    job: Job
    result: Result
    circuits: list[CircuitAnalysis]
    device: Device | None

    def __repr__(self) -> str:
        return f"<Analysis of {self.job.path}: {', '.join(c.tally.circuit.name for c in self.circuits)}>"

    def __fspath__(self) -> str:
        return str(self.job.path)


def analysis_of(subject: Analysis | PathLike) -> Analysis:
    return subject if isinstance(subject, Analysis) else analyse(subject)


def circuit_analysis_of(subject: CircuitAnalysis | Analysis | PathLike) -> CircuitAnalysis:
    """Of a whole job, its first circuit."""
    return subject if isinstance(subject, CircuitAnalysis) else analysis_of(subject).circuits[0]


def analyse(job: PathLike, *, decoder: Any = DEFAULT_DECODER, progress: Progress = silent) -> Analysis:
    """Decode a job, and keep what the plots of its detectors and its confidence need.

    Args:
        job: A job folder, or a `Result`.
        decoder: As for `run`.
        progress: Called with a task's name, the units done and the units in all.

    >>> import hwqec
    >>> result = hwqec.run("memory", "grid:5x5", distance=2, rounds=2, shots=50, noise="none", out="job")
    >>> hwqec.analyse(result)
    <Analysis of job: memory-0-Z, memory-p-X>
    """
    opened, choice = Job.open(job), choice_of(decoder)
    entries = {entry.name: entry for entry in opened.entries}
    scored = [opened.circuit(entry) for entry in opened.entries if entry.calibrates is None and not entry.bare]
    has_gaps = choice.kind.gives_gaps and all(
        c.is_fault_tolerant and is_matchable(c) and Graph(c.fault_model).has_gaps for c in scored
    )
    tallies = tally_job(opened, choice, progress, keep=1 if has_gaps else None)
    device = opened.device() if (opened.path / opened.calibration).exists() else None
    on_chip = device and positions(device) and not opened.has_median_weights
    circuits = []
    for tally in tallies:
        tally.keep, noisy = None, tally.circuit.noisy
        if tally.circuit.is_bare:
            continue
        entry = entries[tally.circuit.name]
        first = next(batches(opened, entry, tally.circuit)).evidence.events[:_SHOTS_KEPT_AT_HAND]
        simulation = None
        if not opened.simulated and not tally.circuit.signs:  # detection events alone do not tell the accepted shots
            simulation = _simulation(tally, _simulable(opened, entry, tally.circuit), choice, progress)
        events = unpack(first, noisy.num_detectors)
        circuits.append(
            CircuitAnalysis(
                tally, DetectorPlaces.of(noisy), events, device if on_chip else None, opened.simulated, simulation
            )
        )
    return Analysis(opened, result_of(opened, tallies), circuits, device)


def _simulable(job: Job, entry: Entry, circuit: Circuit) -> Circuit:
    """A saved circuit has its fit's mean noise in it, but not the unevenness."""
    if not (fit := job.fit()):
        return circuit
    return replace(circuit, schedule=job.schedule(entry), simulated_noise=fitted_noise(fit, job.device()))


def _simulation(real: Tally, simulable: Circuit, choice: Choice, progress: Progress) -> Tally:
    """Decoded as the real shots were, where simulated bits allow that."""
    simulation = Tally(real.circuit)
    chunks = sample_events(simulable, _SHOTS_KEPT_AT_HAND, np.random.SeedSequence(1))
    name = real.decoder if real.decoder and not kind_of(real.decoder).needs_soft_input else DEFAULT_DECODER
    shots = (Batch(Evidence(events), flips) for events, flips in chunks)
    for _ in feed(simulation, shots, _SHOTS_KEPT_AT_HAND, replace(choice, name=name), progress):
        progress("Simulating beside it", simulation.shots, _SHOTS_KEPT_AT_HAND)
    return simulation
