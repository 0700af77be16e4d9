"""Compares encoded with bare qubits. One side has won if the 95% interval of the difference excludes 0."""

from dataclasses import asdict, dataclass

from hwqec.base.display import ReadsAsJson
from hwqec.base.files import Json
from hwqec.scoring.figures import Figure
from hwqec.scoring.scores import Scores
from hwqec.scoring.selections import ALL, QUIET, SELECTIONS, WITNESS

WON, LOST, UNDECIDED = "won", "lost", "cannot be told"


@dataclass(frozen=True)
class Difference(ReadsAsJson):
    """A difference is the encoded figure less the bare one. Its value is None where either side has no shot."""

    difference: float | None
    interval: tuple[float, float] | None
    encoding: str
    """The verdict on the encoded side: `won`, `lost` or `cannot be told`."""

    @classmethod
    def of(cls, encoded: Figure | None, bare: Figure | None) -> "Difference":
        if not (encoded and bare):
            return cls(None, None, UNDECIDED)
        lead = encoded.estimate.minus(bare.estimate)
        low, high = lead.interval
        if not encoded.may_claim or low <= 0 <= high:
            return cls(lead.value, lead.interval, UNDECIDED)
        return cls(lead.value, lead.interval, WON if low > 0 else LOST)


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
        figures = {name: encoded.leading(name) for name in encoded.selections if name != WITNESS}
        selected = {
            name: Against(*(Difference.of(figure, rival) for rival in (once, agreeing)))
            for name, figure in figures.items()
        }
        return cls(leading.name, selected)

    def __getattr__(self, name: str) -> Against | None:
        if name not in SELECTIONS:
            raise AttributeError(name)
        return self.selected.get(name)

    def to_json(self) -> Json:
        return {"figure": self.figure} | {name: asdict(against) for name, against in self.selected.items()}
