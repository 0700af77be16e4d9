"""Samples a dynamic code's circuits as the points of a study, and can decode them with hyperedges left whole."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import stim
from scipy import sparse

from hwqec.base.bits import Floats, Ints, pack, unpack
from hwqec.base.errors import HwqecError, Notice
from hwqec.base.files import Json, PathLike, user_path, write_text
from hwqec.base.gf2 import ones
from hwqec.base.progress import Progress, silent
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.faults import faults_by_type, part_probabilities
from hwqec.decoding.choice import Choice, choice_of
from hwqec.decoding.decoders import make_decoder
from hwqec.decoding.evidence import Decoder, Evidence, Verdict
from hwqec.studies.algebra import Matrix, matrix, parities
from hwqec.studies.decoders import BELIEF_DECODERS, MatrixDecoder, decoder_name
from hwqec.studies.sampling import Study, probabilities, sample_study
from hwqec.sweeps.circuit_sampler import circuit_task
from hwqec.sweeps.grid import Values, listed
from hwqec.sweeps.points import Effort

_BP_ITERATIONS = 30
_SHOTS_A_SLOW_BATCH = 10_000
_LABELS = ("code", "n", "k", "distance", "rounds", "fault_distance")


@dataclass(frozen=True)
class Block:
    """Holds faults that share no detector or observable with any fault outside the block. A column is a fault."""

    detectors: Ints
    checks: Matrix
    logicals: Matrix
    priors: Floats


def blocks_of(noisy: stim.Circuit) -> list[Block]:
    """List the blocks of faults that bear on an observable: for a CSS circuit, one of X errors and one of Z errors."""
    parts = part_probabilities(faults_by_type(noisy))
    priors = np.array([list(parts.values())])
    checks = matrix((part.detectors for part in parts), noisy.num_detectors).T.tocsr()
    logicals = matrix((ones(part.observables) for part in parts), noisy.num_observables).T.tocsr()
    rows = sparse.vstack([checks, logicals], "csr").astype(np.int64)
    labels = sparse.csgraph.connected_components(rows @ rows.T, directed=False)[1]
    blocks = []
    for label in dict.fromkeys(labels[noisy.num_detectors :]):
        detectors, faults = (
            np.flatnonzero(labels[: noisy.num_detectors] == label),
            rows[labels == label].getnnz(axis=0) > 0,
        )
        blocks.append(Block(detectors, checks[detectors][:, faults], logicals[:, faults], priors[:, faults]))
    return blocks


class BlockDecoder:
    def __init__(self, noisy: stim.Circuit, decoder: MatrixDecoder) -> None:
        self._noisy, self._decoder, self._blocks = noisy, decoder, blocks_of(noisy)

    def decode(self, evidence: Evidence, *, gaps: bool) -> Verdict:
        events = unpack(evidence.events, self._noisy.num_detectors)
        flips = np.zeros((len(events), self._noisy.num_observables), np.bool_)
        for block in self._blocks:
            faults = self._decoder.corrections(block.checks, block.priors, events[:, block.detectors])
            flips ^= parities(block.logicals, faults)
        return Verdict(pack(flips))


@dataclass(frozen=True)
class Subject:
    facts: Json
    circuit: Callable[[float], stim.Circuit]


@dataclass(frozen=True)
class Run:
    experiment: str
    ps: list[float]
    bases: str
    decoders: list[str]

    @classmethod
    def of(cls, experiment: str, p: Values, codes: int, basis: str, decoder: Values, choices: tuple[str, ...]) -> "Run":
        bases = "".join(sorted(basis.upper()))
        if bases not in ("X", "Z", "XZ"):
            raise HwqecError(f"--basis is X, Z, or XZ for both in each shot; not {basis!r}.")
        decoders = list(dict.fromkeys(decoder_name(name, choices) for name in listed(decoder)))
        for name in decoders:
            if name not in BELIEF_DECODERS:
                choice_of(name)  # refuses one whose package is not installed
        return cls(experiment, probabilities(p, codes * len(decoders), most=0.5), bases, decoders)

    def sample(
        self,
        subjects: Sequence[Subject],
        options: Json,
        export: PathLike | None,
        out: PathLike | None,
        effort: Effort,
        progress: Progress,
    ) -> Study:
        tasks, warnings = [], []
        for subject in subjects:
            facts = subject.facts
            labels = {"experiment": self.experiment, **{key: facts[key] for key in _LABELS}, "basis": self.bases}
            if facts["fault_distance"] < facts["distance"]:
                message = f"{facts['code']}: the fault distance across the change is only {facts['fault_distance']}."
                warnings.append(Notice("low-distance", message))
            for p in self.ps:
                circuit = Circuit(f"{facts['code'].replace(':', '-')}-{self.bases}-p{p!r}", subject.circuit(p))
                if export:
                    _export(circuit, user_path(export))
                tasks += [circuit_task(labels | {"p": p}, circuit, Choice(name, _make)) for name in self.decoders]
        tasks = [
            replace(task, largest_batch=_SHOTS_A_SLOW_BATCH) if task.decoder in BELIEF_DECODERS else task
            for task in tasks
        ]
        return sample_study(tasks, [subject.facts for subject in subjects], options, out, effort, progress, warnings)


def _make(
    name: str, circuit: Circuit, evidence: Evidence, progress: Progress = silent, **_: object
) -> tuple[str, Decoder]:
    if name in BELIEF_DECODERS:
        return name, BlockDecoder(circuit.noisy, MatrixDecoder(name, _BP_ITERATIONS))
    return make_decoder(name, circuit, evidence)


def _export(circuit: Circuit, folder: Path) -> None:
    path, text = folder / f"{circuit.name}.stim", f"{circuit.noisy}\n"
    if not (path.is_file() and path.read_bytes() == text.encode()):
        if path.exists():
            raise HwqecError(f"{path} already exists, and holds another circuit. Choose another --export.")
        write_text(path, text)
