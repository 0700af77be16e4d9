"""The one place that decides a run's noise, from `--noise` and `--fit`."""

from dataclasses import dataclass
from typing import Any

from hwqec.base.files import Json
from hwqec.circuits.noise import CalibratedNoise, NoiseModel, fitted_noise, parse_noise, weights_under
from hwqec.device.fitted import SavedFit
from hwqec.device.model import Device
from hwqec.options.reading import file_name


@dataclass(frozen=True)
class RunNoise:
    """The noise that a run simulates, and the noise that its decoder assumes."""

    simulated: NoiseModel
    """What a local engine runs, and what predictions are drawn from."""
    weights: NoiseModel
    """What weights the decoder, and ranks the placements if it has a device's figures."""

    @classmethod
    def of(cls, device: Device, noise: str | None = None, fit: Any = None) -> "RunNoise":
        """A fit is also what is simulated, unless `noise` names something else."""
        fitted = None if fit is None else fitted_noise(fit_from(fit), device)
        simulated = (
            fitted if fitted and noise is None else parse_noise("calibrated" if noise is None else noise, device)
        )
        return cls(simulated, fitted or weights_under(simulated, device))

    @property
    def fit(self) -> SavedFit | None:
        return self.weights.fit if isinstance(self.weights, CalibratedNoise) else None

    def ranking_device(self, device: Device) -> Device:
        return self.weights.device if isinstance(self.weights, CalibratedNoise) else device

    @property
    def apart_from_weights(self) -> NoiseModel | None:
        """What is simulated, if a circuit with the noise of `weights` in it cannot stand for that."""
        is_even = not getattr(self.simulated, "unevenness", 0)
        return None if self.simulated is self.weights and is_even else self.simulated


def fit_from(given: Any) -> SavedFit:
    """From its file, or from what `hwqec.fit` returns."""
    if isinstance(given, SavedFit):
        return given
    saved: SavedFit = given.saved() if hasattr(given, "saved") else SavedFit.read(file_name("fit", given))
    return saved


def fit_to_json(given: Any) -> Json:
    """For a request: a run with another fit is another request."""
    return {} if given is None else {"fit": fit_from(given).checksum}
