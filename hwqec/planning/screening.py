"""A rough score for thousands of placements at once.

One standard circuit, built once, supplies the matching graph; each placement supplies only the figures. A bridged
check counts as a standard one with worse figures, in a longer round.
"""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hwqec.base.bits import Floats
from hwqec.base.workers import in_parallel
from hwqec.circuits.build import build_schedule
from hwqec.compiler.settings import Setting
from hwqec.device.figures import RATES, Figure
from hwqec.device.lattice import ordered
from hwqec.device.model import Device
from hwqec.layout.placement import Layout
from hwqec.planning.candidates import Candidate
from hwqec.planning.scheme import Scheme, code_distance

_CELLS_AT_ONCE = 2_000_000
_WAIT_ADDED_BY_A_LAYER = 0.05


def screening_scores(scheme: Scheme, candidates: Sequence[Candidate], device: Device) -> Floats:
    experiment, options, objective = scheme.experiment, scheme.options, scheme.objective
    typical = device.flawless(len(device.qubits), device.all_couplers)
    short = replace(experiment, rounds=tuple(min(rounds, 2 * max(experiment.size)) for rounds in experiment.rounds))
    parities = np.array([candidate.bridger.standard.footprint.parity for candidate in candidates])

    def scores_of(task: tuple[int, Setting]) -> Floats:
        """Score the candidates of one checkerboard parity in one basis, and give the others 0."""
        parity, setting = task
        members = np.flatnonzero(parities == parity)
        template = candidates[members[0]].bridger.standard
        graph = objective.sensitivity(objective.relevant(build_schedule(short, setting, template, typical, options)))
        values = _values([candidates[index] for index in members.tolist()], template, graph.figures, device)
        distinct, inverse = np.unique(values, axis=0, return_inverse=True)
        batches = np.array_split(distinct, min(len(distinct), 1 + len(distinct) * len(graph.edges) // _CELLS_AT_ONCE))
        distance = code_distance(short, setting)
        scores = np.zeros(len(candidates))
        sums = [objective.scores(graph.edges, graph.probabilities(batch.T), distance) for batch in batches]
        scores[members] = np.concatenate(sums)[inverse]
        return scores

    tasks = list(itertools.product(np.unique(parities).tolist(), short.one_setting_a_basis()))
    return np.asarray(np.sum(in_parallel(scores_of, tasks), axis=0))


def _values(candidates: Sequence[Candidate], template: Layout, figures: Sequence[Figure], device: Device) -> Floats:
    """Give a row for each candidate, with its values of the figures that the circuit on `template` depends on."""
    standard = np.zeros((len(candidates), len(device.qubits)), np.int64)
    standard[:, list(template.qubits.values())] = [
        list(map(candidate.bridger.standard.qubits.__getitem__, template.qubits)) for candidate in candidates
    ]
    rerouted, column_of = standard.copy(), {figure: column for column, figure in enumerate(figures)}
    bridged: dict[tuple[int, Figure], float] = {}
    for row, candidate in enumerate(candidates):
        for check, route in candidate.routes.items():
            ancilla = template.qubits[check.site]
            rerouted[row, ancilla] = candidate.layout.qubits[route.root]
            bridged[row, Figure("measure", (ancilla,))] = candidate.bridger.readout_cost(check, route)
            gate_cost = candidate.bridger.gate_cost(check, route) / len(check.data)
            bridged |= {(row, Figure("cz", ordered(ancilla, template.qubits[site]))): gate_cost for site in check.data}
    values = np.column_stack(
        [figure.on_each(device, standard if figure.kind == "cz" else rerouted) for figure in figures]
    )
    depths = np.array(
        [max((route.depth for route in candidate.routes.values()), default=0) for candidate in candidates]
    )
    values[:, [figure.kind in RATES for figure in figures]] *= 1 + _WAIT_ADDED_BY_A_LAYER * depths[:, None]
    for (row, figure), value in bridged.items():
        if value and figure in column_of:
            values[row, column_of[figure]] = value
    return values
