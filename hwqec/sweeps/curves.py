"""What a sweep or a study gives back."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from hwqec.base.display import Displayed
from hwqec.base.errors import Notice
from hwqec.base.extras import data_frame
from hwqec.base.files import Json
from hwqec.sweeps.points import Point


@dataclass(frozen=True, repr=False)
class Curves(Displayed):
    """Curves are what a sweep gives back: its points, and the figures fitted to them.

    Attributes:
        points: The settings and the counts of each point.
        csv: The file that holds the counts.
        plot: The picture of the curves.
        simulated: Whether the shots came from a simulator.
        fits: Tables of derived figures by name. Each row ends with its value and its interval.
        warnings: What is doubtful about it, each as a `Notice`.
        options: The options that all points share, where they differ from their defaults.
        backend: The chip that was run or simulated. A study of codes has none.
    """

    points: list[Point]
    csv: Path
    plot: Path
    simulated: bool = True
    fits: dict[str, list[Json]] = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)
    options: Json = field(default_factory=dict, kw_only=True)
    backend: str | None = field(default=None, kw_only=True)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.csv}: {len(self.points)} {'simulated ' * self.simulated}points>"

    def to_dataframe(self) -> Any:
        """Return a pandas table with a row for each point."""
        rows = [point.to_json() | self.options | {"simulated": self.simulated} for point in self.points]
        return data_frame(rows, without=["outcomes"])

    def to_json(self) -> Json:
        return {
            "csv": str(self.csv),
            "plot": str(self.plot),
            "simulated": self.simulated,
            "backend": self.backend,
            "points": [point.to_json() for point in self.points],
            "options": self.options,
            **self.fits,
            "warnings": [asdict(notice) for notice in self.warnings],
        }
