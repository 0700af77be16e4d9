"""Compares encoded with bare qubits. One side has won if the 95% interval of the difference excludes 0.

Encoding wins nothing while the experiment's own claim is not shown: a separable state can have perfect quiet shots.
"""

from dataclasses import asdict, dataclass

from hwqec.base.display import ReadsAsJson
from hwqec.base.files import Json
from hwqec.scoring.figures import Figure
from hwqec.scoring.scores import Scores
from hwqec.scoring.selections import ALL, CONFIDENT, QUIET, SELECTIONS

WON, LOST, UNDECIDED = "won", "lost", "cannot be told"


@dataclass(frozen=True)
class Difference(ReadsAsJson):
    """A difference is the encoded figure less the bare one. Its value is None where either side has no shot."""

    difference: float | None
    interval: tuple[float, float] | None
    encoding: str
    """The verdict on the encoded side: `won`, `lost` or `cannot be told`."""

    @classmethod
    def of(cls, encoded: Figure | None, bare: Figure | None, *, may_win: bool = True) -> "Difference":
        if not (encoded and bare):
            return cls(None, None, UNDECIDED)
        lead = encoded.minus(bare)
        low, high = lead.interval
        verdict = WON if low > 0 and may_win else LOST if high < 0 else UNDECIDED
        return cls(lead.value, lead.interval, verdict if encoded.may_claim else UNDECIDED)


@dataclass(frozen=True)
class Against(ReadsAsJson):
    """This sets one encoded figure against the bare shots as first read, and against those whose readings agree."""

    one_reading: Difference
    two_readings: Difference


@dataclass(frozen=True)
class Comparison(ReadsAsJson):
    """A comparison sets encoded against bare qubits, with an attribute for each selection, such as `quiet`."""

    figure: str
    selected: dict[str, Against]

    @classmethod
    def of(cls, encoded: Scores, bare: Scores) -> "Comparison | None":
        """Compare the leading figures, if both sides have the same one."""
        leading, once, agreeing = encoded.leading(), bare.leading(ALL), bare.leading(QUIET)
        if not (leading and once) or leading.kind != once.kind:
            return None
        selected = {}
        for name in encoded.selections:
            figure = encoded.leading(name)
            differences = (
                Difference.of(figure, rival, may_win=not encoded.lacks_its_claim) for rival in (once, agreeing)
            )
            selected[name] = Against(*differences)
        return cls(leading.name, selected)

    def __getattr__(self, name: str) -> Against | None:
        if name not in SELECTIONS:
            raise AttributeError(name)
        return self.selected.get(name)

    def to_json(self) -> Json:
        return {"figure": self.figure, CONFIDENT: None} | {
            name: asdict(against) for name, against in self.selected.items()
        }
