"""A plan with the failures that are predicted for it."""

from dataclasses import asdict, dataclass

from hwqec.base.display import Displayed
from hwqec.base.errors import Notice
from hwqec.base.files import Json
from hwqec.layout.embedding import Embedding
from hwqec.layout.placement import Layout
from hwqec.planning.plan import Plan
from hwqec.planning.prediction import Prediction, Predictions
from hwqec.scoring.scores import Quiet, Summary
from hwqec.scoring.statistics import Estimate


@dataclass(frozen=True, repr=False)
class Placement(Displayed):
    """A placement is the best place found for an experiment on a chip. `hwqec.place` makes one.

    Attributes:
        plan: The layout, and the circuits built on it.
        predicted: Simulated failures of one circuit in each basis, on shots that played no part in choosing the layout.
    """

    plan: Plan
    predicted: dict[str, Prediction]

    def __repr__(self) -> str:
        return f"<Placement of {self.layout.title} on {self.plan.device.name}: {len(self.layout.qubits)} qubits>"

    @property
    def layout(self) -> Layout | Embedding:
        return self.plan.layout

    @property
    def bound(self) -> Estimate | None:
        """Return the predicted fidelity bound, if the experiment has one."""
        return self.predictions.bound

    @property
    def quiet(self) -> Quiet:
        """Return the predicted fidelity bound on the quiet shots, with their share and the witness."""
        return self.predictions.quiet

    @property
    def confident(self) -> Summary | None:
        """Give the predicted summary of the confident shots, if those were worked out."""
        return self.predictions.scores.confident

    @property
    def predictions(self) -> Predictions:
        return Predictions(self.plan.asked, self.plan.circuits, self.predicted)

    @property
    def warnings(self) -> list[Notice]:
        return self.plan.warnings

    def to_json(self) -> Json:
        layout = self.layout
        return {
            "device": self.plan.device.name,
            "request": self.plan.asked,
            "candidates": self.plan.candidates,
            "qubits": sorted(self.layout.qubits.values()),
            "couplers": sorted(self.layout.couplers),
            "steps": self.plan.steps,
            "merges": self.plan.asked.get("merges"),
            "compilation": self.plan.request.gates_done,
            "patches": layout.patches() if isinstance(layout, Layout) else {},
            "bridges": layout.bridges() if isinstance(layout, Layout) else [],
            "embedding": layout.spelled if isinstance(layout, Embedding) else None,
            "simulated": True,
            **self.predictions.to_json(),
            "measured_share": self.plan.measured_share,
            "warnings": [asdict(notice) for notice in self.warnings],
        }
