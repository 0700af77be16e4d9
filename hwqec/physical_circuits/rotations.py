"""Undoes what an optimising transpiler does to a Clifford circuit.

The transpiler resynthesises two-qubit gates with rz rotations by arbitrary angles, which cancel further on. Each such
rotation is carried forward, its axis turning with the gates that it passes, until it meets its counterpart or a
measurement that cannot see it. One that meets neither is refused.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import stim

from hwqec.base.errors import HwqecError

ANGLE_TOLERANCE = 1e-4
"""How far, in radians, an angle may be from a Clifford one. Files round their angles, as in rz(1.5708)."""
_MOST_CARRIED = 1_000


class GateLine(NamedTuple):
    """Holds one gate as Stim's text. With an `angle`, the gate is an rz that is not Clifford."""

    text: str
    qubits: tuple[int, ...]
    clbit: int | None = None
    angle: float | None = None
    refusal: HwqecError = HwqecError()
    """The error to raise if the rotation by `angle` does not cancel."""
    control: int | None = None
    """The classical bit that must be 1, if this is a Pauli gate that depends on a measurement."""


@dataclass
class _Rotation:
    axis: stim.PauliString
    angle: float
    refusal: HwqecError


def without_rotations(lines: Iterable[GateLine], qubit_count: int) -> Iterator[GateLine]:
    carried: list[_Rotation] = []
    for line in lines:
        if line.angle is not None:
            yield from _absorb(carried, line, _z(line.qubits[0], qubit_count), line.angle)
            continue
        touched = [rotation for rotation in carried if any(rotation.axis[qubit] for qubit in line.qubits)]
        if line.clbit is not None or line.text == "R":
            for rotation in touched:
                if rotation.axis.sign * rotation.axis != _z(line.qubits[0], qubit_count):
                    raise rotation.refusal
                carried.remove(rotation)
        elif line.text != "TICK":
            for rotation in touched:
                rotation.axis = rotation.axis.after(stim.Circuit(" ".join([line.text, *map(str, line.qubits)])))
        yield line
    if carried:
        raise carried[0].refusal


def _absorb(carried: list[_Rotation], line: GateLine, axis: stim.PauliString, angle: float) -> Iterator[GateLine]:
    parallel = next((rotation for rotation in carried if rotation.axis in (axis, -axis)), None)
    anticommuting = next((rotation for rotation in carried if not rotation.axis.commutes(axis)), None)
    if anticommuting or len(carried) > _MOST_CARRIED:
        raise (anticommuting or carried[0]).refusal
    if parallel:
        carried.remove(parallel)
        angle += parallel.axis.sign.real * parallel.angle
    turns = round(angle / (math.pi / 2))
    if abs(angle - turns * math.pi / 2) < ANGLE_TOLERANCE:
        yield from [GateLine("S", line.qubits)] * (turns % 4)
    else:
        carried.append(_Rotation(axis, angle, parallel.refusal if parallel else line.refusal))


def _z(qubit: int, qubit_count: int) -> stim.PauliString:
    pauli = stim.PauliString(qubit_count)
    pauli[qubit] = "Z"
    return pauli
