"""Defines what is learned. An edge of the matching graph fires when an odd number of its sources do:

- its own faults;
- faults that it shares with one other edge, such as a Y error, which fires an X edge and a Z edge;
- leakage, a hidden state of each qubit that lasts for some rounds and fires the edges around it meanwhile;
- with IQ points, the misreading of each measurement, whose probability the shot itself gives.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import reduce
from operator import xor

import numpy as np
import stim
from scipy import sparse

from hwqec.base.bits import Floats, Ints
from hwqec.base.gf2 import vector
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.detector_places import DetectorPlaces
from hwqec.circuits.faults import Symptom
from hwqec.circuits.ideal import elementary_gates
from hwqec.circuits.schedule import Parity
from hwqec.circuits.stim_text import annotations

_RAREST_PAIR = 1e-4
_OWN_ANCILLA_STRENGTH, _DATA_STRENGTH, _NEARBY_STRENGTH = 0.3, 0.15, 0.05
_FIRST_GUESS_OF_LEAKING = 0.002


@dataclass(frozen=True)
class Rates:
    own: Floats
    """For each edge, the probability of the faults that are its alone."""
    shared: Floats
    """For each pair of edges, the probability of the faults that fire both."""
    strength: Floats
    """For each link from a qubit to an edge, the probability that it fires the edge while the qubit is leaked."""
    leaking: Floats
    """For each qubit that has links, the probability that it leaks in a round."""


class Model:
    """Holds the sources that fire each edge, and their wiring. `calibrated` has the rates that learning starts from.

    A *pair* is two edges that share faults. A *chain* is one qubit's state of leakage through the rounds, and a *link*
    joins a chain to an edge that it can fire.
    """

    def __init__(self, circuit: Circuit, *, leakage: bool, soft: bool) -> None:
        self.edges = list(circuit.fault_model.edges)
        self.detector_count = circuit.fault_model.detector_count
        detectors, observables = annotations(circuit.noisy)
        ancillas, rounds, data = DetectorPlaces.of(circuit.noisy)
        self.round_count = max(rounds) + 1
        shapes = [
            (*(ancillas[d] for d in edge.detectors), rounds[edge.detectors[-1]] - rounds[edge.detectors[0]])
            for edge in self.edges
        ]
        starts = [min(rounds[d] for d in edge.detectors) for edge in self.edges]
        ends = [max(rounds[d] for d in edge.detectors) for edge in self.edges]
        # Edges that differ only in their round share what is learned, save at the two ends of the circuit.
        self.edge_kinds = _numbered(
            zip(shapes, (start == 0 for start in starts), (end == self.round_count - 1 for end in ends), strict=True)
        )

        self.misreads: sparse.csr_array | None = None
        misread_rates: dict[frozenset[Symptom], float] = {}
        if soft:
            self.misreads, misread_rates = self._misreads(circuit, detectors, observables)
        unshared, shared = self._split_faults(circuit, misread_rates)
        self.pairs = np.array(list(shared), np.int64).reshape(-1, 2)
        self.pair_kinds = _numbered(map(tuple, self.edge_kinds[self.pairs].tolist()))

        links = list(_leak_links(circuit.noisy, shapes, data)) if leakage else []
        chains = _numbered(qubit for qubit, _, _ in links)
        self.chain_count = len({qubit for qubit, _, _ in links})
        self.link_edges = np.array([row for _, row, _ in links], np.int64)
        self.link_states = chains * self.round_count + np.array(starts, np.int64)[self.link_edges]
        self.link_kinds = _numbered((qubit, shapes[row]) for qubit, row, _ in links)
        self.calibrated = Rates(
            own=unshared,
            shared=np.array(list(shared.values())),
            strength=np.array([strength for _, _, strength in links]),
            leaking=np.full(self.chain_count, _FIRST_GUESS_OF_LEAKING),
        )

    def _split_faults(
        self, circuit: Circuit, misreads: dict[frozenset[Symptom], float]
    ) -> tuple[Floats, dict[tuple[int, int], float]]:
        row_of = {edge: row for row, edge in enumerate(self.edges)}
        unshared = np.full(len(self.edges), 1e-7)
        shared: dict[tuple[int, int], float] = defaultdict(float)
        for fault in circuit.fault_model.faults:
            rows = sorted(row_of[part] for part in fault.parts if part in row_of)
            contrast = (1 - 2 * fault.probability) / max(1 - 2 * misreads.get(frozenset(fault.parts), 0), 1e-6)
            probability = min(max((1 - contrast) / 2, 0), 0.49)
            if len(rows) == 2 and probability >= _RAREST_PAIR:
                shared[rows[0], rows[1]] += probability
            else:
                unshared[rows] += probability * (1 - 2 * unshared[rows])
        return unshared, {pair: min(probability, 0.49) for pair, probability in shared.items()}

    def _misreads(
        self, circuit: Circuit, detectors: tuple[Parity, ...], observables: tuple[Parity, ...]
    ) -> tuple[sparse.csr_array, dict[frozenset[Symptom], float]]:
        """Return the edges that misreading each record fires, as edges by records; and the calibrated rates of those.

        The rates are keyed by the edges fired, so that they can be taken out and replaced by each shot's own.
        """
        fires: dict[int, list[int]] = defaultdict(list)
        for index, detector in enumerate(detectors):
            for record in detector.records:
                fires[record].append(index)
        parts_of = {}
        for fault in circuit.fault_model.faults:
            flips = reduce(xor, (part.observables for part in fault.parts))
            parts_of[tuple(sorted(d for part in fault.parts for d in part.detectors)), flips] = fault.parts
        errors = [(item.gate_args_copy() or [0])[0] for item in circuit.noisy for _ in range(item.num_measurements)]
        row_of = {edge: row for row, edge in enumerate(self.edges)}
        matrix = sparse.lil_array((len(self.edges), len(errors)), dtype=np.float32)
        rates: dict[frozenset[Symptom], float] = defaultdict(float)
        for record, error in enumerate(errors):
            flips = vector(index for index, observable in enumerate(observables) if record in observable.records)
            parts = parts_of.get((tuple(fires[record]), flips), ())
            rates[frozenset(parts)] += error * (1 - 2 * rates[frozenset(parts)])
            for part in (part for part in parts if part in row_of):
                matrix[row_of[part], record] = 1
        return matrix.tocsr(), rates


def _leak_links(
    circuit: stim.Circuit, shapes: list[tuple[int, ...]], data: set[int]
) -> Iterable[tuple[int, int, float]]:
    """Yield each link from a qubit's leakage to an edge, as (qubit, edge, first guess of strength).

    A leaked data qubit upsets its checks, and a leaked ancilla its own check.
    """
    partners = defaultdict(set)
    for control, target in (step.qubits for step in elementary_gates(circuit) if step.name == "CX"):
        partners[control].add(target)
        partners[target].add(control)
    for row, shape in enumerate(shapes):
        ancillas = set(shape[:-1])
        for qubit in sorted(data.intersection(*(partners[ancilla] for ancilla in ancillas))):
            yield qubit, row, _DATA_STRENGTH
        for qubit in sorted(ancillas - data):
            yield qubit, row, _OWN_ANCILLA_STRENGTH if len(ancillas) == 1 else _NEARBY_STRENGTH


def _numbered(keys: Iterable[Hashable]) -> Ints:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64)
