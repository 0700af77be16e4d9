"""The figures of one experiment, from the counts of its circuits. Results, predictions and sweeps all hold these."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property

from hwqec.base.display import ReadsAsJson
from hwqec.base.files import Json
from hwqec.scoring.counts import NO_SHOTS, CircuitCounts
from hwqec.scoring.figures import Figure, Term
from hwqec.scoring.formulas import (
    FAILURES,
    FIDELITY_BOUND,
    FORMULAS,
    SUCCESS_RATE,
    Formula,
    Subject,
    failures,
    success_rate,
)
from hwqec.scoring.outcomes import ket
from hwqec.scoring.selections import ALL, CONFIDENT, QUIET, SELECTIONS, WITNESS
from hwqec.scoring.statistics import Estimate, Rate

TruthTables = dict[str, dict[str, dict[str, int]]]
"""The shots of each output, by basis and then by input state."""


@dataclass(frozen=True)
class Summary(ReadsAsJson):
    """A summary holds what one selection's shots of all circuits give together."""

    share: float
    fidelity_bound: float | None = None
    fidelity_interval: tuple[float, float] | None = None
    truth_tables: TruthTables = field(default_factory=dict)

    @property
    def bound(self) -> Estimate | None:
        return Estimate.of(self.fidelity_bound, self.fidelity_interval)

    def to_json(self) -> Json:
        return asdict(self)


@dataclass(frozen=True)
class Quiet(Summary):
    """The summary of the quiet shots also holds the witness: the bound where nothing fired before the last readout."""

    witness_bound: float | None = None
    witness_interval: tuple[float, float] | None = None
    witness_share: float | None = None
    shows_entanglement: bool | None = None
    """Whether the witness shows entanglement. None for an experiment that does not set out to."""

    @property
    def witness(self) -> Estimate | None:
        return Estimate.of(self.witness_bound, self.witness_interval)


@dataclass(frozen=True)
class Scores:
    request: Json
    circuits: Sequence[CircuitCounts]
    may_claim: bool = True
    """Whether the figures may show claims. False where something that must be random was not."""
    states_alike: bool = False
    """Whether one simulated state of each basis stands for the others."""

    @cached_property
    def subject(self) -> Subject:
        return Subject.of(self.request, self.circuits, states_alike=self.states_alike)

    @cached_property
    def formulas(self) -> dict[str, Formula]:
        """Give the formulas that the experiment declares for these circuits, by kind."""
        return {kind: formula for kind, draw_up in FORMULAS.items() if (formula := draw_up(self.subject))}

    @property
    def selections(self) -> list[str]:
        """Name the selections that were counted."""
        return [name for name in SELECTIONS if any(name in circuit.selected for circuit in self.circuits)]

    @property
    def figures(self) -> list[Figure]:
        """List every declared figure on every selection that has shots for it."""
        figures = (self.figure(kind, selection) for kind in self.formulas for selection in self.selections)
        return [figure for figure in figures if figure]

    def figure(self, kind: str, selection: str = ALL) -> Figure | None:
        return self._evaluated(kind, self.formulas.get(kind), selection)

    def leading(self, selection: str = ALL) -> Figure | None:
        """Give the one figure that sums the experiment up, and of which more is better."""
        kind = next(iter(self.formulas), SUCCESS_RATE)
        return self._evaluated(kind, self.formulas.get(kind) or success_rate(self.subject), selection)

    def outlook(self) -> list[Figure]:
        """List the figures that a run is planned by: the declared ones, or else each circuit's failures."""
        formulas = list(self.formulas.items()) or [(FAILURES, failures(circuit)) for circuit in self.circuits]
        figures = (
            self._evaluated(kind, formula, selection)
            for selection in self.selections
            for kind, formula in formulas
            if selection in formula.planned_on
        )
        return [figure for figure in figures if figure]

    def shows_entanglement(self, selection: str = ALL) -> bool | None:
        """Say whether the fidelity bound shows entanglement, or return None if the experiment does not set out to."""
        if not (self.subject.recipe and self.subject.recipe.entangles):
            return None
        bound = self.figure(FIDELITY_BOUND, selection)
        return bool(bound and bound.shows_claim)

    @property
    def lacks_its_claim(self) -> bool:
        """Say whether the experiment sets out to show something, and no selection of its shots does."""
        has_claim = any(formula.claim for formula in self.formulas.values())
        return has_claim and not any(figure.shows_claim for figure in self.figures)

    def bound(self, selection: str = ALL) -> Estimate | None:
        figure = self.figure(FIDELITY_BOUND, selection)
        return figure.estimate if figure else None

    def summary(self, selection: str) -> Summary:
        shares = [circuit.selected[selection].share for circuit in self.circuits if selection in circuit.selected]
        share, bound = sum(shares) / max(len(shares), 1), self.bound(selection)
        value, interval = (bound.value, bound.interval) if bound else (None, None)
        return Summary(share, value, interval, self._truth_tables(selection))

    @property
    def confident(self) -> Summary | None:
        return self.summary(CONFIDENT) if CONFIDENT in self.selections else None

    @property
    def quiet(self) -> Quiet:
        witness = self.summary(WITNESS)
        return Quiet(
            **vars(self.summary(QUIET)),
            witness_bound=witness.fidelity_bound,
            witness_interval=witness.fidelity_interval,
            witness_share=witness.share if witness.bound else None,
            shows_entanglement=self.shows_entanglement(WITNESS),
        )

    def to_json(self) -> Json:
        """Give the bound on all shots, a summary of each selection that describes shots, and the list of figures."""
        bound, described = self.bound(), [name for name in self.selections if not SELECTIONS[name].supports_claims]
        return {
            "fidelity_bound": bound and bound.value,
            "fidelity_interval": bound and bound.interval,
            CONFIDENT: None,
            **{name: self.summary(name).to_json() for name in described},
            QUIET: self.quiet.to_json(),
            "figures": [figure.to_json() for figure in self.figures],
        }

    def _evaluated(self, kind: str, formula: Formula | None, selection: str) -> Figure | None:
        """Sum a formula on one selection, unless one of its rates has no such shot."""
        if formula is None:
            return None
        terms = []
        for weight, circuits, rate_of in formula.summands:
            parts = [circuit.selected.get(selection, NO_SHOTS) for circuit in circuits]
            rates = {index: rate for index, counts in enumerate(parts) if counts.shots and (rate := rate_of(counts))}
            if not rates or NO_SHOTS in parts:
                return None
            pooled = Rate.pooled(list(rates.values()), [1 / parts[index].taken for index in rates])
            terms.append(Term(weight, pooled, sum(counts.share for counts in parts) / len(parts), len(parts)))
        name = formula.witness_name if selection == WITNESS and formula.witness_name else formula.name
        claim = formula.claim if selection in SELECTIONS and SELECTIONS[selection].supports_claims else None
        return Figure(kind, name, selection, tuple(terms), formula.offset, claim, self.may_claim)

    def _truth_tables(self, selection: str) -> TruthTables:
        recipe = self.subject.recipe
        if not (recipe and recipe.has_truth_table) or self.subject.state_under_tomography:
            return {}
        output_count = len(recipe.outputs or recipe.patches)
        tables: TruthTables = {}
        for circuit in self.circuits:
            outcomes = circuit.selected.get(selection, NO_SHOTS).outcomes
            if outcomes and circuit.state and circuit.basis:
                row = tables.setdefault(circuit.basis, {}).setdefault(circuit.state, {})
                for bits, count in outcomes.items():
                    output = ket(bits[-output_count:], circuit.basis)
                    row[output] = row.get(output, 0) + count
        return tables
