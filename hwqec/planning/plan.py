"""A request turned into a placed and built experiment, ready for any runner."""

from dataclasses import dataclass, replace
from typing import Any

import stim

from hwqec.base.display import Displayed
from hwqec.base.errors import Notice
from hwqec.base.files import Json, PathLike, output_path
from hwqec.base.limits import switch
from hwqec.base.progress import Progress, silent
from hwqec.base.workers import gc_paused
from hwqec.circuits.circuit import Circuit, gates_of
from hwqec.circuits.noise import leakage_of
from hwqec.circuits.run_noise import RunNoise, fit_to_json
from hwqec.decoding.choice import choose_decoder
from hwqec.device.fitted import SavedFit, stuck_notices
from hwqec.device.model import Device
from hwqec.ibm.mocks import MOCK_SHOTS
from hwqec.layout.embedding import Embedding
from hwqec.layout.placement import Layout
from hwqec.options.flattening import with_keywords
from hwqec.options.groups import Decoding
from hwqec.planning.requesting import AnyRequest
from hwqec.planning.support import unused_instruction_notices
from hwqec.scoring.jobs import decode_job
from hwqec.scoring.results import Result
from hwqec.store.job import JOBS_FOLDER, Job
from hwqec.store.saving import add_chip_and_fit, new_job

_MOSTLY_MEASURED = 0.9
_UNTESTED_ON_BARE = Notice(
    "untested-on-bare",
    "Leaky noise was fitted to encoded memories. No real shots test what it gives for bare qubits, or for repeated "
    "readings, so a comparison under it is a guess on that side.",
)


@dataclass(frozen=True, repr=False)
class Plan(Displayed):
    """A plan holds an experiment's circuits, placed on a chip. `hwqec.build` makes one.

    Attributes:
        request: What was asked for.
        device: The chip and its calibration.
        layout: Where it lies on the chip.
        circuits: The built circuits, one for each state and basis.
        candidates: How many placements were weighed.
        notices: What is doubtful about it, each as a `Notice`.
        fit: The fit that placed it and weights its decoder, if any.
        tuning: With `tune`: the settings that it changed, as they were, and the failures predicted without and with it.
        other_layouts: For a list of programs: the layouts of those that do not lie on `layout`.
    """

    request: AnyRequest
    device: Device
    layout: Layout | Embedding
    circuits: tuple[Circuit, ...]
    candidates: int
    notices: tuple[Notice, ...] = ()
    fit: SavedFit | None = None
    tuning: Json | None = None
    other_layouts: tuple[Layout | Embedding, ...] = ()

    def __repr__(self) -> str:
        count = len(self.circuits)
        return f"<Plan of {self.layout.title} on {self.device.name}: {count} circuit{'s' * (count != 1)}>"

    @property
    def warnings(self) -> list[Notice]:
        notices = self.device.gaps(
            [qubit for layout in (self.layout, *self.other_layouts) for qubit in layout.qubits.values()],
            gates_of(self.circuits),
        )
        if self.device.name == "fake_nighthawk":
            message = "IBM says that fake_nighthawk's errors are not typical of the chip."
            notices.append(Notice("untypical-device", message))
        notices += stuck_notices(self.fit.stuck_qubits) if self.fit else []
        if self.fit and (share := self.measured_share) is not None and share < _MOSTLY_MEASURED:
            message = (
                f"The fit measured {share:.0%} of this placement's qubits and couplers. The rest have their "
                "calibration's figures, raised as much as the measured parts ran worse. A pilot run on it would tell."
            )
            notices.append(Notice("partly-measured", message))
        return [*notices, *self.notices]

    @property
    def measured_share(self) -> float | None:
        """Return the share of the qubits and couplers in use that the fit's jobs ran on, or None without a fit."""
        return self.fit.share_measured(gates_of(self.circuits)) if self.fit and self.circuits else None

    @property
    def asked(self) -> Json:
        """Return the request, as a job keeps it."""
        tuning = {"tuning": self.tuning} if self.tuning else {}
        return self.request.to_json() | self.request.compilation | fit_to_json(self.fit) | tuning

    def add_to(self, job: Job) -> None:
        add_chip_and_fit(self, job)

    @property
    def steps(self) -> list[Json]:
        """List the steps: each has its rounds, the patches prepared ahead of them, those that merge, and those read."""
        return self.request.steps

    def stim_circuits(self) -> list[stim.Circuit]:
        """Return each circuit with its detectors, its observables and the chip's noise. Of a pack it is one shot."""
        return [circuit.noisy.copy() for circuit in self.circuits]

    def qiskit_circuits(self) -> list[Any]:
        """Return the circuits as they go to a Sampler. They are placed and timed already, so do not transpile them.

        A packed circuit has the classical bits of shot 0, then those of shot 1, and so on.
        """
        from hwqec.planning.sampler_results import marked_circuit

        return [marked_circuit(circuit) for circuit in self.circuits]

    @with_keywords
    def decode(
        self,
        result: Any,
        *,
        out: PathLike | None = None,
        simulated: bool | None = None,
        decoding: Decoding,
        progress: Progress = silent,
    ) -> Result:
        """Save the shots that you took of `qiskit_circuits()` as a job, and decode it.

        Args:
            result: What a Sampler's `job.result()` gave.
            out: The new job folder; by default a fresh name under jobs/.
            simulated: Whether to label the shots as simulated. By default the result or the device tells.
            progress: Called with a task's name, the units done and the units in all.
        """
        from hwqec.planning import sampler_results

        choose_decoder(decoding)
        items = sampler_results.items_of(result)
        shots, notices = sampler_results.shots_by_circuit(self.circuits, items)
        if sampler_results.is_from_a_mock(self.device.name, result):
            simulated, notices = True, [*notices, MOCK_SHOTS]
        elif simulated is None:
            simulated = sampler_results.looks_simulated(self.device.name, result, items)
        request = self.asked | {"result": "a Sampler's result", "backend": self.device.name}
        path = output_path(out, JOBS_FOLDER, self.request.name)
        taken = replace(self, circuits=tuple(circuit for circuit in self.circuits if circuit.name in shots))
        warnings, simulated = self.warnings + notices, switch("simulated", simulated)
        with new_job(taken, path, "imported", request, warnings, simulated=simulated) as job:
            for entry in job.entries:
                job.add_shots(entry, shots[entry.name], "bits" if shots[entry.name][0].dtype == "u1" else "iq")
        return decode_job(Job.open(path), decoding, progress)


@gc_paused()
def make_plan(
    request: AnyRequest, device: Device, run_noise: RunNoise | None = None, progress: Progress = silent
) -> Plan:
    run_noise = run_noise or RunNoise.of(device)
    request, built = request.build(device, run_noise, progress)
    circuits, notices = list(built.circuits), list(built.notices)
    if request.options.soft:
        from hwqec.circuits.bare import readout_circuits

        circuits += readout_circuits(sorted({qubit for circuit in circuits for qubit in circuit.timed.qubits}), device)
    if leakage_of(run_noise.expected) and any(circuit.is_bare for circuit in circuits):
        notices.append(_UNTESTED_ON_BARE)
    if not built.tuning:
        notices += unused_instruction_notices(circuits, request.options, device, can_tune=bool(request.settings))
    simulable = tuple(circuit.under(run_noise.apart_from_weights) for circuit in circuits)
    return Plan(
        request,
        device,
        built.layout,
        simulable,
        built.candidates,
        tuple(notices),
        run_noise.fit,
        built.tuning,
        built.other_layouts,
    )
