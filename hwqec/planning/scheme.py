"""A way to run an experiment on patches, and how good a placement is for it."""

from dataclasses import dataclass

from hwqec.circuits.build import build_circuit, build_schedule
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.faults import FaultModel
from hwqec.circuits.noise import CalibratedNoise, NoiseModel
from hwqec.circuits.surgery_rounds import TooFewRounds
from hwqec.circuits.to_stim import to_stim
from hwqec.decoding.rereads import Folding
from hwqec.device.model import Device
from hwqec.layout.placement import Layout
from hwqec.options.groups import DEFAULT_SHOTS, BuildOptions
from hwqec.planning.distances import code_distance, full_distance
from hwqec.planning.objectives import BestQuietBound, FewestFailures, Objective
from hwqec.planning.search import Rank
from hwqec.surgery.experiment import Experiment


@dataclass(frozen=True)
class Scheme:
    experiment: Experiment
    options: BuildOptions
    shots: int = DEFAULT_SHOTS
    """For each circuit. At distance 2, fewer shots favour a placement that keeps more of them."""

    @property
    def objective(self) -> Objective:
        if self.experiment.size.only_detects:
            return BestQuietBound(self.shots * len(self.experiment.judged_by or self.experiment.settings()))
        return FewestFailures()

    def full_distances(self) -> list[int]:
        """What one circuit of each basis reaches on a flawless chip."""
        return [full_distance(self.experiment, own, self.options) for own in self.experiment.one_setting_a_basis()]

    def circuits(self, layout: Layout, device: Device, weights: NoiseModel | None = None) -> list[Circuit]:
        """One of each basis."""
        settings = self.experiment.one_setting_a_basis()
        return [build_circuit(self.experiment, own, layout, device, self.options, weights) for own in settings]

    def rank(self, layout: Layout, device: Device) -> Rank | None:
        """Over both bases, so that they share a placement. None if the layout needs more rounds."""
        score, shortfall = 0.0, 0
        for setting, full in zip(self.experiment.one_setting_a_basis(), self.full_distances(), strict=True):
            try:
                schedule = build_schedule(self.experiment, setting, layout, device, self.options)
            except TooFewRounds:
                return None
            model = FaultModel.of(to_stim(self.objective.relevant(schedule), CalibratedNoise(device)))
            score += self.objective.score(model, code_distance(self.experiment, setting))
            shortfall = max(shortfall, full - (Folding.of(model).model.matching_distance or full))
        return Rank(shortfall, score)
