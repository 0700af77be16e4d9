"""An experiment over lists of rounds, distances, forms, noise and decoders."""

from dataclasses import dataclass, replace
from typing import Any

from hwqec.base.errors import HwqecError, Notice
from hwqec.base.files import Json, PathLike, output_path, write_json
from hwqec.base.limits import MAX_SWEEP_POINTS, require_within, switch
from hwqec.base.progress import Progress, silent
from hwqec.circuits.noise import Noiseless, NoiseModel, parse_noise
from hwqec.decoding.decoders import require_decoder
from hwqec.decoding.scoring import tally_job
from hwqec.device.load import Account, Backend, is_live, load_device
from hwqec.device.model import Device
from hwqec.hardware.quote import Consent, Spending, make_quote
from hwqec.layout.layout_file import layout_to_json, read_layout
from hwqec.planning.request import Request
from hwqec.report.plots.curves import save_curves
from hwqec.store.job import Job
from hwqec.sweeps.circuit_trial import circuit_task
from hwqec.sweeps.collect import collect
from hwqec.sweeps.curves import Curves
from hwqec.sweeps.effort import Effort
from hwqec.sweeps.fits import fit_sweep
from hwqec.sweeps.grid import Grid, Values, listed, noise_specs, requests_of
from hwqec.sweeps.option_notices import seeming_lists, unused_options
from hwqec.sweeps.points import Point
from hwqec.sweeps.record import Record
from hwqec.sweeps.resuming import unmixed
from hwqec.workflows.running import refuse_simulator_options


def sweep(
    experiment: str,
    backend: Backend = None,
    *,
    calibration: PathLike | None = None,
    distance: Values = None,
    form: Values = None,
    rounds: Values = None,
    noise: Values = None,
    decoder: Values = "auto",
    max_shots: int = 10_000,
    max_errors: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: PathLike | None = None,
    confirm: Consent = False,
    wait: bool = True,
    rep_delay: str | float | None = None,
    max_qpu_seconds: float | None = None,
    account: Account = None,
    instance: str | None = None,
    progress: Progress = silent,
    **shape: Any,
) -> Curves:
    """Sample every combination, and fit and plot the curves. The same call with the same `out` resumes.

    `shape` takes the other keywords of `run`, such as `basis`. On a live backend the sweep is one batch at IBM.
    """
    requests = requests_of(experiment, distance, form, rounds, shape)
    decoders = listed("auto" if decoder is None else decoder)
    wait = wait is None or switch("wait", wait)
    for name in decoders:
        require_decoder(name)
    if "soft" in decoders or shape.get("soft"):
        raise HwqecError("A sweep takes no IQ points. Use `hwqec run --soft`.")
    effort = Effort(max_shots, max_errors, workers, scheduler)
    record = Record.at(output_path(out, "sweeps", experiment))
    doubts = seeming_lists(requests, shape)
    if experiment == "memory":
        doubts += unused_options("A memory has no seam", form=form)
    if is_live(backend):
        refuse_simulator_options(
            calibration=calibration, seed=seed, noise=noise, max_errors=max_errors, scheduler=scheduler
        )
        doubts += unused_options("The chip takes the shots", workers=workers)
        spending = Spending(max_shots, rep_delay, max_qpu_seconds)
        job = _Sweep(requests, decoders, record, progress, doubts)
        points, warnings = job.on_hardware(backend, spending, confirm, wait, account, instance)
    else:
        doubts += unused_options(
            "This sweep is simulated and sends nothing to IBM",
            no_wait=None if wait else True,
            rep_delay=rep_delay,
            max_qpu_seconds=max_qpu_seconds,
            account=account,
            instance=instance,
        )
        device = load_device(backend, calibration=calibration)
        job = _Sweep(requests, decoders, record, progress, doubts)
        points, warnings = job.simulated(device, noise_specs(noise), seed, effort)
    per_round, suppression, unfitted = fit_sweep(unmixed(points))
    fits = {"errors_per_round": per_round, "suppression": suppression}
    warnings = list(dict.fromkeys(doubts + warnings + unfitted))
    curves = Curves(points, record.csv, record.beside(".png"), not is_live(backend), fits, warnings)
    save_curves(curves, curves.plot)
    return curves


@dataclass(frozen=True)
class _Sweep:
    requests: list[Request]
    decoders: list[str]
    record: Record
    progress: Progress
    doubts: list[Notice]
    """About the options. A quote shows them before anything is spent."""

    def simulated(
        self, device: Device, specs: list[str], seed: int | None, effort: Effort
    ) -> tuple[list[Point], list[Notice]]:
        models = {spec: parse_noise(spec, device) for spec in specs}
        require_within(
            "The number of points in a sweep", len(self.requests) * len(specs) * len(self.decoders), 1, MAX_SWEEP_POINTS
        )
        request = self._request() | {"noise": specs, "backend": device.name}
        seed = self.record.resumed_seed(request, seed)
        grid = Grid(self.requests, device, self.progress)
        # A resumed sweep keeps its placements, which the search need not find again on another machine.
        saved = {
            key: self.record.beside(f"-layout-d{key[0]}-{key[1]}.json")
            for key in ((r.experiment.distance, r.experiment.form) for r in self.requests)
        }
        grid.layouts.update({key: read_layout(path) for key, path in saved.items() if path.exists()})
        tasks = [
            circuit_task(labels | _noise_labels(spec), circuit, name, model if _differs_from_weights(model) else None)
            for spec, model in models.items()
            for labels, circuit in grid.circuits(model)
            for name in self.decoders
        ]
        record = self._record_for(device.name, simulated=True)
        with record.opened(request, seed):
            for key, path in saved.items():
                if not path.exists():
                    write_json(path, layout_to_json(grid.layouts[key]))
        points, notices = collect(tasks, record, request, seed, effort, self.progress)
        return points, notices + grid.warnings

    def on_hardware(
        self, backend: Backend, spending: Spending, confirm: Consent, wait: bool, account: Account, instance: str | None
    ) -> tuple[list[Point], list[Notice]]:
        from hwqec.hardware.jobs import download
        from hwqec.hardware.readiness import checked_against
        from hwqec.hardware.submitting import Destination, Submission

        destination = Destination(backend, account, instance)
        request = self._request() | {"backend": destination.name, **spending.to_json()}
        seed, folder = self.record.resumed_seed(request, None), self.record.beside("-job")
        submission = Submission(folder, destination, request, spending, confirm, self.progress, as_batch=True)
        if not submission.resumes():
            live, device = destination.chip()
            grid = Grid(self.requests, device, self.progress)
            built = list(grid.circuits(None))
            circuits = [
                replace(c, name=f"{c.name}-d{at['distance']}-{at['form']}-r{at['rounds']}".replace(",", "_"))
                for at, c in built
            ]
            quote = checked_against(live, make_quote(circuits, device, None, spending, self.doubts + grid.warnings))
            submission.ask(quote)
            with self.record.opened(request, seed):
                labelled = replace(
                    submission, request=request | {"points": [labels for labels, _ in built]}, consent=True
                )
            labelled.start(quote, live)
        elif not Job.open(folder).has_shots:
            submission.resume()
        if not wait and not Job.open(folder).has_shots:
            return [], [
                Notice(
                    "not-fetched",
                    f"IBM has the sweep as {folder}. Run the same command without --no-wait to collect it.",
                )
            ]
        download(folder, destination.service, self.progress, wait=True)
        return self._decoded(Job.open(folder), request, seed)

    def _decoded(self, job: Job, request: Json, seed: int) -> tuple[list[Point], list[Notice]]:
        labels_of = {entry.name: labels for entry, labels in zip(job.entries, job.request["points"], strict=True)}
        points, warnings = [], list(job.warnings)
        record = self._record_for(request["backend"], simulated=False)
        with record.opened(request, seed):
            record.clear()  # these rows are derived from raw bits, whose weights a later fetch may improve
            for name in self.decoders:
                for tally in tally_job(job, name, self.progress):
                    points.append(Point(labels_of[tally.circuit.name], name))
                    counts = {
                        "failures": tally.failures,
                        "raw_failures": tally.raw_failures,
                        "detection_events": int(tally.events.sum()),
                    }
                    record.append(points[-1], str(tally.circuit.noisy), tally.shots, counts, seconds=0)
                    warnings += tally.notices()
        return points, list(dict.fromkeys(warnings))

    def _record_for(self, backend: str, *, simulated: bool) -> Record:
        return replace(
            self.record, shared={"backend": backend, "simulated": simulated, **vars(self.requests[0].options)}
        )

    def _request(self) -> Json:
        return {"experiments": [request.to_json() for request in self.requests], "decoders": self.decoders}


def _noise_labels(spec: str) -> Json:
    kind, _, number = spec.partition(":")
    return {"noise": spec} | ({"p": float(number or 1)} if kind in ("uniform", "calibrated") else {})


def _differs_from_weights(model: NoiseModel) -> bool:
    return isinstance(model, Noiseless) or bool(getattr(model, "unevenness", 0))
