"""A packed job checks itself: the later shots of its packs are held against the first, which follows a full rest."""

import operator
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce

from hwqec.base.display import ReadsAsJson
from hwqec.base.errors import Notice
from hwqec.base.files import Json
from hwqec.scoring.counts import Counts
from hwqec.scoring.scores import Scores
from hwqec.scoring.selections import CONFIDENT, leading_selection

_FALSE_ALARM = 1e-3
"""The chance for each of a job's four tests at most."""


@dataclass(frozen=True)
class PackCheck(ReadsAsJson):
    """This holds the kept shots of all circuits together, by their place in the pack."""

    selection: str
    counts: Counts

    @classmethod
    def of(cls, scores: Scores, selection: str | None = None) -> "PackCheck | None":
        selection = selection or leading_selection(scores.request)
        parts = [circuit.selected.get(selection) for circuit in scores.circuits]
        packed = [Counts(0, 0, part.failures, places=part.places) for part in parts if part and part.places is not None]
        return cls(selection, reduce(operator.add, packed)) if packed else None

    @property
    def shots(self) -> int:
        """Count the shots of one pack."""
        assert self.counts.places is not None
        return int(self.counts.places.shape[1])

    @property
    def first(self) -> Counts:
        return self.counts.at(slice(1))

    @property
    def later(self) -> Counts:
        return self.counts.at(slice(1, None))

    @property
    def by_place(self) -> list[Counts]:
        return [self.counts.at(slice(place, place + 1)) for place in range(self.shots)]

    def notices(self) -> Iterator[Notice]:
        """The first shots are few, so a slow decline is also sought between the two halves of the pack."""
        for cut, words in ((1, "first shot of a pack"), (self.shots // 2, "first half of a pack")):
            early, late = self.counts.at(slice(cut)), self.counts.at(slice(cut, None))
            if _chance_of_so_many(late, early) < _FALSE_ALARM:
                message = (
                    f"Among the {self.selection} shots, {early.error_rate:.2%} fail in the {words}, and "
                    f"{late.error_rate:.2%} after that. The figures are means over the pack. A longer --pause or a "
                    "smaller --pack would fail less."
                )
                yield Notice("pack-degrades", message)

    def to_json(self) -> Json:
        parts = {"first": self.first.to_json(), "later": self.later.to_json()}
        return {
            "shots": self.shots,
            "selection": self.selection,
            **parts,
            "by_place": [*map(Counts.to_json, self.by_place)],
        }


def pack_notices(scores: Scores) -> list[Notice]:
    """Test the shots that the result leads with, and the confident ones, of which there are more."""
    checks = (
        PackCheck.of(scores, selection) for selection in dict.fromkeys([leading_selection(scores.request), CONFIDENT])
    )
    return [notice for check in checks if check for notice in check.notices()][:1]


def _chance_of_so_many(late: Counts, early: Counts) -> float:
    """Give the chance that the late shots would have so many of the failures, by Fisher's exact test."""
    from scipy.stats import hypergeom

    if not (late.failures and early.shots):
        return 1.0
    failures = late.failures + (early.failures or 0)
    return float(hypergeom.sf(late.failures - 1, late.shots + early.shots, failures, late.shots))
