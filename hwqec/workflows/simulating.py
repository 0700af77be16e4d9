"""Running a plan on a local engine."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from hwqec.base.bits import Packed, Points
from hwqec.base.errors import HwqecError
from hwqec.base.files import atomic_folder
from hwqec.base.limits import given_or_drawn
from hwqec.base.progress import Notify, Progress
from hwqec.circuits.outlook import Outlook
from hwqec.device.model import Device
from hwqec.hardware.quote import rep_delay_on, shares_of
from hwqec.options.groups import Noise, Simulation, Spending
from hwqec.planning.own_request import OwnRequest
from hwqec.planning.plan import make_plan
from hwqec.planning.request import Request
from hwqec.runners.local import engine_named
from hwqec.runners.sampling import sample_measurements
from hwqec.store.job import Job
from hwqec.surgery.states import name_of


def simulate(
    request: Request | OwnRequest,
    device: Device,
    model: Noise,
    simulation: Simulation,
    spending: Spending,
    out: Path,
    progress: Progress,
    notify: Notify,
) -> Job:
    engine_name, seed = "stim" if simulation.engine is None else simulation.engine, given_or_drawn(simulation.seed)
    engine, outlook = engine_named(engine_name), Outlook.of(device, model.noise, model.fit)
    if engine_name == "aer" and request.options.measure != "measure":
        raise HwqecError(f"Aer has no {request.options.measure} instruction. Use --engine stim.")
    if engine_name == "aer":  # so --tune must keep to that one
        request = replace(request, options=replace(request.options, given=request.options.given | {"measure"}))
    _require_simulable(request)
    rep_delay_on(device, spending)
    plan, shots, soft = make_plan(request, device, outlook, progress), spending.shots, request.options.soft
    if spending.max_qpu_seconds is not None:
        shares_of(plan.circuits, device, spending)  # a rehearsal refuses what the real run would
    notify(plan.warnings)
    done = 0

    def counted(chunks: Iterable[Packed | Points]) -> Iterator[Packed | Points]:
        nonlocal done
        for chunk in chunks:
            done += len(chunk)
            progress("Sampling", done, shots * len(plan.circuits))
            yield chunk

    noise = model.noise or ("calibrated" if model.fit is None else "fitted")
    how = {"backend": device.name, "shots": shots, "engine": engine_name, "noise": noise, "seed": seed}
    with atomic_folder(out) as folder:
        job = Job(folder, "local", simulated=True, request=plan.asked | how, warnings=plan.warnings)
        plan.add_to(job)
        for circuit, own_seed in zip(
            plan.circuits, np.random.SeedSequence(seed).spawn(len(plan.circuits)), strict=True
        ):
            chunks = sample_measurements(circuit.timed, outlook.simulated, shots, own_seed, engine, soft=soft)
            job.add_shots(job.add_circuit(circuit), counted(chunks), "iq" if soft else "bits")
        job.save()
    return Job.open(out)


def _require_simulable(request: Request | OwnRequest) -> None:
    for setting in request.settings:
        lives = setting.program.compiled.lives.values()
        if len(magic := [life.name for life in lives if life.injected and name_of(life.injected) is None]) > 1:
            raise HwqecError(
                f"{setting.name} injects {len(magic)} non-stabilizer states ({', '.join(magic)}), and the local "
                "engines can simulate one: its shots are a mixture of two Clifford circuits' shots, while several can "
                "interfere. It can still be placed, built and run on a chip."
            )
