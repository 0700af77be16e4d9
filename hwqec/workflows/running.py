"""Runs an experiment, on a simulator or on a chip, and saves and decodes its job."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from hwqec.base.bits import Packed, Points, whole_packs
from hwqec.base.errors import HwqecError
from hwqec.base.files import PathLike, output_path, refuse_existing
from hwqec.base.limits import MAX_ROTATIONS, given_or_drawn
from hwqec.base.progress import Notify, Progress, silent, unheard
from hwqec.circuits.noise import leakage_of
from hwqec.circuits.run_noise import RunNoise
from hwqec.decoding.choice import choose_decoder
from hwqec.device.load import device_of, is_live
from hwqec.device.model import Device
from hwqec.hardware.quote import Consent, rep_delay_on, shares_of, spending_to_json
from hwqec.options.flattening import with_keywords
from hwqec.options.groups import BuildOptions, Chip, Decoding, Noise, Planning, Simulation, Spending
from hwqec.planning.plan import make_plan
from hwqec.planning.requesting import AnyRequest, Runnable, request_of
from hwqec.runners.sampling import engine_named, sample_measurements
from hwqec.scoring.jobs import decode_job
from hwqec.scoring.results import Result
from hwqec.store.job import JOBS_FOLDER, Job
from hwqec.store.saving import new_job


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
        experiment: The name of a built-in experiment; a `Program`; or a circuit of your own on physical qubits, as a
            `stim.Circuit`, a `QuantumCircuit` or the `Path` of a file.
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
    request = request_of(experiment, shape, gates, spending.shots, decoding)
    path = output_path(out, JOBS_FOLDER, request.name)
    refuse_existing(path)
    job = _simulate(request, device_of(chip), model, simulation, spending, path, progress, notify)
    return decode_job(job, decoding, progress)


def _simulate(
    request: AnyRequest,
    device: Device,
    model: Noise,
    simulation: Simulation,
    spending: Spending,
    out: Path,
    progress: Progress,
    notify: Notify,
) -> Job:
    engine_name, seed = "stim" if simulation.engine is None else simulation.engine, given_or_drawn(simulation.seed)
    engine = engine_named(engine_name)
    run_noise = RunNoise.of(device, model.noise, model.fit, rep_delay_on(device, spending))
    if engine_name == "aer" and leakage_of(run_noise.simulated):
        raise HwqecError("Aer's qubits have two levels, and cannot leak. Use --engine stim for --noise leaky.")
    if engine_name == "aer" and request.options.measure != "measure":
        raise HwqecError(f"Aer has no {request.options.measure} instruction. Use --engine stim.")
    if engine_name == "aer":  # so --tune must keep to that one
        request = replace(request, options=replace(request.options, given=request.options.given | {"measure"}))
    _require_simulable(request)
    plan, shots, soft = make_plan(request, device, run_noise, progress), spending.shots, request.options.soft
    if spending.max_qpu_seconds is not None:
        shares_of(plan.circuits, device, spending)  # a rehearsal refuses what the real run would
    progress("Preparing", 1, 1)
    notify(plan.warnings)
    executions = whole_packs(shots, request.options.pack) // request.options.pack
    done, total = 0, executions * sum(circuit.pack for circuit in plan.circuits)
    progress("Sampling", 0, total)

    def counted(chunks: Iterable[Packed | Points]) -> Iterator[Packed | Points]:
        nonlocal done
        for chunk in chunks:
            done += len(chunk)
            progress("Sampling", done, total)
            yield chunk

    how = {"backend": device.name, "shots": shots, "engine": engine_name, "noise": model.name, "seed": seed}
    how |= {} if spending.rep_delay is None else spending_to_json(spending)
    seeds = np.random.SeedSequence(seed).spawn(len(plan.circuits))
    with new_job(plan, out, "local", plan.asked | how, plan.warnings, simulated=True) as job:
        for circuit, entry, circuit_seed in zip(plan.circuits, job.entries, seeds, strict=True):
            count = executions * circuit.pack
            chunks = sample_measurements(circuit.timed, run_noise.simulated, count, circuit_seed, engine, soft=soft)
            job.add_shots(entry, counted(chunks), "iq" if soft else "bits")
    return Job.open(out)


def _require_simulable(request: AnyRequest) -> None:
    for setting in request.settings:
        compiled = setting.program.compiled
        if (count := sum(patch.slot is not None for patch in compiled.patches.values())) > MAX_ROTATIONS:
            raise HwqecError(
                f"{setting.name} injects {count} non-stabilizer states that interfere, and the local engines simulate "
                f"up to {MAX_ROTATIONS}. It can still be run on a chip, where 1 shot in {2 ** len(compiled.signs)} "
                "would be accepted."
            )
