"""Plans a run for a local engine, and takes its shots into a job folder."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from hwqec.base.bits import Packed, Points, whole_packs
from hwqec.base.errors import HwqecError
from hwqec.base.files import Json
from hwqec.base.limits import MAX_ROTATIONS, given_or_drawn
from hwqec.base.progress import Progress
from hwqec.circuits.noise import leakage_of
from hwqec.circuits.run_noise import RunNoise
from hwqec.device.model import Device
from hwqec.hardware.quote import rep_delay_on, shares_of, spending_to_json
from hwqec.options.groups import BuildOptions, Noise, Simulation, Spending
from hwqec.planning.plan import Plan, make_plan
from hwqec.planning.requesting import AnyRequest
from hwqec.runners.sampling import engine_named, sample_measurements
from hwqec.store.job import Job
from hwqec.store.saving import new_job


def suited_to_engine(options: BuildOptions, simulation: Simulation) -> BuildOptions:
    """Aer has only the plain measurement, so it refuses any other, and `--tune` must keep to that one."""
    if simulation.engine != "aer":
        return options
    if options.measure != "measure":
        raise HwqecError(f"Aer has no {options.measure} instruction. Use --engine stim.")
    return replace(options, given=options.given | {"measure"})


@dataclass(frozen=True)
class Simulator:
    device: Device
    model: Noise
    simulation: Simulation
    spending: Spending
    progress: Progress

    @cached_property
    def run_noise(self) -> RunNoise:
        return RunNoise.of(self.device, self.model.noise, self.model.fit, rep_delay_on(self.device, self.spending))

    def plan(self, request: AnyRequest) -> Plan:
        engine_named(self._engine_name)
        if self._engine_name == "aer" and leakage_of(self.run_noise.simulated):
            raise HwqecError("Aer's qubits have two levels, and cannot leak. Use --engine stim for --noise leaky.")
        _require_simulable(request)
        return make_plan(request, self.device, self.run_noise, self.progress)

    def require_affordable(self, plan: Plan) -> None:
        """A rehearsal refuses what the real run would."""
        if self.spending.max_qpu_seconds is not None:
            shares_of(plan.circuits, self.device, self.spending)

    def run(self, plan: Plan, out: Path, more_of_request: Json | None = None) -> Job:
        shots, options, seed = self.spending.shots, plan.request.options, given_or_drawn(self.simulation.seed)
        executions = whole_packs(shots, options.pack) // options.pack
        done, total = 0, executions * sum(circuit.pack for circuit in plan.circuits)
        self.progress("Sampling", 0, total)

        def counted(chunks: Iterable[Packed | Points]) -> Iterator[Packed | Points]:
            nonlocal done
            for chunk in chunks:
                done += len(chunk)
                self.progress("Sampling", done, total)
                yield chunk

        how = {"backend": self.device.name, "shots": shots, "engine": self._engine_name, "noise": self.model.name}
        how |= {"seed": seed} | ({} if self.spending.rep_delay is None else spending_to_json(self.spending))
        seeds, engine = np.random.SeedSequence(seed).spawn(len(plan.circuits)), engine_named(self._engine_name)
        with new_job(
            plan, out, "local", plan.asked | how | (more_of_request or {}), plan.warnings, simulated=True
        ) as job:
            for circuit, entry, circuit_seed in zip(plan.circuits, job.entries, seeds, strict=True):
                count, noise = executions * circuit.pack, self.run_noise.simulated
                chunks = sample_measurements(circuit.timed, noise, count, circuit_seed, engine, soft=options.soft)
                job.add_shots(entry, counted(chunks), "iq" if options.soft else "bits")
        return Job.open(out)

    @property
    def _engine_name(self) -> str:
        return "stim" if self.simulation.engine is None else self.simulation.engine


def _require_simulable(request: AnyRequest) -> None:
    for setting in request.settings:
        compiled = setting.program.compiled
        if (count := sum(patch.slot is not None for patch in compiled.patches.values())) > MAX_ROTATIONS:
            raise HwqecError(
                f"{setting.name} injects {count} non-stabilizer states that interfere, and the local engines simulate "
                f"up to {MAX_ROTATIONS}. It can still be run on a chip, where 1 shot in {2 ** len(compiled.signs)} "
                "would be accepted."
            )
