"""A quick score for thousands of placements at once.

Matching fails on a chain of edges across the code when about half of them fire, which happens with a probability
near the product of sqrt(p (1 - p)) along the chain. The score sums that over all short chains that flip an
observable. One circuit, built once, supplies the graph; each placement supplies only the figures.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from scipy import sparse

from hwqec.bits import Floats
from hwqec.circuits.build import build_schedule
from hwqec.circuits.experiment import Experiment
from hwqec.circuits.options import BuildOptions
from hwqec.circuits.sensitivity import Figure, Sensitivity
from hwqec.device.model import Device
from hwqec.layout.placement import Layout

_EXTRA_CHAIN_LENGTH = 2
_CELLS_AT_ONCE = 2_000_000


def screening_scores(
    experiment: Experiment, layouts: Sequence[Layout], device: Device, options: BuildOptions
) -> Floats:
    """A number for each layout that grows with its logical failure rate."""
    typical = device.flawless(len(device.qubits), device.all_couplers)
    short = replace(experiment, rounds=tuple(min(rounds, 2 * experiment.distance) for rounds in experiment.rounds))
    value_of = cache(lambda kind, qubits: Figure(kind, qubits).on(device))
    scores = np.zeros(len(layouts))
    for parity in {layout.footprint.parity for layout in layouts}:
        members = [index for index, layout in enumerate(layouts) if layout.footprint.parity == parity]
        template = layouts[members[0]]
        site_of = {qubit: site for site, qubit in template.qubits.items()}
        for setting in short.one_setting_a_basis():
            schedule, _ = build_schedule(short, setting, template, typical, options)
            graph = Sensitivity.of(schedule)
            placed = [(figure.kind, [site_of[qubit] for qubit in figure.qubits]) for figure in graph.figures]
            values = [
                tuple(value_of(kind, tuple([layouts[index].qubits[site] for site in sites])) for kind, sites in placed)
                for index in members
            ]
            distinct, inverse = np.unique(values, axis=0, return_inverse=True)
            batches = np.array_split(
                distinct, min(len(distinct), 1 + len(distinct) * len(graph.edges) // _CELLS_AT_ONCE)
            )
            sums = [chain_sums(graph, batch.T, experiment.distance + _EXTRA_CHAIN_LENGTH) for batch in batches]
            scores[members] += np.concatenate(sums)[inverse]
    return scores


def chain_sums(graph: Sensitivity, values: Floats, longest: int) -> Floats:
    """For each column of `values`, the weight of the walks from boundary to boundary that flip an observable."""
    probabilities = graph.probabilities(values)
    weights = np.sqrt(probabilities * (1 - probabilities))
    masks = np.array([edge.observables for edge in graph.edges])
    every_walk = _walks(graph, weights, longest)
    total = np.zeros(values.shape[1])
    for observable in range(int(masks.max()).bit_length()):
        # With a minus sign on each flipping edge, walks count as even minus odd.
        signs = 1 - 2 * (masks >> observable & 1)
        total += (every_walk - _walks(graph, weights * signs[:, None], longest)) / 2
    return total


def _walks(graph: Sensitivity, weights: Floats, longest: int) -> Floats:
    inner = [row for row, edge in enumerate(graph.edges) if len(edge.detectors) == 2]
    outer = [row for row, edge in enumerate(graph.edges) if len(edge.detectors) == 1]

    def onto(rows: list[int], end: int) -> sparse.csr_array:
        detectors = [graph.edges[row].detectors[end] for row in rows]
        return sparse.csr_array((np.ones(len(rows)), (detectors, range(len(rows)))), (graph.detector_count, len(rows)))

    first, second, inner_weights = onto(inner, 0), onto(inner, 1), weights[inner]
    boundary = reached = onto(outer, 0) @ weights[outer]
    total: Floats = (reached * boundary).sum(axis=0)
    for _ in range(longest - 2):
        reached = first @ (inner_weights * (second.T @ reached)) + second @ (inner_weights * (first.T @ reached))
        total += (reached * boundary).sum(axis=0)
    return total
