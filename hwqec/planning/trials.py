"""A placement built and scored, without sampling."""

from typing import NamedTuple

from hwqec.circuits.build import build_schedule
from hwqec.circuits.faults import FaultModel
from hwqec.circuits.logical_values import TooFewRounds
from hwqec.circuits.noise import CalibratedNoise
from hwqec.circuits.to_stim import to_stim
from hwqec.decoding.rereads import Folding
from hwqec.device.model import Device
from hwqec.layout.placement import Layout
from hwqec.planning.distances import code_distance, full_distance
from hwqec.planning.request import Request


class Rank(NamedTuple):
    """Lower is better."""

    shortfall: int
    """Of the fault distance, against that on a flawless chip."""
    score: float


def rank_of(request: Request, layout: Layout, device: Device) -> Rank | None:
    """Over both bases, so that they share a placement. None if the layout needs more rounds."""
    experiment, options, objective = request.experiment, request.options, request.objective
    score, shortfall = 0.0, 0
    for setting in experiment.one_setting_a_basis():
        try:
            schedule = build_schedule(experiment, setting, layout, device, options)[0]
        except TooFewRounds:
            return None
        model = FaultModel.of(to_stim(objective.relevant(schedule), CalibratedNoise(device)))
        score += objective.score(model, code_distance(experiment, setting))
        full = full_distance(experiment, setting, options)
        shortfall = max(shortfall, full - (Folding.of(model).model.matching_distance or full))
    return Rank(shortfall, score)
