"""Places and builds a user's own circuit: its embeddings are scored on one matching graph, and the best few raced."""

from copy import copy
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import stim

from hwqec.base.bits import Floats, Ints
from hwqec.base.errors import HwqecError, Notice
from hwqec.base.progress import Progress
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.noise import CalibratedNoise, NoiseModel, UniformNoise
from hwqec.circuits.schedule import Schedule
from hwqec.circuits.sensitivity import Sensitivity
from hwqec.circuits.to_stim import to_stim
from hwqec.device.model import Device
from hwqec.importing.circuits.rewriting import Rewritten, rewritten
from hwqec.layout.defects import Defects, spell_pairs
from hwqec.layout.embedding import Embedding, parse_qubit_map
from hwqec.planning.chains import chain_score, chain_scores
from hwqec.planning.racing import winner
from hwqec.planning.subject import OwnRequest

_CELLS_SCORED = 10_000_000
_CELLS_AT_ONCE = 1_000_000
_MOST_BUILT = 4
_OPERATIONS_BUILT = 40_000


class Embedded(NamedTuple):
    embedding: Embedding
    circuit: Circuit
    candidates: int
    notices: list[Notice]


def embed(request: OwnRequest, device: Device, ranked_on: Device, weights: NoiseModel, progress: Progress) -> Embedded:
    annotated, notices = request.circuit.annotated(request.observables)
    native = rewritten(annotated, request.options, device.dt)
    defects = Defects.of(ranked_on, request.exclude)
    if request.qubits is None:
        places, candidates = _best_places(native, ranked_on, defects, progress)
    else:
        places, candidates = parse_qubit_map(request.qubits, native.qubits, device), 1
    embedding = Embedding.of(request.name, places, native.couplers, device.name)
    if foreign := embedding.couplers.difference(device.all_couplers):
        raise HwqecError(f"Those qubits put gates on {spell_pairs(foreign)}, where {device.name} has no couplers.")
    if blocked := embedding.blocked_by(defects):
        raise HwqecError(f"Those qubits use {blocked}: dead on {device.name}, or excluded. Let hwqec find a place.")
    schedule = native.on(device, places)
    circuit = Circuit(request.name, to_stim(schedule, weights), schedule)
    return Embedded(embedding, circuit, candidates, notices + _lost_distance(request, annotated, circuit))


def _best_places(native: Rewritten, device: Device, defects: Defects, progress: Progress) -> tuple[dict[int, int], int]:
    from hwqec.layout.subgraphs import embeddings

    progress("Finding embeddings", 0, 1)
    rows = embeddings(native.qubits, native.couplers, device, defects)
    column_of = {qubit: column for column, qubit in enumerate(native.qubits)}
    template = native.on(device.flawless(len(column_of), _renamed(native, column_of)), column_of)
    distance = Circuit("", to_stim(template, UniformNoise(1e-3))).fault_model.matching_distance or 1
    progress("Screening embeddings", 0, len(rows))
    scores = _screening_scores(template, rows, device, distance)
    distinct = np.unique(scores.astype(np.float32), return_index=True)[1]
    built = []
    for index in distinct[: np.clip(_OPERATIONS_BUILT // len(template.operations), 1, _MOST_BUILT)]:
        places = dict(zip(native.qubits, rows[index].tolist(), strict=True))
        circuit = Circuit("", to_stim(native.on(device, places), CalibratedNoise(device)))
        built.append((chain_score(circuit.fault_model, distance), [partial(copy, circuit)], places))
    built.sort(key=lambda entry: entry[0])
    return built[winner([entry[:2] for entry in built], progress)][2], len(rows)


def _renamed(native: Rewritten, column_of: dict[int, int]) -> list[tuple[int, int]]:
    return [(column_of[a], column_of[b]) for a, b in native.couplers]


def _screening_scores(template: Schedule, rows: Ints, device: Device, distance: int) -> Floats:
    """Infinite for those with so many faults in all that they are not worth scoring."""
    graph = Sensitivity.of(template)
    values = graph.values_on(device, rows)
    quietest = np.argsort(graph.matrix.sum(axis=0) @ values, kind="stable")[: 10 + _CELLS_SCORED // len(graph.edges)]
    scores = np.full(len(rows), np.inf)
    for batch in np.array_split(quietest, 1 + len(quietest) * len(graph.edges) // _CELLS_AT_ONCE):
        if len(batch):
            scores[batch] = chain_scores(graph.edges, graph.probabilities(values[:, batch].astype(float)), distance)
    return scores


def _lost_distance(request: OwnRequest, annotated: stim.Circuit, circuit: Circuit) -> list[Notice]:
    if request.options.clears_ancillas or not circuit.distance:
        return []
    native = rewritten(annotated, replace(request.options, reset="real"), circuit.timed.dt)
    untimed = Schedule(native.operations, native.detectors, native.observables, annotated.num_qubits, circuit.timed.dt)
    with_resets = Circuit("", to_stim(untimed, UniformNoise(1e-3))).distance_bounds
    if not with_resets or with_resets.lower_bound <= circuit.distance:
        return []
    message = (
        f"The fault distance of {circuit.name} is {circuit.distance}, and would be {with_resets.value} with real "
        "resets. Without them a misread spans two rounds, so whatever is protected in time needs twice the rounds."
    )
    return [Notice("low-distance", message)]
