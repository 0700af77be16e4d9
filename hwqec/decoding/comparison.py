"""Encoded against bare qubits: one side has won if the 95% interval of the difference excludes 0."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

from hwqec.base.display import ReadsAsJson
from hwqec.base.files import Json
from hwqec.decoding.statistics import Estimate, Rate, weighted_sum

WON, LOST, UNDECIDED = "won", "lost", "cannot be told"


@dataclass(frozen=True)
class Merit:
    """A figure of which more is better, on all shots and on the quiet ones."""

    name: str
    all: Estimate | None
    quiet: Estimate | None
    quiet_share: float
    accepted_share: float = 1.0


@dataclass(frozen=True)
class Difference(ReadsAsJson):
    """The encoded figure less the bare one. It is None where either side has no shot."""

    difference: float | None
    interval: tuple[float, float] | None
    encoding: str
    """`won`, `lost` or `cannot be told`."""

    @classmethod
    def of(cls, encoded: Estimate | None, bare: Estimate | None, may_claim: bool) -> "Difference":
        if not (encoded and bare):
            return cls(None, None, UNDECIDED)
        lead = encoded.minus(bare)
        low, high = lead.interval
        if not may_claim or low <= 0 <= high:
            return cls(lead.value, lead.interval, UNDECIDED)
        return cls(lead.value, lead.interval, WON if low > 0 else LOST)


@dataclass(frozen=True)
class Against(ReadsAsJson):
    one_reading: Difference
    two_readings: Difference
    """Against the bare shots whose readings agree."""


@dataclass(frozen=True)
class Comparison(ReadsAsJson):
    figure: str
    all: Against
    """All encoded shots, decoded."""
    quiet: Against

    @classmethod
    def of(cls, encoded: Merit, bare: Merit, *, may_claim: bool) -> "Comparison":
        def against_bare(own: Estimate | None) -> Against:
            return Against(Difference.of(own, bare.all, may_claim), Difference.of(own, bare.quiet, may_claim))

        return cls(encoded.name, against_bare(encoded.all), against_bare(encoded.quiet))

    def to_json(self) -> Json:
        return asdict(self)


def success_rate(failures: Sequence[Rate | None]) -> Estimate | None:
    """The mean over circuits, if each has shots."""
    known = [rate for rate in failures if rate]
    if not known or len(known) < len(failures):
        return None
    return weighted_sum(known, [-1 / len(known)] * len(known), offset=1)
