"""Running a plan on a local engine."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from hwqec.base.bits import Packed, Points
from hwqec.base.errors import HwqecError
from hwqec.base.files import atomic_folder
from hwqec.base.progress import Notify, Progress
from hwqec.base.seeds import given_or_drawn
from hwqec.circuits.noise import parse_noise
from hwqec.device.model import Device
from hwqec.hardware.quote import rep_delay_on, shares_of
from hwqec.options.groups import Noise, Simulation, Spending
from hwqec.planning.plan import make_plan
from hwqec.planning.request import Request
from hwqec.planning.subject import OwnRequest
from hwqec.runners.iq import sample_points
from hwqec.runners.local import engine_named
from hwqec.runners.uneven import sample_unevenly
from hwqec.store.job import Job


@dataclass(frozen=True)
class Simulator:
    engine: str
    noise: str
    seed: int

    @classmethod
    def of(cls, simulation: Simulation, model: Noise) -> "Simulator":
        engine = "stim" if simulation.engine is None else simulation.engine
        return cls(engine, "calibrated" if model.noise is None else model.noise, given_or_drawn(simulation.seed))


def simulate(
    request: Request | OwnRequest,
    device: Device,
    simulator: Simulator,
    spending: Spending,
    out: Path,
    progress: Progress,
    notify: Notify,
) -> Job:
    sample, noise = engine_named(simulator.engine), parse_noise(simulator.noise, device)
    if simulator.engine == "aer" and request.options.measure != "measure":
        raise HwqecError(f"Aer has no {request.options.measure} instruction. Use --engine stim.")
    rep_delay_on(device, spending)
    plan, shots = make_plan(request, device, noise, progress), spending.shots
    if spending.max_qpu_seconds is not None:
        shares_of(plan.circuits, device, spending)  # a rehearsal refuses what the real run would
    notify(plan.warnings)
    seeds = np.random.SeedSequence(simulator.seed).spawn(len(plan.circuits))
    done = 0

    def counted(chunks: Iterable[Packed | Points]) -> Iterator[Packed | Points]:
        nonlocal done
        for chunk in chunks:
            done += len(chunk)
            progress("Sampling", done, shots * len(plan.circuits))
            yield chunk

    with atomic_folder(out) as folder:
        options = {"backend": device.name, "shots": shots, **vars(simulator)}
        job = Job(folder, "local", simulated=True, request=request.to_json() | options, warnings=plan.warnings)
        job.add_chip(device, plan.layout)
        for circuit, seed in zip(plan.circuits, seeds, strict=True):
            soft = request.options.soft
            chunks = sample_unevenly(
                partial(sample_points, sample) if soft else sample, circuit.timed, noise, shots, seed
            )
            job.add_shots(job.add_circuit(circuit), counted(chunks), "iq" if soft else "bits")
        job.save()
    return Job.open(out)
