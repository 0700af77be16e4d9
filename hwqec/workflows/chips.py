"""Looking at a chip, and placing an experiment on it."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path

from hwqec.base.files import Json, PathLike, output_path, refuse_existing, write_json
from hwqec.base.progress import Progress, silent
from hwqec.circuits.noise import parse_noise
from hwqec.decoding.statistics import Rate
from hwqec.device.load import device_of
from hwqec.device.model import Device
from hwqec.device.snapshot import device_to_json
from hwqec.layout.layout_file import layout_to_json
from hwqec.layout.placement import Layout
from hwqec.options.flattening import with_keywords
from hwqec.options.groups import BuildOptions, Chip, Noise, Shape
from hwqec.planning.plan import Plan, make_plan
from hwqec.planning.prediction import predict, predictions_to_json
from hwqec.planning.request import Request, Subject


@dataclass(frozen=True)
class Placement:
    plan: Plan
    predicted: dict[str, Rate]
    """Simulated failures of one circuit in each basis, on shots that played no part in choosing the layout."""

    @property
    def layout(self) -> Layout:
        return self.plan.layout

    def to_json(self) -> Json:
        return {
            "device": self.plan.device.name,
            "request": self.plan.request.to_json(),
            "candidates": self.plan.candidates,
            "qubits": sorted(self.layout.qubits.values()),
            "couplers": sorted(self.layout.couplers),
            "steps": self.plan.steps,
            "patches": self.layout.patches(),
            "bridges": self.layout.bridges(),
            "simulated": True,
            "circuits": predictions_to_json(self.plan.circuits, self.predicted),
            "warnings": [asdict(notice) for notice in self.plan.warnings],
        }


@with_keywords
def place(
    experiment: Subject, chip: Chip, *, shape: Shape, gates: BuildOptions, model: Noise, progress: Progress = silent
) -> Placement:
    """Find the placement with the fewest predicted failures.

    Args:
        experiment: The name of a built-in experiment, or a `Program`.
        progress: Called with a task's name, the units done and the units in all.

    >>> len(place("memory", "grid:5x5").layout.qubits)
    17
    """
    request = Request.of(experiment, shape, gates)
    if shape.state is None and shape.basis is None:
        request = replace(request, settings=tuple(request.experiment.one_setting_a_basis()))
    device = device_of(chip)
    plan = make_plan(
        request, device, parse_noise("calibrated" if model.noise is None else model.noise, device), progress
    )
    return Placement(plan, predict(plan.circuits))


def save_layout(layout: Layout, out: PathLike | None = None) -> Path:
    """Save a layout, under `layouts/` unless `out` is given."""
    stem = f"{layout.footprint.kind}-d{layout.footprint.distance}-{layout.device_name}"
    return _save(layout_to_json(layout), output_path(out, "layouts", stem, ".json"))


def save_calibration(device: Device, out: PathLike | None = None) -> Path:
    """Save a snapshot of a device, under `calibration/` unless `out` is given."""
    return _save(device_to_json(device), output_path(out, "calibration", device.name, ".json"))


def _save(document: Json, path: Path) -> Path:
    refuse_existing(path)
    write_json(path, document)
    return path
