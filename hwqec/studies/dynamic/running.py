"""A dynamic code's circuits as the points of a study."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import stim

from hwqec.base.errors import HwqecError, Notice
from hwqec.base.files import Json, PathLike, user_path, write_text
from hwqec.base.progress import Progress
from hwqec.circuits.circuit import Circuit
from hwqec.decoding.choice import choice_of
from hwqec.decoding.decoders import make_decoder
from hwqec.decoding.evidence import Decoder, Evidence
from hwqec.studies.decoders import BELIEF_DECODERS, MatrixDecoder, decoder_name
from hwqec.studies.dynamic.hyperedges import BlockDecoder
from hwqec.studies.sampling import Study, probabilities, sample_study
from hwqec.sweeps.circuit_sampler import circuit_task
from hwqec.sweeps.effort import Effort
from hwqec.sweeps.grid import Values, listed

_BP_ITERATIONS = 30
_SHOTS_A_SLOW_BATCH = 10_000
_LABELS = ("code", "n", "k", "distance", "rounds", "fault_distance")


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
                tasks += [circuit_task(labels | {"p": p}, circuit, name, make=_make) for name in self.decoders]
        tasks = [
            replace(task, largest_batch=_SHOTS_A_SLOW_BATCH) if task.decoder in BELIEF_DECODERS else task
            for task in tasks
        ]
        return sample_study(tasks, [s.facts for s in subjects], options, out, effort, progress, warnings)


def _make(name: str, circuit: Circuit, evidence: Evidence) -> tuple[str, Decoder]:
    if name in BELIEF_DECODERS:
        return name, BlockDecoder(circuit.noisy, MatrixDecoder(name, _BP_ITERATIONS))
    return make_decoder(name, circuit, evidence)


def _export(circuit: Circuit, folder: Path) -> None:
    path, text = folder / f"{circuit.name}.stim", f"{circuit.noisy}\n"
    if not (path.is_file() and path.read_bytes() == text.encode()):
        if path.exists():
            raise HwqecError(f"{path} already exists, and holds another circuit. Choose another --export.")
        write_text(path, text)
