"""The search for the best placement: screen them all, build the best few, try more bridges, and race the winners.

Placements are built some at a time, on every core. How many does not depend on the cores, so neither does the result.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from hwqec.base.bits import Floats
from hwqec.base.errors import HwqecError
from hwqec.base.progress import Progress, silent
from hwqec.base.workers import in_parallel
from hwqec.circuits.build import build_circuit
from hwqec.circuits.circuit import Circuit
from hwqec.device.model import Device
from hwqec.layout.defects import Defects
from hwqec.layout.placement import Layout
from hwqec.planning.candidates import Candidate, Change, find_candidates
from hwqec.planning.racing import quietest, winner
from hwqec.planning.request import Request
from hwqec.planning.screening import screening_scores
from hwqec.planning.trials import Rank, rank_of
from hwqec.surgery.recipe import Setting

_SHORTLIST = 8
_CHANGES_TO_A_PLACEMENT = 2
_MEASUREMENTS_BUILT = 1_300
"""Bounds the shortlist, and the bridges tried, for larger circuits."""
_MOST_BUILT_FOR_DISTANCE = 24
_SCREENED_WITHIN = 1.3
_AT_ONCE = 4


class Search(NamedTuple):
    layout: Layout
    candidates: int


class Trial(NamedTuple):
    rank: Rank
    candidate: Candidate


@dataclass
class Searcher:
    request: Request
    device: Device
    progress: Progress = silent
    trials: list[Trial] = field(default_factory=list)

    def find(self, defects: Defects) -> Search:
        """The layout of greatest distance with the fewest predicted failures."""
        candidates = find_candidates(
            self.request.experiment.footprint, self.device, defects, bridges=self.request.options.bridges
        )
        if self.device.is_uniform and not defects and self.request.experiment.footprint.is_its_own_mirror_image:
            return Search(candidates[0].layout, 1)
        budget = min(_SHORTLIST, max(1, _MEASUREMENTS_BUILT // self.request.experiment.measurement_count))
        self.build_the_best(candidates, budget)
        if self.request.options.bridges:
            self.improve(self.ranked()[0], _CHANGES_TO_A_PLACEMENT * budget)
        return Search(self.race(), len({id(candidate.bridger) for candidate in candidates}))

    def ranked(self) -> list[Trial]:
        return sorted(self.trials, key=lambda trial: trial.rank)

    def build_the_best(self, candidates: list[Candidate], wanted: int) -> None:
        """Until that many have the full distance, or the rest screen far worse."""
        self.progress("Screening placements", 0, len(candidates))
        scores = screening_scores(self.request, candidates, self.device)
        waiting = _in_order(candidates, scores)[: max(_MOST_BUILT_FOR_DISTANCE, 2 * wanted)]
        full: list[float] = []
        while waiting and len(full) < wanted:
            self.progress("Building the best placements", len(full), wanted)
            count = min(max(wanted - len(full), 2), 2 * _AT_ONCE)
            batch, waiting = waiting[:count], waiting[count:]
            for index, trial in zip(batch, self.try_all([candidates[index] for index in batch]), strict=True):
                if trial and not trial.rank.shortfall:
                    full.append(scores[index])
            waiting = [index for index in waiting if not full or scores[index] <= _SCREENED_WITHIN * full[0]]
        if not self.trials:
            raise HwqecError("Every placement lends a seam's check to another ancilla, so the merge needs more rounds.")

    def improve(self, best: Trial, tries: int, *, thorough: bool = False) -> Trial:
        """Change one check's route at a time, and keep what the built circuit scores better."""
        tried: set[Change] = set(best.candidate.routes.items())
        for done in range(0, tries, _AT_ONCE):
            self.progress("Trying other bridges", done, tries)
            possible = best.candidate.bridger.changes(best.candidate.routes, thorough=thorough)
            changes = [change for change in possible if change not in tried][: min(_AT_ONCE, tries - done)]
            tried.update(changes)
            trials = self.try_all([best.candidate.changed(change) for change in changes])
            gains = [(t.rank, c, t) for c, t in zip(changes, trials, strict=True) if t and t.rank < best.rank]
            gains.sort(key=lambda gain: gain[0])
            together = best.candidate.changed(*(change for _, change, _ in reversed(gains)))
            joined = self.try_all([together]) if len({change[0] for _, change, _ in gains}) > 1 else []
            best = min([best, *(trial for *_, trial in gains), *filter(None, joined)], key=lambda trial: trial.rank)
        return best

    def try_all(self, candidates: Sequence[Candidate]) -> list[Trial | None]:
        def rank(candidate: Candidate) -> Rank | None:
            return rank_of(self.request, candidate.layout, self.device)

        ranks = in_parallel(rank, candidates)
        trials = [own and Trial(own, candidate) for own, candidate in zip(ranks, candidates, strict=True)]
        self.trials += filter(None, trials)
        return trials

    def rivals(self) -> list[Trial]:
        """Each placement of the greatest distance once, with the best bridges found for it; the best first."""
        ranked = self.ranked()
        firsts: dict[int, Trial] = {}
        for trial in ranked:
            if trial.rank.shortfall == ranked[0].rank.shortfall:
                firsts.setdefault(id(trial.candidate.bridger), trial)
        return list(firsts.values())

    def race(self) -> Layout:
        rivals = self.rivals()
        settings = self.request.experiment.one_setting_a_basis()
        entrants = [(t.rank.score, [partial(self._circuit, t.candidate.layout, s) for s in settings]) for t in rivals]
        best = winner(entrants, self.progress) if self.request.objective.needs_simulation else quietest(entrants)
        return rivals[best].candidate.layout

    def _circuit(self, layout: Layout, setting: Setting) -> Circuit:
        return build_circuit(self.request.experiment, setting, layout, self.device, self.request.options)


def _in_order(candidates: list[Candidate], scores: Floats) -> list[int]:
    # On a nearly uniform chip many placements score the same, and one of them speaks for all.
    distinct = np.unique(scores.astype(np.float32), return_index=True)[1].tolist()
    return sorted(distinct, key=lambda index: not candidates[index].keeps_distance)
