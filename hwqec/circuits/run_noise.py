"""Decides a run's noise from `--noise` and `--fit`. No other module does."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from hwqec.base.files import Json
from hwqec.circuits.noise import (
    LEAKY,
    CalibratedNoise,
    NoiseModel,
    fitted_noise,
    leakage_of,
    parse_noise,
    weights_under,
)
from hwqec.device.fitted import SavedFit
from hwqec.device.model import Device
from hwqec.options.reading import file_name


class Named(NamedTuple):
    name: str
    """The model as `--noise` spells it."""
    model: NoiseModel


@dataclass(frozen=True)
class RunNoise:
    """Holds the noise that a run simulates, and the noise that its decoder assumes."""

    simulated: NoiseModel
    """The noise that a local engine runs, and that predictions are drawn from."""
    weights: NoiseModel
    """The noise that weights the decoder. If it has a device's figures, it also ranks the placements."""
    forecast: Named | None = None
    """For a run on a chip without a fit: the noise to expect there."""

    @classmethod
    def of(
        cls, device: Device, noise: str | None = None, fit: Any = None, rep_delay: float | None = None
    ) -> "RunNoise":
        """Choose a run's noise. A fit weights the decoder, and is also simulated unless `noise` is given."""
        fitted = None if fit is None else fitted_noise(fit_from(fit), device)
        simulated = (
            fitted if fitted and noise is None else parse_noise("calibrated" if noise is None else noise, device)
        )
        return cls(
            after_pause(simulated, rep_delay), after_pause(fitted or weights_under(simulated, device), rep_delay)
        )

    @classmethod
    def for_chip(
        cls, device: Device, noise: str | None = None, fit: Any = None, rep_delay: float | None = None
    ) -> "RunNoise":
        """Plan by the calibration or the fit. Expect `noise`, or else the fit, or else what real shots have shown."""
        planned = cls.of(device, fit=fit, rep_delay=rep_delay)
        if noise is None and fit is not None:
            return planned
        name = noise or LEAKY
        return replace(planned, forecast=Named(name, after_pause(parse_noise(name, device), rep_delay)))

    @property
    def fit(self) -> SavedFit | None:
        return self.weights.fit if isinstance(self.weights, CalibratedNoise) else None

    def ranking_device(self, device: Device) -> Device:
        return self.weights.device if isinstance(self.weights, CalibratedNoise) else device

    @property
    def apart_from_weights(self) -> NoiseModel | None:
        """Return the simulated noise, or None if a circuit with the noise of `weights` in it can stand for that."""
        is_pauli = not (getattr(self.simulated, "unevenness", 0) or leakage_of(self.simulated))
        return None if self.simulated == self.weights and is_pauli else self.simulated

    @property
    def expected(self) -> NoiseModel:
        """Return the noise under which the shots are likely to be taken, which `--tune` goes by."""
        return self.forecast.model if self.forecast else self.simulated

    @property
    def as_expected(self) -> "RunNoise":
        """Simulate the expected noise, and keep the decoder's weights."""
        return RunNoise(self.expected, self.weights)


def after_pause(noise: NoiseModel, rep_delay: float | None) -> NoiseModel:
    """Add the qubits that a short rep delay leaves in 1, on a chip that cannot reset them."""
    if not isinstance(noise, CalibratedNoise) or rep_delay is None or "reset" in noise.device.instructions:
        return noise
    is_short = noise.device.rep_delay and rep_delay < noise.device.rep_delay * (1 - 1e-9)
    return replace(noise, rep_delay=max(rep_delay, 1e-9)) if is_short else noise


def fit_from(given: Any) -> SavedFit:
    """Return a `SavedFit`, given one, its file, or what `hwqec.fit` returns."""
    if isinstance(given, SavedFit):
        return given
    saved: SavedFit = given.saved() if hasattr(given, "saved") else SavedFit.read(file_name("fit", given))
    return saved


def fit_to_json(given: Any) -> Json:
    """Return the fit's checksum as an entry for a request, so that a run with another fit is another request."""
    return {} if given is None else {"fit": fit_from(given).checksum}
