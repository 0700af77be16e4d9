"""Finds for `--tune` the scheme and the layout that do best, at full fault distance.

1. Every scheme is scored on the default's layout, and the best few are simulated there.
2. The best two get layouts of their own, with other bridges tried on several.
3. Simulation picks among those and the default. Then the final repeats are set.

What is reported comes from other shots than those that chose. Which patch plays which role is part of the layout, as
every reflection of it is tried. The mirror images of a check's gate order score alike on Miami, so that order is fixed.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from hwqec.base.errors import HwqecError
from hwqec.base.files import Json
from hwqec.base.limits import MAX_MEASUREMENTS
from hwqec.base.progress import Progress
from hwqec.base.workers import in_parallel
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.noise import CalibratedNoise, leakage_of
from hwqec.circuits.run_noise import RunNoise
from hwqec.compiler.experiment import Experiment
from hwqec.device.model import Device
from hwqec.layout.defects import Defects
from hwqec.layout.placement import Layout
from hwqec.options.groups import BuildOptions
from hwqec.planning.candidates import find_candidates
from hwqec.planning.layout_search import Layouts, try_other_bridges
from hwqec.planning.prediction import Predictions, predict
from hwqec.planning.scheme import Scheme
from hwqec.planning.search import Rank, Search
from hwqec.planning.support import measurements_of, require_support

_ANCILLA_READINGS = (1, 2, 3)
_USUAL_REPEATS = 3
_FINAL_REPEATS = (1, 2, 3, 4, 5)
_SCHEMES_SIMULATED = 4
_SCHEMES_PLACED = 2
_WORTH_PLACING_WITHIN = 1.1
_SHORTLIST = 16
_MOST_STARTS, _TRIES_A_START, _FURTHER_TRIES = 6, 24, 64
_MEASUREMENTS_BUILT = 1_000
"""The budget of measurements that bounds how many layouts are improved, for larger circuits."""
_FINALISTS = 3
_AS_GOOD_WITHIN = 1.01


class Placed(NamedTuple):
    scheme: Scheme
    layout: Layout


@dataclass(frozen=True)
class Tuner:
    device: Device
    run_noise: RunNoise
    defects: Defects
    progress: Progress
    keeps_rounds: bool
    keeps_layout: bool

    def best(self, default: Placed) -> Placed:
        if not all(case.program.compiled.observables for case in default.scheme.experiment.one_setting_a_basis()):
            raise HwqecError("--tune lowers the failure rate, and a program with no certain outcome has none.")
        self.progress("Tuning: scoring settings", 0, 1)
        schemes = open_schemes(default.scheme, self.device, keeps_rounds=self.keeps_rounds)
        tried, finalists = [Placed(scheme, default.layout) for scheme in schemes], [default]
        if not self.keeps_layout:
            # On a layout of its own, a scheme may regain the distance that it lacks here.
            by_score = sorted(self._ranked(tried), key=lambda pair: pair[0].score)
            finalists += self._placed_anew([placed for _, placed in by_score[:_SCHEMES_SIMULATED]])
        ranked = self._ranked(finalists + tried)
        distances = [max(placed.scheme.full_distances()) - rank.shortfall for rank, placed in ranked]
        sound = [placed for (_, placed), distance in zip(ranked, distances, strict=True) if distance == max(distances)]
        self.progress("Tuning: simulating the best", 0, 1)
        best = sound[: 2 * _FINALISTS]
        if self._scores_are_rough(default.scheme):  # they may rank the default too low
            best += [default] * (default in sound[2 * _FINALISTS :])
        failures = self._failures(best)
        chosen = self._with_fewest_repeats(best[failures.index(min(failures))])
        self.progress("Tuning: simulating the best", 1, 1)
        return chosen

    def predictions(self, request: Json, placed: Placed) -> Json:
        circuits = self._circuits(placed)
        return Predictions(request, circuits, predict(request, circuits)).to_json()

    def _scores_are_rough(self, scheme: Scheme) -> bool:
        """Scores know nothing of leakage, and only guess which shots are confident."""
        return bool(leakage_of(self.run_noise.simulated) or scheme.max_odds)

    @property
    def _ranking_device(self) -> Device:
        """Scores go by the figures that weight the decoder, or under leaky noise by its corrected ones."""
        simulated = self.run_noise.simulated
        if isinstance(simulated, CalibratedNoise) and simulated.leakage:
            return simulated.device
        return self.run_noise.ranking_device(self.device)

    def _placed_anew(self, tried: list[Placed]) -> list[Placed]:
        self.progress("Tuning: simulating settings", 0, 1)
        simulated = sorted(zip(self._failures(tried), tried, strict=True), key=lambda pair: pair[0])
        worth = [trial.scheme for rate, trial in simulated if rate <= _WORTH_PLACING_WITHIN * simulated[0][0]]
        first, device = worth[0], self._ranking_device
        candidates = find_candidates(first.experiment.footprint, device, self.defects, bridges=first.options.bridges)
        layouts = self._best_layouts(Layouts(first, device, candidates), _MOST_STARTS)
        placed = [Placed(scheme, layout) for scheme in worth for layout in layouts]
        for scheme in worth[1:_SCHEMES_PLACED]:
            placed += [Placed(scheme, layout) for layout in self._best_layouts(Layouts(scheme, device, candidates), 1)]
        return placed

    def _best_layouts(self, layouts: Layouts, most_starts: int) -> list[Layout]:
        """Improve several layouts and list the best, as one that starts behind often gains most from new bridges."""
        search, budget = Search(layouts), max(_MEASUREMENTS_BUILT // layouts.scheme.experiment.measurement_count, 1)
        starts = min(budget, most_starts)
        self.progress("Tuning: placing", 0, starts + 1)
        search.build_the_best(min(3 * budget, _SHORTLIST))
        if layouts.scheme.options.bridges and not layouts.device.is_uniform:
            for done, start in enumerate(search.leaders()[:starts]):
                self.progress("Tuning: placing", done + 1, starts + 1)
                try_other_bridges(search, start, _TRIES_A_START, thorough=True)
            try_other_bridges(search, search.leaders()[0], _FURTHER_TRIES * starts // _MOST_STARTS, thorough=True)
        return [candidate.layout for _, candidate in search.leaders()[:_FINALISTS]]

    def _with_fewest_repeats(self, placed: Placed) -> Placed:
        """Choose the fewest final readings that score about as well as any.

        In the model another reading never hurts, but on a chip it costs time, so it has to pay.
        """
        scheme, options = placed.scheme, placed.scheme.options
        if "readout_repeats" in options.given:
            return placed
        counts = [count for count in _FINAL_REPEATS if count >= options.ancilla_readings] or [1]
        schemes = [replace(scheme, options=replace(options, readout_repeats=count)) for count in counts]
        ranked = self._ranked([Placed(variant, placed.layout) for variant in schemes])
        as_good = ranked[0][0]._replace(score=_AS_GOOD_WITHIN * ranked[0][0].score)
        good = [trial for rank, trial in ranked if rank <= as_good]
        return min(good, key=lambda trial: trial.scheme.options.readout_repeats)

    def _ranks(self, tried: Sequence[Placed]) -> list[Rank | None]:
        return in_parallel(lambda one: one.scheme.rank(one.layout, self._ranking_device), tried)

    def _ranked(self, tried: Sequence[Placed]) -> list[tuple[Rank, Placed]]:
        ranked = [(rank, placed) for rank, placed in zip(self._ranks(tried), tried, strict=True) if rank]
        return sorted(ranked, key=lambda pair: pair[0])

    def _failures(self, tried: Sequence[Placed]) -> list[float]:
        if not tried[0].scheme.objective.needs_simulation and not self._scores_are_rough(tried[0].scheme):
            return [rank.score if rank else math.inf for rank in self._ranks(tried)]

        def failures(placed: Placed) -> float:
            return sum(map(placed.scheme.objective.simulated_score, self._circuits(placed)))

        return in_parallel(failures, tried)

    def _circuits(self, placed: Placed) -> list[Circuit]:
        circuits = placed.scheme.circuits(placed.layout, self.device, self.run_noise.weights)
        return [circuit.under(self.run_noise.apart_from_weights) for circuit in circuits]


def open_schemes(default: Scheme, device: Device, *, keeps_rounds: bool) -> list[Scheme]:
    """List the schemes of the greatest fault distance that the chip allows and the user has left open.

    Near threshold a weaker one would always look better.
    """
    choices: dict[str, Any] = {
        "measure": ["measure"] if default.options.soft else measurements_of(device),
        "reset": ["virtual", "real"],
        "ancilla_readings": _ANCILLA_READINGS,
        "readout_repeats": [_USUAL_REPEATS],
        "repeat_ancillas": [True],
    }
    open_choices = {name: values for name, values in choices.items() if name not in default.options.given}
    found = []
    for values in itertools.product(*open_choices.values()):
        options = replace(default.options, **dict(zip(open_choices, values, strict=True)))
        if "reset" in open_choices and options.reset == "real" and not options.adds_resets:
            continue  # the measurement resets already
        try:
            require_support(options, device)
        except HwqecError:
            continue
        for experiment in [default.experiment] if keeps_rounds else _with_fewest_rounds(default.experiment, options):
            if experiment.measurement_count * options.ancilla_readings <= MAX_MEASUREMENTS:
                found.append(replace(default, experiment=experiment, options=options))
    greatest = max((sum(scheme.full_distances()) for scheme in found), default=0)
    return [scheme for scheme in found if sum(scheme.full_distances()) == greatest] or [default]


def _with_fewest_rounds(experiment: Experiment, options: BuildOptions) -> list[Experiment]:
    """Give merges their fewest rounds at full distance, and also one more, which evens out checks that take turns."""
    if not experiment.compiled.merges:
        return [experiment]
    fewest = experiment.default_rounds(quick_merges=options.has_quick_merges)[1]
    return [replace(experiment, rounds=(0, during, 0)) for during in (fewest, fewest + 1)]
