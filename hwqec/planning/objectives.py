"""What placement and tuning minimise: a score of a circuit's faults, which takes no sampling unless they leak."""

from collections import Counter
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

    def relevant(self, schedule: Schedule) -> Schedule:
        return _with_detectors_of_one_basis(schedule)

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
    fidelity bound lies below 1. Confident shots fail much as quiet ones do, and are lost only to such ambiguous faults.
    """

    shots: int
    max_odds: float | None = None
    """The K of confident shots, or None for quiet shots."""
    needs_simulation: ClassVar[bool] = False

    def relevant(self, schedule: Schedule) -> Schedule:
        return _with_detectors_of_one_basis(schedule) if self.max_odds else schedule

    def sensitivity(self, schedule: Schedule) -> Sensitivity:
        return Sensitivity.of_whole_faults(schedule)[0]

    def scores(self, faults: Sequence[Symptom], probabilities: Floats, distance: int) -> Floats:
        share, failing = quiet_figures(faults, probabilities)
        if self.max_odds:
            alike = Counter(fault.detectors for fault in faults)
            share = (1 - probabilities[[alike[fault.detectors] > 1 for fault in faults]]).prod(axis=0)
        kept = self.shots * share
        return np.asarray(np.add(*wilson(kept * failing, kept)))

    def score(self, model: FaultModel, distance: int) -> float:
        probabilities = np.array(list(model.symptoms.values()))[:, None]
        return float(self.scores(list(model.symptoms), probabilities, distance)[0])

    def simulated_score(self, circuit: Circuit) -> float:
        selection, shots = (CONFIDENT, _SHOTS_FOR_CONFIDENT) if self.max_odds else (QUIET, _SHOTS_FOR_QUIET)
        judge, selected, failures = Judge(circuit.selecting(None, self.max_odds), selection), 0, 0
        for batch in fault_batches(circuit, shots, np.random.SeedSequence(1)):
            is_selected, has_failed = judge(batch)
            selected, failures = selected + int(is_selected.sum()), failures + int(has_failed.sum())
        kept = self.shots * max(selected, 0.5) / shots
        return float(sum(wilson(kept * (failures + 0.5) / (selected + 1), kept)))


def _with_detectors_of_one_basis(schedule: Schedule) -> Schedule:
    """Keep only the detectors of the observables' basis, if they share one. That leaves far fewer faults."""
    bases = {observable.basis for observable in schedule.observables}
    if len(bases) != 1 or None in bases:
        return schedule
    (basis,) = bases
    kept = (basis, f"{basis}-reread", "reread")
    return replace(schedule, detectors=tuple(parity for parity in schedule.detectors if parity.basis in kept))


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
