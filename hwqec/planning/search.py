"""The one search for a place on the chip: screen all candidates, build the best few, and race the winners.

Candidates are built some at a time, on every core. How many does not depend on the cores, so neither does the result.

A score sums, over the short chains of edges that flip an observable, the product of sqrt(p(1-p)) along the chain. The
screening takes it on one standard graph, filled with each candidate's figures. The best few are built and scored on
their own graphs. Those that end close together are simulated, and a clear difference in failures decides.
"""

import itertools
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from hwqec.base.errors import HwqecError, Notice
from hwqec.base.files import Json
from hwqec.base.progress import Progress, silent
from hwqec.base.workers import in_parallel
from hwqec.circuits.circuit import Circuit
from hwqec.layout.embedding import Embedding
from hwqec.layout.placement import Layout
from hwqec.planning.bare_places import BarePlaces
from hwqec.planning.objectives import BestSelectedShots, Objective
from hwqec.planning.prediction import affordable_shots, flip_rate
from hwqec.scoring.statistics import Rate

_SCREENED_WITHIN = 1.3
_MOST_AT_ONCE = 8
_RACERS = 3
_DETECTOR_SAMPLES_A_CIRCUIT = 500_000
_Candidate = TypeVar("_Candidate")


class Rank(NamedTuple):
    """A rank orders candidates by the fault distance that they lose, and then by score. Lower is better."""

    shortfall: int
    """The fault distance that is lost, against that on a flawless chip."""
    score: float


class Candidates(Protocol[_Candidate]):
    """Candidates are what a search chooses among: layouts of patches, or embeddings of a user's own circuit."""

    @property
    def objective(self) -> Objective: ...

    def shortlist(self, wanted: int) -> list[tuple[float, _Candidate]]:
        """List the candidates worth building, the best first, each with a rough score that took no building."""

    def rank(self, candidate: _Candidate) -> Rank | None:
        """Build and rank a candidate, or return None if it cannot be built."""

    @property
    def circuit_count(self) -> int:
        """Count the circuits by which a candidate is judged."""

    def circuit(self, candidate: _Candidate, index: int) -> Circuit:
        """Build one of the circuits that judge a candidate, without the proofs that a circuit to be run gets."""

    def place_of(self, candidate: _Candidate) -> Hashable:
        """Return a key that is shared by the candidates that differ only in their bridges."""


@dataclass
class Search(Generic[_Candidate]):
    candidates: Candidates[_Candidate]
    progress: Progress = silent
    built: list[tuple[Rank, _Candidate]] = field(default_factory=list)

    def build_the_best(self, wanted: int) -> None:
        """Build candidates, the best first, until `wanted` have the full distance or the rest screen far worse."""
        self.progress("Screening placements", 0, 1)
        waiting = self.candidates.shortlist(wanted)
        full: list[float] = []
        while waiting and len(full) < wanted:
            self.progress("Building the best placements", len(full), wanted)
            count = min(max(wanted - len(full), 2), _MOST_AT_ONCE)
            batch, waiting = waiting[:count], waiting[count:]
            ranks = self.build([candidate for _, candidate in batch])
            full += [score for (score, _), rank in zip(batch, ranks, strict=True) if rank and not rank.shortfall]
            waiting = [entry for entry in waiting if not full or entry[0] <= _SCREENED_WITHIN * full[0]]
        if not self.built:
            raise HwqecError("Every placement lends a seam's check to another ancilla, so the merge needs more rounds.")

    def build(self, candidates: Sequence[_Candidate]) -> list[Rank | None]:
        ranks = in_parallel(self.candidates.rank, candidates)
        self.built += [(rank, candidate) for rank, candidate in zip(ranks, candidates, strict=True) if rank]
        return ranks

    def leaders(self) -> list[tuple[Rank, _Candidate]]:
        """List each place of the greatest distance once, with the best bridges found for it, the best first."""
        ranked = sorted(self.built, key=lambda entry: entry[0])
        firsts: dict[Hashable, tuple[Rank, _Candidate]] = {}
        for rank, candidate in ranked:
            if rank.shortfall == ranked[0][0].shortfall:
                firsts.setdefault(self.candidates.place_of(candidate), (rank, candidate))
        return list(firsts.values())

    def winner(self) -> _Candidate:
        leaders, objective = self.leaders(), self.candidates.objective
        limit = leaders[0][0].score * objective.ties_within
        close = [candidate for rank, candidate in leaders if rank.score < limit]
        if not close[1:]:
            return leaders[0][1]
        return (
            self._keeping_most(close, objective)
            if isinstance(objective, BestSelectedShots)
            else self._race(close[:_RACERS])
        )

    def _keeping_most(self, tied: list[_Candidate], objective: BestSelectedShots) -> _Candidate:
        """Selected shots fail too seldom to be raced, so a tie goes to the candidate that keeps the most."""

        def share(candidate: _Candidate) -> float:
            indices = range(self.candidates.circuit_count)
            return sum(objective.share(self.candidates.circuit(candidate, index)) for index in indices)

        shares = in_parallel(share, tied[: _RACERS if objective.max_odds else None])
        return tied[shares.index(max(shares))]

    def _race(self, racers: list[_Candidate]) -> _Candidate:
        """Simulate the racers and return the winner. Only a clear difference overturns the order of their scores."""

        def rate_of(task: tuple[int, int]) -> Rate:
            racer, index = task
            circuit = self.candidates.circuit(racers[racer], index)
            return flip_rate(circuit, affordable_shots(circuit, _DETECTOR_SAMPLES_A_CIRCUIT), seed=racer + 1)

        self.progress("Simulating the best placements", 0, 1)
        rates = in_parallel(rate_of, list(itertools.product(range(len(racers)), range(self.candidates.circuit_count))))
        self.progress("Simulating the best placements", 1, 1)
        values = np.reshape([rate.value for rate in rates], (len(racers), -1)).sum(axis=1)
        variances = np.reshape([rate.value / rate.shots for rate in rates], (len(racers), -1)).sum(axis=1)
        lowest = int(np.argmin(values))
        return racers[lowest if values[0] - values[lowest] > 2 * math.sqrt(variances[0] + variances[lowest]) else 0]


class Built(NamedTuple):
    """This holds what a request comes to on a chip: its layout and its circuits."""

    layout: Layout | Embedding
    circuits: list[Circuit]
    candidates: int
    """How many placements were weighed."""
    notices: list[Notice]
    tuning: Json | None = None
    bare_places: BarePlaces | None = None
    other_layouts: tuple[Layout | Embedding, ...] = ()
    """For a list of programs: the layouts of those that do not lie on `layout`."""
