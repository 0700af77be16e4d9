"""One logical qubit while its program is read: its one-qubit gates wait here until it is clear what they mean.

Before the patch's first round they choose its state. After its last they choose the basis that is read. If another
round follows, they must come to a Pauli operator, which the frame takes.
"""

import numpy as np

from hwqec.base.bits import Floats
from hwqec.surgery.operations import Life, Line, Operation, Pauli
from hwqec.surgery.source import refusal
from hwqec.surgery.states import AXES, STATES, axis, name_of, rotation_named, signed_axis

_MID_LIFE = (
    "between two rounds of a patch only X, Y and Z can be done. Other one-qubit gates go before its first round "
    "(I, a merge or CX), where they choose its state, or after its last, where they choose the basis that is read."
)


class LogicalQubit:
    def __init__(self, patch: int, life: Life, operations: list[Operation], *, is_prepared: bool) -> None:
        self.patch, self.life = patch, life
        self.is_living = is_prepared
        self.has_run = False
        self._operations = operations
        self._rotation = np.eye(3)
        self._rotated_at: Line | None = None
        self._early_feedback: list[tuple[Floats, int]] = []

    def rotate(self, rotation: Floats, line: Line) -> None:
        self._rotation = rotation @ self._rotation
        self._early_feedback = [(rotation @ pauli, result) for pauli, result in self._early_feedback]
        if self._rotated_at is None or _as_pauli(rotation) is None:
            self._rotated_at = line

    def feed_back(self, letter: str, result: int) -> None:
        if self.has_run:
            self._operations.append(Pauli(self.patch, signed_axis(self._rotation.T @ axis(letter))[0], result))
        else:
            self._early_feedback.append((axis(letter), result))

    def take_a_round(self) -> None:
        if not self.has_run:
            self._settle_state()
        elif self._rotated_at:
            if (letter := _as_pauli(self._rotation)) is None:
                raise refusal(self._rotated_at, _MID_LIFE)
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
        self.life.basis, inverted = signed_axis(self._rotation.T @ axis(letter))
        if self.life.basis == "Y":
            raise refusal(line, "with the gates before it, this reads the patch in Y. It can be read in Z or in X.")
        return inverted

    def _settle_state(self) -> None:
        state = name_of(self._rotation @ STATES[self.life.state])
        if state not in ("0", "1", "+", "-"):
            assert self._rotated_at
            raise refusal(self._rotated_at, "this prepares a state other than 0, 1, + and -.")
        self.life.state = state
        for pauli, result in self._early_feedback:
            self._operations.append(Pauli(self.patch, signed_axis(pauli)[0], result))


def _as_pauli(rotation: Floats) -> str | None:
    return next((letter for letter in "I" + AXES if np.allclose(rotation, rotation_named(letter))), None)
