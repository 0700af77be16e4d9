"""A request turned into a placed and built experiment, ready for any runner."""

from dataclasses import dataclass

from hwqec.base.collector import collector_paused
from hwqec.base.errors import Notice
from hwqec.base.files import Json
from hwqec.base.progress import Progress, silent
from hwqec.circuits.build import build_circuit
from hwqec.circuits.circuit import Circuit, gates_of
from hwqec.circuits.noise import CalibratedNoise, NoiseModel
from hwqec.circuits.readout_calibration import readout_circuits
from hwqec.device.model import Device
from hwqec.layout.defects import Defects
from hwqec.layout.placement import Layout, require_usable, square_lattice
from hwqec.planning.distances import low_distance_notices
from hwqec.planning.request import Request
from hwqec.planning.search import Searcher
from hwqec.planning.support import require_support
from hwqec.surgery.phases import phases_to_json


@dataclass(frozen=True)
class Plan:
    request: Request
    device: Device
    layout: Layout
    circuits: tuple[Circuit, ...]
    candidates: int
    """How many placements were weighed."""

    @property
    def warnings(self) -> list[Notice]:
        notices = self.device.gaps(self.layout.qubits.values(), gates_of(self.circuits))
        if self.device.name == "fake_nighthawk":
            notices.append(
                Notice("untypical-device", "IBM says that fake_nighthawk's errors are not typical of the chip.")
            )
        built = list(zip(self.request.settings, self.circuits, strict=False))
        return notices + low_distance_notices(self.request.experiment, built, self.request.options, self.layout)

    @property
    def steps(self) -> list[Json]:
        """In order: how many rounds, the patches prepared ahead of them, those that merge, and those read after."""
        experiment = self.request.experiment
        return phases_to_json(experiment.compiled, experiment.phases)


@collector_paused()
def make_plan(request: Request, device: Device, noise: NoiseModel | None = None, progress: Progress = silent) -> Plan:
    square_lattice(device)
    require_support(request.options, device)
    defects = Defects.of(device, request.exclude)
    # Noise with figures of its own, such as a fit, also ranks the placements.
    ranked_on = noise.device if isinstance(noise, CalibratedNoise) else device
    if request.layout:
        layout, candidates = request.layout.serving(request.experiment.footprint), 1
        require_usable(layout, device, defects)
    else:
        layout, candidates = Searcher(request.experiment, ranked_on, request.options, progress).find(defects)
    circuits = []
    for setting in request.settings:
        circuits.append(build_circuit(request.experiment, setting, layout, device, request.options, noise))
        progress("Building circuits", len(circuits), len(request.settings))
    if request.options.soft:
        circuits += readout_circuits(sorted(layout.qubits.values()), device)
    return Plan(request, device, layout, tuple(circuits), candidates)
