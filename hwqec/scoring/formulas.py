"""The figures that an experiment declares. To add one, give it an entry in `FORMULAS`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

from hwqec.base.files import Json
from hwqec.scoring.counts import CircuitCounts, Counts
from hwqec.scoring.figures import Claim
from hwqec.scoring.selections import ALL, CONFIDENT, QUIET, WITNESS
from hwqec.scoring.statistics import Rate
from hwqec.surgery.gallery import recipe_of
from hwqec.surgery.recipe import Recipe
from hwqec.surgery.states import AXES, TOLERANCE, Bloch, name_of, state_named

FIDELITY, FIDELITY_BOUND, SUCCESS_RATE, FAILURES = "fidelity", "fidelity_bound", "success_rate", "failures"
ENTANGLED_STATE = Claim(
    "entanglement",
    0.5,
    "shows entanglement",
    "does not show entanglement",
    "The claim presumes only that the last readout measures the qubits of each patch in the basis that was asked for.",
)
ENTANGLING_GATE = ENTANGLED_STATE._replace(
    presumes="A gate's claim is evidence, but no proof. It presumes that the chip's faults do not depend on the basis "
    "in which the inputs were prepared.",
    is_proof=False,
)


class Summand(NamedTuple):
    """A summand is a weight times a rate, pooled over circuits: that of their failures, unless another is named."""

    weight: float
    circuits: Sequence[CircuitCounts]
    rate_of: Callable[[Counts], Rate | None] = attrgetter("rate")


@dataclass(frozen=True)
class Formula:
    """A formula says how a figure is summed, on whichever shots are selected."""

    name: str
    summands: Sequence[Summand]
    offset: float = 0.0
    claim: Claim | None = None
    witness_name: str | None = None
    """The figure's name on the witness's shots, if it has another one there."""
    planned_on: tuple[str, ...] = (ALL, WITNESS)
    """The selections on which a preview gives its outlook."""


class Subject(NamedTuple):
    """A subject is the experiment, with the counts of its circuits, that a formula is drawn up for."""

    recipe: Recipe | None
    """The recipe of a built-in experiment, or None for any other."""
    circuits: Sequence[CircuitCounts]
    states_alike: bool = False
    """Whether one state of a basis may stand for the others, as in a simulation, where they fail alike."""

    @classmethod
    def of(cls, request: Json, circuits: Sequence[CircuitCounts], *, states_alike: bool = False) -> "Subject":
        return cls(recipe_of(request), circuits, states_alike)

    @property
    def state_under_tomography(self) -> str | None:
        """Name the state, if these circuits read one patch's one state in X, Y and Z."""
        states = {circuit.state for circuit in self.circuits}
        if not self.recipe or len(self.recipe.inputs or self.recipe.patches) > 1 or len(states) != 1:
            return None
        return str(states.pop()) if {circuit.basis for circuit in self.circuits} >= set(AXES) else None


def fidelity(subject: Subject) -> Formula | None:
    """Draw up one qubit's fidelity to the state t that was asked for: (1 + t . r) / 2, for the Bloch vector r."""
    if not (state := subject.state_under_tomography):
        return None
    target, by_basis = state_named(state), {circuit.basis: circuit for circuit in subject.circuits}
    if name_of(target):  # a stabilizer state's own basis is certain, so a miss there is a failure
        summands = [Summand(-1, [by_basis[axis]]) for axis, part in zip(AXES, target, strict=True) if abs(part) > 0.5]
        return Formula("fidelity", summands, 1, None, "witness fidelity")
    summands = [
        Summand(-part, [by_basis[axis]], lambda counts: counts.last_outcome("1"))
        for axis, part in zip(AXES, target, strict=True)
        if abs(part) > TOLERANCE
    ]
    bound = stabilizer_bound(target)
    claim = Claim(
        "a magic state", bound, f"clears {bound:.3f}", f"does not clear {bound:.3f}", ENTANGLED_STATE.presumes
    )
    return Formula("fidelity", summands, (1 + sum(target)) / 2, claim, "witness fidelity")


def stabilizer_bound(target: Bloch) -> float:
    """Give the greatest fidelity to a state that a mixture of stabilizer states can have."""
    return (1 + max(map(abs, target))) / 2


def fidelity_bound(subject: Subject) -> Formula | None:
    """Draw up P(Z checks right) + P(X checks right) - 1, a lower bound on the fidelity, if the circuits allow it."""
    recipe, circuits = subject.recipe, subject.circuits
    cases, bases = {(circuit.state, circuit.basis) for circuit in circuits}, [circuit.basis for circuit in circuits]
    if not (recipe and circuits) or bases.count("Z") != bases.count("X"):
        return None
    for bound in recipe.bounds:
        needed = {(case.state, case.basis_label) for case in bound}
        if cases == needed or (subject.states_alike and cases <= needed):
            # Pooling a gate's inputs weighs each by how often it is kept, as the bound on a selected process needs.
            summands = [Summand(-1, [circuit for circuit in circuits if circuit.basis == basis]) for basis in "ZX"]
            claim = ENTANGLING_GATE if recipe.has_truth_table else ENTANGLED_STATE
            return Formula("fidelity bound", summands, 1, claim if recipe.entangles else None, "witness bound")
    return None


def success_rate(subject: Subject) -> Formula | None:
    """Draw up the mean success of the circuits that can fail. It sums up an experiment with no other figure."""
    scored = [circuit for circuit in subject.circuits if ALL in circuit.selected and circuit.selected[ALL].rate]
    return Formula("success rate", [Summand(-1 / len(scored), [circuit]) for circuit in scored], 1) if scored else None


def failures(circuit: CircuitCounts) -> Formula:
    return Formula(f"failures of {circuit.name}", [Summand(1, [circuit])], planned_on=(ALL, QUIET, CONFIDENT))


FORMULAS: dict[str, Callable[[Subject], Formula | None]] = {FIDELITY: fidelity, FIDELITY_BOUND: fidelity_bound}
"""The functions that draw formulas up. Each gives None where it does not apply, and the first that applies leads."""
