"""Running on an IBM chip, and coming back for the result."""

from pathlib import Path
from typing import Any, Unpack

from hwqec.base.errors import HwqecError
from hwqec.base.files import PathLike, output_path
from hwqec.base.limits import switch
from hwqec.base.progress import Progress, silent
from hwqec.decoding.decoders import DEFAULT_DECODER, require_decoder
from hwqec.decoding.results import Result
from hwqec.decoding.scoring import decode_job
from hwqec.device.load import Account, Backend, is_live, live_chip, load_device
from hwqec.device.model import Device
from hwqec.hardware.collecting import collect, is_complete
from hwqec.hardware.ledger import Ledger
from hwqec.hardware.quote import Consent, Quote, Spending, make_quote
from hwqec.hardware.readiness import checked_against
from hwqec.hardware.submitting import Destination, Submission
from hwqec.hardware.tracking import cancel_all, connect, refresh, wait_for
from hwqec.planning.plan import make_plan
from hwqec.planning.request import Request, Shape
from hwqec.store.job import JOBS_FOLDER, Job


def preview(
    experiment: str,
    backend: Backend = None,
    *,
    calibration: PathLike | None = None,
    shots: int = 10_000,
    rep_delay: str | float | None = None,
    max_qpu_seconds: float | None = None,
    account: Account = None,
    instance: str | None = None,
    progress: Progress = silent,
    **shape: Unpack[Shape],
) -> Quote:
    """The placement, simulated failure rates and QPU seconds of a run. Nothing is sent, and any device will do."""
    request, spending = Request.of(experiment, **shape), Spending(shots, rep_delay, max_qpu_seconds)
    if is_live(backend) and calibration is None:
        return _quote(request, spending, *live_chip(backend, account, instance), progress)
    return _quote(request, spending, None, load_device(backend, calibration=calibration), progress)


def submit(
    experiment: str,
    backend: Backend,
    *,
    confirm: Consent = False,
    shots: int = 10_000,
    rep_delay: str | float | None = None,
    max_qpu_seconds: float | None = None,
    account: Account = None,
    instance: str | None = None,
    out: PathLike | None = None,
    progress: Progress = silent,
    **shape: Unpack[Shape],
) -> Ledger:
    """Send an experiment to IBM exactly once, if `confirm` agrees. The same call with the same `out` resumes."""
    if not is_live(backend):
        raise HwqecError("Only an ibm_<name> backend takes submissions. Use `run` to simulate.")
    request, spending = Request.of(experiment, **shape), Spending(shots, rep_delay, max_qpu_seconds)
    destination = Destination(backend, account, instance)
    asked = request.to_json() | {"backend": destination.name, **spending.to_json()}
    folder = output_path(out, JOBS_FOLDER, experiment)
    submission = Submission(folder, destination, asked, spending, confirm, progress)
    if submission.resumes():
        return submission.resume()
    live, device = destination.chip()
    return submission.start(_quote(request, spending, live, device, progress), live)


def status(job: PathLike, *, account: Account = None) -> Ledger:
    """Ask IBM how a submitted job stands. A job that has been fetched in full answers offline."""
    folder = Job.open(job).path
    if is_complete(Job.open(folder), ledger := Ledger.read(folder)):
        return ledger
    connection = connect(folder, account)
    with Ledger.locked(folder) as ledger:
        refresh(connection, ledger)
    return ledger


def cancel(job: PathLike, *, account: Account = None) -> Ledger:
    """Cancel whatever of a job has not finished. What has can still be fetched."""
    folder = Job.open(job).path
    connection = connect(folder, account)
    with Ledger.locked(folder) as ledger:
        cancel_all(connection, ledger)
    return ledger


def fetch(
    job: PathLike,
    *,
    wait: bool = False,
    partial: bool = False,
    decoder: str = DEFAULT_DECODER,
    keep: float | None = None,
    account: Account = None,
    progress: Progress = silent,
) -> Result:
    """Store a job's shots, its charge and the calibration of its run, then decode it."""
    require_decoder(decoder, keep)
    folder = Job.open(job).path
    download(folder, account, progress, wait=switch("wait", wait), partial=switch("partial", partial))
    return decode_job(Job.open(folder), decoder, progress, keep)


def download(folder: Path, account: Account, progress: Progress, *, wait: bool, partial: bool = False) -> None:
    if is_complete(Job.open(folder), Ledger.read(folder)):
        return
    connection = connect(folder, account)
    if wait:
        wait_for(connection, folder, progress)
    with Ledger.locked(folder) as ledger:
        refresh(connection, ledger)
        collect(connection, ledger, partial=partial)


def _quote(request: Request, spending: Spending, live: Any, device: Device, progress: Progress) -> Quote:
    spending.rep_delay_on(device)
    plan = make_plan(request, device, progress=progress)
    quote = make_quote(plan.circuits, device, plan.layout, spending, plan.warnings)
    return checked_against(live, quote) if live else quote
