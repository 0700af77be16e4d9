"""A selection is a named mask over scored shots. To add one, give it an entry in `SELECTIONS`.

- *Quiet* shots are those in which no detector fired.
- The *witness* looks only at the detectors that all circuits of a figure share. Runs in Z and in X end with different
  checks, and those of a gate also begin with different ones, so each has other quiet shots, and even a separable state
  can have a quiet bound of 1. The witness selects alike in all of them, which is why it can support a claim.
- *Confident* shots are those whose odds of being wrong, as the decoder sees them, are at most K times a quiet shot's.
- *Kept* shots are a given share of those that the decoder is surest of. That takes a ranking, and so is no mask.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hwqec.base.bits import Bools, all_zero, pack
from hwqec.base.files import Json
from hwqec.scoring.shots import ScoredShots
from hwqec.surgery.gallery import is_of_programs
from hwqec.surgery.geometry import Size

ALL, QUIET, CONFIDENT, WITNESS, KEPT = "all", "quiet", "confident", "witness", "kept"
DEFAULT_MAX_ODDS = 3.0
UNDECODED = "undecoded"
"""The counts of all shots before decoding stand under this name, beside those of the selections."""


@dataclass(frozen=True)
class Selection:
    mask: Callable[[ScoredShots], Bools | None]
    """The function that marks the shots to keep, or gives None where it does not apply. Only accepted shots count."""
    label: str
    """The name of the selected shots in a line of text, with `{share}` for their share."""
    rule: str
    """The words that complete the phrase "the shots in which"."""
    supports_claims: bool = False
    """Whether a figure on these shots can show a claim. If not, it only describes them."""


def _witnessed(shots: ScoredShots) -> Bools:
    """A circuit without peers goes by what it would share with itself in another basis: all before the last readout."""
    rounds, shared = np.array(shots.circuit.detector_rounds), shots.circuit.shared_detectors
    selecting = rounds < rounds.max(initial=0) if shared is None else np.isin(np.arange(len(rounds)), list(shared))
    return all_zero(shots.events & pack(selecting[None, :]))


SELECTIONS = {
    ALL: Selection(lambda shots: shots.accepted, "all shots", "every rotation went as asked", supports_claims=True),
    QUIET: Selection(lambda shots: all_zero(shots.events), "the quiet {share}", "no detector fired"),
    CONFIDENT: Selection(
        lambda shots: shots.confident, "the confident {share}", "the decoder is nearly as sure as in a quiet one"
    ),
    WITNESS: Selection(
        _witnessed, "on {share}", "none of the detectors fired that all circuits share", supports_claims=True
    ),
    KEPT: Selection(lambda shots: None, "the surest {share}", "the decoder is surest"),
}


def leading_selection(request: Json) -> str:
    """Name the selection that an experiment's result leads with."""
    if "distance" not in request:  # a user's own circuit
        return str(request.get("select", ALL))
    usual = CONFIDENT if is_of_programs(request) else QUIET
    return str(request.get("select", usual)) if only_detects(request) else ALL


def only_detects(request: Json) -> bool:
    """Say whether the code only detects errors, so that its result is that of selected shots."""
    return "distance" in request and Size.of(request["distance"]).only_detects
