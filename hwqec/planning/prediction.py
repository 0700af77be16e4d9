"""Failure rates predicted by simulation, sampled and scored just as a run is."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hwqec.base.bits import Bools, all_zero
from hwqec.base.files import Json
from hwqec.base.limits import MAX_ROTATIONS
from hwqec.base.progress import Progress, silent
from hwqec.base.workers import in_parallel
from hwqec.circuits.circuit import Circuit, with_second_places
from hwqec.compiler.parameters import with_angles
from hwqec.decoding.choice import Choice
from hwqec.options.groups import setting_text
from hwqec.scoring.batches import Batch, fault_batches, simulated_batches
from hwqec.scoring.circuit_result import Counted
from hwqec.scoring.counts import CircuitCounts
from hwqec.scoring.experiments import experiments_in, ready_to_score
from hwqec.scoring.scored_circuit import score_circuit, scorer_for
from hwqec.scoring.scores import Quiet, Scores, Summary
from hwqec.scoring.selections import CONFIDENT, QUIET, SELECTIONS
from hwqec.scoring.shots import Scorer
from hwqec.scoring.statistics import Estimate, Rate

_SHOTS_RANGE = (200, 50_000)
_DETECTOR_SAMPLES = 2e6


@dataclass(frozen=True)
class Prediction(Counted):
    """A prediction holds the simulated counts of one circuit, which mean what those of a run do."""

    flips: Rate
    """How often faults flip any decoded outcome, even one that is not certain and so cannot fail."""

    @property
    def flip_rate(self) -> float:
        return self.flips.value

    # A prediction was released as a `Rate`, with these names.
    hits = property(lambda self: self.failures)
    value = property(lambda self: self.error_rate)

    def to_json(self) -> Json:
        flips = {"flip_rate": self.flip_rate, "flip_interval": self.flips.interval}
        return super().to_json() | {"accepted_shots": self.all.shots} | flips


@dataclass(frozen=True)
class Predictions:
    """This holds the predictions for an experiment's circuits, and the figures that they give together."""

    request: Json
    circuits: Sequence[Circuit]
    rates: Mapping[str, Prediction]
    """The prediction for each circuit that has an observable, by its name."""
    of_bare: bool = False

    @property
    def scored(self) -> list[tuple[Circuit, Prediction]]:
        return [(circuit, self.rates[circuit.name]) for circuit in self._side if circuit.name in self.rates]

    @property
    def has_detectors(self) -> bool:
        return any(circuit.noisy.num_detectors for circuit in self.circuits)

    @cached_property
    def scores(self) -> Scores:
        selected = {name: prediction.selected for name, prediction in self.rates.items()}
        counts = [CircuitCounts(part.name, part.state, part.basis, selected.get(part.name, {})) for part in self._side]
        return Scores(self.request, counts, states_alike=True)

    @property
    def bare(self) -> "Predictions | None":
        bare = replace(self, of_bare=True)
        return bare if bare.scored and not self.of_bare else None

    @property
    def bound(self) -> Estimate | None:
        return self.scores.bound()

    @property
    def quiet(self) -> Quiet:
        return self.scores.quiet

    @property
    def confident(self) -> Summary | None:
        """Give the summary of the confident shots, if those were worked out."""
        return self.scores.confident

    def by_setting(self) -> dict[str, "Predictions"]:
        """Split a sweep into its experiments, which have equally many circuits, named by how they differ."""
        experiments = list(experiments_in(self.request, self.circuits))
        first = experiments[0][0]
        swept = [key for key in first if any(request.get(key) != first[key] for request, _ in experiments)]
        return {
            ", ".join(f"{key.replace('_', '-')} {setting_text(request.get(key))}" for key in swept): replace(
                self, request=request, circuits=circuits
            )
            for request, circuits in experiments
        }

    def to_json(self) -> Json:
        circuits = [
            {"name": circuit.name, "basis": circuit.basis, **circuit.distance_json(), **prediction.to_json()}
            for circuit, prediction in self.scored
        ]
        return {"circuits": circuits, **self.scores.to_json(), **({"bare": self.bare.to_json()} if self.bare else {})}

    @property
    def _side(self) -> list[Circuit]:
        firsts = [circuit for circuit, _ in with_second_places(self.circuits) if circuit.calibrates is None]
        return [circuit for circuit in firsts if circuit.is_bare == self.of_bare]


class Judge:
    """A judge marks the simulated shots that a selection keeps, and those of them in which faults flip an outcome."""

    def __init__(self, circuit: Circuit, selection: str) -> None:
        self._circuit = circuit if selection == CONFIDENT else circuit.selecting(None, None)
        self._mask = SELECTIONS[selection].mask
        self._scorer = Scorer(self._circuit, None) if selection == QUIET else None  # those need no decoding

    def __call__(self, batch: Batch) -> tuple[Bools, Bools]:
        self._scorer = self._scorer or scorer_for(self._circuit, Choice(), batch)[0]
        selected = self._mask(scored := self._scorer.score(batch))
        assert selected is not None
        return selected, selected & ~all_zero(scored.decoded.flips)


def flip_rate(circuit: Circuit, shots: int, seed: int) -> Rate:
    """Simulate how often faults flip a decoded outcome. Placement and tuning go by this."""
    batches = fault_batches(circuit, shots, np.random.SeedSequence(seed))
    return score_circuit(circuit.selecting(None, None), batches, Choice()).tally.flip_rate


def prediction_of(circuit: Circuit, shots: int, seed: int) -> Prediction:
    can_be_run = not circuit.probes or len(circuit.timed.joint_stand_in) <= MAX_ROTATIONS
    batches = (simulated_batches if can_be_run else fault_batches)(circuit, shots, np.random.SeedSequence(seed))
    tally = score_circuit(circuit, batches, Choice()).tally
    if can_be_run:
        return Prediction(tally.selected, flip_rate(circuit, shots, seed) if circuit.probes else tally.flip_rate)
    # Stand-ins tell neither outcomes nor signs, so there are no failures, and each shot stands for an accepted one.
    taken = shots * 2 ** len(circuit.signs)
    return Prediction({name: replace(counts, taken=taken) for name, counts in tally.selected.items()}, tally.flip_rate)


def affordable_shots(circuit: Circuit, detector_samples: float) -> int:
    """Choose a number of shots whose cost is about the same for circuits of any size."""
    fewest, most = _SHOTS_RANGE
    return min(max(int(round(detector_samples / max(circuit.noisy.num_detectors, 1), -2)), fewest), most)


def scan_of(circuit: Circuit) -> Hashable:
    """Give a key that the points of one scan share. Any other circuit has a key of its own."""
    blanked = with_angles(circuit.program or "", None)
    return (blanked, circuit.is_bare, circuit.is_second_place) if blanked != (circuit.program or "") else circuit.name


def predict(request: Json, circuits: Sequence[Circuit], progress: Progress = silent) -> dict[str, Prediction]:
    """Simulate each circuit that has an observable."""
    everyone = [circuit for circuit in ready_to_score(request, circuits) if circuit.noisy.num_observables]
    firsts = {scan_of(circuit): circuit for circuit in reversed(everyone)}
    scored = [circuit for circuit in everyone if firsts[scan_of(circuit)] is circuit]
    samples_each = _DETECTOR_SAMPLES / max(sum(not circuit.is_bare for circuit in scored), 1)
    progress("Predicting", 0, 1)

    def predicted(index: int) -> Prediction:
        # A bound takes the circuits as independent, so each has its own seed, far from those of the searches.
        return prediction_of(scored[index], affordable_shots(scored[index], samples_each), seed=index << 32)

    names = [circuit.name for circuit in scored]
    predictions = dict(zip(names, in_parallel(predicted, range(len(scored))), strict=True))
    progress("Predicting", 1, 1)
    for circuit in everyone:  # the points of a scan keep and fail alike, and differ only in their outcomes
        if circuit.name not in predictions:
            first = predictions[firsts[scan_of(circuit)].name]
            selected = {name: replace(counts, outcomes=None) for name, counts in first.selected.items()}
            predictions[circuit.name] = replace(first, selected=selected)
    for circuit, second_place in with_second_places(everyone):
        if second_place:
            first, agreeing = predictions[circuit.name], predictions.pop(second_place.name).quiet
            predictions[circuit.name] = replace(first, selected=first.selected | {QUIET: agreeing})
    return predictions
