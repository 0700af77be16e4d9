"""How the matching graph depends on the calibration: each edge's probability as a sum over the chip's figures."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hwqec.base.bits import Floats
from hwqec.circuits.faults import FaultModel, Symptom
from hwqec.circuits.noise import Channel, Effect
from hwqec.circuits.schedule import Operation, Schedule
from hwqec.circuits.to_stim import to_stim
from hwqec.device.figures import Figure

_PROBE = 1e-6
"""An error, or a decay rate per microsecond, small enough for faults to add up linearly."""


@dataclass(frozen=True)
class Sensitivity:
    """`matrix @ values` gives the probability of each of `edges`, to first order, from the values of `figures`."""

    figures: tuple[Figure, ...]
    edges: tuple[Symptom, ...]
    matrix: sparse.csr_array
    detector_count: int

    @classmethod
    def of(cls, schedule: Schedule) -> "Sensitivity":
        probe = _Probe()
        model = FaultModel.of(to_stim(schedule, probe))
        row_of = {edge: row for row, edge in enumerate([*model.edges, *model.unseen])}
        terms = [(f.probability / _PROBE, row_of[p], int(f.tag)) for f in model.faults for p in f.parts if p in row_of]
        slopes, rows, columns = zip(*terms, strict=True)
        matrix = sparse.csr_array((slopes, (rows, columns)), shape=(len(row_of), len(probe.figures)))
        return cls(tuple(probe.figures), tuple(row_of), matrix, model.detector_count)

    def probabilities(self, values: Floats) -> Floats:
        """Each edge's probability, for one column of values or for several."""
        linear: Floats = self.matrix @ values
        return -np.expm1(-2 * linear) / 2


def whole_faults(schedule: Schedule) -> tuple[Sensitivity, tuple[Symptom, ...]]:
    """The same for each whole fault, in place of its edges; and those edges."""
    probe = _Probe()
    model = FaultModel.of(to_stim(schedule, probe))
    row_of: dict[Symptom, int] = {}
    rows = [row_of.setdefault(fault.symptom, len(row_of)) for fault in model.faults]
    columns, slopes = [int(f.tag) for f in model.faults], [f.probability / _PROBE for f in model.faults]
    matrix = sparse.csr_array((slopes, (rows, columns)), shape=(len(row_of), len(probe.figures)))
    return Sensitivity(tuple(probe.figures), tuple(row_of), matrix, model.detector_count), tuple(model.edges)


class _Probe:
    """The calibrated model with every figure set to `_PROBE`, and each channel tagged with its figure's number."""

    def __init__(self) -> None:
        self.figures: dict[Figure, int] = {}

    def effect(self, operation: Operation, dt: float) -> Effect:
        def channel(name: str, kind: str, *slopes: float) -> Channel:
            number = self.figures.setdefault(Figure(kind, tuple(sorted(operation.qubits))), len(self.figures))
            return Channel(name, tuple(slope * _PROBE for slope in slopes), str(number))

        microseconds = operation.ticks * dt * 1e6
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
