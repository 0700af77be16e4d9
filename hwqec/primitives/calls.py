"""What a Sampler and an Estimator share: their options, the qubits that they keep, and the QPU time that they spend."""

import itertools
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hwqec.base.errors import HwqecError
from hwqec.base.files import Json, PathLike, fresh_path, user_path
from hwqec.base.progress import Progress
from hwqec.circuits.run_noise import RunNoise
from hwqec.compiler.program import Program
from hwqec.decoding.choice import choose_decoder
from hwqec.device.load import device_of, is_live
from hwqec.device.model import Device
from hwqec.hardware.jobs import quote_for, refuse_simulator_options
from hwqec.hardware.ledger import LEDGER, Ledger
from hwqec.hardware.quote import Consent, Quote, make_quote, rep_delay_on, shares_of, spending_to_json
from hwqec.hardware.submitting import Destination, Submission
from hwqec.options.groups import BuildOptions, Chip, Decoding, Limits, Noise, Planning, Simulation, Spending
from hwqec.planning.plan import Plan, make_plan
from hwqec.planning.prediction import affordable_shots, prediction_of
from hwqec.planning.program_list import Placed, ProgramList
from hwqec.planning.request import layout_from
from hwqec.planning.requesting import request_of
from hwqec.primitives.job import PrimitiveJob
from hwqec.primitives.results import selection_named
from hwqec.scoring.experiments import ready_to_score
from hwqec.scoring.selections import ALL, CONFIDENT, DEFAULT_MAX_ODDS
from hwqec.store.job import JOBS_FOLDER
from hwqec.surgery.geometry import Size
from hwqec.workflows.simulating import Simulator, suited_to_engine

_DETECTOR_SAMPLES = 5e5


class Call(NamedTuple):
    """A call is the programs of one `run`, with what it takes to turn their shots into its result."""

    programs: list[Program]
    describe: Callable[[Callable[[Program], float]], Json]
    """Given the share of each program's shots that will be kept, this gives the pubs as the job saves them."""
    circuit_metadata: list[Json]


@dataclass
class Caller:
    chip: Chip
    shape: Planning
    gates: BuildOptions
    limits: Limits
    model: Noise
    simulation: Simulation
    decoding: Decoding
    selection: str
    out: PathLike | None
    confirm: Consent
    progress: Progress
    _placed: Placed = field(default_factory=Placed)
    _placed_for_previews: Placed = field(default_factory=Placed)
    _shares: dict[str, float] = field(default_factory=dict)
    _quoted: dict[Path, float] = field(default_factory=dict)
    """The QPU seconds of each call so far, by its folder."""
    _calls: "itertools.count[int]" = field(default_factory=itertools.count)
    _in_turn: ThreadPoolExecutor = field(default_factory=lambda: ThreadPoolExecutor(1))

    def __post_init__(self) -> None:
        choose_decoder(self.decoding)
        if is_live(self.chip.backend):
            refuse_simulator_options(
                calibration=self.chip.calibration, noise=self.model.noise, **self.simulation.values()
            )
        else:
            self._device = device_of(self.chip)

    def preview(self, call: Call) -> Quote:
        request = self._request(call, self._placed if is_live(self.chip.backend) else self._placed_for_previews)
        return quote_for(
            self.chip, lambda device: self._quote(call, request, device)[0], Spending(), False, self.progress
        )

    def start(self, call: Call) -> PrimitiveJob:
        """Send the call to the chip, or else begin to simulate it, and do not wait for its shots."""
        request, number = self._request(call, self._placed), next(self._calls)
        folder = fresh_path(user_path(self.out or JOBS_FOLDER).absolute(), f"call-{number + 1:03}")
        if not is_live(self.chip.backend):
            simulation = self._in_turn.submit(self._simulate, call, request, folder, number)
            return PrimitiveJob(folder, decoder=self.decoding.decoder)._of_call(call.circuit_metadata, simulation)
        destination = Destination(self.chip)
        quote, spending = self._quote(call, request, destination.connect()[1])
        spending = replace(spending, max_qpu_seconds=self._seconds_left(quote.qpu_seconds))
        asked = {"backend": destination.name, **spending_to_json(spending)}
        submission = Submission(folder, destination, asked, spending, self.confirm, self.progress)
        submission.send(lambda device: quote, once_saved=lambda: self._quoted.update({folder: quote.qpu_seconds}))
        job = PrimitiveJob(folder, decoder=self.decoding.decoder, account=destination.service)
        return job._of_call(call.circuit_metadata, None)

    def _request(self, call: Call, placed: Placed) -> ProgramList:
        gates = suited_to_engine(self.gates, self.simulation)
        request = request_of(call.programs, self.shape, gates, Spending().shots, self.decoding)
        assert isinstance(request, ProgramList)
        return replace(request, placed=placed)

    def _quote(self, call: Call, request: ProgramList, device: Device) -> tuple[Quote, Spending]:
        rep_delay = rep_delay_on(device, Spending(**self.limits.values()))
        run_noise = RunNoise.for_chip(device, self.model.noise, self.model.fit, rep_delay)
        plan = make_plan(request, device, run_noise, self.progress)
        saved, spending = self._described(call, plan, run_noise)
        return make_quote(
            plan.circuits, device, plan.layout, spending, plan.warnings, plan.asked | saved, run_noise
        ), spending

    def _simulate(self, call: Call, request: ProgramList, folder: Path, number: int) -> None:
        simulator = Simulator(
            self._device, self.model, self.simulation, Spending(**self.limits.values()), self.progress
        )
        plan = simulator.plan(request)
        saved, spending = self._described(call, plan, simulator.run_noise)
        if self.limits.max_qpu_seconds is not None:  # a rehearsal refuses what the real calls would
            self._seconds_left(
                seconds := sum(share.seconds for share in shares_of(plan.circuits, plan.device, spending))
            )
            self._quoted[folder] = seconds
        if (seed := self.simulation.seed) is not None and number:
            seed = int(np.random.SeedSequence([seed, number]).generate_state(1)[0])
        replace(simulator, spending=spending, simulation=replace(self.simulation, seed=seed)).run(plan, folder, saved)

    def _described(self, call: Call, plan: Plan, run_noise: RunNoise) -> tuple[Json, Spending]:
        """Give what the job saves of the call, and the shots of its circuits: as many as its greediest pub wants."""
        by_name = {circuit.name: circuit for circuit in plan.circuits}

        def share_of(program: Program) -> float:
            key = f"{program.shape}{run_noise.forecast is None}"
            if key not in self._shares:
                (circuit,) = ready_to_score(plan.asked, [by_name[program.name]])
                circuit = circuit.under(run_noise.expected) if run_noise.forecast else circuit
                shots = affordable_shots(circuit, _DETECTOR_SAMPLES)
                self._shares[key] = prediction_of(circuit, shots, seed=0).selected[self.selection].share
            return self._shares[key]

        saved: Json = call.describe(share_of) | {"selection": self.selection}
        saved["decoder"] = self.decoding.decoder if isinstance(self.decoding.decoder, str) else None
        shots = max(pub["shots"] for pub in saved["pubs"])
        return {"primitive": saved}, Spending(rep_delay=self.limits.rep_delay, shots=shots)

    def _seconds_left(self, wanted: float) -> float | None:
        """Give what is left under the limit on all calls together, and refuse a call that needs more."""
        if (limit := self.limits.max_qpu_seconds) is None:
            return None
        spent = sum(max(seconds, _charged(folder)) for folder, seconds in self._quoted.items())
        if spent + wanted > limit:
            raise HwqecError(
                f"This call would take about {wanted:,.1f} QPU seconds, and earlier ones have taken {spent:,.1f}. That "
                f"is more than max_qpu_seconds={limit:g}, which caps them all together. Nothing was sent."
            )
        return limit - spent


def _charged(folder: Path) -> float:
    return (Ledger.read(folder).charged_seconds or 0) if (folder / LEDGER).exists() else 0


def selecting(select: str | None, shape: Planning, decoding: Decoding) -> tuple[str, Decoding]:
    """Name a primitive's selection, and give the decoding that works it out."""
    distance = shape.distance or getattr(getattr(layout_from(shape.layout), "footprint", None), "distance", 3)
    only_detects = Size.of(distance).only_detects
    name = (CONFIDENT if only_detects else ALL) if select is None else selection_named(select)
    if only_detects:
        return name, replace(decoding, select=None if name == ALL else name)
    return name, replace(decoding, max_odds=decoding.max_odds or (DEFAULT_MAX_ODDS if name == CONFIDENT else None))


def programs_of(circuit: object, bindings: Sequence[Sequence[float]], name: str) -> list[Program]:
    """Make a program for each row of parameter values, and number them."""
    programs = Program.scan(circuit, bindings, name)
    return [program.at(program.parsed.angles, f"{name}-{index}") for index, program in enumerate(programs)]
