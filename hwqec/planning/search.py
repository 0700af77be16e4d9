"""The search for the best placement: screen them all, build the best few, try more bridges, and race the winners."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hwqec.base.bits import Floats
from hwqec.base.errors import HwqecError
from hwqec.base.progress import Progress, silent
from hwqec.circuits.build import build_circuit
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.logical_values import TooFewRounds
from hwqec.device.model import Device
from hwqec.layout.defects import Defects
from hwqec.layout.placement import Layout
from hwqec.layout.routes import Route
from hwqec.options.groups import BuildOptions
from hwqec.planning.candidates import Candidate, find_candidates
from hwqec.planning.chains import chain_score
from hwqec.planning.distances import code_distance, full_distance
from hwqec.planning.racing import winner
from hwqec.planning.screening import screening_scores
from hwqec.surgery.experiment import Experiment
from hwqec.surgery.geometry import Check

_SHORTLIST = 8
_CHANGES_TO_A_PLACEMENT = 2
_MEASUREMENTS_BUILT = 1_300
"""Bounds the shortlist, and the bridges tried, for larger circuits."""
_MOST_BUILT_FOR_DISTANCE = 24
_SCREENED_WITHIN = 1.3


class Search(NamedTuple):
    layout: Layout
    candidates: int


class _Trial(NamedTuple):
    candidate: Candidate
    circuits: list[Circuit]
    shortfall: int
    """Of its fault distance, against that on a flawless chip."""
    score: float

    @property
    def rank(self) -> tuple[int, float]:
        return self.shortfall, self.score


@dataclass
class Searcher:
    experiment: Experiment
    device: Device
    options: BuildOptions
    progress: Progress = silent
    _trials: list[_Trial] = field(default_factory=list)

    def find(self, defects: Defects) -> Search:
        """The layout of greatest distance with the fewest predicted failures, over both bases so that they share it."""
        candidates = find_candidates(self.experiment.footprint, self.device, defects, bridges=self.options.bridges)
        if self.device.is_uniform and not defects and self.experiment.footprint.is_its_own_mirror_image:
            return Search(candidates[0].layout, 1)
        self.progress("Screening placements", 0, len(candidates))
        scores = screening_scores(self.experiment, candidates, self.device, self.options)
        self._build_the_best(candidates, scores)
        if self.options.bridges:
            self._try_other_routes()
        return Search(self._race(), len({id(candidate.bridger) for candidate in candidates}))

    @property
    def _budget(self) -> int:
        return min(_SHORTLIST, max(1, _MEASUREMENTS_BUILT // self.experiment.measurement_count))

    def _build_the_best(self, candidates: list[Candidate], scores: Floats) -> None:
        # On a nearly uniform chip many placements score the same, and one of them speaks for all.
        distinct = np.unique(scores.astype(np.float32), return_index=True)[1]
        order = sorted(distinct, key=lambda index: not candidates[index].keeps_distance)
        full: list[float] = []
        for index in order[:_MOST_BUILT_FOR_DISTANCE]:
            if len(full) >= self._budget or (full and scores[index] > _SCREENED_WITHIN * full[0]):
                break
            self.progress("Building the best placements", len(full), self._budget)
            trial = self._try(candidates[index])
            if trial and not trial.shortfall:
                full.append(scores[index])
        if not self._trials:
            raise HwqecError("Every placement lends a seam's check to another ancilla, so the merge needs more rounds.")

    def _try_other_routes(self) -> None:
        """Change one check's route at a time, and keep what the built circuit scores better."""
        best = min(self._trials, key=lambda trial: trial.rank)
        tried: set[tuple[Check, Route | None]] = set(best.candidate.routes.items())
        for done in range(_CHANGES_TO_A_PLACEMENT * self._budget):
            changes = best.candidate.bridger.changes(best.candidate.routes)
            if (change := next((change for change in changes if change not in tried), None)) is None:
                return
            tried.add(change)
            self.progress("Trying other bridges", done, _CHANGES_TO_A_PLACEMENT * self._budget)
            trial = self._try(best.candidate.changed(*change))
            best = trial if trial and trial.rank < best.rank else best

    def _try(self, candidate: Candidate) -> _Trial | None:
        settings = self.experiment.one_setting_a_basis()
        try:
            circuits = [
                build_circuit(self.experiment, s, candidate.layout, self.device, self.options) for s in settings
            ]
        except TooFewRounds:
            return None
        score, shortfall = 0.0, 0
        for setting, circuit in zip(settings, circuits, strict=True):
            score += chain_score(circuit.fault_model, code_distance(self.experiment, setting))
            full = full_distance(self.experiment, setting, self.options)
            shortfall = max(shortfall, full - (circuit.fault_model.distance or full))
        self._trials.append(_Trial(candidate, circuits, shortfall, score))
        return self._trials[-1]

    def _race(self) -> Layout:
        ranked = sorted(self._trials, key=lambda trial: trial.rank)
        entrants = [(trial.score, trial.circuits) for trial in ranked if trial.shortfall == ranked[0].shortfall]
        return ranked[winner(entrants, self.progress)].candidate.layout
