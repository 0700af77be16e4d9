"""A rough score for thousands of placements at once.

One standard circuit, built once, supplies the matching graph; each placement supplies only the figures. A bridged
check counts as a standard one with worse figures, in a longer round.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from hwqec.base.bits import Floats
from hwqec.base.workers import in_parallel
from hwqec.circuits.build import build_schedule
from hwqec.compiler.settings import Setting
from hwqec.device.figures import Figure
from hwqec.device.model import Device
from hwqec.planning.candidates import Candidate
from hwqec.planning.scheme import Scheme, code_distance
from hwqec.surgery.geometry import Site

_CELLS_AT_ONCE = 2_000_000
_WAIT_ADDED_BY_A_LAYER = 0.05

_Placed = tuple[str, tuple[Site, ...]]


def screening_scores(scheme: Scheme, candidates: Sequence[Candidate], device: Device) -> Floats:
    experiment, options, objective = scheme.experiment, scheme.options, scheme.objective
    typical = device.flawless(len(device.qubits), device.all_couplers)
    short = replace(experiment, rounds=tuple(min(rounds, 2 * max(experiment.size)) for rounds in experiment.rounds))
    value_of = cache(lambda kind, qubits: Figure(kind, qubits).on(device))
    parities = np.array([candidate.bridger.standard.footprint.parity for candidate in candidates])

    def scores_of(task: tuple[int, Setting]) -> Floats:
        """For the candidates of one checkerboard, in one basis; 0 for the others."""
        parity, setting = task
        members = np.flatnonzero(parities == parity)
        template = candidates[members[0]].bridger.standard
        graph = objective.sensitivity(objective.relevant(build_schedule(short, setting, template, typical, options)))
        site_of = {qubit: site for site, qubit in template.qubits.items()}
        placed = [(kind, tuple(sorted(site_of[qubit] for qubit in qubits))) for kind, qubits in graph.figures]
        values = [_values(candidates[index], placed, value_of) for index in members.tolist()]
        distinct, inverse = np.unique(values, axis=0, return_inverse=True)
        batches = np.array_split(distinct, min(len(distinct), 1 + len(distinct) * len(graph.edges) // _CELLS_AT_ONCE))
        distance = code_distance(short, setting)
        scores = np.zeros(len(candidates))
        sums = [objective.scores(graph.edges, graph.probabilities(batch.T), distance) for batch in batches]
        scores[members] = np.concatenate(sums)[inverse]
        return scores

    tasks = list(itertools.product(np.unique(parities).tolist(), short.one_setting_a_basis()))
    return np.asarray(np.sum(in_parallel(scores_of, tasks), axis=0))


def _values(
    candidate: Candidate, placed: list[_Placed], value_of: Callable[[str, tuple[int, ...]], float]
) -> list[float]:
    bridger, qubits = candidate.bridger, dict(candidate.bridger.standard.qubits)
    instead: dict[_Placed, float] = {}
    for check, route in candidate.routes.items():
        qubits[check.site] = candidate.layout.qubits[route.root]
        instead["measure", (check.site,)] = bridger.readout_cost(check, route)
        for site in check.data:
            instead["cz", tuple(sorted((site, check.site)))] = bridger.gate_cost(check, route) / len(check.data)
    longer = 1 + _WAIT_ADDED_BY_A_LAYER * max((route.depth for route in candidate.routes.values()), default=0)
    stretch = {"decay": longer, "dephasing": longer}
    return [
        instead.get((kind, sites)) or value_of(kind, tuple([qubits[site] for site in sites])) * stretch.get(kind, 1)
        for kind, sites in placed
    ]
