"""Holds a user's own circuit as it was asked for, and places and builds it. One graph screens all embeddings."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import cast

import numpy as np
import stim

from hwqec.base.bits import Floats, Ints
from hwqec.base.errors import HwqecError, Notice
from hwqec.base.files import Json
from hwqec.base.progress import Progress
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.noise import CalibratedNoise, UniformNoise
from hwqec.circuits.run_noise import RunNoise
from hwqec.circuits.schedule import Schedule
from hwqec.circuits.sensitivity import Sensitivity
from hwqec.circuits.to_stim import to_stim
from hwqec.compiler.settings import Setting
from hwqec.device.model import Device
from hwqec.layout.defects import Defects, spell_pairs
from hwqec.layout.embedding import Embedding, QubitMap, parse_qubit_map, spell_qubit_map
from hwqec.layout.placement import Layout
from hwqec.options.groups import BuildOptions, Selecting
from hwqec.physical_circuits.changes import change_notices
from hwqec.physical_circuits.parity_spec import NamedParities
from hwqec.physical_circuits.physical_circuit import PhysicalCircuit
from hwqec.physical_circuits.rewriting import Rewritten, rewritten
from hwqec.planning.chains import chain_score, chain_scores
from hwqec.planning.objectives import FewestFailures, Objective
from hwqec.planning.search import Built, Rank, Search
from hwqec.planning.support import require_known_in_the_middle, require_measurement, require_support

_CELLS_SCORED = 10_000_000
_CELLS_AT_ONCE = 1_000_000
_MOST_BUILT = 4
_OPERATIONS_BUILT = 40_000


@dataclass(frozen=True)
class PhysicalRequest:
    circuit: PhysicalCircuit
    named: NamedParities
    qubits: QubitMap | None
    options: BuildOptions
    exclude: tuple[str, ...]
    selecting: Selecting = field(default_factory=Selecting)
    settings: tuple[Setting, ...] = ()
    steps: list[Json] = field(default_factory=list)
    gates_done: list[Json] = field(default_factory=list)
    """An own circuit has no program, so its `settings`, `steps` and `gates_done` are empty."""
    changes: Json | None = None
    """The count of each kind of change that hwqec made to the circuit. None until it is built."""

    @property
    def name(self) -> str:
        return self.circuit.name

    def to_json(self) -> Json:
        return {
            "circuit": self.name,
            "checksum": self.circuit.checksum,
            **({"own_noise_dropped": True} if self.circuit.has_noise else {}),
            **self.named.to_json(),
            "qubits": None if self.qubits is None else spell_qubit_map(self.qubits),
            "circuits": [self.name],
            "exclude": list(self.exclude),
            **self.options.values(),
            **self.selecting.to_json(),
        }

    @property
    def labels(self) -> Json:
        return {"experiment": self.name}

    def on(self, layout: Layout | Embedding) -> "PhysicalRequest":
        return replace(self, qubits=cast(Embedding, layout).qubits)

    @property
    def compilation(self) -> Json:
        return {} if self.changes is None else {"changes": self.changes}

    def for_predictions(self) -> "PhysicalRequest":
        return self

    def build(self, device: Device, run_noise: RunNoise, progress: Progress) -> tuple["PhysicalRequest", Built]:
        require_support(self.options, device)
        progress("Finding detectors", 0, 1)
        annotated, notices = self.circuit.annotated(self.named)
        for instruction in {item.tag for item in annotated if item.num_measurements and item.tag.startswith("measure")}:
            require_measurement(instruction, self.options, device)
        native, ranked_on = rewritten(annotated, self.options, device), run_noise.ranking_device(device)
        defects = Defects.of(ranked_on, self.exclude)
        if self.qubits is None:
            places, candidates = _best_places(native, ranked_on, defects, progress)
        else:
            places, candidates = parse_qubit_map(self.qubits, native.qubits, device), 1
        embedding = Embedding.of(self.name, places, native.couplers, device.name)
        if foreign := embedding.couplers.difference(device.all_couplers):
            raise HwqecError(f"Those qubits put gates on {spell_pairs(foreign)}, where {device.name} has no couplers.")
        if blocked := embedding.blocked_by(defects):
            raise HwqecError(f"Those qubits use {blocked}: dead on {device.name}, or excluded. Let hwqec find a place.")
        schedule = native.on(device, places)
        require_known_in_the_middle(schedule, device)
        circuit = Circuit(self.name, to_stim(schedule, run_noise.weights), schedule, pack=schedule.shots_an_execution)
        pulses = Counter(decoupling_pulses_added=sum(operation.decouples for operation in schedule.operations))
        changes = dict(sorted((self.circuit.changes + native.changes + pulses).items()))
        notices += change_notices(changes) + _lost_distance(self, annotated, circuit, device)
        return replace(self, changes=changes), Built(embedding, [circuit], candidates, notices)


@dataclass(frozen=True)
class _Embeddings:
    """These are the embeddings to search. A candidate indexes `rows`, which map the circuit's qubits to the chip's."""

    native: Rewritten
    device: Device
    rows: Ints
    template: Schedule
    distance: int
    objective: Objective = field(default_factory=FewestFailures)
    circuit_count: int = 1

    def shortlist(self, wanted: int) -> list[tuple[float, int]]:
        scores = _screening_scores(self.template, self.rows, self.device, self.distance)
        distinct = np.unique(scores.astype(np.float32), return_index=True)[1]
        return [(scores[index], index) for index in distinct[:wanted].tolist()]

    def rank(self, candidate: int) -> Rank:
        return Rank(0, chain_score(self.circuit(candidate).fault_model, self.distance))

    def circuit(self, candidate: int, index: int = 0) -> Circuit:
        schedule = self.native.on(self.device, self.places(candidate))
        return Circuit("", to_stim(schedule, CalibratedNoise(self.device)))

    def place_of(self, candidate: int) -> int:
        return candidate

    def places(self, candidate: int) -> dict[int, int]:
        return dict(zip(self.native.qubits, self.rows[candidate].tolist(), strict=True))


def _best_places(native: Rewritten, device: Device, defects: Defects, progress: Progress) -> tuple[dict[int, int], int]:
    from hwqec.layout.subgraphs import embeddings

    progress("Finding embeddings", 0, 1)
    rows = embeddings(native.qubits, native.couplers, device, defects)
    column_of = {qubit: column for column, qubit in enumerate(native.qubits)}
    typical = device.flawless(len(column_of), [(column_of[a], column_of[b]) for a, b in native.couplers])
    template = native.on(typical, column_of)
    distance = Circuit("", to_stim(template, UniformNoise(1e-3))).fault_model.matching_distance or 1
    candidates = _Embeddings(native, device, rows, template, distance)
    search = Search(candidates, progress)
    search.build_the_best(min(max(_OPERATIONS_BUILT // len(template.operations), 1), _MOST_BUILT))
    return candidates.places(search.winner()), len(rows)


def _screening_scores(template: Schedule, rows: Ints, device: Device, distance: int) -> Floats:
    """Score each embedding roughly. One with so many faults in all that it is not worth scoring gets infinity."""
    graph = Sensitivity.of(template)
    values = graph.values_on(device, rows)
    if not graph.edges:
        return np.asarray(values.sum(axis=0), float)
    quietest = np.argsort(graph.matrix.sum(axis=0) @ values, kind="stable")[: 10 + _CELLS_SCORED // len(graph.edges)]
    scores = np.full(len(rows), np.inf)
    for batch in np.array_split(quietest, 1 + len(quietest) * len(graph.edges) // _CELLS_AT_ONCE):
        if len(batch):
            scores[batch] = chain_scores(graph.edges, graph.probabilities(values[:, batch].astype(float)), distance)
    return scores


def _lost_distance(request: PhysicalRequest, annotated: stim.Circuit, circuit: Circuit, device: Device) -> list[Notice]:
    is_conditional = device.resets_conditionally and any(op.measures and op.resets for op in circuit.timed.operations)
    if (request.options.clears_ancillas and not is_conditional) or not circuit.distance:
        return []
    native = rewritten(annotated, replace(request.options, reset="real"), device)
    untimed = Schedule(native.operations, native.detectors, native.observables, annotated.num_qubits, circuit.timed.dt)
    with_resets = Circuit("", to_stim(untimed, UniformNoise(1e-3))).distance_bounds
    if not with_resets or with_resets.lower_bound <= circuit.distance:
        return []
    message = (
        f"The fault distance of {circuit.name} is {circuit.distance}, and would be {with_resets.value} with real "
        "resets. Without them a misread spans two rounds, so whatever is protected in time needs twice the rounds."
    )
    if is_conditional:
        message += f" On {device.name}, a measurement that resets does so by its own result, which is no better."
    return [Notice("low-distance", message)]
