"""What placement and tuning minimise: a score of a circuit's faults, which takes no sampling unless they leak."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Protocol

import numpy as np
from scipy import sparse

from hwqec.base.bits import Floats
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.faults import FaultModel, Symptom
from hwqec.circuits.schedule import Schedule
from hwqec.circuits.sensitivity import Sensitivity
from hwqec.decoding.rereads import Folding
from hwqec.planning.chains import chain_score, chain_scores
from hwqec.planning.prediction import Judge, affordable_shots, flip_rate
from hwqec.scoring.batches import fault_batches
from hwqec.scoring.selections import CONFIDENT, QUIET
from hwqec.scoring.statistics import wilson

_DETECTOR_SAMPLES = 2e6
_SHOTS_FOR_QUIET, _SHOTS_FOR_CONFIDENT = 300_000, 60_000
"""Quiet shots are fewer and seldom fail, but they need no decoding."""


class Objective(Protocol):
    needs_simulation: ClassVar[bool]
    """Whether scores are so rough that simulation should settle those that are close."""

    @property
    def ties_within(self) -> float:
        """Give the factor within which scores are too close to call."""

    def relevant(self, schedule: Schedule) -> Schedule:
        """Return the schedule with only the detectors that the score needs."""

    def sensitivity(self, schedule: Schedule) -> Sensitivity:
        """Return how the faults that `scores` takes depend on the chip's figures."""

    def scores(self, faults: Sequence[Symptom], probabilities: Floats, distance: int) -> Floats:
        """Return a score for each column of `probabilities`."""

    def score(self, model: FaultModel, distance: int) -> float: ...

    def simulated_score(self, circuit: Circuit) -> float:
        """Measure what `score` estimates, under noise that need not be a sum of independent faults."""


@dataclass(frozen=True)
class FewestFailures:
    """This objective scores the failures on all shots, after matching."""

    needs_simulation: ClassVar[bool] = True
    ties_within: float = 1.08

    def relevant(self, schedule: Schedule) -> Schedule:
        """Keep only the detectors of the observables' basis, if they share one. That leaves far fewer faults."""
        bases = {observable.basis for observable in schedule.observables}
        if len(bases) != 1 or None in bases:
            return schedule
        (basis,) = bases
        kept = (basis, f"{basis}-reread", "reread")
        return replace(schedule, detectors=tuple(parity for parity in schedule.detectors if parity.basis in kept))

    def sensitivity(self, schedule: Schedule) -> Sensitivity:
        return Sensitivity.of(schedule)

    def scores(self, faults: Sequence[Symptom], probabilities: Floats, distance: int) -> Floats:
        return chain_scores(faults, probabilities, distance)

    def score(self, model: FaultModel, distance: int) -> float:
        return chain_score(Folding.of(model).model, distance)

    def simulated_score(self, circuit: Circuit) -> float:
        return flip_rate(circuit, affordable_shots(circuit, _DETECTOR_SAMPLES), seed=1).value


@dataclass(frozen=True)
class BestSelectedShots:
    """This objective scores the upper end of the selected shots' failure interval, so that a larger share counts too.

    A quiet shot fails by a fault that no detector sees, or by two that fire the same detectors and differ in the
    observables. Summed over both bases, with the shots of all circuits, the score is how far the lower end of the
    fidelity bound lies below 1.

    Confident shots fail much as quiet ones do, so they are scored alike. Their share is found by simulation.
    """

    shots: int
    max_odds: float | None = None
    """The K of confident shots, or None for quiet shots."""
    needs_simulation: ClassVar[bool] = False

    @property
    def ties_within(self) -> float:
        """Scores leave out sets of three faults, which are some 7% of quiet failures, and more of confident ones."""
        return 1.05 if self.max_odds else 1.02

    def share(self, circuit: Circuit) -> float:
        if not self.max_odds:
            return math.prod(1 - chance for chance in circuit.fault_model.symptoms.values())
        shots = affordable_shots(circuit, _DETECTOR_SAMPLES / 4)
        return self._simulated(circuit, shots)[0] / shots

    def relevant(self, schedule: Schedule) -> Schedule:
        return schedule

    def sensitivity(self, schedule: Schedule) -> Sensitivity:
        return Sensitivity.of_whole_faults(schedule)[0]

    def scores(self, faults: Sequence[Symptom], probabilities: Floats, distance: int) -> Floats:
        share, failing = quiet_figures(faults, probabilities)
        kept = self.shots * share
        return np.asarray(np.add(*wilson(kept * failing, kept)))

    def score(self, model: FaultModel, distance: int) -> float:
        probabilities = np.array(list(model.symptoms.values()))[:, None]
        return float(self.scores(list(model.symptoms), probabilities, distance)[0])

    def simulated_score(self, circuit: Circuit) -> float:
        shots = _SHOTS_FOR_CONFIDENT if self.max_odds else _SHOTS_FOR_QUIET
        selected, failures = self._simulated(circuit, shots)
        kept = self.shots * max(selected, 0.5) / shots
        return float(sum(wilson(kept * (failures + 0.5) / (selected + 1), kept)))

    def _simulated(self, circuit: Circuit, shots: int) -> tuple[int, int]:
        """Count the selected shots, and their failures."""
        judge = Judge(circuit.selecting(None, self.max_odds), CONFIDENT if self.max_odds else QUIET)
        marks = map(judge, fault_batches(circuit, shots, np.random.SeedSequence(1)))
        selected, failures = np.sum([np.count_nonzero(pair, axis=1) for pair in marks], axis=0).tolist()
        return selected, failures


def quiet_figures(faults: Sequence[Symptom], probabilities: Floats) -> tuple[Floats, Floats]:
    """Return the share of quiet shots and their failure rate, to second order in the faults' probabilities."""
    is_seen = np.array([bool(fault.detectors) for fault in faults])
    odds = probabilities / (1 - probabilities)
    classes: dict[tuple[int, ...], int] = {}
    class_of = [classes.setdefault(fault.detectors, len(classes)) for fault in faults]
    members = sparse.csr_array((is_seen.astype(float), (class_of, range(len(faults)))))
    pairs = (((members @ odds) ** 2).sum(axis=0) - (odds[is_seen] ** 2).sum(axis=0)) / 2
    failing = odds[~is_seen].sum(axis=0) + pairs
    return (1 - probabilities[is_seen]).prod(axis=0), failing / (1 + failing)
