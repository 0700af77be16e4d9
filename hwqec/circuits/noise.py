"""A noise model says which Pauli channels follow each native operation. docs/noise.md gives the formulas."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple, Protocol

from hwqec.base.errors import HwqecError
from hwqec.circuits.leakage import Corrections, Leakage
from hwqec.circuits.schedule import Operation, Schedule
from hwqec.device.figures import mass_of, value_of
from hwqec.device.fitted import SavedFit
from hwqec.device.model import Device

_LEAST_ERROR = 1e-9
"""The error that stands in for a reported error of zero, so that the decoder still knows of the fault."""
LEAKY = "leaky"
START = "start"
"""The name under which a model is asked for the errors that a qubit has before its first operation."""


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
    leakage: Leakage | None = None
    """What the sampler adds to the Pauli errors that `effect` gives."""
    rep_delay: float | None = None
    """The pause between executions, if it is shorter than the chip's default, so that qubits are left in 1."""

    def effect(self, operation: Operation, dt: float) -> Effect:
        name, qubits = operation.name, operation.qubits
        if name == START:
            return Effect((Channel("X_ERROR", (self._left_in_one(qubits[0]),)),) if self.rep_delay else ())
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

    def _left_in_one(self, qubit: int) -> float:
        """An execution ends with a qubit in 1 half of the time. What the default pause leaves is in the calibration."""
        short, usual = (
            math.exp(-(pause or 0) / self.device.t1(qubit)) for pause in (self.rep_delay, self.device.rep_delay)
        )
        return (short - usual) / 2

    def _error(self, name: str, qubits: tuple[int, ...]) -> float:
        error = self.device.error(name, qubits)
        if self.shot_factor != 1:
            error = value_of(name, mass_of(name, error) * self.shot_factor)
        return max(error, _LEAST_ERROR) * self.scale


def weights_under(noise: NoiseModel | None, device: Device) -> NoiseModel:
    """Return the noise that weights the decoder: the simulated `noise`, or else the calibration's, as on a chip."""
    if noise is None or isinstance(noise, Noiseless) or leakage_of(noise):
        return CalibratedNoise(device)
    return noise


def leakage_of(noise: NoiseModel | None) -> Leakage | None:
    return noise.leakage if isinstance(noise, CalibratedNoise) else None


def parse_noise(spec: str, device: Device) -> NoiseModel:
    """Return the model that `none`, `uniform:P`, `calibrated[:SCALE]`, `leaky[:SCALE]` or `fitted:FILE` names."""
    kind, colon, number = str(spec).strip().partition(":")
    kind = kind.lower()
    if (kind, colon) == ("none", ""):
        return Noiseless()
    if kind == "fitted":
        return fitted_noise(SavedFit.read(number), device)
    highest = {"uniform": 0.5, "calibrated": 100, LEAKY: 20}.get(kind)
    if highest is None:
        raise HwqecError(
            f"Unknown noise {spec!r}. Choose none, uniform:P, calibrated[:SCALE], leaky[:SCALE] or fitted:FILE."
        )
    try:
        strength = float(number) if colon or kind == "uniform" else 1.0
    except ValueError:
        strength = math.nan
    if not (strength == 0 or _LEAST_ERROR <= strength <= highest):
        raise HwqecError(f"--noise {kind}: takes 0, or a number from {_LEAST_ERROR} to {highest}; not {number!r}.")
    if strength == 0:
        return Noiseless()
    if kind == LEAKY:
        return leaky_noise(device, strength)
    return UniformNoise(strength) if kind == "uniform" else CalibratedNoise(device, strength)


def leaky_noise(device: Device, scale: float = 1.0) -> CalibratedNoise:
    leakage = replace(Leakage().times(scale), spread=scale * Leakage.spread)
    return CalibratedNoise(Corrections().applied_to(device), scale, leakage=leakage)


def fitted_noise(fit: SavedFit, device: Device) -> CalibratedNoise:
    return CalibratedNoise(fit.over(device), unevenness=fit.unevenness, fit=fit)


def start_errors(qubits: Iterable[int], noise: NoiseModel) -> Iterator[tuple[int, Channel]]:
    """Yield each qubit that may not start in 0, with the channel that says so."""
    for qubit in qubits:
        yield from ((qubit, channel) for channel in noise.effect(Operation(START, (qubit,)), dt=0).channels)


def with_effects(schedule: Schedule, noise: NoiseModel) -> Iterator[tuple[Operation, Effect]]:
    """Yield each operation of the schedule with its noise."""
    effect_of = cache(lambda operation: noise.effect(operation, schedule.dt))
    for operation, is_noisy in zip(schedule.operations, schedule.exposed, strict=True):
        yield operation, effect_of(operation) if is_noisy else Effect()
