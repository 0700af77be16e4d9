"""Failure rates predicted by simulation, sampled and decoded just as a run is."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hwqec.base.files import Json
from hwqec.base.progress import Progress, silent
from hwqec.base.workers import in_parallel
from hwqec.circuits.circuit import Circuit
from hwqec.decoding.decoders import DEFAULT_DECODER, make_decoder
from hwqec.decoding.evidence import Evidence
from hwqec.decoding.selection import NO_SHOTS, Quiet, Selected, StateAndBasis, fidelity_bound, selection_of
from hwqec.decoding.shot_counter import ShotCounter
from hwqec.decoding.statistics import Estimate, Rate
from hwqec.options.groups import setting_text
from hwqec.runners.sampling import sample_events

_SHOTS_RANGE = (200, 50_000)
_DETECTOR_SAMPLES = 2e6


@dataclass(frozen=True)
class Prediction(Rate):
    """The failures on all simulated shots, with those on the quiet ones and on the witness's."""

    quiet: Selected = NO_SHOTS
    witness: Selected = NO_SHOTS

    @property
    def all(self) -> Selected:
        return Selected(1, self.shots, self.hits)

    def to_json(self) -> Json:
        return super().to_json() | {"quiet": self.quiet.to_json()}


@dataclass(frozen=True)
class Predictions:
    """What the predictions for an experiment's circuits give together."""

    request: Json
    circuits: Sequence[Circuit]
    rates: Mapping[str, Prediction]
    """By the circuits' names."""
    of_bare: bool = False

    @property
    def scored(self) -> list[tuple[Circuit, Prediction]]:
        own = [circuit for circuit in self.circuits if circuit.is_bare == self.of_bare]
        return [(circuit, self.rates[circuit.name]) for circuit in own if circuit.name in self.rates]

    @property
    def bare(self) -> "Predictions | None":
        bare = replace(self, of_bare=True)
        return bare if bare.scored and not self.of_bare else None

    @property
    def bound(self) -> Estimate | None:
        return fidelity_bound(self.request, self.by_case, states_alike=True)

    @property
    def quiet(self) -> Quiet:
        quiet = {case: rate.quiet for case, rate in self.by_case.items()}
        witness = {case: rate.witness for case, rate in self.by_case.items()}
        selections = (selection_of(self.request, parts, states_alike=True) for parts in (quiet, witness))
        return Quiet.of(self.request, *selections)

    def by_setting(self) -> dict[str, "Predictions"]:
        """A sweep's experiments, which have equally many circuits, by the settings in which they differ."""
        requests = self.request.get("experiments", [self.request])
        size = len(self.circuits) // len(requests)
        swept = [key for key in requests[0] if any(other.get(key) != requests[0][key] for other in requests)]
        return {
            ", ".join(f"{key.replace('_', '-')} {setting_text(request.get(key))}" for key in swept): replace(
                self, request=request, circuits=self.circuits[index * size : (index + 1) * size]
            )
            for index, request in enumerate(requests)
        }

    def to_json(self) -> Json:
        bound, bare = self.bound, self.bare
        return {
            "circuits": [
                {"name": circuit.name, "basis": circuit.basis, **circuit.distance_json(), **rate.to_json()}
                for circuit, rate in self.scored
            ],
            "fidelity_bound": bound and bound.value,
            "fidelity_interval": bound and bound.interval,
            "quiet": self.quiet.to_json(),
            **({"bare": bare.to_json()} if bare else {}),
        }

    @property
    def by_case(self) -> dict[StateAndBasis, Prediction]:
        return {(circuit.state or circuit.name, circuit.basis): rate for circuit, rate in self.scored}


def failure_rate(circuit: Circuit, shots: int, seed: int) -> Prediction:
    counter, decoder = ShotCounter(circuit), None
    for events, flips in sample_events(circuit, shots, np.random.SeedSequence(seed)):
        if decoder is None and circuit.needs_decoding:
            decoder = make_decoder(DEFAULT_DECODER, circuit, Evidence(events))[1]
        wrong = flips ^ decoder.decode(Evidence(events), gaps=False).flips if decoder else flips
        counter.add(events, np.asarray(wrong.any(axis=1)))
    done = counter.all.shots
    taken = done * 2 ** len(circuit.signs)  # each simulated shot stands for an accepted one
    quiet, witness = (Selected(own.shots / taken, own.shots, own.failures) for own in (counter.quiet, counter.witness))
    return Prediction(counter.all.failures, done, quiet, witness)


def affordable_shots(circuit: Circuit, detector_samples: float) -> int:
    """A number of shots whose cost is about the same for circuits of any size."""
    fewest, most = _SHOTS_RANGE
    return min(max(int(round(detector_samples / max(circuit.noisy.num_detectors, 1), -2)), fewest), most)


def predict(circuits: Sequence[Circuit], progress: Progress = silent) -> dict[str, Prediction]:
    """The simulated failure rate of each circuit that has an observable."""
    scored = [circuit for circuit in circuits if circuit.noisy.num_observables]
    samples_each = _DETECTOR_SAMPLES / max(sum(not circuit.is_bare for circuit in scored), 1)
    progress("Predicting", 0, 1)

    def rate_of(index: int) -> Prediction:
        # A bound takes the circuits as independent, so each has its own seed, far from those of the searches.
        return failure_rate(scored[index], affordable_shots(scored[index], samples_each), seed=index << 32)

    rates = in_parallel(rate_of, range(len(scored)))
    progress("Predicting", 1, 1)
    return {circuit.name: rate for circuit, rate in zip(scored, rates, strict=True)}
