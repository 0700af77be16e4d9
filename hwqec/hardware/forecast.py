"""What a run is likely to give on the chip. A calibration alone has always promised too much."""

from collections.abc import Sequence
from dataclasses import dataclass

from hwqec.base.errors import Notice
from hwqec.base.files import Json
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.noise import CalibratedNoise
from hwqec.decoding.results import ENTANGLED_ABOVE
from hwqec.decoding.statistics import Estimate, Rate, clears
from hwqec.device.model import Device
from hwqec.planning.prediction import bound_to_json, predict, predicted_bound, predictions_to_json

SEEN_SCALE = 1.4
"""benchmarks/noise_scale.py finds it, and docs/results.md has its figures."""
SEEN_SCALE_SOURCE = (
    "the median factor that makes the calibration give the failures of five published memory jobs on ibm_miami "
    "(April 2026, without decoupling)"
)


@dataclass(frozen=True)
class Forecast:
    """Failures with the calibration's noise times `scale`, and the decoder weighted as it will be on the chip."""

    predicted: dict[str, Rate]
    bound: Estimate | None
    scale: float = SEEN_SCALE

    @classmethod
    def of(cls, circuits: Sequence[Circuit], device: Device, request: Json) -> "Forecast":
        noise = CalibratedNoise(device, SEEN_SCALE)
        predicted = predict([circuit.under(noise) for circuit in circuits])
        return cls(predicted, predicted_bound(request, circuits, predicted))

    def to_json(self, circuits: Sequence[Circuit]) -> Json:
        rates = predictions_to_json(circuits, self.predicted)
        return {"scale": self.scale, "source": SEEN_SCALE_SOURCE, "circuits": rates, **bound_to_json(self.bound)}


def bound_notices(bound: Estimate | None, under: str) -> list[Notice]:
    if bound is None or clears(bound, ENTANGLED_ABOVE):
        return []
    message = (
        f"Under {under} the fidelity bound is {bound.value:.2f} (simulated). It must clear {ENTANGLED_ABOVE} to show "
        "entanglement, so this run is unlikely to. Try --tune, or a better chip."
    )
    return [Notice("low-fidelity", message)]
