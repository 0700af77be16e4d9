"""What decoding a job gives, and its JSON form."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from hwqec.base.display import Displayed
from hwqec.base.errors import HwqecError, Notice, UnknownName
from hwqec.base.extras import data_frame
from hwqec.base.files import Json
from hwqec.options.groups import Decoding
from hwqec.scoring.circuit_result import CircuitResult
from hwqec.scoring.comparison import Comparison
from hwqec.scoring.counts import CircuitCounts
from hwqec.scoring.diagnosis import WITHHOLDING
from hwqec.scoring.figures import Figure
from hwqec.scoring.keeping import nothing_kept
from hwqec.scoring.pack_check import PackCheck, pack_notices
from hwqec.scoring.scores import Quiet, Scores, Summary, TruthTables
from hwqec.scoring.selections import ALL, KEPT, QUIET, UNDECODED, leading_selection, only_detects
from hwqec.scoring.statistics import Estimate
from hwqec.scoring.tomography import Tomography
from hwqec.store.job import Job

_WORTH_TUNING = 0.02
_KEYS_OF_BARE = ("circuits", "fidelity_bound", "fidelity_interval", "truth_tables", "tomography", "quiet", "figures")


@dataclass(frozen=True, repr=False)
class Result(Displayed):
    """A result is a decoded job. `result["bell-ZZ"]` is one circuit's part, and the result serves as the job's path.

    Attributes:
        job: The job's folder.
        simulated: Whether the shots came from a simulator.
        request: The options that it was made with.
        circuits: A `CircuitResult` for each circuit.
        warnings: What is doubtful about it, each as a `Notice`.
        provenance: For shots from IBM: the ids of its jobs, when they ran and what they cost.
        bare: With `bare`: the result of the same work on unencoded qubits.
        decoding: The `decoder`, `keep` and so on that it was decoded with, which its report uses again.
    """

    job: Path
    simulated: bool
    request: Json
    circuits: tuple[CircuitResult, ...]
    warnings: tuple[Notice, ...]
    provenance: Json
    bare: "Result | None" = None
    decoding: Decoding = field(default=Decoding(), compare=False)

    @classmethod
    def of(
        cls, job: Job, circuits: Sequence[CircuitResult], warnings: Sequence[Notice], decoding: Decoding | None = None
    ) -> "Result":
        """Set the bare circuits apart, and add the warnings that take several circuits to see."""
        encoded = tuple(circuit for circuit in circuits if not circuit.is_bare)
        bare = tuple(circuit for circuit in circuits if circuit.is_bare)
        if not encoded:
            raise HwqecError(f"{job.path} holds shots of its bare circuits only, so there is nothing to decode.")
        sides = [
            cls(job.path, job.simulated, job.request, side, (), job.provenance) for side in (encoded, bare) if side
        ]
        notices = list(warnings)
        for side in sides:
            notices += side.tomography.notices() if side.tomography else []
        notices += pack_notices(sides[0].scores)
        notices += nothing_kept(job.request, {part.name: part.confident for part in encoded if part.confident})
        sides = [replace(side, warnings=tuple(notices)) for side in sides]
        return replace(sides[0], bare=sides[1] if bare else None, decoding=decoding or Decoding())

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
        raise UnknownName(f"The result has no circuit {name!r}, only {', '.join(part.name for part in self.circuits)}.")

    def __contains__(self, name: object) -> bool:
        return any(name == circuit or str(name).lower() == circuit.name.lower() for circuit in self.circuits)

    @property
    def jobs(self) -> list[Path]:
        """List every job whose shots the result counts."""
        return [Path(path) for path in self.provenance.get("jobs", [self.job])]

    @property
    def observable_candidates(self) -> list[str]:
        return list(self.provenance.get("observable_candidates", []))

    @property
    def changes(self) -> dict[str, int]:
        """Count each kind of change that hwqec made to a user's own circuit."""
        return dict(self.request.get("changes", {}))

    @property
    def software_gates(self) -> int | None:
        """Count a program's gates that reached the chip only as a choice of state or basis, if at all."""
        return self.request.get("software_gates")

    @property
    def placements(self) -> list[Json] | None:
        """For a list of programs: each set of `qubits`, with the names of the `circuits` that lie on it."""
        return self.request.get("placements")

    @property
    def advice(self) -> str | None:
        """Return a line of advice for a run that better settings would probably improve."""
        request = self.request
        if self.fidelity() and self.shows_entanglement is False and not only_detects(request):
            return "--distance 2 is worth trying: its quiet shots show entanglement on a noisier chip. So is --tune."
        is_plain = (
            request.get("ancilla_readings", 1) == request.get("readout_repeats", 1) == 1 and "tune" not in request
        )
        is_a_chips_noise = str(request.get("noise", "calibrated")).startswith(("calibrated", "fitted", "leaky"))
        leading = [circuit.selected[leading_selection(request)] for circuit in self.circuits if not circuit.is_bare]
        fails_often = any((counts.error_rate or 0) > _WORTH_TUNING for counts in leading)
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
        """Say whether the result makes no claim, because something that must be random was not."""
        return any(notice.kind in WITHHOLDING for notice in self.warnings)

    @property
    def shows_entanglement(self) -> bool | None:
        """Say whether the fidelity bound's whole interval lies above 0.5. None if the experiment does not entangle."""
        return self.scores.shows_entanglement()

    @property
    def raw_fidelity_bound(self) -> float | None:
        estimate = self.fidelity(raw=True)
        return estimate.value if estimate else None

    @cached_property
    def scores(self) -> Scores:
        """Give every figure of the result, on every selection of its shots."""
        counts = [CircuitCounts(part.name, part.state, part.basis, part.selected) for part in self.circuits]
        return Scores(self.request, counts, may_claim=not self.withholds_claims)

    @property
    def figures(self) -> list[Figure]:
        return self.scores.figures

    def fidelity(self, *, raw: bool = False) -> Estimate | None:
        """Give P(Z checks right) + P(X checks right) - 1, if the job holds all the circuits that this takes."""
        return self.scores.bound(UNDECODED if raw else ALL)

    @property
    def quiet(self) -> Quiet:
        return self.scores.quiet

    @property
    def confident(self) -> Summary | None:
        """Give the summary of the confident shots, if those were worked out."""
        return self.scores.confident

    @property
    def kept(self) -> Summary | None:
        return self.scores.summary(KEPT) if KEPT in self.scores.selections else None

    @property
    def pack(self) -> PackCheck | None:
        """For packed shots: the kept ones of all circuits, by their place in the pack."""
        return PackCheck.of(self.scores)

    @property
    def merit(self) -> SimpleNamespace | None:
        """Give the leading figure on `all` shots and on the `quiet` ones, if any outcome is certain."""
        if not (on_all := self.scores.leading()):
            return None
        on_quiet = self.scores.leading(QUIET)
        shares = {"quiet_share": self.quiet.share, "accepted_share": on_all.share}
        return SimpleNamespace(name=on_all.name, all=on_all.estimate, quiet=on_quiet and on_quiet.estimate, **shares)

    @property
    def comparison(self) -> Comparison | None:
        """Compare the encoded qubits with the bare ones, if the job has both."""
        return Comparison.of(self.scores, self.bare.scores) if self.bare else None

    @property
    def tomography(self) -> Tomography | None:
        """Estimate one patch's state, if the job read it in X, Y and Z."""
        return Tomography.of(self.scores)

    @property
    def output_names(self) -> tuple[str, ...]:
        """Name the outcomes that are a truth table's outputs."""
        outcomes = self.circuits[0].outcomes
        return outcomes.names[outcomes.merge_count :] if outcomes else ()

    @property
    def truth_tables(self) -> TruthTables:
        """Give a logical gate's decoded shots of each output, by basis and then by input state."""
        return self.scores.summary(ALL).truth_tables

    def to_dataframe(self) -> Any:
        """Return a pandas table with a row for each circuit, the bare ones last."""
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
            KEPT: None,
            **self.scores.to_json(),
            "raw_fidelity_bound": self.raw_fidelity_bound,
            "shows_entanglement": self.shows_entanglement,
            "truth_tables": self.truth_tables,
            "bare": {key: bare[key] for key in _KEYS_OF_BARE} if (bare := self.bare and self.bare.to_json()) else None,
            "comparison": comparison.to_json() if (comparison := self.comparison) else None,
            "tomography": tomography.to_json() if (tomography := self.tomography) else None,
            "pack": pack.to_json() if (pack := self.pack) else None,
            "placements": self.placements,
            "advice": self.advice,
            "changes": self.changes,
            "software_gates": self.software_gates,
        }
