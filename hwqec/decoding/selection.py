"""Figures on some of the shots, each with the share that it rests on.

- *Quiet* shots are those in which no detector fired.
- The *witness* keeps those in which none fired before the last readout. That readout checks only one type of
  stabilizer, so runs in Z and in X have different quiet shots, and even a separable state can have a quiet bound of 1.
  The witness selects alike in both, which is why its bound can prove entanglement.
- *Kept* shots are those that the decoder is surest of.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field

from hwqec.base.display import ReadsAsJson
from hwqec.base.files import Json
from hwqec.decoding.statistics import Estimate, Rate, clears, weighted_sum
from hwqec.surgery.gallery import recipe_of
from hwqec.surgery.geometry import Size
from hwqec.surgery.states import AXES

ENTANGLED_ABOVE = 0.5
StateAndBasis = tuple[str | None, str | None]
TruthTables = dict[str, dict[str, dict[str, int]]]
"""Basis, then input state, then the shots of each output."""


@dataclass(frozen=True)
class Selected(ReadsAsJson):
    """Some of one circuit's shots."""

    share: float
    shots: int
    failures: int | None
    """None if the circuit has no observable."""
    outcomes: dict[str, int] | None = None
    """Decoded, and keyed by their bits."""

    @property
    def rate(self) -> Rate | None:
        return Rate(self.failures, self.shots) if self.shots and self.failures is not None else None

    @property
    def error_rate(self) -> float | None:
        return self.rate.value if self.rate else None

    @property
    def interval(self) -> tuple[float, float] | None:
        return self.rate.interval if self.rate else None

    def to_json(self) -> Json:
        return vars(self) | {"error_rate": self.error_rate, "interval": self.interval}


NO_SHOTS = Selected(0, 0, None)


@dataclass(frozen=True)
class Selection(ReadsAsJson):
    """What the selected shots of all circuits give together."""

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
class Quiet(Selection):
    """The same for the quiet shots, with the witness."""

    witness_bound: float | None = None
    witness_interval: tuple[float, float] | None = None
    witness_share: float | None = None
    shows_entanglement: bool | None = None
    """By the witness. None for an experiment that does not set out to."""

    @classmethod
    def of(cls, request: Json, quiet: Selection, witness: Selection, *, may_claim: bool = True) -> "Quiet":
        return cls(
            **vars(quiet),
            witness_bound=witness.fidelity_bound,
            witness_interval=witness.fidelity_interval,
            witness_share=witness.share if witness.bound else None,
            shows_entanglement=shows_entanglement(request, witness.bound, may_claim=may_claim),
        )

    @property
    def witness(self) -> Estimate | None:
        return Estimate.of(self.witness_bound, self.witness_interval)


def selection_of(request: Json, parts: Mapping[StateAndBasis, Selected], *, states_alike: bool = False) -> Selection:
    share = sum(part.share for part in parts.values()) / max(len(parts), 1)
    bound = fidelity_bound(request, {case: part.rate for case, part in parts.items()}, states_alike=states_alike)
    return Selection(share, bound.value if bound else None, bound.interval if bound else None, _tables(request, parts))


def fidelity_bound(
    request: Json, rates: Mapping[StateAndBasis, Rate | None], *, states_alike: bool = False
) -> Estimate | None:
    """P(Z checks right) + P(X checks right) - 1, if the experiment has such a bound and these are its circuits.

    Simulated states of one basis fail alike, so with `states_alike` one of them may stand for the others.
    """
    recipe = recipe_of(request)
    known = [rate for rate in rates.values() if rate]
    bases = [basis for _, basis in rates]
    if not (recipe and known) or len(known) < len(rates) or bases.count("Z") != bases.count("X"):
        return None
    for cases in recipe.bounds:
        needed = {(case.state, case.basis_label) for case in cases}
        if rates.keys() == needed or (states_alike and rates.keys() <= needed):
            return weighted_sum(known, [-2 / len(known)] * len(known), offset=1)
    return None


def shows_entanglement(request: Json, bound: Estimate | None, *, may_claim: bool = True) -> bool | None:
    recipe = recipe_of(request)
    return may_claim and clears(bound, ENTANGLED_ABOVE) if recipe and recipe.entangles else None


def leads_with_quiet(request: Json) -> bool:
    """Whether the code only detects errors, so that its result is that of the quiet shots."""
    return "distance" in request and Size.of(request["distance"]).only_detects


def ket(bits: str, basis: str) -> str:
    """Readout bits as states.

    >>> ket("01", "X"), ket("11", "ZX")
    ('+-', '1-')
    """
    bases = basis * len(bits) if len(basis) == 1 else basis
    return "".join(
        {"X": "+-", "Y": ("i", "-i")}.get(letter, "01")[int(bit)] for bit, letter in zip(bits, bases, strict=True)
    )


def _tables(request: Json, parts: Mapping[StateAndBasis, Selected]) -> TruthTables:
    recipe = recipe_of(request)
    is_tomography = len({state for state, _ in parts}) == 1 and {basis for _, basis in parts} >= set(AXES)
    if not (recipe and recipe.has_truth_table) or is_tomography:
        return {}
    output_count = len(recipe.outputs or recipe.patches)
    tables: TruthTables = {}
    for (state, basis), part in parts.items():
        if part.outcomes and state and basis:
            row = tables.setdefault(basis, {}).setdefault(state, {})
            for bits, count in part.outcomes.items():
                output = ket(bits[-output_count:], basis)
                row[output] = row.get(output, 0) + count
    return tables
