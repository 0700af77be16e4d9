"""Runs an experiment, on a simulator or on a chip, and saves and decodes its job."""

from hwqec.base.errors import HwqecError
from hwqec.base.files import PathLike, output_path, refuse_existing
from hwqec.base.progress import Notify, Progress, silent, unheard
from hwqec.decoding.choice import choose_decoder
from hwqec.device.load import device_of, is_live
from hwqec.hardware.quote import Consent
from hwqec.options.flattening import with_keywords
from hwqec.options.groups import BuildOptions, Chip, Decoding, Noise, Planning, Simulation, Spending
from hwqec.planning.requesting import Runnable, request_of
from hwqec.scoring.jobs import decode_job
from hwqec.scoring.results import Result
from hwqec.store.job import JOBS_FOLDER
from hwqec.workflows.simulating import Simulator, suited_to_engine


@with_keywords
def run(
    experiment: Runnable,
    chip: Chip,
    *,
    shape: Planning,
    gates: BuildOptions,
    spending: Spending,
    model: Noise,
    simulation: Simulation,
    decoding: Decoding,
    out: PathLike | None = None,
    confirm: Consent = False,
    progress: Progress = silent,
    notify: Notify = unheard,
) -> Result:
    """Place and build an experiment, run it, save the job and decode it.

    A live IBM backend runs it for real, and only if `confirm` agrees. Any other device is simulated.

    Args:
        experiment: The name of a built-in experiment; a `Program`, or a list of them for one job; or a circuit of your
            own on physical qubits, as a `stim.Circuit`, a `QuantumCircuit` or the `Path` of a file.
        out: The new job folder; by default a fresh name under jobs/.
        confirm: True to spend QPU time, or a function that is shown the `Quote` and answers.
        progress: Called with a task's name, the units done and the units in all.
        notify: Called with the plan's warnings before a simulation starts.

    Returns a `Result`, with the failure rate of each circuit and the job's folder.

    >>> import hwqec
    >>> result = hwqec.run("memory", "grid:5x5", distance=2, rounds=2, shots=50, noise="none", out="job")
    >>> result["memory-0-Z"].shots, result["memory-0-Z"].failures
    (50, 0)
    """
    if choose_decoder(decoding).kind.needs_soft_input and not gates.soft:
        raise HwqecError("--decoder soft needs IQ points. Add --soft.")
    if is_live(chip.backend):
        from hwqec.hardware import jobs
        from hwqec.hardware.submitting import Destination

        jobs.refuse_simulator_options(calibration=chip.calibration, noise=model.noise, **simulation.values())
        sending = {"chip": chip, "shape": shape, "gates": gates, "spending": spending, "selecting": decoding}
        ledger = jobs.submit(experiment, **sending, fit=model.fit, confirm=confirm, out=out, progress=progress)
        service = Destination(chip).service
        return jobs.fetch(ledger.folder, wait=True, decoding=decoding, account=service, progress=progress)
    request = request_of(experiment, shape, suited_to_engine(gates, simulation), spending.shots, decoding)
    path = output_path(out, JOBS_FOLDER, request.name)
    refuse_existing(path)
    simulator = Simulator(device_of(chip), model, simulation, spending, progress)
    simulator.require_affordable(plan := simulator.plan(request))
    progress("Preparing", 1, 1)
    notify(plan.warnings)
    return decode_job(simulator.run(plan, path), decoding, progress)
