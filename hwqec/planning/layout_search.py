"""The search for a layout of patches, which also tries other bridges."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from hwqec.base.progress import Progress
from hwqec.circuits.build import build_circuit
from hwqec.circuits.circuit import Circuit
from hwqec.device.model import Device
from hwqec.layout.defects import Defects
from hwqec.layout.placement import Layout
from hwqec.planning.candidates import Candidate, Change, find_candidates
from hwqec.planning.objectives import Objective
from hwqec.planning.scheme import Scheme
from hwqec.planning.screening import screening_scores
from hwqec.planning.search import Rank, Search

_SHORTLIST = 8
_CHANGES_TO_A_PLACEMENT = 2
_MEASUREMENTS_BUILT = 1_300
"""The budget of measurements that bounds the shortlist, and the bridges tried, for larger circuits."""
_MOST_BUILT_FOR_DISTANCE = 24
_CHANGES_AT_ONCE = 4


@dataclass(frozen=True)
class Layouts:
    scheme: Scheme
    device: Device
    all: list[Candidate]

    @property
    def objective(self) -> Objective:
        return self.scheme.objective

    def shortlist(self, wanted: int) -> list[tuple[float, Candidate]]:
        scores = screening_scores(self.scheme, self.all, self.device)
        # On a nearly uniform chip many placements score the same, and one of them speaks for all.
        distinct = np.unique(scores.astype(np.float32), return_index=True)[1].tolist()
        distinct.sort(key=lambda index: not self.all[index].keeps_distance)
        return [(scores[index], self.all[index]) for index in distinct[: max(_MOST_BUILT_FOR_DISTANCE, 2 * wanted)]]

    def rank(self, candidate: Candidate) -> Rank | None:
        return self.scheme.rank(candidate.layout, self.device)

    @property
    def circuit_count(self) -> int:
        return len(self.scheme.experiment.one_setting_a_basis())

    def circuit(self, candidate: Candidate, index: int) -> Circuit:
        experiment, options = self.scheme.experiment, self.scheme.options
        setting = experiment.one_setting_a_basis()[index]
        return build_circuit(experiment, setting, candidate.layout, self.device, options, proves=False)

    def place_of(self, candidate: Candidate) -> Hashable:
        return id(candidate.bridger)


def best_layout(scheme: Scheme, device: Device, defects: Defects, progress: Progress) -> tuple[Layout, int]:
    """Return the layout with the best score at the greatest distance, and how many placements were weighed."""
    experiment, bridges = scheme.experiment, scheme.options.bridges
    layouts = Layouts(scheme, device, find_candidates(experiment.footprint, device, defects, bridges=bridges))
    if device.is_uniform and not defects and experiment.footprint.is_its_own_mirror_image:
        return layouts.all[0].layout, 1
    search = Search(layouts, progress)
    budget = min(_SHORTLIST, _MEASUREMENTS_BUILT // experiment.measurement_count or 1)
    search.build_the_best(budget)
    if bridges:
        try_other_bridges(search, search.leaders()[0], _CHANGES_TO_A_PLACEMENT * budget)
    return search.winner().layout, len(set(map(layouts.place_of, layouts.all)))


def try_other_bridges(
    search: Search[Candidate], start: tuple[Rank, Candidate], tries: int, *, thorough: bool = False
) -> None:
    """Change one check's route at a time, and go on from whatever the built circuit scores better."""
    best_rank, best = start
    tried: set[Change] = set(best.routes.items())
    for done in range(0, tries, _CHANGES_AT_ONCE):
        search.progress("Trying other bridges", done, tries)
        untried = [change for change in best.bridger.changes(best.routes, thorough=thorough) if change not in tried]
        changes = untried[: min(_CHANGES_AT_ONCE, tries - done)]
        tried.update(changes)
        built_before = len(search.built)
        ranks = search.build([best.changed(change) for change in changes])
        gains = [(rank, change) for rank, change in zip(ranks, changes, strict=True) if rank and rank < best_rank]
        gains.sort(key=lambda gain: gain[0])
        if len({check for _, (check, _) in gains}) > 1:
            search.build([best.changed(*(change for _, change in reversed(gains)))])
        best_rank, best = min([(best_rank, best), *search.built[built_before:]], key=lambda entry: entry[0])
