"""Simulation settles what the scores leave close, where it can be afforded."""

import math
from collections.abc import Sequence

from hwqec.base.progress import Progress
from hwqec.circuits.circuit import Circuit
from hwqec.planning.prediction import affordable_shots, failure_rate

_RACERS = 3
_RACED_WITHIN = 1.08
_DETECTOR_SAMPLES_A_CIRCUIT = 500_000


def winner(entrants: Sequence[tuple[float, Sequence[Circuit]]], progress: Progress) -> int:
    """Among scores with their circuits, the best first. They keep their order unless the shots clearly overturn it."""
    best_score, best_circuits = entrants[0]
    racers = [circuits for score, circuits in entrants[:_RACERS] if score < _RACED_WITHIN * best_score]
    if len(racers) < 2 or not (best_circuits[0].noisy.num_observables and best_circuits[0].fault_model.edges):
        return 0
    shots, failures = affordable_shots(best_circuits[0], _DETECTOR_SAMPLES_A_CIRCUIT), []
    for done, circuits in enumerate(racers):
        progress("Simulating the best placements", done, len(racers))
        failures.append(sum(failure_rate(circuit, shots, seed=1 + done).value * shots for circuit in circuits))
    fewest = min(failures)
    return failures.index(fewest) if failures[0] - fewest > 2 * math.sqrt(failures[0] + fewest) else 0
