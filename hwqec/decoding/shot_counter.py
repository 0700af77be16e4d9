"""Counts a circuit's failures and outcomes on all shots, on the quiet ones and on the witness's."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from hwqec.base.bits import Bools, Packed, pack, row_counts
from hwqec.circuits.circuit import Circuit


@dataclass
class Counts:
    shots: int = 0
    failures: int = 0
    outcomes: Counter[bytes] = field(default_factory=Counter)

    @classmethod
    def of(cls, failed: Bools, outcomes: Packed | None = None) -> "Counts":
        return cls(len(failed), int(np.count_nonzero(failed)), Counter() if outcomes is None else row_counts(outcomes))

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(self.shots + other.shots, self.failures + other.failures, self.outcomes + other.outcomes)


class ShotCounter:
    def __init__(self, circuit: Circuit) -> None:
        self.all, self.quiet, self.witness = Counts(), Counts(), Counts()
        rounds = np.array([circuit.detector_rounds])
        self._before_readout = pack(rounds < rounds.max(initial=0))

    def add(self, events: Packed, failed: Bools, outcomes: Packed | None = None) -> None:
        """Count more shots. Every argument has a row for each shot."""
        is_witnessed = np.asarray(~(events & self._before_readout).any(axis=1))
        is_quiet = is_witnessed.copy()
        is_quiet[is_witnessed] = ~events[is_witnessed].any(axis=1)
        self.all += Counts.of(failed, outcomes)
        self.quiet += Counts.of(failed[is_quiet], None if outcomes is None else outcomes[is_quiet])
        self.witness += Counts.of(failed[is_witnessed])

    def absorb(self, other: "ShotCounter") -> None:
        self.all += other.all
        self.quiet += other.quiet
        self.witness += other.witness
