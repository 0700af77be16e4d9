"""A job decoded, with what its plots need kept at hand."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hwqec.base.bits import Bools, unpack
from hwqec.base.errors import Notice
from hwqec.base.files import PathLike
from hwqec.base.progress import Progress, silent
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.detector_places import DetectorPlaces
from hwqec.circuits.noise import fitted_noise
from hwqec.decoding.choice import Choice, choose_decoder
from hwqec.decoding.decoders import DEFAULT_DECODER, kind_of
from hwqec.decoding.graph import Graph
from hwqec.decoding.unmatchable import is_matchable
from hwqec.device.drawing import positions
from hwqec.device.model import Device
from hwqec.options.groups import Decoding
from hwqec.scoring.batches import fault_batches, job_batches
from hwqec.scoring.jobs import result_of, score_job
from hwqec.scoring.results import Result
from hwqec.scoring.scored_circuit import ScoredCircuit, score_circuit
from hwqec.scoring.tally import Tally
from hwqec.store.job import Entry, Job

_SHOTS_KEPT_AT_HAND = 20_000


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
    """The same circuit simulated under the noise that weights it, to set beside real shots."""

    def __repr__(self) -> str:
        return f"<CircuitAnalysis of {self.circuit.name}>"


@dataclass(frozen=True)
class Analysis:
    job: Job
    result: Result
    circuits: list[CircuitAnalysis]
    device: Device | None

    def __repr__(self) -> str:
        return f"<Analysis of {self.job.path}: {', '.join(part.circuit.name for part in self.circuits)}>"

    def __fspath__(self) -> str:
        return str(self.job.path)

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return self.result.warnings


def analysis_of(subject: Analysis | PathLike) -> Analysis:
    return subject if isinstance(subject, Analysis) else analyse(subject)


def circuit_analysis_of(subject: CircuitAnalysis | Analysis | PathLike) -> CircuitAnalysis:
    """Return the analysis of one circuit. A whole job stands for its first circuit."""
    return subject if isinstance(subject, CircuitAnalysis) else analysis_of(subject).circuits[0]


def analyse(job: PathLike, *, decoder: Any = None, keep: float | None = None, progress: Progress = silent) -> Analysis:
    """Decode a job, and keep what the plots of its detectors and its confidence need.

    Args:
        job: A job folder, or a `Result`.
        decoder: As for `run`; by default that of the `Result`, or else `auto`.
        keep: As for `run`; by default that of the `Result`.
        progress: Called with a task's name, the units done and the units in all.

    >>> import hwqec
    >>> result = hwqec.run("memory", "grid:5x5", distance=2, rounds=2, shots=50, noise="none", out="job")
    >>> hwqec.analyse(result)
    <Analysis of job: memory-0-Z, memory-p-X>
    """
    opened, decoding = Job.open(job), decoding_for(job, decoder, keep)
    choice, entries = choose_decoder(decoding), {entry.name: entry for entry in opened.entries}
    encoded = [opened.circuit(entry) for entry in opened.entries if entry.calibrates is None and not entry.bare]
    has_gaps = choice.wants_gaps or (choice.kind.gives_gaps and all(map(_has_gaps, encoded)))
    scored = score_job(opened, replace(choice, wants_gaps=has_gaps), progress)
    device = opened.device() if (opened.path / opened.calibration).exists() else None
    chip = device if device and positions(device) and not opened.has_median_weights else None

    circuits = []
    for part in (part for part in scored if not part.circuit.is_bare):
        circuit, entry, twin = part.circuit, entries[part.circuit.name], None
        first = next(job_batches(opened, entry, circuit)).evidence.events[:_SHOTS_KEPT_AT_HAND]
        if not opened.simulated and not circuit.signs:  # detection events alone do not tell the accepted shots
            twin = _twin(_simulable(opened, entry, circuit), choice, part.decoder, progress)
        events, places = unpack(first, circuit.noisy.num_detectors), DetectorPlaces.of(circuit.noisy)
        circuits.append(CircuitAnalysis(circuit, part.tally, places, events, chip, opened.simulated, twin))
    return Analysis(opened, result_of(opened, scored, decoding), circuits, device)


def decoding_for(subject: object, decoder: Any, keep: float | None) -> Decoding:
    """Decode a `Result` again as it was decoded, unless the user now says otherwise."""
    before = subject.decoding if isinstance(subject, Result) else Decoding()
    return Decoding(before.decoder if decoder is None else decoder, before.keep if keep is None else keep)


def _has_gaps(circuit: Circuit) -> bool:
    return circuit.is_fault_tolerant and is_matchable(circuit) and Graph(circuit.fault_model).has_gaps


def _simulable(job: Job, entry: Entry, circuit: Circuit) -> Circuit:
    """Give a saved circuit its fit's whole noise. As saved, it has the mean noise but not the unevenness."""
    if not (fit := job.fit()):
        return circuit
    return replace(circuit, schedule=job.schedule(entry), simulated_noise=fitted_noise(fit, job.device()))


def _twin(circuit: Circuit, choice: Choice, decoder: str | None, progress: Progress) -> ScoredCircuit:
    """Simulate a circuit, and decode it as its real shots were, where simulated bits allow that."""
    progress("Simulating beside it", 0, 1)
    name = decoder if decoder and not kind_of(decoder).needs_soft_input else DEFAULT_DECODER
    batches = fault_batches(circuit, _SHOTS_KEPT_AT_HAND, np.random.SeedSequence(1))
    return score_circuit(circuit, batches, Choice(name, choice.make), _SHOTS_KEPT_AT_HAND)
