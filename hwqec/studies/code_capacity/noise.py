"""Draws independent Pauli errors on the data qubits, with or without the analog reading of a GKP qubit.

A quadrature is shifted by u ~ N(0, sigma^2), and flips its qubit if |u| > sqrt(pi) / 2. The reading is the distance D
to the nearest peak, and the likelihood of a flip against none is exp(-(pi - 2 sqrt(pi) D) / (2 sigma^2)).
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from hwqec.base.bits import Bools, Floats
from hwqec.base.errors import HwqecError

_ROOT_PI = math.sqrt(math.pi)
_SHARES = {"x": (1, 0, 0), "z": (0, 0, 1), "depolarizing": (1 / 3, 1 / 3, 1 / 3)}


@dataclass(frozen=True)
class Draw:
    """Holds drawn errors by shot and qubit, and what a decoder may know of them."""

    x: Bools
    z: Bools
    priors: Floats
    """The probabilities of X, Y and Z, by shot and qubit. Without analog readings, one row serves all shots."""

    def errors(self, letters: str) -> Bools:
        """Return the errors as shots by the columns of the `Sector` with these letters."""
        if letters == "XYZ":
            return np.hstack([self.x & ~self.z, self.x & self.z, self.z & ~self.x])
        return self.x if letters == "X" else self.z

    def priors_of(self, letters: str) -> Floats:
        x, y, z = self.priors
        return np.hstack([x, y, z]) if letters == "XYZ" else np.asarray(y + (x if letters == "X" else z))


@dataclass(frozen=True)
class PauliNoise:
    x: float
    y: float
    z: float
    analog: bool = False

    def __post_init__(self) -> None:
        if self.analog and (rate := self.y + max(self.x, self.z)) > 0.5:
            raise HwqecError(f"--analog cannot give a flip rate of {rate:g}: GKP shifts flip at most half the qubits.")

    @classmethod
    def of(cls, kind: str, p: float, analog: bool = False) -> "PauliNoise":
        """Build the noise that `kind` names, in which `p` is the probability of any error on a qubit.

        >>> PauliNoise.of("biased:3", 0.5)
        PauliNoise(x=0.0625, y=0.0625, z=0.375, analog=False)
        """
        if kind == "independent":
            flip = 1 - math.sqrt(1 - p)
            return cls(flip * (1 - flip), flip**2, flip * (1 - flip), analog)
        x, y, z = _SHARES.get(kind) or _biased_shares(kind)
        return cls(p * x, p * y, p * z, analog)

    def possible(self, letters: str, qubits: int) -> Bools:
        """Mark the columns of the `Sector` with these letters in which this noise can make an error."""
        rates = {"X": [self.x + self.y], "Z": [self.z + self.y], "XYZ": [self.x, self.y, self.z]}[letters]
        return np.repeat(rates, qubits) > 0

    def draw(self, rng: np.random.Generator, shots: int, qubits: int) -> Draw:
        luck = rng.random((shots, qubits))
        x, z = luck < self.x + self.y, (self.x <= luck) & (luck < self.x + self.y + self.z)
        if not self.analog:
            return Draw(x, z, np.tile([[[self.x]], [[self.y]], [[self.z]]], qubits))
        for_x, for_z = _likelihood_ratios(rng, x, self.x + self.y), _likelihood_ratios(rng, z, self.z + self.y)
        odds = np.array([self.x * for_x, self.y * for_x * for_z, self.z * for_z])
        return Draw(x, z, odds / (odds.sum(axis=0) + 1 - self.x - self.y - self.z))


def shift_width(flip_rate: float) -> float:
    """Return the standard deviation of the Gaussian shift that flips a GKP qubit at this rate.

    >>> [round(shift_width(rate), 3) for rate in (0.05, 0.10, 0.15)]
    [0.452, 0.539, 0.616]
    """
    return float(math.sqrt(math.pi / 8) / special.erfcinv(flip_rate))


def _likelihood_ratios(rng: np.random.Generator, flipped: Bools, rate: float) -> Floats:
    """Draw an analog reading for each qubit, and return the factor by which it raises the odds of a flip.

    Shifts are drawn given the flips, so each quadrature is Gaussian while Y errors keep the rate that was asked for.
    """
    if not rate:
        return np.ones(flipped.shape)
    sigma, luck = shift_width(rate), 1 - rng.random(flipped.shape)
    shift = sigma * math.sqrt(2) * special.erfcinv(np.where(flipped, rate * luck, rate + (1 - rate) * luck))
    reading = np.where(flipped, abs(_ROOT_PI - shift), shift)
    return np.asarray(np.exp((2 * _ROOT_PI * reading - math.pi) / (2 * sigma**2)) * (1 - rate) / rate)


def _biased_shares(kind: str) -> tuple[float, float, float]:
    name, _, number = kind.partition(":")
    try:
        bias = float(number) if name == "biased" else math.nan
    except ValueError:
        bias = math.nan
    if not bias >= 0:
        raise HwqecError(
            f"Unknown noise {kind!r}. Choose x, z, depolarizing, independent, or biased:ETA with "
            "ETA = pZ / (pX + pY), such as biased:10."
        )
    rest = 1 / (1 + bias)
    return rest / 2, rest / 2, 1 - rest
