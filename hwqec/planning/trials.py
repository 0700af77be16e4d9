"""A placement built and scored, without sampling."""

from dataclasses import replace
from typing import NamedTuple

from hwqec.circuits.build import build_schedule
from hwqec.circuits.faults import FaultModel
from hwqec.circuits.logical_values import TooFewRounds
from hwqec.circuits.noise import CalibratedNoise
from hwqec.circuits.schedule import Schedule
from hwqec.circuits.to_stim import to_stim
from hwqec.decoding.rereads import Folding
from hwqec.device.model import Device
from hwqec.layout.placement import Layout
from hwqec.options.groups import BuildOptions
from hwqec.planning.chains import chain_score
from hwqec.planning.distances import code_distance, full_distance
from hwqec.surgery.experiment import Experiment


class Rank(NamedTuple):
    """Lower is better."""

    shortfall: int
    """Of the fault distance, against that on a flawless chip."""
    score: float


def rank_of(experiment: Experiment, layout: Layout, device: Device, options: BuildOptions) -> Rank | None:
    """Over both bases, so that they share a placement. None if the layout needs more rounds."""
    score, shortfall = 0.0, 0
    for setting in experiment.one_setting_a_basis():
        try:
            schedule = build_schedule(experiment, setting, layout, device, options)[0]
        except TooFewRounds:
            return None
        noisy = to_stim(telling_part(schedule), CalibratedNoise(device))
        model = Folding.of(FaultModel.of(noisy)).model
        score += chain_score(model, code_distance(experiment, setting))
        full = full_distance(experiment, setting, options)
        shortfall = max(shortfall, full - (model.matching_distance or full))
    return Rank(shortfall, score)


def telling_part(schedule: Schedule) -> Schedule:
    """Only the detectors that bear on the observables. With one type of check, there are far fewer distinct faults."""
    bases = {observable.basis for observable in schedule.observables}
    if len(bases) != 1 or None in bases:
        return schedule
    (basis,) = bases
    kept = (basis, f"{basis}-reread", "reread")
    return replace(schedule, detectors=tuple(detector for detector in schedule.detectors if detector.basis in kept))
