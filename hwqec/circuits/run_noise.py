"""Decides a run's noise from `--noise` and `--fit`. No other module does."""

from dataclasses import dataclass
from typing import Any

from hwqec.base.files import Json
from hwqec.circuits.noise import CalibratedNoise, NoiseModel, fitted_noise, parse_noise, weights_under
from hwqec.device.fitted import SavedFit
from hwqec.device.model import Device
from hwqec.options.reading import file_name


@dataclass(frozen=True)
class RunNoise:
    """Holds the noise that a run simulates, and the noise that its decoder assumes."""

    simulated: NoiseModel
    """The noise that a local engine runs, and that predictions are drawn from."""
    weights: NoiseModel
    """The noise that weights the decoder. If it has a device's figures, it also ranks the placements."""

    @classmethod
    def of(cls, device: Device, noise: str | None = None, fit: Any = None) -> "RunNoise":
        """Choose a run's noise. A fit weights the decoder, and is also simulated unless `noise` is given."""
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
        """Return the simulated noise, or None if a circuit with the noise of `weights` in it can stand for that."""
        is_even = not getattr(self.simulated, "unevenness", 0)
        return None if self.simulated is self.weights and is_even else self.simulated


def fit_from(given: Any) -> SavedFit:
    """Return a `SavedFit`, given one, its file, or what `hwqec.fit` returns."""
    if isinstance(given, SavedFit):
        return given
    saved: SavedFit = given.saved() if hasattr(given, "saved") else SavedFit.read(file_name("fit", given))
    return saved


def fit_to_json(given: Any) -> Json:
    """Return the fit's checksum as an entry for a request, so that a run with another fit is another request."""
    return {} if given is None else {"fit": fit_from(given).checksum}
