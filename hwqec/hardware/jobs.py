"""Running on an IBM chip, and coming back for the result."""

import functools
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from hwqec.base.errors import HwqecError, Notice
from hwqec.base.files import PathLike, output_path
from hwqec.base.limits import switch
from hwqec.base.progress import Progress, silent
from hwqec.circuits.run_noise import RunNoise, fit_to_json
from hwqec.decoding.choice import choose_decoder
from hwqec.device.load import Account, device_of, is_live
from hwqec.device.model import Device
from hwqec.hardware.collecting import collect, is_complete
from hwqec.hardware.dry_runs import with_dry_run
from hwqec.hardware.ledger import Ledger
from hwqec.hardware.mending import mend_shots
from hwqec.hardware.quote import Consent, Quote, make_quote, rep_delay_on, spending_to_json
from hwqec.hardware.readiness import checked_against
from hwqec.hardware.submitting import Destination, Submission
from hwqec.hardware.tracking import cancel_all, connect, refresh, wait_for
from hwqec.ibm.connection import Connection
from hwqec.options.flattening import with_keywords
from hwqec.options.groups import BuildOptions, Chip, Decoding, Fitted, Noise, Planning, Selecting, Spending
from hwqec.planning.plan import make_plan
from hwqec.planning.requesting import AnyRequest, Runnable, request_of
from hwqec.scoring.jobs import decode_job
from hwqec.scoring.results import Result
from hwqec.store.job import JOBS_FOLDER, Job


@with_keywords
def preview(
    experiment: Runnable,
    chip: Chip,
    *,
    shape: Planning,
    gates: BuildOptions,
    model: Noise,
    spending: Spending,
    selecting: Selecting,
    dry_run: bool = False,
    progress: Progress = silent,
) -> Quote:
    """Give a run's placement, simulated failure rates and QPU seconds. Nothing is spent, and any device will do.

    The forecast is under `noise`; or else under the `fit`; or else under leaky noise.

    Args:
        experiment: The name of a built-in experiment; a `Program`, or a list of them for one job; or a circuit of your
            own on physical qubits, as a `stim.Circuit`, a `QuantumCircuit` or the `Path` of a file.
        dry_run: Also have IBM validate and price the job, on the mock device of a live backend.
        progress: Called with a task's name, the units done and the units in all.

    >>> import hwqec
    >>> quote = hwqec.preview("memory", "grid:5x5", distance=2, basis="Z", shots=100)
    >>> [circuit.name for circuit in quote.circuits]
    ['memory-0-Z']
    """
    request = request_of(experiment, shape, gates, spending.shots, selecting)
    return quote_for(chip, functools.partial(_quote, request, model, spending, progress), spending, dry_run, progress)


def quote_for(
    chip: Chip, quote_on: Callable[[Device], Quote], spending: Spending, dry_run: bool, progress: Progress
) -> Quote:
    """Quote on a chip's calibration. If that comes from IBM, also check that the job could run there now."""
    dry_run = switch("dry_run", dry_run)
    if not is_live(chip.backend) or chip.calibration is not None:
        if dry_run:
            raise HwqecError(
                "A dry run is done by IBM, so it needs an ibm_<name> backend and no --calibration. --preview takes "
                "any device."
            )
        return quote_on(device_of(chip))
    backend, device = Destination(chip).connect()
    mock = Connection.behind(backend).mock(backend) if dry_run else None  # a plan without one is told before the work
    quote = checked_against(backend, quote_on(device))
    return with_dry_run(quote, mock, spending.max_qpu_seconds, progress) if dry_run else quote


@with_keywords
def submit(
    experiment: Runnable,
    chip: Chip,
    *,
    shape: Planning,
    gates: BuildOptions,
    fitted: Fitted,
    spending: Spending,
    selecting: Selecting,
    confirm: Consent = False,
    out: PathLike | None = None,
    progress: Progress = silent,
) -> Ledger:
    """Send an experiment to IBM exactly once. The same call with the same `out` resumes.

    Args:
        experiment: The name of a built-in experiment; a `Program`, or a list of them for one job; or a circuit of your
            own on physical qubits, as a `stim.Circuit`, a `QuantumCircuit` or the `Path` of a file.
        confirm: True to spend QPU time, or a function that is shown the `Quote` and answers.
        out: The job folder; by default a fresh name under jobs/.
        progress: Called with a task's name, the units done and the units in all.

    Returns the `Ledger` of what IBM has. `fetch(ledger.folder)` collects the result.

    >>> import hwqec
    >>> ledger = hwqec.submit("bell", "ibm_miami", confirm=True, out="jobs/bell")  # doctest: +SKIP
    """
    if not is_live(chip.backend):
        raise HwqecError("Only an ibm_<name> backend takes submissions. Use `run` to simulate.")
    refuse_simulator_options(calibration=chip.calibration)
    request, destination = request_of(experiment, shape, gates, spending.shots, selecting), Destination(chip)
    asked = request.to_json() | fit_to_json(fitted.fit) | {"backend": destination.name, **spending_to_json(spending)}
    folder = output_path(out, JOBS_FOLDER, request.name)
    submission = Submission(folder, destination, asked, spending, confirm, progress)
    return submission.send(functools.partial(_quote, request, Noise(fitted.fit), spending, progress))


def refuse_simulator_options(**options: object) -> None:
    """Refuse any of these options that is set. Whoever passes one expects a simulation, and must not get a bill."""
    if given := [f"--{name.replace('_', '-')}" for name, value in options.items() if value is not None]:
        raise HwqecError(
            f"An ibm_ backend runs on the chip, so it takes no {', '.join(given)}. To simulate it, save its "
            "calibration with `hwqec calibration` and pass that as --calibration."
        )


def status(job: PathLike, *, account: Account = None) -> Ledger:
    """Ask IBM how a submitted job stands. A job that has been fetched in full answers offline.

    Args:
        job: The job folder.
        account: A saved Qiskit account or a service, if not the one that submitted it.

    >>> import hwqec
    >>> hwqec.status("jobs/bell")  # doctest: +SKIP
    """
    opened = Job.open(job)
    if is_complete(opened, ledger := Ledger.read(opened.path)):
        return ledger
    connection = connect(opened.path, account)
    with Ledger.locked(opened.path) as ledger:
        refresh(connection, ledger)
    return ledger


def cancel(job: PathLike, *, account: Account = None) -> Ledger:
    """Cancel whatever of a job has not finished. What has can still be fetched.

    Args:
        job: The job folder.
        account: A saved Qiskit account or a service, if not the one that submitted it.

    >>> import hwqec
    >>> hwqec.cancel("jobs/bell")  # doctest: +SKIP
    """
    folder = Job.open(job).path
    connection = connect(folder, account)
    with Ledger.locked(folder) as ledger:
        cancel_all(connection, ledger)
    return ledger


@with_keywords
def fetch(
    job: PathLike,
    *,
    wait: bool = False,
    partial: bool = False,
    decoding: Decoding,
    account: Account = None,
    progress: Progress = silent,
) -> Result:
    """Store a job's shots, its charge and the calibration of its run, then decode it. Damaged shots are mended.

    Args:
        job: The job folder.
        wait: Wait for a job that has not finished.
        partial: Do without those results of a batch that cannot be had.
        account: A saved Qiskit account or a service, if not the one that submitted it.
        progress: Called with a task's name, the units done and the units in all.

    >>> import hwqec
    >>> result = hwqec.fetch("jobs/bell", wait=True)  # doctest: +SKIP
    """
    choose_decoder(decoding)
    folder = Job.open(job).path
    mended = download(folder, account, progress, wait=switch("wait", wait), partial=switch("partial", partial))
    fetched = Job.open(folder)
    return decode_job(replace(fetched, warnings=mended + fetched.warnings), decoding, progress)


def download(folder: Path, account: Account, progress: Progress, *, wait: bool, partial: bool = False) -> list[Notice]:
    """Store whatever the job lacks, and return a warning if any of its shots had to be mended."""
    mended = mend_shots(folder, functools.partial(connect, folder, account))
    if is_complete(Job.open(folder), Ledger.read(folder)):
        return mended
    connection = connect(folder, account)
    if wait:
        wait_for(connection, folder, progress)
    with Ledger.locked(folder) as ledger:
        refresh(connection, ledger)
        collect(connection, ledger, partial=partial)
    return mended


def _quote(request: AnyRequest, model: Noise, spending: Spending, progress: Progress, device: Device) -> Quote:
    run_noise = RunNoise.for_chip(device, model.noise, model.fit, rep_delay_on(device, spending))
    plan = make_plan(request, device, run_noise, progress)
    progress("Predicting", 0, 1)
    return make_quote(plan.circuits, device, plan.layout, spending, plan.warnings, plan.asked, run_noise)
