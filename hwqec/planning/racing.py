"""Simulation settles what the scores leave close, where it can be afforded."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from hwqec.base.progress import Progress
from hwqec.base.workers import in_parallel
from hwqec.circuits.circuit import Circuit
from hwqec.decoding.statistics import Rate
from hwqec.planning.prediction import affordable_shots, failure_rate

_RACERS = 3
_RACED_WITHIN = 1.08
_TOO_CLOSE_TO_CALL = 1.02
"""The quiet score leaves out sets of three faults, which are some 7% of the failures."""
_DETECTOR_SAMPLES_A_CIRCUIT = 500_000


def winner(entrants: Sequence[tuple[float, Sequence[Callable[[], Circuit]]]], progress: Progress) -> int:
    """Among scores with the makers of their circuits, the best first. Only a clear difference in failures overturns
    that order."""
    racers = [makers for score, makers in entrants[:_RACERS] if score < _RACED_WITHIN * entrants[0][0]]
    if len(racers) < 2:
        return 0
    progress("Simulating the best placements", 0, 1)
    rates = in_parallel(_rate, [(seed, make) for seed, makers in enumerate(racers, start=1) for make in makers])
    progress("Simulating the best placements", 1, 1)
    values = np.reshape([rate.value for rate in rates], (len(racers), -1)).sum(axis=1)
    variances = np.reshape([rate.value / rate.shots for rate in rates], (len(racers), -1)).sum(axis=1)
    lowest = int(values.argmin())
    return lowest if values[0] - values[lowest] > 2 * math.sqrt(variances[0] + variances[lowest]) else 0


def quietest(entrants: Sequence[tuple[float, Sequence[Callable[[], Circuit]]]]) -> int:
    """Quiet shots fail too seldom to be raced. Among scores too close to call, the largest share of them wins."""
    shares = []
    for score, makers in entrants:
        if score < _TOO_CLOSE_TO_CALL * entrants[0][0]:
            shares.append(sum(math.prod(1 - p for p in make().fault_model.symptoms.values()) for make in makers))
    return int(np.argmax(shares))


def _rate(task: tuple[int, Callable[[], Circuit]]) -> Rate:
    seed, make = task
    circuit = make()
    if not (circuit.noisy.num_observables and circuit.fault_model.edges):
        return Rate(0, 1)
    return failure_rate(circuit, affordable_shots(circuit, _DETECTOR_SAMPLES_A_CIRCUIT), seed)
