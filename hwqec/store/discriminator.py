"""Turns IQ points into bits, each with its own probability of being wrong."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, ndtr

from hwqec.base.bits import Bools, Floats, Points

_SIGMAS_A_MEDIAN_DEVIATION = 1.4826


@dataclass(frozen=True)
class Discriminator:
    """A discriminator models each qubit's IQ points as two Gaussian clouds of one width.

    Decay and failed preparation put a few points in the other cloud.
    """

    column_of: dict[int, int]
    middle: Points
    axis: Points
    """The step from each qubit's cloud of 0 to its cloud of 1."""
    width: Floats
    """The standard deviation of each qubit's clouds, in units of `axis`."""
    strays: Floats

    @classmethod
    def fit(cls, qubits: Sequence[int], zeros: Points, ones: Points) -> "Discriminator":
        """Fit the clouds to points of qubits that were prepared in 0 and in 1, as shots by qubits."""
        centres = [np.median(points.real, axis=0) + 1j * np.median(points.imag, axis=0) for points in (zeros, ones)]
        middle, axis = (centres[0] + centres[1]) / 2, np.where(centres[0] == centres[1], 1, centres[1] - centres[0])
        towards_prepared = np.vstack([-((zeros - middle) / axis).real, ((ones - middle) / axis).real])
        width = (_SIGMAS_A_MEDIAN_DEVIATION * np.median(abs(towards_prepared - 0.5), axis=0)).clip(1e-3)
        strays = ((towards_prepared < 0).mean(axis=0) - ndtr(-0.5 / width)).clip(0.5 / len(towards_prepared), 0.49)
        return cls({qubit: column for column, qubit in enumerate(qubits)}, middle, axis, width, strays)

    def read(self, points: Points, qubits: Sequence[int]) -> tuple[Bools, Floats]:
        """Return each point's bit, and the probability that it is wrong.

        `points` is shots by measurements, and `qubits` the qubit of each measurement.
        """
        columns = [self.column_of[qubit] for qubit in qubits]
        position = ((points - self.middle[columns]) / self.axis[columns]).real
        overlap, strays = expit(-abs(position) / self.width[columns] ** 2), self.strays[columns]
        return position > 0, overlap + strays * (1 - 2 * overlap)
