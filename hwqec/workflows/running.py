"""From an experiment's name to its decoded result."""

from pathlib import Path

from hwqec.circuits.experiment import Rounds
from hwqec.decoding.decoders import DEFAULT_DECODER, require_decoder
from hwqec.decoding.results import Result
from hwqec.decoding.scoring import decode_job
from hwqec.device.load import Backend, load_device
from hwqec.files import PathLike, fresh_path, refuse_existing
from hwqec.layout.defects import Exclusions
from hwqec.layout.placement import Layout
from hwqec.limits import MAX_SHOTS, require_within
from hwqec.planning.plan import Request
from hwqec.progress import Progress, silent
from hwqec.store.job import JOBS_FOLDER
from hwqec.workflows.simulating import Simulator, simulate


def run(
    experiment: str,
    backend: Backend = None,
    *,
    calibration: PathLike | None = None,
    distance: int | None = None,
    form: str | None = None,
    rounds: Rounds | None = None,
    layout: Layout | PathLike | None = None,
    exclude: Exclusions = (),
    state: str | None = None,
    basis: str | None = None,
    dd: bool = True,
    shots: int = 10_000,
    seed: int | None = None,
    engine: str | None = None,
    noise: str | None = None,
    decoder: str = DEFAULT_DECODER,
    out: PathLike | None = None,
    progress: Progress = silent,
) -> Result:
    """Place and build an experiment, simulate it on the device's calibration, save the job and decode it."""
    request = Request.of(
        experiment,
        distance=distance,
        form=form,
        rounds=rounds,
        state=state,
        basis=basis,
        layout=layout,
        exclude=exclude,
        dd=dd,
    )
    require_within("The number of shots", shots, 1, MAX_SHOTS)
    require_decoder(decoder)
    path = Path(out or fresh_path(JOBS_FOLDER, experiment))
    refuse_existing(path)
    device = load_device(backend, calibration=calibration)
    job = simulate(request, device, Simulator.of(engine, noise, seed), shots, path, progress)
    return decode_job(job, decoder, progress)
