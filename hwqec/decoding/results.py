"""What decoding a job gives, and its JSON form."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from hwqec.base.data_frames import data_frame
from hwqec.base.display import Displayed
from hwqec.base.errors import HwqecError, Notice, UnknownName
from hwqec.base.files import Json
from hwqec.decoding.randomness import NOT_RANDOM
from hwqec.decoding.statistics import Estimate, Rate, clears, weighted_sum
from hwqec.decoding.tomography import Ones, Tomography
from hwqec.surgery.gallery import recipe_of
from hwqec.surgery.states import AXES

ENTANGLED_ABOVE = 0.5
_WORTH_TUNING = 0.02


@dataclass(frozen=True)
class Outcomes:
    """How many shots gave each combination of logical outcomes. A key has one bit for each of `names`."""

    names: tuple[str, ...]
    raw: dict[str, int]
    decoded: dict[str, int]
    not_decoded: tuple[str, ...] = ()
    """The outcomes that no observable protects. `decoded` has them as they were read."""

    @property
    def stages(self) -> dict[str, dict[str, int]]:
        """The counts before and after decoding, under labels that say what they are."""
        if self.not_decoded == self.names:
            return {"undecoded": self.raw}
        exceptions = f" but for {' '.join(self.not_decoded)}" if self.not_decoded else ""
        return {"undecoded": self.raw, f"decoded{exceptions}": self.decoded}

    @property
    def merge_count(self) -> int:
        return sum(name.startswith("M_") for name in self.names)

    def reads_as_kets(self, state: str | None) -> bool:
        """Whether they are a few merges and then the patches' readouts, as in the gallery."""
        return state is not None and len(self.names) <= 6

    def commonest(self, most: int) -> list[str]:
        """The keys of the most frequent decoded outcomes, in binary order."""
        occurred = [key for key, count in self.decoded.items() if count or self.raw.get(key)]
        return sorted(sorted(occurred, key=self.decoded.__getitem__, reverse=True)[:most])


@dataclass(frozen=True)
class Kept:
    """The failures among the most confident shots."""

    share: float
    rate: Rate

    @property
    def shots(self) -> int:
        return self.rate.shots

    @property
    def failures(self) -> int:
        return self.rate.hits

    @property
    def error_rate(self) -> float:
        return self.rate.value

    @property
    def interval(self) -> tuple[float, float]:
        return self.rate.interval


@dataclass(frozen=True, repr=False)
class CircuitResult(Displayed):
    name: str
    state: str | None
    basis: str | None
    shots: int
    failures: int | None
    """Shots with any observable wrong after decoding; None where nothing is deterministic."""
    raw_failures: int | None
    detection_fraction: float | None
    """Over the detectors of checks: heralds and repeated readouts are left out."""
    distance: int | None
    decoder: str | None
    kept: Kept | None
    observables: dict[str, int]
    """The failures of each observable by itself."""
    outcomes: Outcomes | None
    distance_exact: bool | None = None
    """If false, `distance` is only the fewest faults found, and `distance_lower_bound` the fewest possible."""
    distance_lower_bound: int | None = None
    simulated: bool = True
    predicted_detection_fraction: float | None = None
    """For shots imported with a fit: the firing that a simulation under that fit gives."""
    fault_tolerant: bool = True
    """False if it injects a state or reads in Y, where distance 1 is by design."""
    last_outcome: Ones | None = None
    rounds: int | None = None
    """For a program: all the rounds that ran."""

    def __repr__(self) -> str:
        rate = "no observable" if self.failures is None else f"{self.failures:,} failures"
        return f"<CircuitResult {self.name}: {rate} in {self.shots:,} {'simulated ' * self.simulated}shots>"

    @property
    def rate(self) -> Rate | None:
        return None if self.failures is None else Rate(self.failures, self.shots)

    @property
    def raw_rate(self) -> Rate | None:
        return None if self.raw_failures is None else Rate(self.raw_failures, self.shots)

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

    def to_json(self) -> Json:
        fields = {name: value for name, value in asdict(self).items() if name != "last_outcome"}
        return fields | {
            "error_rate": self.error_rate,
            "interval": self.interval,
            "kept": self.kept and {"share": self.kept.share, **self.kept.rate.to_json()},
            "raw_error_rate": self.raw_error_rate,
            "raw_interval": self.raw_interval,
        }


@dataclass(frozen=True, repr=False)
class Result(Displayed):
    """A decoded job. `result["bell-ZZ"]` is one circuit's part, and the result itself serves as the job's path."""

    job: Path
    simulated: bool
    request: Json
    circuits: tuple[CircuitResult, ...]
    warnings: tuple[Notice, ...]
    provenance: Json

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
    def advice(self) -> str | None:
        """A line for a run that better settings would probably improve."""
        request = self.request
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
        recipe = recipe_of(self.request)
        if not (recipe and recipe.entangles):
            return None
        return clears(self.fidelity(), ENTANGLED_ABOVE) and not self.withholds_claims

    @property
    def raw_fidelity_bound(self) -> float | None:
        estimate = self.fidelity(raw=True)
        return estimate.value if estimate else None

    def fidelity(self, *, raw: bool = False) -> Estimate | None:
        """P(Z checks right) + P(X checks right) - 1, if the job holds all the circuits that this takes."""
        recipe = recipe_of(self.request)
        ran = {(circuit.state, circuit.basis) for circuit in self.circuits}
        if not recipe or all(ran != {(case.state, case.basis_label) for case in cases} for cases in recipe.bounds):
            return None
        rates = [rate for circuit in self.circuits if (rate := circuit.raw_rate if raw else circuit.rate)]
        return weighted_sum(rates, -2 / len(rates), offset=1) if rates else None

    @property
    def tomography(self) -> Tomography | None:
        """If the job holds one patch's state, read in X, Y and Z."""
        readings = {circuit.basis: circuit.last_outcome for circuit in self.circuits}
        states, recipe = {circuit.state for circuit in self.circuits}, recipe_of(self.request)
        in_order = [reading for basis in AXES if (reading := readings.get(basis))]
        if not recipe or len(recipe.inputs or recipe.patches) > 1 or len(states) > 1 or len(in_order) < len(AXES):
            return None
        return Tomography.of(str(states.pop()), in_order, may_claim=not self.withholds_claims)

    def checked(self) -> "Result":
        """With the warnings that take several circuits to see."""
        notices = self.tomography.notices() if self.tomography else []
        return replace(self, warnings=(*self.warnings, *notices))

    @property
    def output_names(self) -> tuple[str, ...]:
        """Those of the patches that a truth table's outputs are of."""
        outcomes = self.circuits[0].outcomes
        return outcomes.names[outcomes.merge_count :] if outcomes else ()

    @property
    def truth_tables(self) -> dict[str, dict[str, dict[str, int]]]:
        """For a logical gate: basis, then input state, then the decoded shots of each output."""
        tables: dict[str, dict[str, dict[str, int]]] = {}
        recipe = recipe_of(self.request)
        for circuit in self.circuits if recipe and recipe.has_truth_table and not self.tomography else ():
            if circuit.outcomes and circuit.state and circuit.basis:
                row = tables.setdefault(circuit.basis, {}).setdefault(circuit.state, {})
                for bits, count in circuit.outcomes.decoded.items():
                    output = ket(bits[circuit.outcomes.merge_count :], circuit.basis)
                    row[output] = row.get(output, 0) + count
        return tables

    def to_dataframe(self) -> Any:
        """A pandas table with a row for each circuit."""
        return data_frame([circuit.to_json() for circuit in self.circuits], without=("outcomes", "observables"))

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
            "tomography": tomography.to_json() if (tomography := self.tomography) else None,
            "advice": self.advice,
        }


def ket(bits: str, basis: str) -> str:
    """Readout bits as states.

    >>> ket("01", "X"), ket("11", "ZX")
    ('+-', '1-')
    """
    bases = basis * len(bits) if len(basis) == 1 else basis
    return "".join(
        {"X": "+-", "Y": ("i", "-i")}.get(letter, "01")[int(bit)] for bit, letter in zip(bits, bases, strict=True)
    )
