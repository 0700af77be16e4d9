"""Holds a program as it was written: gates and measurements on numbered qubits, before any merge is chosen.

A number here stands for one qubit from its preparation to its reading, and becomes that of its patch.
"""

from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import NamedTuple

import stim

from hwqec.base.bits import Floats
from hwqec.compiler.operations import Line
from hwqec.compiler.parameters import Parameter
from hwqec.surgery.states import AXES, Bloch, rotation_of


@dataclass(frozen=True)
class Prepare:
    """Brings a qubit to life at this point. A qubit that has no `Prepare` starts as late as it can."""

    qubit: int


@dataclass(frozen=True)
class Recall:
    """Marks a qubit as going on from a reading, so that its state is known."""

    qubit: int


@dataclass(frozen=True)
class StartIn:
    qubit: int
    state: Bloch
    inject: bool
    """Whether the state is injected even if it could be prepared fault tolerantly."""
    line: Line


@dataclass(frozen=True, eq=False)
class Turn:
    """Applies any one-qubit gate, given as a rotation of the Bloch sphere."""

    qubit: int
    rotation: Floats
    line: Line


@dataclass(frozen=True)
class Scanned:
    """Rotates a qubit by a parameter, which is done in the same way whatever its value."""

    qubit: int
    parameter: Parameter
    line: Line


@dataclass(frozen=True)
class Controlled:
    """Applies each qubit's Pauli operator if the other's is -1. CX has the letters ZX, and CZ has ZZ."""

    qubits: tuple[int, int]
    letters: str
    line: Line


@dataclass(frozen=True)
class Feedback:
    qubit: int
    letter: str
    outcome: int


@dataclass(frozen=True)
class MeasureProduct:
    qubits: tuple[int, ...]
    letters: str
    outcome: int
    line: Line


@dataclass(frozen=True)
class End:
    """Reads a qubit in the basis `letter`, or only discards it if there is no `outcome`."""

    qubit: int
    letter: str
    outcome: int | None
    line: Line


@dataclass(frozen=True)
class Wait:
    """Holds all living qubits and the named ones for some rounds of memory. With none, it only keeps merges apart."""

    rounds: int
    qubits: tuple[int, ...] = ()


Written = Prepare | Recall | StartIn | Turn | Scanned | Controlled | Feedback | MeasureProduct | End | Wait


class TwoQubitGate(NamedTuple):
    """Spells a two-qubit gate as a `Controlled` with `letters`, if any; a gate on each qubit; and maybe a swap."""

    letters: str | None
    rotations: list[Floats]
    swaps: bool


@cache
def two_qubit_gate(name: str) -> TwoQubitGate:
    """Write one of Stim's two-qubit gates as a `TwoQubitGate`. Every one of them has that form.

    >>> two_qubit_gate("ISWAP")[::2], two_qubit_gate("SWAP")[::2]
    (('ZZ', True), (None, True))
    """
    for swaps, letters in product((False, True), [None, *map("".join, product(AXES, AXES))]):
        controlled = stim.Tableau.from_named_gate(f"{letters[0]}C{letters[1]}" if letters else "II")
        rest = controlled.inverse().then(stim.Tableau.from_named_gate(name))
        rest = rest.then(stim.Tableau.from_named_gate("SWAP" if swaps else "II"))
        images = [(rest.x_output(qubit), rest.z_output(qubit)) for qubit in (0, 1)]
        if not any(image[1 - qubit] for qubit in (0, 1) for image in images[qubit]):
            return TwoQubitGate(letters, [_rotation_on(qubit, *images[qubit]) for qubit in (0, 1)], swaps)
    raise RuntimeError(f"{name} is no controlled Pauli gate, with or without a swap.")


def _rotation_on(qubit: int, x_image: stim.PauliString, z_image: stim.PauliString) -> Floats:
    xs, zs = ([image[qubit : qubit + 1] * image.sign] for image in (x_image, z_image))
    return rotation_of(stim.Tableau.from_conjugated_generators(xs=xs, zs=zs).to_unitary_matrix(endian="little"))
