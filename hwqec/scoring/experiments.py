"""Sorts a job's circuits into experiments, and tells each circuit what it shares with the others of its figure."""

from collections.abc import Iterator, Sequence

from hwqec.base.files import Json
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.shared_detectors import shared_detectors
from hwqec.scoring.counts import CircuitCounts
from hwqec.scoring.scores import Scores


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


def with_shared_detectors(request: Json, circuits: Sequence[Circuit]) -> list[Circuit]:
    shared: dict[int, frozenset[int]] = {}
    for part, members in experiments_in(request, circuits):
        if together := circuits_of_a_figure(part, members):
            shared |= dict(zip(map(id, together), shared_detectors(together), strict=True))
    return [circuit.sharing(shared.get(id(circuit))) for circuit in circuits]
