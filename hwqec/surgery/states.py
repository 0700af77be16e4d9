"""One-qubit states as Bloch vectors, and one-qubit gates as the rotations that they make of them."""

from functools import cache

import numpy as np
import stim
from numpy.typing import NDArray

from hwqec.base.bits import Floats
from hwqec.surgery.geometry import Basis

Bloch = tuple[float, float, float]

AXES = "XYZ"
STATES: dict[str, Bloch] = {
    "0": (0, 0, 1),
    "1": (0, 0, -1),
    "+": (1, 0, 0),
    "-": (-1, 0, 0),
    "i": (0, 1, 0),
    "-i": (0, -1, 0),
}
EIGENSTATES: dict[Basis, str] = {"Z": "01", "X": "+-"}

_PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_TOLERANCE = 1e-6


def basis_of(state: str) -> Basis:
    return "Z" if state in EIGENSTATES["Z"] else "X"


def rotation_of(unitary: NDArray[np.complex128]) -> Floats:
    """The matrix that takes a Bloch vector, or the axis of a Pauli operator, to its image."""
    rotation: Floats = np.einsum("iab,bc,jcd,ad->ij", _PAULIS, unitary, _PAULIS, unitary.conj()).real / 2
    return rotation.round() if is_clifford(rotation) else rotation


@cache
def rotation_named(gate: str) -> Floats:
    """That of one of Stim's gates."""
    return rotation_of(stim.gate_data(gate).unitary_matrix)


def is_clifford(rotation: Floats) -> bool:
    return bool(np.abs(rotation - rotation.round()).max() < _TOLERANCE)


def axis(letter: str) -> Floats:
    return np.array([letter == other for other in AXES], float)


def signed_axis(vector: Floats) -> tuple[str, bool]:
    """The letter of a vector along an axis, and whether it points the negative way.

    >>> signed_axis(rotation_named("H") @ axis("Y"))
    ('Y', True)
    """
    index = int(np.abs(vector).argmax())
    return AXES[index], bool(vector[index] < 0)


def name_of(state: Floats | Bloch) -> str | None:
    """Its key in `STATES`, if it is a stabilizer state."""
    return next((name for name, known in STATES.items() if np.allclose(state, known, atol=_TOLERANCE)), None)
