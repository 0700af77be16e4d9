"""A logical qubit's state, from its decoded readings in X, Y and Z."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

from hwqec.base.display import ReadsAsJson
from hwqec.base.errors import Notice
from hwqec.base.files import Json
from hwqec.scoring.counts import NO_SHOTS
from hwqec.scoring.formulas import FIDELITY
from hwqec.scoring.randomness import not_random
from hwqec.scoring.scores import Scores
from hwqec.scoring.selections import ALL, QUIET, WITNESS
from hwqec.scoring.statistics import Rate
from hwqec.surgery.states import AXES, Bloch, state_named

_SIGMAS_PAST_THE_SPHERE = 2.5
"""The standard deviations by which all components of a Bloch vector may be too long: 3.5 in all for a T state."""


@dataclass(frozen=True)
class StateEstimate(ReadsAsJson):
    """This is a qubit's state on one selection of shots. Its figures are None if some basis has no such shot."""

    share: float
    shots: tuple[int, ...]
    """The number of selected shots in X, in Y and in Z."""
    bloch: tuple[float, ...] | None = None
    bloch_intervals: tuple[tuple[float, float], ...] | None = None
    fidelity: float | None = None
    """The fidelity to the state that was asked for."""
    interval: tuple[float, float] | None = None
    clears_stabilizer_bound: bool | None = None
    """Whether a magic state's whole interval lies above what any mixture of stabilizer states can reach."""


@dataclass(frozen=True)
class Tomography(ReadsAsJson):
    state: str
    target: Bloch
    stabilizer_bound: float | None
    all: StateEstimate
    quiet: StateEstimate
    """The quiet shots only describe the state, so the verdict here is the witness's."""
    witness: StateEstimate

    @classmethod
    def of(cls, scores: Scores) -> "Tomography | None":
        """Estimate the state, if the circuits read one patch in X, Y and Z."""
        if not (state := scores.subject.state_under_tomography):
            return None
        claim = scores.formulas[FIDELITY].claim
        bound = claim.threshold if claim else None
        on_all, quiet, witness = (_estimate(scores, selection) for selection in (ALL, QUIET, WITNESS))
        if quiet.fidelity is not None:
            quiet = replace(quiet, clears_stabilizer_bound=bool(witness.clears_stabilizer_bound) if claim else None)
        return cls(state, state_named(state), bound, on_all, quiet, witness)

    def notices(self) -> list[Notice]:
        """Warn of a Bloch vector outside the sphere. No state has one, but a chip that always gives 0 does."""
        for label, estimate in (
            ("all shots", self.all),
            ("the witness's shots", self.witness),
            ("the quiet shots", self.quiet),
        ):
            if estimate.bloch and _shortest_length(estimate.bloch, estimate.shots) > 1:
                length = math.hypot(*estimate.bloch)
                return [not_random(f"The Bloch vector of {label} has the length {length:.3f}, which no state has")]
        return []

    def to_json(self) -> Json:
        return asdict(self)


def _shortest_length(bloch: Sequence[float], shots: Sequence[int]) -> float:
    """Return the least length of the Bloch vector that chance allows, given the shots in each basis."""
    components = []
    for component, count in zip(bloch, shots, strict=True):
        majority = Rate(round(count * (1 + abs(component)) / 2), count)
        components.append(max(2 * majority.within(_SIGMAS_PAST_THE_SPHERE)[0] - 1, 0))
    return math.hypot(*components)


def _estimate(scores: Scores, selection: str) -> StateEstimate:
    by_basis = {circuit.basis: circuit.selected for circuit in scores.circuits}
    ones = [by_basis[axis].get(selection, NO_SHOTS).last_outcome("1") for axis in AXES]
    shots = tuple(int(rate.shots) for rate in ones)
    share = sum(shots) / max(sum(by_basis[axis][ALL].shots for axis in AXES), 1)
    if not (all(shots) and (fidelity := scores.figure(FIDELITY, selection))):
        return StateEstimate(share, shots)
    bloch = tuple(1 - 2 * rate.value for rate in ones)
    intervals = tuple((1 - 2 * rate.interval[1], 1 - 2 * rate.interval[0]) for rate in ones)
    estimate = fidelity.estimate
    return StateEstimate(share, shots, bloch, intervals, estimate.value, estimate.interval, fidelity.shows_claim)
