"""What a sweep or a study gives back."""

from dataclasses import asdict, dataclass, field
from pathlib import Path

from hwqec.base.errors import Notice
from hwqec.base.files import Json
from hwqec.sweeps.points import Point


@dataclass(frozen=True)
class Curves:
    points: list[Point]
    csv: Path
    plot: Path
    simulated: bool = True
    fits: dict[str, list[Json]] = field(default_factory=dict)
    """Tables of derived figures by name. Each row has its value, then its `interval`, last."""
    warnings: list[Notice] = field(default_factory=list)

    def to_json(self) -> Json:
        return {
            "csv": str(self.csv),
            "plot": str(self.plot),
            "simulated": self.simulated,
            "points": [point.to_json() for point in self.points],
            **self.fits,
            "warnings": [asdict(notice) for notice in self.warnings],
        }
