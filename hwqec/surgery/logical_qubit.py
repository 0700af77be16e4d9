"""One logical qubit while its program is read: its one-qubit gates wait here until it is clear what they mean.

Before the patch's first round they choose its state. After its last they choose the basis that is read. If another
round follows, they must come to a Pauli operator, which the frame takes.
"""

import numpy as np

from hwqec.base.bits import Floats
from hwqec.surgery.operations import Line, LogicalOperation, LogicalPatch, Pauli
from hwqec.surgery.source import LineError
from hwqec.surgery.states import AXES, STATES, Bloch, axis, name_of, rotation_named, signed_axis

_MID_LIFE = (
    "between two rounds of a patch only X, Y and Z can be done. Other one-qubit gates go before its first round "
    "(I, a merge or CX), where they choose its state, or after its last, where they choose the basis that is read."
)
_ONLY_STATES = "Such a rotation can only choose the state that a patch starts in."


class LogicalQubit:
    def __init__(
        self, patch: int, logical_patch: LogicalPatch, operations: list[LogicalOperation], *, is_prepared: bool
    ) -> None:
        self.patch, self.logical_patch = patch, logical_patch
        self.is_living = is_prepared
        self.has_run = False
        self._operations = operations
        self._rotation = np.eye(3)
        self._rotated_at: Line | None = None
        self._early_feedback: list[tuple[Floats, int, Line]] = []
        self._start, self._must_inject = STATES["0"], False

    def rotate(self, rotation: Floats, line: Line) -> None:
        self._rotation = rotation @ self._rotation
        self._early_feedback = [(rotation @ pauli, result, at) for pauli, result, at in self._early_feedback]
        if self._rotated_at is None or _as_pauli(rotation) is None:
            self._rotated_at = line

    def feed_back(self, letter: str, result: int, line: Line) -> None:
        if self.has_run:
            on_patch = _along_an_axis(self._rotation.T @ axis(letter), line, "this feedback")[0]
            self._operations.append(Pauli(self.patch, on_patch, result))
        else:
            self._early_feedback.append((axis(letter), result, line))

    def take_a_round(self) -> None:
        if not self.has_run:
            self._settle_state()
        elif self._rotated_at:
            if (letter := _as_pauli(self._rotation)) is None:
                raise LineError(self._rotated_at, _MID_LIFE)
            if letter != "I":
                self._operations.append(Pauli(self.patch, letter))
        self._rotation, self._rotated_at = np.eye(3), None
        self.is_living = self.has_run = True

    def read(self, letter: str, line: Line | None) -> bool:
        """Settle the basis in which the patch itself is read. Returns whether that inverts the outcome."""
        if not self.has_run:
            self.take_a_round()
        if line is None:
            return False
        self.logical_patch.basis, inverted = _along_an_axis(self._rotation.T @ axis(letter), line, "this measurement")
        return inverted

    def start_in(self, state: Bloch, line: Line, *, inject: bool) -> None:
        """With `inject`, even a state that could be prepared fault tolerantly is injected."""
        if self.has_run:
            raise LineError(line, "a state can only be given before a patch's first round. Prepare it anew with R.")
        self._start, self._must_inject = state, inject
        self._rotation, self._rotated_at, self._early_feedback = np.eye(3), line, []

    def _settle_state(self) -> None:
        x, y, z = (self._rotation @ self._start).tolist()
        name = name_of((x, y, z))
        self.logical_patch.state = name or "0"
        if self._must_inject or name not in ("0", "1", "+", "-"):
            self.logical_patch.injected = STATES[name] if name else (x, y, z)
        for pauli, result, line in self._early_feedback:
            self._operations.append(Pauli(self.patch, _along_an_axis(pauli, line, "this feedback")[0], result))


def _along_an_axis(vector: Floats, line: Line, what: str) -> tuple[str, bool]:
    if name_of(vector) is None:
        raise LineError(
            line, f"a rotation that is no Clifford gate turns {what} off the X, Y and Z axes. {_ONLY_STATES}"
        )
    return signed_axis(vector)


def _as_pauli(rotation: Floats) -> str | None:
    return next((letter for letter in "I" + AXES if np.allclose(rotation, rotation_named(letter))), None)
