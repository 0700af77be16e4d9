"""Treats one-qubit states as Bloch vectors, and one-qubit gates as rotations of those vectors."""

import math
import re
from contextlib import suppress
from functools import cache

import numpy as np
import stim
from numpy.typing import NDArray

from hwqec.base.bits import Floats
from hwqec.base.errors import HwqecError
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
PREPARING_GATES = {"0": (), "1": ("X",), "+": ("H",), "-": ("X", "H"), "i": ("H_YZ",), "-i": ("X", "H_YZ")}
"""The gates that take 0 to each state of `STATES`."""
INJECT = "INJECT"
"""The name that stands in place of preparing gates for a state that is injected."""
GATE_TO_Z = {"Z": "I", "X": "H", "Y": "H_YZ"}
"""For each basis, the gate that exchanges it with Z."""
EIGENSTATES: dict[Basis, str] = {"Z": "01", "X": "+-"}

_PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
TOLERANCE = 1e-4
"""The largest difference that counts as none, since files round their angles, as in rz(1.5708)."""
_NAMES = {state: name for name, state in STATES.items()}
_LARGEST_ANGLE = 4 * math.pi
_T_STATE = (math.sqrt(0.5), math.sqrt(0.5), 0)
_ANGLE = re.compile(r"([+-]?)([0-9]*\.?[0-9]*(?:e[+-]?[0-9]{1,2})?)\*?(pi)?(?:/([1-9][0-9]{0,8}))?")


def basis_of(state: str) -> Basis:
    return "Z" if state in EIGENSTATES["Z"] else "X"


def plainly_spelled(state: str) -> str:
    """Return a state's name in its standard spelling, without spaces, brackets or the marks of a ket.

    >>> plainly_spelled("|+i>"), plainly_spelled("t"), plainly_spelled("(0.7, Pi/3)")
    ('i', 'T', '0.7,pi/3')
    """
    spelled = "".join(state.lower().split()).strip("|>()")
    return {"t": "T", "+i": "i"}.get(spelled, spelled)


def state_named(text: str) -> Bloch:
    """Return the Bloch vector for a name in `STATES`, for T, or for the Bloch angles THETA,PHI in radians.

    >>> np.allclose(state_named("pi/2, pi/4"), state_named("T"))
    True
    """
    spelled = plainly_spelled(text)
    if spelled in (*STATES, "T"):
        return _T_STATE if spelled == "T" else STATES[spelled]
    try:
        theta, phi = map(_angle, spelled.split(","))
    except ValueError:
        raise HwqecError(
            f"A state is one of {' '.join(STATES)} T, or THETA,PHI in radians, such as 0.7,pi/3; not {text[:60]!r}."
        ) from None
    if max(abs(theta), abs(phi)) > _LARGEST_ANGLE:
        raise HwqecError(f"THETA,PHI are in radians, and {text[:60]!r} looks like degrees. 90 degrees is pi/2.")
    return math.sin(theta) * math.cos(phi), math.sin(theta) * math.sin(phi), math.cos(theta)


def _angle(text: str) -> float:
    match = _ANGLE.fullmatch(text)
    if not match or not (match[2] or match[3]):
        raise ValueError(text)
    sign, factor, pi, divisor = match.groups()
    return float(sign + (factor or "1")) * (math.pi if pi else 1) / int(divisor or 1)


def angles_of(state: Bloch) -> tuple[float, float]:
    x, y, z = state
    return math.atan2(math.hypot(x, y), z), math.atan2(y, x) if math.hypot(x, y) > TOLERANCE else 0.0


def nearest_eigenstate(state: Bloch, letter: str) -> str:
    """Name the eigenstate of the Pauli operator `letter` that is closer to `state`."""
    return {"X": ("+", "-"), "Y": ("i", "-i"), "Z": ("0", "1")}[letter][state[AXES.index(letter)] < -TOLERANCE]


def rotation_of(unitary: NDArray[np.complex128]) -> Floats:
    """Return the matrix by which `unitary` rotates a Bloch vector, or the axis of a Pauli operator."""
    rotation: Floats = np.einsum("iab,bc,jcd,ad->ij", _PAULIS, unitary, _PAULIS, unitary.conj()).real / 2
    return rotation.round() if is_clifford(rotation) else rotation


@cache
def rotation_named(gate: str) -> Floats:
    """Return the rotation that one of Stim's one-qubit gates makes."""
    return rotation_of(stim.gate_data(gate).unitary_matrix)


def rotation_about(text: str) -> Floats:
    """Return the rotation for the text X,Y,Z, which is an axis whose length is the angle."""
    from scipy.spatial.transform import Rotation

    try:
        x, y, z = map(_angle, "".join(text.lower().split()).split(","))
    except ValueError:
        raise HwqecError(
            f"A rotation is X,Y,Z: an axis whose length is the angle in radians; not {text[:60]!r}."
        ) from None
    return np.asarray(Rotation.from_rotvec([x, y, z]).as_matrix())


def axis_and_angle(text: str) -> tuple[str, float]:
    """Read a rotation about X, Y or Z.

    >>> axis_and_angle("y, -0.25")
    ('Y', -0.25)
    """
    letter, _, angle = "".join(text.lower().split()).partition(",")
    with suppress(ValueError):
        if letter in ("x", "y", "z"):
            return letter.upper(), _angle(angle)
    raise HwqecError(f"A parameter is an axis and an angle in radians, such as Y,0.3; not {text[:60]!r}.")


def is_clifford(rotation: Floats) -> bool:
    return bool(np.abs(rotation - rotation.round()).max() < TOLERANCE)


def axis(letter: str) -> Floats:
    return np.array([letter == other for other in AXES], float)


def signed_axis(vector: Floats) -> tuple[str, bool]:
    """Return the letter of the axis that a vector lies along, and whether it points the negative way.

    >>> signed_axis(rotation_named("H") @ axis("Y"))
    ('Y', True)
    """
    index = int(np.abs(vector).argmax())
    return AXES[index], bool(vector[index] < 0)


def name_of(state: Floats | Bloch) -> str | None:
    """Return a state's key in `STATES`, or None if it is no stabilizer state."""
    x, y, z = (float(part) if abs(part) > TOLERANCE else 0.0 for part in state)
    return _NAMES.get((round(x), round(y), round(z))) if (x, y, z).count(0) == 2 else None


def gate_named(rotation: Floats) -> str | None:
    """Name the Stim gate that makes this rotation, or return None if none does."""
    return _gates_by_rotation().get(tuple(rotation.round().flat)) if is_clifford(rotation) else None


@cache
def _gates_by_rotation() -> dict[tuple[float, ...], str]:
    names = [name for name, gate in stim.gate_data().items() if gate.is_unitary and gate.is_single_qubit_gate]
    return {tuple(rotation_named(name).flat): name for name in names}


def rotation_around(letter: str, angle: float) -> Floats:
    normal = axis(letter)
    along = np.outer(normal, normal)
    return np.asarray(along + math.cos(angle) * (np.eye(3) - along) + math.sin(angle) * np.cross(np.eye(3), normal))
