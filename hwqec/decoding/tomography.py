"""A logical qubit's state, from its decoded readings in X, Y and Z."""

import math
from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass
from typing import NamedTuple

from hwqec.base.display import ReadsAsJson
from hwqec.base.errors import Notice
from hwqec.base.files import Json
from hwqec.decoding.randomness import not_random
from hwqec.decoding.selection import StateAndBasis
from hwqec.decoding.statistics import Rate, clears, weighted_sum
from hwqec.surgery.gallery import recipe_of
from hwqec.surgery.states import AXES, Bloch, name_of, state_named

_SIGMAS_PAST_THE_SPHERE = 2.5
"""For each component at once, which comes to 3.5 for a state such as T."""


class Ones(NamedTuple):
    """How often an outcome was 1."""

    all: Rate
    quiet: Rate
    """Among the shots in which no detector fired."""


@dataclass(frozen=True)
class StateEstimate(ReadsAsJson):
    """The figures are None if some basis has no such shot."""

    share: float
    shots: tuple[int, ...]
    """In X, Y and Z."""
    bloch: tuple[float, ...] | None = None
    bloch_intervals: tuple[tuple[float, float], ...] | None = None
    fidelity: float | None = None
    """To the state asked for."""
    interval: tuple[float, float] | None = None
    clears_stabilizer_bound: bool | None = None
    """For a magic state: whether the whole interval lies above what any mixture of stabilizer states can reach."""


@dataclass(frozen=True)
class Tomography(ReadsAsJson):
    state: str
    target: Bloch
    stabilizer_bound: float | None
    all: StateEstimate
    quiet: StateEstimate

    @classmethod
    def of(cls, state: str, readings: Sequence[Ones], *, may_claim: bool = True) -> "Tomography":
        """From the readings in X, Y and Z."""
        target = state_named(state)
        bound = stabilizer_bound(target)
        total = sum(reading.all.shots for reading in readings)
        every, quiet = (_estimate(rates, target, bound, total, may_claim) for rates in zip(*readings, strict=True))
        return cls(state, target, bound, every, quiet)

    def notices(self) -> list[Notice]:
        """No state lies outside the Bloch sphere, but the readings of a chip that always gives 0 do."""
        for label, estimate in (("all shots", self.all), ("the quiet shots", self.quiet)):
            if estimate.bloch and _shortest_length(estimate.bloch, estimate.shots) > 1:
                length = math.hypot(*estimate.bloch)
                return [not_random(f"The Bloch vector of {label} has the length {length:.3f}, which no state has")]
        return []

    def to_json(self) -> Json:
        return asdict(self)


def stabilizer_bound(target: Bloch) -> float | None:
    """For a magic state: the greatest fidelity to it that a mixture of stabilizer states can have."""
    return None if name_of(target) else (1 + max(map(abs, target))) / 2


def state_under_tomography(request: Json, cases: Collection[StateAndBasis]) -> str | None:
    """If these are the circuits of one patch's state, read in X, Y and Z."""
    recipe, states = recipe_of(request), {state for state, _ in cases}
    if not recipe or len(recipe.inputs or recipe.patches) > 1 or len(states) != 1:
        return None
    return str(states.pop()) if {basis for _, basis in cases} >= set(AXES) else None


def _shortest_length(bloch: Sequence[float], shots: Sequence[int]) -> float:
    """The least that chance allows."""
    components = []
    for component, count in zip(bloch, shots, strict=True):
        majority = Rate(round(count * (1 + abs(component)) / 2), count)
        components.append(max(2 * majority.within(_SIGMAS_PAST_THE_SPHERE)[0] - 1, 0))
    return math.hypot(*components)


def _estimate(ones: Sequence[Rate], target: Bloch, bound: float | None, total: int, may_claim: bool) -> StateEstimate:
    shots = tuple(rate.shots for rate in ones)
    if not all(shots):
        return StateEstimate(sum(shots) / total, shots)
    bloch = tuple(1 - 2 * rate.value for rate in ones)
    intervals = tuple((1 - 2 * rate.interval[1], 1 - 2 * rate.interval[0]) for rate in ones)
    fidelity = weighted_sum(ones, [-wanted for wanted in target], offset=(1 + sum(target)) / 2)
    is_magic = None if bound is None else may_claim and clears(fidelity, bound)
    return StateEstimate(sum(shots) / total, shots, bloch, intervals, fidelity.value, fidelity.interval, is_magic)
