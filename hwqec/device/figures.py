"""Treats a calibration as a list of *figures*: single numbers, each of which can be read, fitted and set."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hwqec.base.bits import Floats, Ints
from hwqec.device.model import Device, Gate, Qubit

RATES = ("decay", "dephasing")
"""The kinds of figure that are rates, per microsecond. Every other kind is an operation's error."""

_HIGHEST_ERROR = 0.49


class Figure(NamedTuple):
    kind: str
    qubits: tuple[int, ...]

    def on(self, device: Device) -> float:
        if self.kind == "decay":
            return 1e-6 / device.t1(self.qubits[0])
        if self.kind == "dephasing":
            return max(1e-6 / device.t2(self.qubits[0]) - 0.5e-6 / device.t1(self.qubits[0]), 0)
        return device.error(self.kind, self.qubits)

    def on_each(self, device: Device, embeddings: Ints) -> Floats:
        """Return its value in each embedding, which is a row that gives every qubit's place on the chip."""
        width = len(device.qubits)
        codes = embeddings[:, self.qubits[0]] * width + embeddings[:, self.qubits[-1]]
        parts, inverse = np.unique(codes, return_inverse=True)
        on_chip = [Figure(self.kind, divmod(part, width)[: len(self.qubits)]).on(device) for part in parts.tolist()]
        return np.asarray(np.array(on_chip, float)[inverse])


def mass_of(kind: str, value: float) -> float:
    """Return a figure's *mass*, the form in which faults add up.

    Two flips cancel, so a flip of probability p has the mass -ln(1 - 2p) / 2.
    """
    steepness = _steepness(kind)
    return -math.log1p(-steepness * min(value, _HIGHEST_ERROR)) / steepness if steepness else value


def value_of(kind: str, mass: float) -> float:
    """Return the value of the figure that has this mass, which undoes `mass_of`.

    >>> round(value_of("measure", mass_of("measure", 0.2)), 9), round(mass_of("measure", 0.1), 4)
    (0.2, 0.1116)
    """
    steepness = _steepness(kind)
    return min(-math.expm1(-steepness * mass) / steepness, _HIGHEST_ERROR) if steepness else mass


def with_figures(device: Device, value: Callable[[Figure], float]) -> Device:
    """Return the device with each figure of its living parts replaced by `value(figure)`."""

    def refigured(index: int, qubit: Qubit) -> Qubit:
        decay, dephasing = (value(Figure(kind, (index,))) for kind in RATES)
        gates = {}
        for name in dict.fromkeys([*qubit.gates, "init"]):
            gates[name] = Gate(value(Figure("sx" if name == "x" else name, (index,))), qubit.gate(name).duration)
        return replace(qubit, t1=1e-6 / decay, t2=1e-6 / (dephasing + decay / 2), gates=gates)

    couplers = dict(device.couplers)
    for pair in couplers.keys() - device.dead_couplers:
        couplers[pair] = Gate(value(Figure("cz", pair)), couplers[pair].duration)
    qubits = tuple(qubit if qubit.dead else refigured(index, qubit) for index, qubit in enumerate(device.qubits))
    return replace(device, qubits=qubits, couplers=couplers)


def _steepness(kind: str) -> float:
    """Return s such that an error r leaves a parity that it can flip with the contrast 1 - s r. A rate gives 0."""
    return 0 if kind in RATES else 4 / 3 if kind == "cz" else 2
