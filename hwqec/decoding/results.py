"""What decoding a job gives, and its JSON form."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from hwqec.base.display import Displayed
from hwqec.base.errors import HwqecError, Notice, UnknownName
from hwqec.base.extras import data_frame
from hwqec.base.files import Json
from hwqec.decoding.comparison import Comparison, Merit, success_rate
from hwqec.decoding.outcomes import Outcomes
from hwqec.decoding.randomness import NOT_RANDOM
from hwqec.decoding.selection import (
    NO_SHOTS,
    Quiet,
    Selected,
    Selection,
    TruthTables,
    fidelity_bound,
    leads_with_quiet,
    selection_of,
    shows_entanglement,
)
from hwqec.decoding.statistics import Estimate, Rate
from hwqec.decoding.tomography import Ones, Tomography, state_under_tomography
from hwqec.store.job import Job
from hwqec.surgery.states import AXES

_WORTH_TUNING = 0.02
_KEYS_OF_BARE = ("circuits", "fidelity_bound", "fidelity_interval", "truth_tables", "tomography", "quiet")


@dataclass(frozen=True, repr=False)
class CircuitResult(Displayed):
    """What the shots of one circuit gave.

    Attributes:
        name: The circuit's name, such as bell-ZZ.
        state: The logical state that was prepared.
        basis: The basis in which each patch was read.
        shots: How many shots were taken.
        failures: Shots with any observable wrong after decoding; None where nothing is deterministic.
        raw_failures: The same before decoding.
        detection_fraction: How often a check's detector fires. Heralds and repeated readouts are left out.
        distance: The fewest faults that flip an observable and fire no detector.
        decoder: The name of the decoder that was used.
        kept: With `keep`: the most confident shots.
        observables: The failures of each observable by itself.
        outcomes: How often each logical outcome came.
        distance_exact: If false, `distance` is only the fewest faults found, and `distance_lower_bound` the fewest
            possible.
        distance_lower_bound: The distance is proven to be at least this.
        simulated: Whether the shots came from a simulator.
        predicted_detection_fraction: For shots imported with a fit: the firing that a simulation under that fit gives.
        fault_tolerant: False if it injects a state or reads Y through the middle, where distance 1 is by design.
        rounds: For a program: all the rounds that ran.
        quiet: The shots in which no detector fired. For a bare circuit: those whose two readings agree.
        witness: For a program: the shots in which no detector fired before the last readout.
        is_bare: Whether it ran on unencoded qubits, for comparison.
        accepted_shots: With rotations: the shots in which each went the way that was asked for. The outcomes, the
            failures and the selections then count only these.
    """

    name: str
    state: str | None
    basis: str | None
    shots: int
    failures: int | None
    raw_failures: int | None
    detection_fraction: float | None
    distance: int | None
    decoder: str | None
    kept: Selected | None
    observables: dict[str, int]
    outcomes: Outcomes | None
    distance_exact: bool | None = None
    distance_lower_bound: int | None = None
    simulated: bool = True
    predicted_detection_fraction: float | None = None
    fault_tolerant: bool = True
    rounds: int | None = None
    quiet: Selected = NO_SHOTS
    witness: Selected | None = None
    is_bare: bool = False
    accepted_shots: int | None = None

    def __repr__(self) -> str:
        rate = "no observable" if self.failures is None else f"{self.failures:,} failures"
        return f"<CircuitResult {self.name}: {rate} in {self.shots:,} {'simulated ' * self.simulated}shots>"

    @property
    def rate(self) -> Rate | None:
        return self.all.rate

    @property
    def raw_rate(self) -> Rate | None:
        return replace(self.all, failures=self.raw_failures).rate

    @property
    def error_rate(self) -> float | None:
        return self.rate.value if self.rate else None

    @property
    def interval(self) -> tuple[float, float] | None:
        return self.rate.interval if self.rate else None

    @property
    def raw_error_rate(self) -> float | None:
        return self.raw_rate.value if self.raw_rate else None

    @property
    def raw_interval(self) -> tuple[float, float] | None:
        return self.raw_rate.interval if self.raw_rate else None

    @property
    def all(self) -> Selected:
        shots = self.shots if self.accepted_shots is None else self.accepted_shots
        return Selected(shots / self.shots, shots, self.failures, self.outcomes.decoded if self.outcomes else None)

    @property
    def accepted_share(self) -> float | None:
        return None if self.accepted_shots is None else self.all.share

    @property
    def last_outcome(self) -> Ones | None:
        """How often the last outcome was 1."""
        if not self.outcomes:
            return None
        rates = []
        for part in (self.all, self.quiet):
            rates.append(Rate(sum(n for bits, n in (part.outcomes or {}).items() if bits[-1] == "1"), part.shots))
        return Ones(*rates)

    def to_json(self) -> Json:
        return asdict(self) | {
            "accepted_share": self.accepted_share,
            "error_rate": self.error_rate,
            "interval": self.interval,
            "kept": self.kept and self.kept.to_json(),
            "quiet": self.quiet.to_json(),
            "witness": self.witness and self.witness.to_json(),
            "raw_error_rate": self.raw_error_rate,
            "raw_interval": self.raw_interval,
        }


@dataclass(frozen=True, repr=False)
class Result(Displayed):
    """A decoded job. `result["bell-ZZ"]` is one circuit's part, and the result itself serves as the job's path.

    Attributes:
        job: The job's folder.
        simulated: Whether the shots came from a simulator.
        request: The options that it was made with.
        circuits: A `CircuitResult` for each circuit.
        warnings: What is doubtful about it, each as a `Notice`.
        provenance: For shots from IBM: the ids of its jobs, when they ran and what they cost.
        bare: With `bare`: the result of the same work on unencoded qubits.
    """

    job: Path
    simulated: bool
    request: Json
    circuits: tuple[CircuitResult, ...]
    warnings: tuple[Notice, ...]
    provenance: Json
    bare: "Result | None" = None

    @classmethod
    def of(cls, job: Job, circuits: Sequence[CircuitResult], warnings: Sequence[Notice]) -> "Result":
        """Sets the bare circuits apart, and adds the warnings that take several circuits to see."""
        encoded = tuple(circuit for circuit in circuits if not circuit.is_bare)
        bare = tuple(circuit for circuit in circuits if circuit.is_bare)
        if not encoded:
            raise HwqecError(f"{job.path} holds shots of its bare circuits only, so there is nothing to decode.")
        sides = [cls(job.path, job.simulated, job.request, own, (), job.provenance) for own in (encoded, bare) if own]
        notices = list(warnings)
        for side in sides:
            notices += side.tomography.notices() if side.tomography else []
        sides = [replace(side, warnings=tuple(notices)) for side in sides]
        return replace(sides[0], bare=sides[1] if bare else None)

    def __repr__(self) -> str:
        bound = "" if self.fidelity_bound is None else f", fidelity bound {self.fidelity_bound:.3f}"
        count = f"{len(self.circuits)} {'simulated ' * self.simulated}circuit{'s' * (len(self.circuits) != 1)}"
        return f"<Result of {self.job}: {count}{bound}>"

    def __fspath__(self) -> str:
        if len(self.jobs) > 1:
            raise HwqecError(f"This result pools {len(self.jobs)} jobs, and one is needed here. Take it from `.jobs`.")
        return str(self.job)

    def __getitem__(self, name: str | int) -> CircuitResult:
        if not isinstance(name, str):
            return self.circuits[name]
        for circuit in self.circuits:
            if circuit.name.lower() == name.lower():
                return circuit
        raise UnknownName(f"The result has no circuit {name!r}, only {', '.join(c.name for c in self.circuits)}.")

    def __contains__(self, name: object) -> bool:
        return any(name in (circuit, circuit.name) for circuit in self.circuits)

    @property
    def jobs(self) -> list[Path]:
        """Every job whose shots it counts."""
        return [Path(path) for path in self.provenance.get("jobs", [self.job])]

    @property
    def observable_candidates(self) -> list[str]:
        return list(self.provenance.get("observable_candidates", []))

    @property
    def changes(self) -> dict[str, int]:
        """For an own circuit: how often hwqec made each kind of change to it."""
        return dict(self.request.get("changes", {}))

    @property
    def advice(self) -> str | None:
        """A line for a run that better settings would probably improve."""
        request = self.request
        if self.fidelity() and self.shows_entanglement is False and not leads_with_quiet(request):
            return "--distance 2 is worth trying: its quiet shots show entanglement on a noisier chip. So is --tune."
        is_plain = (
            request.get("ancilla_readings", 1) == request.get("readout_repeats", 1) == 1 and "tune" not in request
        )
        is_a_chips_noise = str(request.get("noise", "calibrated")).startswith(("calibrated", "fitted"))
        fails_often = any((circuit.error_rate or 0) > _WORTH_TUNING for circuit in self.circuits)
        if self.experiment and is_plain and is_a_chips_noise and fails_often:
            return "--tune is worth trying: it chooses the readings, rounds and placement that fail least."
        return None

    @property
    def experiment(self) -> str | None:
        return self.request.get("experiment")

    @property
    def fidelity_bound(self) -> float | None:
        estimate = self.fidelity()
        return estimate.value if estimate else None

    @property
    def fidelity_interval(self) -> tuple[float, float] | None:
        estimate = self.fidelity()
        return estimate.interval if estimate else None

    @property
    def withholds_claims(self) -> bool:
        """Whether something that must be random was not."""
        return any(notice.kind == NOT_RANDOM for notice in self.warnings)

    @property
    def shows_entanglement(self) -> bool | None:
        """Whether the bound's whole interval lies above 0.5. None for an experiment that does not set out to."""
        return shows_entanglement(self.request, self.fidelity(), may_claim=not self.withholds_claims)

    @property
    def raw_fidelity_bound(self) -> float | None:
        estimate = self.fidelity(raw=True)
        return estimate.value if estimate else None

    def fidelity(self, *, raw: bool = False) -> Estimate | None:
        """P(Z checks right) + P(X checks right) - 1, if the job holds all the circuits that this takes."""
        rates = {(own.state, own.basis): own.raw_rate if raw else own.rate for own in self.circuits}
        return fidelity_bound(self.request, rates)

    @property
    def quiet(self) -> Quiet:
        quiet, witness = self._selection("quiet"), self._selection("witness")
        return Quiet.of(self.request, quiet, witness, may_claim=not self.withholds_claims)

    @property
    def kept(self) -> Selection | None:
        return self._selection("kept") if any(circuit.kept for circuit in self.circuits) else None

    @property
    def merit(self) -> Merit | None:
        """The one figure that sums the result up, if it has any certain outcome."""
        if tomography := self.tomography:
            every, quiet = (Estimate.of(own.fidelity, own.interval) for own in (tomography.all, tomography.quiet))
            return Merit("fidelity", every, quiet, self.quiet.share)
        if bound := self.fidelity():
            return Merit("fidelity bound", bound, self.quiet.bound, self.quiet.share)
        if not (scored := [circuit for circuit in self.circuits if circuit.rate]):
            return None
        share = sum(circuit.quiet.share for circuit in scored) / len(scored)
        every, quiet = success_rate([c.rate for c in scored]), success_rate([c.quiet.rate for c in scored])
        return Merit("success rate", every, quiet, share, sum(circuit.all.share for circuit in scored) / len(scored))

    @property
    def comparison(self) -> Comparison | None:
        """Encoded against bare qubits. Shots that are not random decide nothing."""
        encoded, bare = self.merit, self.bare.merit if self.bare else None
        if not (encoded and bare) or encoded.name != bare.name:
            return None
        return Comparison.of(encoded, bare, may_claim=not self.withholds_claims)

    @property
    def tomography(self) -> Tomography | None:
        """If the job holds one patch's state, read in X, Y and Z."""
        readings = {circuit.basis: circuit.last_outcome for circuit in self.circuits}
        state = state_under_tomography(self.request, [(circuit.state, circuit.basis) for circuit in self.circuits])
        in_order = [reading for basis in AXES if (reading := readings.get(basis))]
        if not state or len(in_order) < len(AXES):
            return None
        return Tomography.of(state, in_order, may_claim=not self.withholds_claims)

    @property
    def output_names(self) -> tuple[str, ...]:
        """The names of the outcomes that are a truth table's outputs."""
        outcomes = self.circuits[0].outcomes
        return outcomes.names[outcomes.merge_count :] if outcomes else ()

    @property
    def truth_tables(self) -> TruthTables:
        """For a logical gate: basis, then input state, then the decoded shots of each output."""
        return self._selection("all").truth_tables

    def to_dataframe(self) -> Any:
        """A pandas table with a row for each circuit, the bare ones last."""
        circuits = [*self.circuits, *(self.bare.circuits if self.bare else ())]
        return data_frame([circuit.to_json() for circuit in circuits], without=("outcomes", "observables"))

    def to_json(self) -> Json:
        return {
            "job": str(self.job),
            "jobs": list(map(str, self.jobs)),
            "simulated": self.simulated,
            "request": self.request,
            "observable_candidates": self.observable_candidates,
            "provenance": self.provenance,
            "warnings": [asdict(notice) for notice in self.warnings],
            "circuits": [circuit.to_json() for circuit in self.circuits],
            "fidelity_bound": self.fidelity_bound,
            "fidelity_interval": self.fidelity_interval,
            "raw_fidelity_bound": self.raw_fidelity_bound,
            "shows_entanglement": self.shows_entanglement,
            "truth_tables": self.truth_tables,
            "quiet": self.quiet.to_json(),
            "kept": kept.to_json() if (kept := self.kept) else None,
            "bare": {key: bare[key] for key in _KEYS_OF_BARE} if (bare := self.bare and self.bare.to_json()) else None,
            "comparison": comparison.to_json() if (comparison := self.comparison) else None,
            "tomography": tomography.to_json() if (tomography := self.tomography) else None,
            "advice": self.advice,
            "changes": self.changes,
        }

    def _selection(self, name: str) -> Selection:
        """An own circuit has no state or basis, so its name tells it apart."""
        parts = {(own.state or own.name, own.basis): getattr(own, name) for own in self.circuits}
        return selection_of(self.request, {case: part for case, part in parts.items() if part})
