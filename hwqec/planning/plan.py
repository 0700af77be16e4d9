"""A request turned into a placed and built experiment, ready for any runner."""

from dataclasses import dataclass

from hwqec.base.collector import collector_paused
from hwqec.base.errors import Notice
from hwqec.base.progress import Progress, silent
from hwqec.circuits.build import build_circuit
from hwqec.circuits.circuit import Circuit, gates_of
from hwqec.circuits.noise import CalibratedNoise, NoiseModel
from hwqec.circuits.readout_calibration import readout_circuits
from hwqec.device.model import Device
from hwqec.layout.defects import Defects
from hwqec.layout.placement import Layout, require_usable, square_lattice
from hwqec.planning.request import Request
from hwqec.planning.search import Searcher, full_distance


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
        experiment = self.request.experiment
        notices = self.device.gaps(self.layout.qubits.values(), gates_of(self.circuits))
        if self.device.name == "fake_nighthawk":
            notices.append(
                Notice("untypical-device", "IBM says that fake_nighthawk's errors are not typical of the chip.")
            )
        weak = {c.name: c.distance for c in self.circuits if c.distance and c.distance < experiment.distance}
        if weak:
            message = f"The fault distance of {', '.join(weak)} is {min(weak.values())}, not {experiment.distance}."
            reachable = full_distance(experiment, self.request.options)
            if reachable < experiment.distance:
                rounds = experiment.distance if self.request.options.clears_ancillas else 2 * experiment.distance - 1
                message += f" The full distance takes {rounds} rounds in a merge."
            if min(weak.values()) < reachable:
                message += (
                    " The bridges of this placement cost distance."
                    if self.layout.routes
                    else " Checks that share an ancilla are measured too seldom; add rounds to the merge."
                )
            notices.append(Notice("low-distance", message))
        return notices


@collector_paused()
def make_plan(request: Request, device: Device, noise: NoiseModel | None = None, progress: Progress = silent) -> Plan:
    square_lattice(device)
    request.options.require_support(device)
    defects = Defects.of(device, request.exclude)
    # Noise with figures of its own, such as a fit, also ranks the placements.
    ranked_on = noise.device if isinstance(noise, CalibratedNoise) else device
    if request.layout:
        require_usable(request.layout, device, defects)
        layout, candidates = request.layout, 1
    else:
        layout, candidates = Searcher(request.experiment, ranked_on, request.options, progress).find(defects)
    circuits = []
    for setting in request.settings:
        circuits.append(build_circuit(request.experiment, setting, layout, device, request.options, noise))
        progress("Building circuits", len(circuits), len(request.settings))
    if request.options.soft:
        circuits += readout_circuits(sorted(layout.qubits.values()), device)
    return Plan(request, device, layout, tuple(circuits), candidates)
