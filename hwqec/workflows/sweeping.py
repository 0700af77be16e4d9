"""An experiment over lists of rounds, distances, forms, noise and decoders."""

from dataclasses import dataclass, replace
from typing import Any

from hwqec.base.errors import HwqecError, Notice, unused_options
from hwqec.base.files import Json, PathLike, output_path, write_json
from hwqec.base.limits import switch
from hwqec.base.progress import Progress, silent
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.noise import LEAKY
from hwqec.circuits.run_noise import RunNoise, fit_from, fit_to_json
from hwqec.decoding.choice import Choice
from hwqec.decoding.decoders import DEFAULT_DECODER
from hwqec.device.fitted import SavedFit
from hwqec.device.load import device_of, is_live
from hwqec.device.model import Device
from hwqec.hardware.quote import Consent, Quote, make_quote, rep_delay_on, spending_to_json
from hwqec.layout.layout_file import layout_to_json, read_layout
from hwqec.options.flattening import Varied, with_keywords
from hwqec.options.groups import BuildOptions, Chip, Collecting, Limits, Noise, Selecting, Shape, Spending, unusual
from hwqec.planning.requesting import Runnable, SingleRequest
from hwqec.report.plots.curves import save_curves
from hwqec.scoring.jobs import score_job
from hwqec.scoring.selections import CONFIDENT, leading_selection
from hwqec.store.job import Job
from hwqec.sweeps.circuit_sampler import circuit_task
from hwqec.sweeps.collect import collect
from hwqec.sweeps.curves import Curves
from hwqec.sweeps.fits import fit_sweep
from hwqec.sweeps.grid import (
    Grid,
    Values,
    decoder_choices,
    noise_specs,
    points_of,
    requests_of,
    seeming_lists,
    shared_options,
)
from hwqec.sweeps.points import Effort, Point, saved_counts
from hwqec.sweeps.record import Record
from hwqec.sweeps.resuming import are_of
from hwqec.sweeps.rows import Row
from hwqec.sweeps.saved import save_warnings
from hwqec.sweeps.summing_up import fitted_curves

_AS_FITTED = "fitted"
_NO_IQ_POINTS = "A sweep takes no IQ points. Use `hwqec run --soft`."


@with_keywords
def sweep(
    experiment: Runnable,
    chip: Chip,
    *,
    shapes: Varied[Shape],
    gates: Varied[BuildOptions],
    models: Varied[Noise],
    vary: Values = None,
    bare: bool = False,
    decoder: Any = "auto",
    selecting: Selecting,
    max_shots: int = 10_000,
    collecting: Collecting,
    out: PathLike | None = None,
    confirm: Consent = False,
    wait: bool = True,
    limits: Limits,
    progress: Progress = silent,
) -> Curves:
    """Sample every combination, and fit and plot the curves. On a live backend the sweep is one batch at IBM.

    Args:
        experiment: The name of a built-in experiment, a `Program`, or a circuit of your own, as for `run`.
        vary: Switches to run both ways: dd, herald, bridges.
        bare: Also run each point on unencoded qubits, and compare. For a memory that is the break-even curve.
        decoder: As for `run`; or a list of such, or a dict that names them.
        max_shots: Stop a point at this many shots.
        out: A folder or a .csv file. The same call with the same `out` resumes.
        confirm: True to spend QPU time, or a function that is shown the `Quote` and answers.
        wait: Wait for IBM to run it.
        progress: Called with a task's name, the units done and the units in all.

    Returns the `Curves`: each point's counts, and the figures fitted to them.

    >>> import hwqec
    >>> curves = hwqec.sweep("memory", "grid:5x5", distance=2, rounds=[2, 4], basis="Z", max_shots=50, workers=1)
    >>> [point.shots for point in curves.points]
    [50, 50]
    """
    decoders, noise = decoder_choices("auto" if decoder is None else decoder), models.given.get("noise")
    fit = fit_from(models.given["fit"]) if "fit" in models.given else None
    specs = [_AS_FITTED] if fit and noise is None else noise_specs(noise)
    requests = requests_of(
        experiment,
        shapes,
        gates,
        vary,
        points_each=len(specs) * len(decoders),
        bare=switch("bare", bare),
        selecting=selecting,
    )
    wait = wait is None or switch("wait", wait)
    if any(choice.kind.needs_soft_input for choice in decoders):
        raise HwqecError(_NO_IQ_POINTS)
    doubts = _doubts(requests, shapes)
    effort = Effort(max_shots, **collecting.values())
    path = output_path(out, "sweeps", requests[0].name)
    record = Record.for_hardware(path) if is_live(chip.backend) else Record.at(path)
    if is_live(chip.backend):
        from hwqec.hardware.jobs import refuse_simulator_options

        simulated_only = {"seed": effort.seed, "noise": noise, "max_errors": effort.max_errors}
        refuse_simulator_options(calibration=chip.calibration, **simulated_only, scheduler=effort.scheduler)
        doubts += unused_options("The chip takes the shots", workers=effort.workers)
        spending = Spending(**limits.values(), shots=effort.max_shots)
        points, warnings = _Sweep(requests, decoders, record, progress, fit, doubts).on_hardware(
            chip, spending, confirm, wait
        )
    else:
        for_ibm = {"no_wait": None if wait else True, "account": chip.account, "instance": chip.instance}
        for_ibm["max_qpu_seconds"] = limits.max_qpu_seconds
        doubts += unused_options("This sweep is simulated and sends nothing to IBM", **for_ibm)
        job = _Sweep(requests, decoders, record, progress, fit, doubts)
        points, warnings = job.simulated(device_of(chip), specs, effort, Spending(rep_delay=limits.rep_delay))
    options = unusual(shared_options(requests)) | fit_to_json(fit) | selecting.to_json()
    if leading_selection(requests[0].to_json()) == CONFIDENT:
        options["select"] = CONFIDENT
    curves = fitted_curves(
        points, record, requests[0].to_json(), doubts + warnings, options, simulated=not is_live(chip.backend)
    )
    if points:
        save_warnings(record, curves.warnings)
    save_curves(curves, curves.plot)
    return curves


@with_keywords
def preview_sweep(
    experiment: Runnable,
    chip: Chip,
    *,
    shapes: Varied[Shape],
    gates: Varied[BuildOptions],
    models: Varied[Noise],
    vary: Values = None,
    bare: bool = False,
    selecting: Selecting,
    max_shots: int = 10_000,
    limits: Limits,
    dry_run: bool = False,
    progress: Progress = silent,
) -> Quote:
    """Say what a sweep would cost on a chip, and is likely to give. Nothing is spent, and any device will do.

    Args:
        experiment: As for `sweep`.
        vary: Switches to run both ways: dd, herald, bridges.
        bare: Also run each point on unencoded qubits, and compare. For a memory that is the break-even curve.
        max_shots: The shots of each point.
        dry_run: Also have IBM validate and price the jobs, on the mock device of a live backend.
        progress: Called with a task's name, the units done and the units in all.

    >>> import hwqec
    >>> hwqec.preview_sweep("memory", "grid:5x5", distance=2, rounds=[2, 4], basis="Z", max_shots=100).executions
    200
    """
    from hwqec.hardware.jobs import quote_for

    requests = requests_of(experiment, shapes, gates, vary, bare=switch("bare", bare), selecting=selecting)
    spending = Spending(**limits.values(), shots=max_shots)
    fit, doubts = fit_from(models.given["fit"]) if "fit" in models.given else None, _doubts(requests, shapes)
    noise, *others = noise_specs(models.given["noise"]) if "noise" in models.given else [None]
    if others:
        doubts += [Notice("unused-option", f"A preview has one forecast, so of --noise only {noise} is used.")]

    def quote_on(device: Device) -> Quote:
        request = {"experiments": [part.to_json() for part in requests], **fit_to_json(fit), "backend": device.name}
        grid = Grid(requests, device, progress)
        return _quote(grid, Noise(fit, noise), spending, doubts, request | spending_to_json(spending))[0]

    return quote_for(chip, quote_on, spending, dry_run, progress)


def _doubts(requests: list[SingleRequest], shapes: Varied[Shape]) -> list[Notice]:
    if requests[0].options.soft:
        raise HwqecError(_NO_IQ_POINTS)
    doubts = seeming_lists(requests, shapes.given)
    if "," not in str(requests[0].labels.get("rounds")):
        doubts += unused_options("A memory has no seam", form=shapes.given.get("form"))
    return doubts


def _quote(
    grid: Grid, model: Noise, spending: Spending, doubts: list[Notice], request: Json
) -> tuple[Quote, list[Json]]:
    """Return a quote for the whole sweep as one batch, and the labels of its circuits."""
    run_noise = RunNoise.for_chip(grid.device, model.noise, model.fit, rep_delay_on(grid.device, spending))
    built = list(grid.circuits(run_noise))
    circuits = [replace(circuit, name=_name_in_batch(circuit.name, labels)) for labels, circuit in built]
    quote = make_quote(circuits, grid.device, None, spending, doubts + grid.warnings, request, run_noise)
    return replace(quote, fits=_fits_to_expect(quote, built)), [labels for labels, _ in built]


def _fits_to_expect(quote: Quote, built: list[tuple[Json, Circuit]]) -> dict[str, list[Json]]:
    """Fit the curves to the forecast. The intervals are those of its simulated shots."""
    points = []
    for (labels, _), circuit in zip(built, quote.circuits, strict=True):
        if expected := quote.expected.rates.get(circuit.name):
            points.append(Point(labels, DEFAULT_DECODER, expected.shots, 1, {"failures": expected.failures or 0}))
    errors_per_round, suppression, _ = fit_sweep(points)
    return {"errors_per_round": errors_per_round, "suppression": suppression}


@dataclass(frozen=True)
class _Sweep:
    requests: list[SingleRequest]
    decoders: list[Choice]
    record: Record
    progress: Progress
    fit: SavedFit | None
    doubts: list[Notice]
    """The warnings about the options. A quote shows them before anything is spent."""

    def simulated(
        self, device: Device, specs: list[str], effort: Effort, spending: Spending
    ) -> tuple[list[Point], list[Notice]]:
        pause = rep_delay_on(device, spending)
        models = {spec: RunNoise.of(device, None if spec == _AS_FITTED else spec, self.fit, pause) for spec in specs}
        request = self._request() | {"noise": specs, "backend": device.name}
        seed = self.record.resumed_seed(request, effort.seed)
        grid = Grid(self.requests, device, self.progress)
        # A resumed sweep keeps its placements, which the search need not find again on another machine.
        saved = {name: self.record.beside(f"-layout-{name}.json") for name in map(grid.placement_name, self.requests)}
        grid.layouts.update({key: read_layout(path) for key, path in saved.items() if path.exists()})
        tasks = [
            circuit_task(labels | _noise_labels(spec), circuit, choice, second_place)
            for spec, model in models.items()
            for labels, circuit, second_place in points_of(grid.circuits(model))
            for choice in self.decoders
        ]
        record = self._record_for(device.name, simulated=True)
        with record.opened(request, seed) as opened:
            for key, path in saved.items():
                if not path.exists() and are_of(tasks, opened.rows):
                    write_json(path, layout_to_json(grid.layouts[key]))
        points, notices = collect(tasks, record, request, seed, effort, self.progress)
        return points, notices + grid.warnings

    def on_hardware(
        self, chip: Chip, spending: Spending, confirm: Consent, wait: bool
    ) -> tuple[list[Point], list[Notice]]:
        from hwqec.hardware.jobs import download
        from hwqec.hardware.submitting import Destination, Submission

        destination = Destination(chip)
        request = self._request() | {"backend": destination.name, **spending_to_json(spending)}
        seed, folder = self.record.resumed_seed(request, None), self.record.job

        def quote_on(device: Device) -> Quote:
            quote, labels = _quote(
                Grid(self.requests, device, self.progress), Noise(self.fit), spending, self.doubts, request
            )
            return replace(quote, request=request | {"points": labels})

        submission = Submission(folder, destination, request, spending, confirm, self.progress, as_batch=True)
        submission.send(quote_on, once_saved=lambda: self.record.begin(request, seed))
        if not wait and not Job.open(folder).has_shots:
            message = f"IBM has the sweep as {folder}. Run the same command without --no-wait to collect it."
            return [], [Notice("not-fetched", message)]
        mended = download(folder, destination.service, self.progress, wait=True)
        points, warnings = self._decoded(Job.open(folder), request, seed)
        return points, mended + warnings

    def _decoded(self, job: Job, request: Json, seed: int) -> tuple[list[Point], list[Notice]]:
        """Derive the rows from the raw bits each time, as a later fetch may improve the decoder's weights."""
        named = {entry.name: (entry, labels) for entry, labels in zip(job.entries, job.request["points"], strict=True)}
        points, rows, warnings = [], [], list(job.warnings)
        record = self._record_for(request["backend"], simulated=False)
        for choice in self.decoders:
            for scored in score_job(job, choice, self.progress):
                (entry, labels), tally = named[scored.circuit.name], scored.tally
                points.append(Point(labels, choice.name, tally.shots, 1, saved_counts(scored.selected(), tally)))
                batch_id = job.checksums[entry.files["bits"]]
                rows.append(Row.of(points[-1], record.shared, str(scored.circuit.noisy), batch_id))
                warnings += scored.notices()
        with record.opened(request, seed) as opened:
            warnings += opened.replace(rows)
        return points, list(dict.fromkeys(warnings))

    def _record_for(self, backend: str, *, simulated: bool) -> Record:
        return replace(
            self.record, shared={"backend": backend, "simulated": simulated, **shared_options(self.requests)}
        )

    def _request(self) -> Json:
        return {
            "experiments": [request.to_json() for request in self.requests],
            "decoders": [choice.name for choice in self.decoders],
            **fit_to_json(self.fit),
        }


def _noise_labels(spec: str) -> Json:
    kind, _, number = spec.lower().partition(":")
    return {"noise": spec} | ({"p": float(number or 1)} if kind in ("uniform", "calibrated", LEAKY) else {})


def _name_in_batch(name: str, labels: Json) -> str:
    varied = "".join(f"-{key}_{labels[key]}" for key in BuildOptions().values() if key in labels)
    shape = f"-d{labels['distance']}-{labels['form']}-r{labels['rounds']}" if "form" in labels else ""
    return f"{name}{shape}{varied}".replace(",", "_")
