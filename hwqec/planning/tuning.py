"""`--tune`: the protocol and the placement with the fewest predicted failures, at full fault distance.

1. Every protocol is scored on the default's placement, and the best few are simulated there.
2. The best two get placements of their own, with other bridges tried on several.
3. Simulation picks among those and the default. Then the final repeats are set.

What is reported comes from other shots than those that chose.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hwqec.base.errors import HwqecError
from hwqec.base.files import Json
from hwqec.base.progress import Progress
from hwqec.base.workers import in_parallel
from hwqec.circuits.build import build_circuit
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.outlook import Outlook
from hwqec.device.model import Device
from hwqec.layout.defects import Defects
from hwqec.layout.placement import Layout
from hwqec.planning.candidates import Candidate, find_candidates
from hwqec.planning.distances import full_distance
from hwqec.planning.prediction import Predictions, affordable_shots, failure_rate, predict
from hwqec.planning.protocols import protocols, with_final_repeats
from hwqec.planning.request import Request
from hwqec.planning.search import Searcher
from hwqec.planning.trials import Rank, rank_of
from hwqec.surgery.recipe import Setting

_PROTOCOLS_SIMULATED = 4
_PROTOCOLS_PLACED = 2
_WORTH_PLACING_WITHIN = 1.1
_SHORTLIST = 16
_MOST_STARTS, _TRIES_A_START, _FURTHER_TRIES = 6, 24, 64
_MEASUREMENTS_BUILT = 1_000
"""Bounds the placements that are improved, for larger circuits."""
_FINALISTS = 3
_DETECTOR_SAMPLES = 2e6
_AS_GOOD_WITHIN = 1.01


class Entrant(NamedTuple):
    request: Request
    layout: Layout


@dataclass(frozen=True)
class Tuner:
    device: Device
    outlook: Outlook
    progress: Progress

    def best(self, default: Entrant) -> Entrant:
        if not all(
            setting.program.compiled.observables for setting in default.request.experiment.one_setting_a_basis()
        ):
            raise HwqecError("--tune lowers the failure rate, and a program with no certain outcome has none.")
        self.progress("Tuning: scoring protocols", 0, 1)
        tried = [Entrant(protocol, default.layout) for protocol in protocols(default.request, self.device)]
        finalists = [default]
        if default.request.layout is None:
            # On a placement of its own, a protocol may regain the distance that it lacks here.
            by_score = sorted(self._ranked(tried), key=lambda pair: pair[0].score)
            finalists += self._placed([entrant for _, entrant in by_score[:_PROTOCOLS_SIMULATED]])
        ranked = self._ranked(finalists + tried)
        distance = max(self._distance(entrant, rank) for rank, entrant in ranked)
        sound = [entrant for rank, entrant in ranked if self._distance(entrant, rank) == distance][: 2 * _FINALISTS]
        self.progress("Tuning: simulating the best", 0, 1)
        failures = self._failures(sound)
        chosen = self._with_fewest_repeats(sound[failures.index(min(failures))])
        self.progress("Tuning: simulating the best", 1, 1)
        return chosen

    def report(self, default: Entrant, chosen: Entrant) -> Json:
        """What was changed, and what that is predicted to gain."""
        before, after = default.request.to_json(), chosen.request.to_json()
        figures = {}
        for name, entrant in (("default", default), ("tuned", chosen)):
            circuits = [self._circuit(entrant, s) for s in entrant.request.experiment.one_setting_a_basis()]
            figures[name] = Predictions(before, circuits, predict(circuits)).to_json()
        return {"untuned": {key: value for key, value in before.items() if after[key] != value}, **figures}

    def _placed(self, entrants: list[Entrant]) -> list[Entrant]:
        self.progress("Tuning: simulating protocols", 0, 1)
        simulated = sorted(zip(self._failures(entrants), entrants, strict=True), key=lambda pair: pair[0])
        worth = [entrant.request for rate, entrant in simulated if rate <= _WORTH_PLACING_WITHIN * simulated[0][0]]
        first, device = worth[0], self.outlook.ranking_device(self.device)
        defects = Defects.of(device, first.exclude)
        candidates = find_candidates(first.experiment.footprint, device, defects, bridges=first.options.bridges)
        layouts = self._layouts(first, candidates, _MOST_STARTS)
        placed = [Entrant(request, layout) for request in worth for layout in layouts]
        for request in worth[1:_PROTOCOLS_PLACED]:
            placed += [Entrant(request, layout) for layout in self._layouts(request, candidates, 1)]
        return placed

    def _layouts(self, request: Request, candidates: list[Candidate], most_starts: int) -> list[Layout]:
        """A placement that starts out behind often gains the most from other bridges, so several are improved."""
        searcher = Searcher(request, self.outlook.ranking_device(self.device))
        budget = max(_MEASUREMENTS_BUILT // request.experiment.measurement_count, 1)
        starts = min(budget, most_starts)
        self.progress("Tuning: placing", 0, starts + 1)
        searcher.build_the_best(candidates, min(3 * budget, _SHORTLIST))
        if request.options.bridges and not searcher.device.is_uniform:
            for done, trial in enumerate(searcher.rivals()[:starts]):
                self.progress("Tuning: placing", done + 1, starts + 1)
                searcher.improve(trial, _TRIES_A_START, thorough=True)
            searcher.improve(searcher.ranked()[0], _FURTHER_TRIES * starts // _MOST_STARTS, thorough=True)
        return [trial.candidate.layout for trial in searcher.rivals()[:_FINALISTS]]

    def _with_fewest_repeats(self, entrant: Entrant) -> Entrant:
        """In the model another reading never hurts, but on a chip it costs time, so it has to pay."""
        ranked = self._ranked([Entrant(request, entrant.layout) for request in with_final_repeats(entrant.request)])
        best = ranked[0][0]
        good = [
            own
            for rank, own in ranked
            if rank.shortfall == best.shortfall and rank.score <= _AS_GOOD_WITHIN * best.score
        ]
        return min(good, key=lambda own: own.request.options.readout_repeats)

    def _ranked(self, entrants: Sequence[Entrant]) -> list[tuple[Rank, Entrant]]:
        device = self.outlook.ranking_device(self.device)
        ranks = in_parallel(lambda e: rank_of(e.request, e.layout, device), entrants)
        return sorted(((rank, e) for rank, e in zip(ranks, entrants, strict=True) if rank), key=lambda pair: pair[0])

    @staticmethod
    def _distance(entrant: Entrant, rank: Rank) -> int:
        experiment, options = entrant.request.experiment, entrant.request.options
        return max(full_distance(experiment, s, options) for s in experiment.one_setting_a_basis()) - rank.shortfall

    def _failures(self, entrants: Sequence[Entrant]) -> list[float]:
        if not entrants[0].request.objective.needs_simulation:
            device = self.outlook.ranking_device(self.device)
            ranks = in_parallel(lambda entrant: rank_of(entrant.request, entrant.layout, device), entrants)
            return [rank.score if rank else math.inf for rank in ranks]

        def rate(task: tuple[Entrant, Setting]) -> float:
            circuit = self._circuit(*task)
            return failure_rate(circuit, affordable_shots(circuit, _DETECTOR_SAMPLES), seed=1).value

        settings = entrants[0].request.experiment.one_setting_a_basis()
        rates = in_parallel(rate, [(entrant, setting) for entrant in entrants for setting in settings])
        return [sum(rates[start : start + len(settings)]) for start in range(0, len(rates), len(settings))]

    def _circuit(self, entrant: Entrant, setting: Setting) -> Circuit:
        request, weights = entrant.request, self.outlook.weights
        circuit = build_circuit(request.experiment, setting, entrant.layout, self.device, request.options, weights)
        return circuit.under(self.outlook.truth)
