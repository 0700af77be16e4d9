"""Looking at a chip, and placing an experiment on it."""

from dataclasses import replace
from pathlib import Path

from hwqec.base.errors import HwqecError, Notice, unused_options
from hwqec.base.files import Json, PathLike, output_path, refuse_existing, write_json
from hwqec.base.progress import Progress, silent
from hwqec.circuits.noise import Noiseless
from hwqec.circuits.run_noise import RunNoise
from hwqec.device.load import device_of, is_live, load_device
from hwqec.device.model import Device
from hwqec.device.snapshot import device_to_json
from hwqec.layout.embedding import Embedding
from hwqec.layout.layout_file import layout_to_json
from hwqec.layout.placement import Layout
from hwqec.options.flattening import with_keywords
from hwqec.options.groups import BuildOptions, Chip, Noise, Planning, Sampling, Selecting
from hwqec.planning.budget import Budget, budget_of
from hwqec.planning.placement import Placement
from hwqec.planning.plan import Plan, make_plan
from hwqec.planning.prediction import predict
from hwqec.planning.requesting import Runnable, request_of


@with_keywords
def place(
    experiment: Runnable,
    chip: Chip,
    *,
    shape: Planning,
    gates: BuildOptions,
    model: Noise,
    sampling: Sampling,
    selecting: Selecting,
    progress: Progress = silent,
) -> Placement:
    """Find the placement with the fewest predicted failures.

    Args:
        experiment: The name of a built-in experiment; a `Program`, or a list of them for one job; or a circuit of your
            own on physical qubits, as a `stim.Circuit`, a `QuantumCircuit` or the `Path` of a file.
        progress: Called with a task's name, the units done and the units in all.

    >>> len(place("memory", "grid:5x5").layout.qubits)
    17
    """
    request, device = request_of(experiment, shape, gates, sampling.shots, selecting), device_of(chip)
    if shape.state is None and shape.basis is None:
        request = request.for_predictions()
    plan = make_plan(request, device, _noise_on(chip, device, model), progress)
    return Placement(plan, predict(plan.asked, plan.circuits, progress))


@with_keywords
def build(
    experiment: Runnable,
    chip: Chip,
    *,
    shape: Planning,
    gates: BuildOptions,
    model: Noise,
    sampling: Sampling,
    selecting: Selecting,
    progress: Progress = silent,
) -> Plan:
    """Place and build an experiment's circuits, and run nothing.

    Args:
        experiment: The name of a built-in experiment; a `Program`, or a list of them for one job; or a circuit of your
            own on physical qubits, as a `stim.Circuit`, a `QuantumCircuit` or the `Path` of a file.
        progress: Called with a task's name, the units done and the units in all.

    Returns a `Plan`, which gives the circuits for Qiskit and for Stim, and decodes the shots that you take of them.

    >>> [circuit.num_detectors for circuit in build("memory", "grid:5x5").stim_circuits()]
    [48, 48]
    """
    request, device = request_of(experiment, shape, gates, sampling.shots, selecting), device_of(chip)
    return make_plan(request, device, _noise_on(chip, device, model), progress)


@with_keywords
def budget(
    experiment: Runnable,
    chip: Chip,
    *,
    shape: Planning,
    gates: BuildOptions,
    model: Noise,
    sampling: Sampling,
    selecting: Selecting,
    progress: Progress = silent,
) -> Budget:
    """Find by simulation which kinds of error, and which qubits and couplers, an experiment's failures come from.

    Args:
        experiment: As for `place`, whose options this takes.
        progress: Called with a task's name, the units done and the units in all.

    >>> found = budget("memory", "grid:5x5", distance=2, rounds=2, basis="Z")
    >>> found.selection, sorted(share.kind for share in found.kinds)
    ('quiet', ['idle', 'one-qubit', 'readout', 'two-qubit'])
    """
    request, device = (
        request_of(experiment, replace(shape, bare=False), gates, sampling.shots, selecting),
        device_of(chip),
    )
    if shape.state is None and shape.basis is None:
        request = request.for_predictions()
    run_noise = _noise_on(chip, device, model)
    if isinstance(run_noise.simulated, Noiseless):
        raise HwqecError("Without noise nothing fails, so there is no budget. Choose another --noise.")
    plan = make_plan(request, device, run_noise, progress)
    asked = plan.asked | {"backend": device.name, "noise": model.name}
    unused = unused_options("A budget is of the encoded circuits", bare=shape.bare or None)
    if "shots" in sampling.given:
        message = "A budget takes as many shots as it needs. --shots only guides the placement, at distance 2."
        unused.append(Notice("unused-option", message))
    return replace(budget_of(asked, plan.circuits, run_noise, progress), warnings=(*plan.warnings, *unused))


def _noise_on(chip: Chip, device: Device, model: Noise) -> RunNoise:
    """Choose the noise as a run on this chip would, so that tuning comes out the same."""
    if is_live(chip.backend) and model.noise is None:
        return RunNoise.for_chip(device, fit=model.fit)
    return RunNoise.of(device, model.noise, model.fit)


def save_layout(layout: Layout | Embedding | Placement | Plan, out: PathLike | None = None) -> Path:
    """Save a layout, under `layouts/` unless `out` is given.

    Args:
        layout: The `layout` of a `Placement` or a `Plan`.
        out: The JSON file to write.

    >>> import hwqec
    >>> plan = hwqec.build("memory", "grid:5x5", distance=2)
    >>> _ = hwqec.save_layout(plan.layout, "layout.json")
    >>> again = hwqec.build("memory", "grid:5x5", distance=2, layout="layout.json")
    """
    found = getattr(layout, "layout", layout)
    if not isinstance(found, Layout | Embedding):
        raise HwqecError(f"save_layout takes what `place` returns, or its layout; not a {type(layout).__name__}.")
    name = f"{found.footprint.kind}-d{found.footprint.distance}" if isinstance(found, Layout) else found.name
    return _save(layout_to_json(found), output_path(out, "layouts", f"{name}-{found.device_name}", ".json"))


def save_calibration(device: Device, out: PathLike | None = None) -> Path:
    """Save a snapshot of a device, under `calibration/` unless `out` is given.

    Args:
        device: What `load_device` returns.
        out: The JSON file to write.

    >>> import hwqec
    >>> _ = hwqec.save_calibration(hwqec.load_device("grid:2x3"), "chip.json")
    >>> len(hwqec.load_device(calibration="chip.json").qubits)
    6
    """
    device = load_device(device)
    return _save(device_to_json(device), output_path(out, "calibration", device.name, ".json"))


def _save(document: Json, path: Path) -> Path:
    refuse_existing(path)
    write_json(path, document)
    return path
