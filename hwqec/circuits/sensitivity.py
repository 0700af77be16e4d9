"""Finds how the matching graph depends on the calibration: each edge's probability as a sum over the chip's figures."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from hwqec.base.bits import Floats, Ints
from hwqec.circuits.faults import Fault, FaultModel, Symptom
from hwqec.circuits.noise import START, Channel, Effect
from hwqec.circuits.schedule import Operation, Schedule
from hwqec.circuits.to_stim import to_stim
from hwqec.device.figures import Figure
from hwqec.device.model import Device

_PROBE = 1e-6
"""An error, or a decay rate per microsecond, small enough for faults to add up linearly."""
_LONGEST_WAIT_US = 1e5
"""Any qubit has long decayed by then, and a longer wait would take the probe's errors past 1."""


@dataclass(frozen=True)
class Sensitivity:
    """`matrix @ values` gives the probability of each of `edges`, to first order, from the values of `figures`."""

    figures: tuple[Figure, ...]
    edges: tuple[Symptom, ...]
    matrix: sparse.csr_array
    detector_count: int

    @classmethod
    def of(cls, schedule: Schedule) -> "Sensitivity":
        model, figures = _probed(schedule)
        edges = dict.fromkeys([*model.edges, *model.unseen])
        terms = [(fault, part) for fault in model.faults for part in fault.parts if part in edges]
        return cls._summing(terms, tuple(edges), figures, model.detector_count)

    @classmethod
    def of_whole_faults(cls, schedule: Schedule) -> tuple["Sensitivity", tuple[Symptom, ...]]:
        """Return a sensitivity with a row for each whole fault in place of each edge; and, beside it, the edges."""
        model, figures = _probed(schedule)
        terms = [(fault, fault.symptom) for fault in model.faults]
        symptoms = tuple(dict.fromkeys(symptom for _, symptom in terms))
        return cls._summing(terms, symptoms, figures, model.detector_count), tuple(model.edges)

    @classmethod
    def _summing(
        cls, terms: list[tuple[Fault, Symptom]], edges: tuple[Symptom, ...], figures: tuple[Figure, ...], detectors: int
    ) -> "Sensitivity":
        row_of = {edge: row for row, edge in enumerate(edges)}
        slopes = [fault.probability / _PROBE for fault, _ in terms]
        places = [row_of[edge] for _, edge in terms], [int(fault.tag) for fault, _ in terms]
        return cls(figures, edges, sparse.csr_array((slopes, places), shape=(len(edges), len(figures))), detectors)

    def values_on(self, device: Device, embeddings: Ints) -> NDArray[np.float32]:
        """Return the figures' values, a column for each embedding. A row of `embeddings` has each qubit's place."""
        values = np.empty((len(self.figures), len(embeddings)), np.float32)
        for index, figure in enumerate(self.figures):
            values[index] = figure.on_each(device, embeddings)
        return values

    def probabilities(self, values: Floats) -> Floats:
        """Return each edge's probability, for one column of the figures' values or for several."""
        linear: Floats = self.matrix @ values
        return -np.expm1(-2 * linear) / 2


def _probed(schedule: Schedule) -> tuple[FaultModel, tuple[Figure, ...]]:
    """Return a schedule's faults, each tagged with the index of the figure that causes it, and those figures."""
    probe = _Probe()
    model = FaultModel.of(to_stim(schedule, probe))
    return model, tuple(probe.figures)


class _Probe:
    """Acts as the calibrated model with every figure at `_PROBE`, and tags each channel with its figure's number."""

    def __init__(self) -> None:
        self.figures: dict[Figure, int] = {}

    def effect(self, operation: Operation, dt: float) -> Effect:
        def channel(name: str, kind: str, *slopes: float) -> Channel:
            number = self.figures.setdefault(Figure(kind, tuple(sorted(operation.qubits))), len(self.figures))
            return Channel(name, tuple(slope * _PROBE for slope in slopes), str(number))

        microseconds = min(operation.ticks * dt * 1e6, _LONGEST_WAIT_US)
        if operation.name == START:
            return Effect()
        if operation.name == "cz":
            return Effect((channel("DEPOLARIZE2", "cz", 1.25),))
        if operation.name in ("sx", "x"):
            return Effect((channel("DEPOLARIZE1", "sx", 1.5),))
        if operation.name == "id":
            return Effect((channel("X_ERROR", "init", 1),))
        if operation.name == "delay":
            decay = (channel(f"{pauli}_ERROR", "decay", microseconds / 4) for pauli in "XY")
            return Effect((*decay, channel("Z_ERROR", "dephasing", microseconds / 2)))
        flip = channel("X_ERROR", "reset", 1) if operation.resets else channel("X_ERROR", "decay", microseconds / 2)
        return Effect((flip,), channel("M", operation.name, 1) if operation.measures else None)
