"""A *parameter* is an angle that changes from point to point of a scan. The compiler never looks at its value.

It compiles with a stand-in angle that is no multiple of pi/2, and notes how each injected state follows from the
parameters. So all points of a scan have the same patches and merges, and differ only in the states that are injected.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hwqec.base.bits import Floats
from hwqec.surgery.states import Bloch, rotation_around

_IN_TEXT = re.compile(r"(?im)^([^#\n]*?I\[\s*parameter\s*=\s*[XYZ]\s*,)[^\]]*")
_GOLDEN_RATIO = (5**0.5 - 1) / 2


class Parameter(NamedTuple):
    """This is a rotation about X, Y or Z by one of a program's parameters."""

    letter: str
    number: int

    @property
    def stand_in(self) -> float:
        return 0.3 + 0.9 * ((self.number + 1) * _GOLDEN_RATIO % 1)


@dataclass(frozen=True, eq=False)
class ScannedState:
    """This is a state as a function of the parameters: some rotations, fixed ones and others, of a fixed `start`."""

    start: Floats
    steps: tuple[Floats | Parameter, ...] = ()

    def then(self, step: Floats | Parameter) -> "ScannedState":
        return ScannedState(self.start, (*self.steps, step))

    def at(self, angles: Sequence[float]) -> Bloch:
        state = self.start
        for step in self.steps:
            state = (rotation_around(step.letter, angles[step.number]) if isinstance(step, Parameter) else step) @ state
        x, y, z = np.asarray(state).tolist()
        return x, y, z


def with_angles(text: str, angles: Sequence[float] | None) -> str:
    """Put angles in a program's I[parameter=...] tags, one a line. With None they are left blank."""
    spelled = iter(() if angles is None else (f"{angle:.15f}" for angle in angles))
    return _IN_TEXT.sub(lambda found: found[1] + next(spelled, ""), text)
