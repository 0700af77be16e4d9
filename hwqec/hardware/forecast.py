"""What a run is likely to give on the chip. A calibration alone has always promised too much."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from hwqec.base.errors import Notice
from hwqec.base.files import Json
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.noise import CalibratedNoise
from hwqec.decoding.selection import ENTANGLED_ABOVE, leads_with_quiet
from hwqec.decoding.statistics import clears
from hwqec.device.model import Device
from hwqec.planning.prediction import Prediction, Predictions, predict

SEEN_SCALE = 1.4
"""benchmarks/noise_scale.py finds it, and docs/results.md has its figures."""
SEEN_SCALE_SOURCE = (
    "the median factor that makes the calibration give the failures of five published memory jobs on ibm_miami "
    "(April 2026, without decoupling)"
)


@dataclass(frozen=True)
class Forecast(Predictions):
    """Failures with the calibration's noise times `scale`, and the decoder weighted as it will be on the chip."""

    scale: float = SEEN_SCALE

    @classmethod
    def of(cls, circuits: Sequence[Circuit], device: Device, request: Json) -> "Forecast":
        noise = CalibratedNoise(device, SEEN_SCALE)
        return cls(request, circuits, predict([circuit.under(noise) for circuit in circuits]))

    @property
    def predicted(self) -> Mapping[str, Prediction]:
        return self.rates

    def to_json(self) -> Json:
        return {"scale": self.scale, "source": SEEN_SCALE_SOURCE, **super().to_json()}


def bound_notices(predictions: Predictions, under: str) -> list[Notice]:
    if leads_with_quiet(predictions.request):
        name, bound, advice = "witness bound", predictions.quiet.witness, "Try --tune, or a better chip."
    else:
        name, bound = "fidelity bound", predictions.bound
        advice = "Try --distance 2, whose quiet shots bear more noise; or --tune."
    if bound is None or clears(bound, ENTANGLED_ABOVE):
        return []
    message = (
        f"Under {under} the {name} is {bound.value:.2f} (simulated). It must clear {ENTANGLED_ABOVE} to show "
        f"entanglement, so this run is unlikely to. {advice}"
    )
    return [Notice("low-fidelity", message)]
