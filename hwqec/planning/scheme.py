"""A scheme is an experiment with its build options and its shots. It builds circuits on a layout, and ranks layouts
by the fault distance that they lose and then by a score of their faults.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from hwqec.base.errors import Notice
from hwqec.circuits.build import build_circuit, build_schedule
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.faults import FaultModel
from hwqec.circuits.noise import CalibratedNoise, NoiseModel
from hwqec.circuits.surgery_rounds import TooFewRounds
from hwqec.circuits.to_stim import to_stim
from hwqec.compiler.experiment import Experiment
from hwqec.compiler.settings import Setting
from hwqec.decoding.rereads import Folding
from hwqec.device.model import Device
from hwqec.layout.placement import Layout
from hwqec.options.groups import DEFAULT_SHOTS, BuildOptions
from hwqec.planning.objectives import BestSelectedShots, FewestFailures, Objective
from hwqec.planning.search import Rank


@dataclass(frozen=True)
class Scheme:
    experiment: Experiment
    options: BuildOptions
    shots: int = DEFAULT_SHOTS
    """The shots of each circuit. At distance 2, fewer shots favour a placement that keeps more of them."""
    max_odds: float | None = None
    """The K of confident shots, if the scheme is to serve those in place of quiet ones."""

    @property
    def objective(self) -> Objective:
        if self.experiment.size.only_detects:
            shots = self.shots * len(self.experiment.judged_by or self.experiment.settings())
            return BestSelectedShots(shots, self.max_odds)
        return FewestFailures()

    def full_distances(self) -> list[int]:
        """List the fault distance that one circuit of each basis reaches on a flawless chip."""
        return [full_distance(self.experiment, case, self.options) for case in self.experiment.one_setting_a_basis()]

    def circuits(self, layout: Layout, device: Device, weights: NoiseModel | None = None) -> list[Circuit]:
        """Build one circuit of each basis."""
        settings = self.experiment.one_setting_a_basis()
        return [build_circuit(self.experiment, setting, layout, device, self.options, weights) for setting in settings]

    def rank(self, layout: Layout, device: Device) -> Rank | None:
        """Rank a layout over both bases, so that they share a placement. Return None if it needs more rounds."""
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


def code_distance(experiment: Experiment, setting: Setting) -> int:
    """Return the patches' distance against the errors that can flip one of this circuit's observables."""
    bases = {basis for observable in setting.program.compiled.observables for basis in observable.bases}
    return min(map(experiment.size.protecting, bases), default=min(experiment.size))


def full_distance(experiment: Experiment, setting: Setting, options: BuildOptions) -> int:
    """Return the fault distance that the circuit reaches on a flawless chip."""
    if not setting.program.compiled.is_fault_tolerant:
        return 1
    in_space = min(code_distance(experiment, setting), _distance_in_y(experiment, setting, options))
    if not experiment.compiled.merges:
        return in_space
    during = experiment.rounds[1]
    return min(in_space, during if options.has_quick_merges else (during + 1) // 2)


def _distance_in_y(experiment: Experiment, setting: Setting, options: BuildOptions) -> int:
    """Return the distance that a reading of Y allows. Without reset, one misread undoes two rounds that check it."""
    size = max(experiment.size)
    return size - (bool(setting.program.compiled.y_cells) and size >= 5 and not options.has_quick_merges)


def low_distance_notices(
    experiment: Experiment, built: Sequence[tuple[Setting, Circuit]], options: BuildOptions, layout: Layout
) -> list[Notice]:
    weak = [
        (circuit.distance, setting)
        for setting, circuit in built
        if circuit.is_fault_tolerant and circuit.distance and circuit.distance < code_distance(experiment, setting)
    ]
    if not weak:
        return []
    found, weakest = min(weak, key=lambda entry: entry[0])
    wanted, reachable = code_distance(experiment, weakest), full_distance(experiment, weakest, options)
    message = f"The fault distance of {', '.join(setting.name for _, setting in weak)} is {found}, not {wanted}."
    if _distance_in_y(experiment, weakest, options) < wanted:
        message += " Y in place loses distance to misreads, which --ancilla-readings 2 makes up for."
    if reachable < min(wanted, _distance_in_y(experiment, weakest, options)):
        message += (
            f" The full distance takes {wanted if options.has_quick_merges else 2 * wanted - 1} rounds in a merge."
        )
    if found < reachable and layout.routes:
        message += " The bridges of this placement cost distance."
    elif found < reachable:
        message += " Checks that share an ancilla are measured too seldom; add rounds to the merge."
    return [Notice("low-distance", message)]
