"""One circuit's shots as plain arrays."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import stim

from hwqec.base.bits import Bools, Packed, unpack


class ScoredArrays(NamedTuple):
    outcome_names: tuple[str, ...]
    outcomes: Bools | None
    failed: Bools | None
    selected: dict[str, Bools]


@dataclass(frozen=True, repr=False)
class Arrays:
    """This holds one circuit's shots as arrays of bool, each with a row for each shot.

    The shots are decoded when `outcomes`, `failed` or `selected` is first asked for.
    """

    circuit: stim.Circuit
    """The Stim circuit, with its detectors, its observables and the noise that weights the decoder."""
    measurements: Bools | None
    """The measured bits. None for a job that was imported as detection events."""
    detection_events: Bools
    observable_flips: Bools
    score: Callable[[], ScoredArrays]

    @property
    def outcome_names(self) -> tuple[str, ...]:
        return self._scored.outcome_names

    @property
    def outcomes(self) -> Bools | None:
        """Give the decoded logical outcomes, with a column for each of `outcome_names`. None if it is no program."""
        return self._scored.outcomes

    @property
    def failed(self) -> Bools | None:
        """Mark the shots in which a certain parity is wrong after decoding, or give None if none is certain."""
        return self._scored.failed

    @property
    def selected(self) -> dict[str, Bools]:
        """Mark the shots of each selection, such as `quiet`. With rotations, `all` has only the accepted ones."""
        return self._scored.selected

    @cached_property
    def _scored(self) -> ScoredArrays:
        return self.score()

    def __repr__(self) -> str:
        shots, detectors = self.detection_events.shape
        return f"<Arrays of {shots:,} shots: {detectors:,} detectors, {self.observable_flips.shape[1]} observables>"


def first_shots(chunks: Iterable[Packed], bits: int, shots: int) -> Bools:
    """Unpack the first `shots` rows of the chunks. All chunks are read, so that a damaged file is noticed."""
    table, done = np.empty((shots, bits), np.bool_), 0
    for chunk in chunks:
        taken = chunk[: shots - done]
        table[done : done + len(taken)] = unpack(taken, bits)
        done += len(taken)
    return table
