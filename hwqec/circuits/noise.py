"""A noise model says which Pauli channels follow each native operation. docs/method.md gives the formulas."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple, Protocol

from hwqec.base.errors import HwqecError
from hwqec.circuits.schedule import Operation, Schedule
from hwqec.device.figures import mass_of, value_of
from hwqec.device.fitted import SavedFit
from hwqec.device.model import Device

_LEAST_ERROR = 1e-9
"""The error that stands in for a reported error of zero, so that the decoder still knows of the fault."""


class Channel(NamedTuple):
    """A channel is one of Stim's noise instructions, on the qubits of the operation that it follows."""

    name: str
    probabilities: tuple[float, ...]
    tag: str = ""


class Effect(NamedTuple):
    """An effect is what noise does to one operation. For a measurement, `misread` flips the recorded bit."""

    channels: tuple[Channel, ...] = ()
    misread: Channel | None = None


class NoiseModel(Protocol):
    def effect(self, operation: Operation, dt: float) -> Effect: ...


@dataclass(frozen=True)
class Noiseless:
    def effect(self, operation: Operation, dt: float) -> Effect:
        return Effect()


@dataclass(frozen=True)
class UniformNoise:
    """Depolarizes with probability `p` after each pulse and cz, and makes recorded bits and resets fail with `p`.

    Waiting is free, and so are the decoupling pulses within it.
    """

    p: float

    def effect(self, operation: Operation, dt: float) -> Effect:
        if operation.name in ("sx", "x", "cz") and not operation.decouples:
            return Effect((Channel(f"DEPOLARIZE{len(operation.qubits)}", (self.p,)),))
        after_reset = (Channel("X_ERROR", (self.p,)),) if operation.resets or operation.name == "id" else ()
        return Effect(after_reset, Channel("M", (self.p,)) if operation.measures else None)


@dataclass(frozen=True)
class CalibratedNoise:
    """Takes noise from the device's own figures, with errors and decay rates multiplied by `scale`."""

    device: Device
    scale: float = 1.0
    unevenness: float = 0.0
    """The variance of `shot_factor`, which the runners draw for each shot. Without a draw, `effect` gives the mean."""
    fit: SavedFit | None = field(default=None, compare=False, repr=False)
    """The fit that the figures come from, if they are not a calibration's."""
    shot_factor: float = 1.0
    """One shot's further factor on the noise. It multiplies the faults' `mass_of`, so that no error passes a half."""

    def effect(self, operation: Operation, dt: float) -> Effect:
        name, qubits = operation.name, operation.qubits
        if name == "cz":
            # An average infidelity r is a Pauli error of r (d + 1) / d, in dimension d.
            return Effect((Channel("DEPOLARIZE2", (min(1.25 * self._error(name, qubits), 15 / 16),)),))
        if name in ("sx", "x"):
            return Effect((Channel("DEPOLARIZE1", (min(1.5 * self._error(name, qubits), 3 / 4),)),))
        if name == "id":
            return Effect((Channel("X_ERROR", (min(self._error("init", qubits), 0.5),)),))
        seconds = operation.ticks * dt * self.scale * self.shot_factor
        decayed = -math.expm1(-seconds / self.device.t1(qubits[0]))
        if name == "delay":
            dephased = -math.expm1(-seconds / self.device.t2(qubits[0]))
            return Effect((Channel("PAULI_CHANNEL_1", (decayed / 4, decayed / 4, max(dephased / 2 - decayed / 4, 0))),))
        flip = min(self._error("reset", qubits), 0.5) if operation.resets else decayed / 2
        misread = Channel("M", (min(self._error(name, qubits), 0.5),)) if operation.measures else None
        return Effect((Channel("X_ERROR", (flip,)),), misread)

    def _error(self, name: str, qubits: tuple[int, ...]) -> float:
        error = self.device.error(name, qubits)
        if self.shot_factor != 1:
            error = value_of(name, mass_of(name, error) * self.shot_factor)
        return max(error, _LEAST_ERROR) * self.scale


def weights_under(noise: NoiseModel | None, device: Device) -> NoiseModel:
    """Return the noise that weights the decoder: the simulated `noise`, or the calibration's if there is none."""
    return CalibratedNoise(device) if noise is None or isinstance(noise, Noiseless) else noise


def parse_noise(spec: str, device: Device) -> NoiseModel:
    """Return the model that `none`, `uniform:P`, `calibrated[:SCALE]` or `fitted:FILE` names."""
    kind, colon, number = str(spec).strip().partition(":")
    kind = kind.lower()
    if (kind, colon) == ("none", ""):
        return Noiseless()
    if (kind, colon) == ("calibrated", ""):
        return CalibratedNoise(device)
    if kind == "fitted":
        return fitted_noise(SavedFit.read(number), device)
    highest = {"uniform": 0.5, "calibrated": 100}.get(kind)
    if highest is None:
        raise HwqecError(f"Unknown noise {spec!r}. Choose none, uniform:P, calibrated[:SCALE] or fitted:FILE.")
    try:
        strength = float(number)
    except ValueError:
        strength = math.nan
    if not (strength == 0 or _LEAST_ERROR <= strength <= highest):
        raise HwqecError(f"--noise {kind}: takes 0, or a number from {_LEAST_ERROR} to {highest}; not {number!r}.")
    if strength == 0:
        return Noiseless()
    return UniformNoise(strength) if kind == "uniform" else CalibratedNoise(device, strength)


def fitted_noise(fit: SavedFit, device: Device) -> CalibratedNoise:
    return CalibratedNoise(fit.over(device), unevenness=fit.unevenness, fit=fit)


def with_effects(schedule: Schedule, noise: NoiseModel) -> Iterator[tuple[Operation, Effect]]:
    """Yield each operation of the schedule with its noise."""
    effect_of = cache(lambda operation: noise.effect(operation, schedule.dt))
    for operation, is_noisy in zip(schedule.operations, schedule.exposed, strict=True):
        yield operation, effect_of(operation) if is_noisy else Effect()
