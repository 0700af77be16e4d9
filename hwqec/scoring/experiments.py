"""Sorts a job's circuits into experiments, and tells each circuit how its shots are selected."""

from collections.abc import Iterator, Sequence

from hwqec.base.files import Json
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.shared_detectors import shared_detectors
from hwqec.scoring.counts import CircuitCounts
from hwqec.scoring.scores import Scores
from hwqec.scoring.selections import CONFIDENT, DEFAULT_MAX_ODDS, only_detects


def experiments_in(request: Json, circuits: Sequence[Circuit]) -> Iterator[tuple[Json, list[Circuit]]]:
    """Give each experiment's request and circuits. A sweep's have equally many encoded ones, then the bare."""
    requests = request.get("experiments", [request])
    encoded = [index for index, circuit in enumerate(circuits) if not circuit.is_bare]
    starts = [0, *encoded[:: max(len(encoded) // len(requests), 1)][1 : len(requests)]]
    for part, start, stop in zip(requests, starts, [*starts[1:], len(circuits)], strict=False):
        yield part, list(circuits[start:stop])


def circuits_of_a_figure(request: Json, circuits: Sequence[Circuit]) -> list[Circuit]:
    """List one experiment's encoded circuits, if it declares a figure that takes them together."""
    encoded = [circuit for circuit in circuits if not circuit.is_bare and circuit.calibrates is None]
    uncounted = [CircuitCounts(circuit.name, circuit.state, circuit.basis, {}) for circuit in encoded]
    return encoded if len(encoded) > 1 and Scores(request, uncounted, states_alike=True).formulas else []


def ready_to_score(request: Json, circuits: Sequence[Circuit]) -> list[Circuit]:
    """Tell each circuit what its selections need to know of its experiment."""
    ready = []
    for part, members in experiments_in(request, circuits):
        together = circuits_of_a_figure(part, members)
        shared = dict(zip(map(id, together), shared_detectors(together), strict=True)) if together else {}
        ready += [
            circuit.selecting(shared.get(id(circuit)), max_odds_of(request | part, circuit)) for circuit in members
        ]
    return ready


def max_odds_of(request: Json, circuit: Circuit) -> float | None:
    """Confident shots are worked out if asked for, and wherever the code only detects errors."""
    if circuit.is_bare:
        return None
    if "max_odds" in request:
        return float(request["max_odds"])
    is_own = "distance" not in request
    is_wanted = request.get("select") == CONFIDENT or circuit.distance == 2 if is_own else only_detects(request)
    return DEFAULT_MAX_ODDS if is_wanted else None
