"""A request turned into a placed and built experiment, ready for any runner."""

from dataclasses import dataclass, replace

from hwqec.circuits.build import BuildOptions, build_circuit
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.experiment import Experiment, Rounds, Setting
from hwqec.circuits.noise import NoiseModel
from hwqec.collector import collector_paused
from hwqec.device.model import Device
from hwqec.errors import HwqecError, Notice
from hwqec.files import Json, PathLike
from hwqec.layout.defects import Defects, Exclusions
from hwqec.layout.layout_file import read_layout
from hwqec.layout.placement import Layout, require_usable
from hwqec.planning.search import find_layout
from hwqec.progress import Progress, silent


@dataclass(frozen=True)
class Request:
    """Everything that decides which circuits are built, checked as far as that can be done without a device."""

    experiment: Experiment
    settings: tuple[Setting, ...]
    options: BuildOptions
    exclude: Exclusions = ()
    layout: Layout | None = None

    @classmethod
    def of(
        cls,
        experiment: str,
        *,
        distance: int | None = None,
        form: str | None = None,
        rounds: Rounds | None = None,
        state: str | None = None,
        basis: str | None = None,
        layout: Layout | PathLike | None = None,
        exclude: Exclusions = (),
        dd: bool = True,
    ) -> "Request":
        saved = layout if layout is None or isinstance(layout, Layout) else read_layout(layout)
        if saved:
            distance = saved.footprint.distance if distance is None else distance
            form = saved.footprint.form if form is None else form
        chosen = Experiment.of(experiment, distance=distance, form=form, rounds=rounds)
        if saved and replace(chosen.footprint, parity=saved.footprint.parity).links != saved.footprint.links:
            raise HwqecError(
                f"The layout is for a {saved.footprint}, and this run needs a {chosen.footprint}. "
                f"Make one with `hwqec place {experiment}`."
            )
        exclusions = exclude if isinstance(exclude, str) else tuple(exclude)
        return cls(chosen, tuple(chosen.settings(state, basis)), BuildOptions(decoupling=dd), exclusions, saved)

    def to_json(self) -> Json:
        return {
            "experiment": self.experiment.name,
            "distance": self.experiment.distance,
            "form": self.experiment.form,
            "rounds": list(self.experiment.rounds),
            "circuits": [self.experiment.circuit_name(setting) for setting in self.settings],
            "dd": self.options.decoupling,
        }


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
        notices = self.device.gaps(self.layout.qubits.values())
        if self.device.name == "fake_nighthawk":
            notices.append(
                Notice("untypical-device", "IBM says that fake_nighthawk's errors are not typical of the chip.")
            )
        weak = {c.name: c.distance for c in self.circuits if c.distance and c.distance < experiment.distance}
        if weak:
            message = f"The fault distance of {', '.join(weak)} is {min(weak.values())}, not {experiment.distance}."
            if experiment.footprint.seams and experiment.rounds[1] < 2 * experiment.distance - 1:
                message += f" Without reset, the full distance takes {2 * experiment.distance - 1} rounds in a merge."
            notices.append(Notice("low-distance", message))
        return notices


@collector_paused()
def make_plan(request: Request, device: Device, noise: NoiseModel | None = None, progress: Progress = silent) -> Plan:
    defects = Defects.of(device, request.exclude)
    if request.layout:
        require_usable(request.layout, device, defects)
        layout, candidates = request.layout, 1
    else:
        layout, candidates = find_layout(request.experiment, device, defects, request.options, progress)
    circuits = []
    for setting in request.settings:
        circuits.append(build_circuit(request.experiment, setting, layout, device, request.options, noise))
        progress("Building circuits", len(circuits), len(request.settings))
    return Plan(request, device, layout, tuple(circuits), candidates)
