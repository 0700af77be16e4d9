"""From an experiment's name to its decoded result."""

from typing import Unpack

from hwqec.base.errors import HwqecError
from hwqec.base.files import PathLike, output_path, refuse_existing
from hwqec.base.progress import Notify, Progress, silent, unheard
from hwqec.decoding.decoders import DEFAULT_DECODER, require_decoder
from hwqec.decoding.results import Result
from hwqec.decoding.scoring import decode_job
from hwqec.device.load import Account, Backend, is_live, load_device
from hwqec.hardware.quote import Consent, Spending
from hwqec.planning.request import Request, Shape
from hwqec.store.job import JOBS_FOLDER
from hwqec.workflows.simulating import Simulator, simulate


def run(
    experiment: str,
    backend: Backend = None,
    *,
    calibration: PathLike | None = None,
    shots: int = 10_000,
    seed: int | None = None,
    engine: str | None = None,
    noise: str | None = None,
    decoder: str = DEFAULT_DECODER,
    keep: float | None = None,
    out: PathLike | None = None,
    confirm: Consent = False,
    rep_delay: str | float | None = None,
    max_qpu_seconds: float | None = None,
    account: Account = None,
    instance: str | None = None,
    progress: Progress = silent,
    notify: Notify = unheard,
    **shape: Unpack[Shape],
) -> Result:
    """Place and build an experiment, run it, save the job and decode it.

    A live IBM backend runs it for real, and only if `confirm` agrees. Any other device is simulated.
    """
    require_decoder(decoder, keep)
    if is_live(backend):
        from hwqec.hardware.jobs import fetch, submit

        refuse_simulator_options(calibration=calibration, seed=seed, engine=engine, noise=noise)
        ledger = submit(
            experiment,
            backend,
            confirm=confirm,
            shots=shots,
            rep_delay=rep_delay,
            max_qpu_seconds=max_qpu_seconds,
            account=account,
            instance=instance,
            out=out,
            progress=progress,
            **shape,
        )
        service = account or getattr(backend, "service", None)
        return fetch(ledger.folder, wait=True, decoder=decoder, keep=keep, account=service, progress=progress)
    request, spending = Request.of(experiment, **shape), Spending(shots, rep_delay, max_qpu_seconds)
    if decoder == "soft" and not request.options.soft:
        raise HwqecError("--decoder soft needs IQ points. Add --soft.")
    path = output_path(out, JOBS_FOLDER, experiment)
    refuse_existing(path)
    device = load_device(backend, calibration=calibration)
    job = simulate(request, device, Simulator.of(engine, noise, seed), spending, path, progress, notify)
    return decode_job(job, decoder, progress, keep)


def refuse_simulator_options(**options: object) -> None:
    """Whoever passes one of these expects a simulation, and must not get a bill."""
    if given := [f"--{name.replace('_', '-')}" for name, value in options.items() if value is not None]:
        raise HwqecError(
            f"An ibm_ backend runs on the chip, so it takes no {', '.join(given)}. To simulate it, save its "
            "calibration with `hwqec calibration` and pass that as --calibration."
        )
