"""The result of one circuit, as users see it."""

from dataclasses import asdict, dataclass, fields
from types import SimpleNamespace

from hwqec.base.display import Displayed
from hwqec.base.errors import HwqecError
from hwqec.base.files import Json
from hwqec.scoring.counts import Counts
from hwqec.scoring.outcomes import Outcomes
from hwqec.scoring.scored_circuit import ScoredCircuit
from hwqec.scoring.selections import ALL, CONFIDENT, KEPT, QUIET, UNDECODED, WITNESS
from hwqec.scoring.statistics import Rate


@dataclass(frozen=True)
class Counted:
    """This holds the counts of one circuit, measured or predicted.

    Attributes:
        selected: The counts of each selection of its shots, by name. Each is an attribute too, such as `quiet`.
    """

    selected: dict[str, Counts]

    @property
    def all(self) -> Counts:
        """Give the counts of all accepted shots, decoded."""
        return self.selected[ALL]

    @property
    def quiet(self) -> Counts:
        """Give the counts of the shots in which no detector fired. For bare qubits, those whose readings agree."""
        return self.selected[QUIET]

    @property
    def confident(self) -> Counts | None:
        """Give the counts of the confident shots, if those were worked out."""
        return self.selected.get(CONFIDENT)

    @property
    def witness(self) -> Counts | None:
        return self.selected.get(WITNESS)

    @property
    def shots(self) -> int:
        """Count the shots taken, accepted or not."""
        return self.all.taken

    @property
    def failures(self) -> int | None:
        """Count the accepted shots with any certain parity wrong after decoding. None where none is certain."""
        return self.all.failures

    @property
    def rate(self) -> Rate | None:
        return self.all.rate

    @property
    def error_rate(self) -> float | None:
        return self.all.error_rate

    @property
    def interval(self) -> tuple[float, float] | None:
        return self.all.interval

    def to_json(self) -> Json:
        others = {name: counts.to_json() for name, counts in self.selected.items() if name not in (ALL, UNDECODED)}
        return (
            {key: getattr(self, key) for key in ("shots", "failures", "error_rate", "interval")}
            | {CONFIDENT: None}
            | others
        )


@dataclass(frozen=True, repr=False)
class CircuitResult(Counted, Displayed):
    """A circuit's result holds what its shots gave.

    Attributes:
        name: The circuit's name, such as bell-ZZ.
        state: The logical state that was prepared.
        basis: The basis in which each patch was read.
        detection_fraction: How often a check's detector fires. Heralds and repeated readouts are left out.
        distance: The fewest faults that flip an observable and fire no detector.
        decoder: The name of the decoder that was used.
        observables: The failures of each observable by itself.
        outcomes: How often each logical outcome came.
        distance_exact: If false, `distance` is only the fewest faults found, and `distance_lower_bound` the fewest
            possible.
        distance_lower_bound: The distance is proven to be at least this.
        simulated: Whether the shots came from a simulator.
        predicted_detection_fraction: For shots imported with a fit: the firing that a simulation under that fit gives.
        fault_tolerant: False if it injects a state or reads Y through the middle, where distance 1 is by design.
        rounds: For a program: all the rounds that ran.
        is_bare: Whether it ran on unencoded qubits, for comparison.
        accepted_shots: With rotations: the shots in which each went the way that was asked for. The outcomes, the
            failures and the selections then count only these.
    """

    name: str
    state: str | None
    basis: str | None
    detection_fraction: float | None
    distance: int | None
    decoder: str | None
    observables: dict[str, int]
    outcomes: Outcomes | None
    distance_exact: bool | None = None
    distance_lower_bound: int | None = None
    simulated: bool = True
    predicted_detection_fraction: float | None = None
    fault_tolerant: bool = True
    rounds: int | None = None
    is_bare: bool = False
    accepted_shots: int | None = None

    @classmethod
    def of(cls, scored: ScoredCircuit, *, simulated: bool = True) -> "CircuitResult":
        circuit, tally, selected = scored.circuit, scored.tally, scored.selected()
        raw, decoded = selected[UNDECODED].outcomes, selected[ALL].outcomes
        checks = tally.events[circuit.check_detectors]
        return cls(
            # Only a program has a last readout, and so a witness.
            selected={name: counts for name, counts in selected.items() if circuit.outcomes or name != WITNESS},
            name=circuit.name,
            state=circuit.state,
            basis=circuit.basis,
            detection_fraction=int(checks.sum()) / (tally.shots * len(checks)) if len(checks) else None,
            **circuit.distance_json(),
            decoder=scored.decoder,
            observables=tally.wrong,
            outcomes=None if raw is None or decoded is None else Outcomes.of(circuit, raw, decoded),
            simulated=simulated,
            fault_tolerant=circuit.is_fault_tolerant,
            rounds=circuit.rounds,
            is_bare=circuit.is_bare,
            accepted_shots=selected[ALL].shots if circuit.signs else None,
        )

    def __repr__(self) -> str:
        rate = "no observable" if self.failures is None else f"{self.failures:,} failures"
        return f"<CircuitResult {self.name}: {rate} in {self.shots:,} {'simulated ' * self.simulated}shots>"

    @property
    def kept(self) -> Counts | None:
        """Give the counts of the surest shots, if `keep` asked for them."""
        return self.selected.get(KEPT)

    def get_counts(self, select: str = ALL) -> dict[str, int]:
        """Count the decoded outcomes of `all`, `quiet` or `confident` shots, keyed as Qiskit keys them."""
        if select not in self.selected:
            raise HwqecError(f"{self.name} has no {select!r} shots, only {', '.join(self.selected)}.")
        if not self.outcomes or (counts := self.selected[select].outcomes) is None:
            raise HwqecError(f"{self.name} is no program, so it has no logical outcomes to count.")
        return self.outcomes.as_qiskit_keys(counts)

    @property
    def raw_failures(self) -> int | None:
        """Count the failures before decoding."""
        return self.selected[UNDECODED].failures

    @property
    def raw_rate(self) -> Rate | None:
        return self.selected[UNDECODED].rate

    @property
    def raw_error_rate(self) -> float | None:
        return self.selected[UNDECODED].error_rate

    @property
    def raw_interval(self) -> tuple[float, float] | None:
        return self.selected[UNDECODED].interval

    @property
    def accepted_share(self) -> float | None:
        return None if self.accepted_shots is None else self.all.share

    @property
    def last_outcome(self) -> SimpleNamespace | None:
        """Say how often the last outcome was 1, among `all` shots and among the `quiet` ones."""
        if not self.outcomes:
            return None
        return SimpleNamespace(all=self.all.last_outcome("1"), quiet=self.quiet.last_outcome("1"))

    def to_json(self) -> Json:
        plain = [item.name for item in fields(self) if item.name != "selected"]
        derived = ("accepted_share", "raw_failures", "raw_error_rate", "raw_interval")
        document = {key: getattr(self, key) for key in (*plain, *derived)} | dict.fromkeys((KEPT, WITNESS))
        return document | super().to_json() | {"outcomes": self.outcomes and asdict(self.outcomes)}
