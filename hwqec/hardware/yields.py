"""What a second of QPU time buys: the shots that each selection keeps, and how often those fail."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from hwqec.base.files import Json
from hwqec.ibm.costs import Load, seconds_of
from hwqec.planning.prediction import Predictions
from hwqec.scoring.selections import CONFIDENT, QUIET
from hwqec.scoring.statistics import Rate

_ADVISED_PACK, _ADVISED_PAUSE = 20, 100e-6
_START_READING = 2.5e-6
_WORTH_PACKING = 3


class Yield(NamedTuple):
    selection: str
    share: float
    failures: Rate | None
    kept_per_second: float

    def to_json(self) -> Json:
        rate = {
            "error_rate": self.failures and self.failures.value,
            "interval": self.failures and self.failures.interval,
        }
        return {"selection": self.selection, "share": self.share, **rate, "kept_per_second": self.kept_per_second}


def yields_of(predictions: Predictions, shots: int, seconds: float) -> list[Yield]:
    """Sum over the encoded circuits, each of which is to take so many `shots`. The job as a whole takes `seconds`."""
    found = []
    for selection in (QUIET, CONFIDENT):
        parts = [
            prediction.selected[selection] for _, prediction in predictions.scored if selection in prediction.selected
        ]
        if parts:
            shares, weighed = (
                [counts.share for counts in parts],
                [(one.rate, 1 / one.taken) for one in parts if one.rate],
            )
            failures = Rate.pooled(*zip(*weighed, strict=True)) if weighed else None
            found.append(Yield(selection, sum(shares) / len(shares), failures, shots * sum(shares) / seconds))
    return found


def packing_advice(loads: Sequence[Load], is_packable: Sequence[bool], shots: int, rep_delay: float) -> str | None:
    """Advise --pack if the same number of shots would then cost a third or less."""
    if any(load.shots > 1 for load in loads) or not any(is_packable):
        return None
    packed = [
        replace(load, seconds=_ADVISED_PACK * (_START_READING + load.seconds + _ADVISED_PAUSE), shots=_ADVISED_PACK)
        if can_be
        else load
        for load, can_be in zip(loads, is_packable, strict=True)
    ]
    now, then = (seconds_of(work, shots, rep_delay) for work in (loads, packed))
    if now < _WORTH_PACKING * then:
        return None
    return (
        f"--pack {_ADVISED_PACK} would take these shots in about {then:,.0f} s in place of {now:,.0f} s, though they "
        "would fail more often. Packing is untried on a chip, so try a few seconds of it first."
    )
