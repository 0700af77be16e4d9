"""Failure rates predicted by simulating a circuit under its own noise."""

from collections.abc import Mapping, Sequence

from hwqec.base.bits import chunk_shots
from hwqec.base.files import Json
from hwqec.circuits.circuit import Circuit
from hwqec.decoding.matching import Matcher
from hwqec.decoding.statistics import Rate

_SHOTS_RANGE = (200, 50_000)


class Simulation:
    """A circuit that can be sampled and decoded, a few more shots at a time."""

    def __init__(self, circuit: Circuit, seed: int) -> None:
        self.circuit = circuit
        self.rate = Rate(0, 0)
        self._sampler = circuit.noisy.compile_detector_sampler(seed=seed)
        self._matcher = Matcher(circuit.fault_model, correlated=True)

    def extend(self, shots: int) -> Rate:
        size = chunk_shots(self.circuit.noisy.num_detectors)
        for done in range(0, shots, size):
            events, flips = self._sampler.sample(min(size, shots - done), separate_observables=True, bit_packed=True)
            failures = int((self._matcher.predict(events) != flips).any(axis=1).sum())
            self.rate = Rate(self.rate.hits + failures, self.rate.shots + len(events))
        return self.rate


def affordable_shots(circuit: Circuit, detector_samples: float) -> int:
    """A number of shots whose cost is about the same for circuits of any size."""
    fewest, most = _SHOTS_RANGE
    return min(max(int(round(detector_samples / max(circuit.noisy.num_detectors, 1), -2)), fewest), most)


def predict(circuits: Sequence[Circuit]) -> dict[str, Rate]:
    """The simulated failure rate of each circuit that has an observable."""
    scored = [circuit for circuit in circuits if circuit.noisy.num_observables]
    return {c.name: Simulation(c, seed=0).extend(affordable_shots(c, 2e6 / len(scored))) for c in scored}


def predictions_to_json(circuits: Sequence[Circuit], predicted: Mapping[str, Rate]) -> list[Json]:
    return [
        {"name": circuit.name, "basis": circuit.basis, **circuit.distance_json(), **rate.to_json()}
        for circuit in circuits
        if (rate := predicted.get(circuit.name))
    ]
