"""The search for the best placement: screen them all, then let the best few race in simulation."""

import math
from typing import NamedTuple

import numpy as np

from hwqec.circuits.build import build_circuit
from hwqec.circuits.experiment import Experiment
from hwqec.circuits.options import BuildOptions
from hwqec.device.model import Device
from hwqec.layout.defects import Defects
from hwqec.layout.placement import Layout, clean_layouts
from hwqec.planning.prediction import Simulation, affordable_shots
from hwqec.planning.screening import screening_scores
from hwqec.progress import Progress, silent

_MOST_FINALISTS = 8
_WORST_SCORE_RATIO = 1.3
_MEASUREMENTS_BUILT = 3_000
_DETECTOR_SAMPLES_A_HEAT = 3e6


class Search(NamedTuple):
    layout: Layout
    candidates: int


def find_layout(
    experiment: Experiment, device: Device, defects: Defects, options: BuildOptions, progress: Progress = silent
) -> Search:
    """The layout with the fewest predicted failures, over both bases so that they share one placement."""
    layouts = clean_layouts(experiment.footprint, device, defects)
    progress("Screening placements", 0, len(layouts))
    scores = screening_scores(experiment, layouts, device, options)
    progress("Screening placements", len(layouts), len(layouts))
    # On a uniform chip many placements score the same, and one of them speaks for all.
    _, best_first = np.unique(scores.astype(np.float32), return_index=True)
    best_first = best_first[scores[best_first] <= _WORST_SCORE_RATIO * scores.min()]
    measurements = experiment.total_rounds * len(experiment.footprint.checks())
    finalists = [
        layouts[index] for index in best_first[: min(_MOST_FINALISTS, 1 + _MEASUREMENTS_BUILT // measurements)]
    ]
    return Search(_race(experiment, finalists, device, options, progress), len(layouts))


def _race(
    experiment: Experiment, finalists: list[Layout], device: Device, options: BuildOptions, progress: Progress
) -> Layout:
    """Successive halving: each heat simulates those still in, and drops the worse half."""
    if len(finalists) == 1:
        return finalists[0]
    steps = len(finalists) + math.ceil(math.log2(len(finalists)))
    runners: list[tuple[Layout, list[Simulation]]] = []
    for layout in finalists:
        circuits = [build_circuit(experiment, s, layout, device, options) for s in experiment.one_setting_a_basis()]
        runners.append((layout, [Simulation(circuit, seed=1 + len(runners)) for circuit in circuits]))
        progress("Simulating the best placements", len(runners), steps)
    for step in range(len(finalists), steps):
        budget = _DETECTOR_SAMPLES_A_HEAT / (2 * len(runners))
        runners.sort(key=lambda runner: sum(s.extend(affordable_shots(s.circuit, budget)).value for s in runner[1]))
        runners = runners[: math.ceil(len(runners) / 2)]
        progress("Simulating the best placements", step + 1, steps)
    return runners[0][0]
