"""What a decoder is given, and what it gives back. Logical outcomes are in neither."""

from dataclasses import dataclass
from typing import Protocol

from hwqec.base.bits import Floats, Ints, Packed


@dataclass(frozen=True)
class Evidence:
    events: Packed
    misreads: Floats | None = None
    """The probability that each bit is wrong, by shot and measurement. None without IQ points."""

    def __len__(self) -> int:
        return len(self.events)

    def __getitem__(self, shots: slice | Ints) -> "Evidence":
        return Evidence(self.events[shots], None if self.misreads is None else self.misreads[shots])


@dataclass(frozen=True)
class Verdict:
    flips: Packed
    gaps: Floats | None = None
    """Each shot's log-odds of the predicted logical class against the next likeliest, if they were asked for."""


class Decoder(Protocol):
    def decode(self, evidence: Evidence, *, gaps: bool) -> Verdict: ...
