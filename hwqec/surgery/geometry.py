"""Rotated surface-code patches and their checks, with no chip in sight.

Sites are (x, y), with y downwards. Data qubits have odd coordinates and ancillas even ones, and an ancilla is
coupled to its diagonal neighbours. One checkerboard covers the whole plane, so a merge is just a larger rectangle.
Two distance-3 patches in the compact form, with the checks that the ZZ merge adds in lower case:

        Z       z       Z
      o   o   o   o   o   o
        X   Z   X   Z   X           The middle X ancilla serves both
      o   o   o   o   o   o         patches while they are apart.
    X   Z   X   z   X   Z   X
      o   o   o   o   o   o
            Z       Z

Z checks close the top and bottom and X checks the sides, so logical Z is a column and logical X a row.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from hwqec.base.errors import HwqecError
from hwqec.base.limits import MAX_DISTANCE, require_within

Site = tuple[int, int]
Link = tuple[Site, Site]
Cell = tuple[int, int]
"""The place of a whole patch: its column and row, counted in patches."""
Basis = Literal["X", "Z"]

BASES: tuple[Basis, Basis] = ("Z", "X")
DIAGONALS = ((-1, -1), (1, -1), (-1, 1), (1, 1))
ORDER_OF_GATES: dict[Basis, tuple[Site, ...]] = {
    "Z": ((1, -1), (-1, -1), (1, 1), (-1, 1)),
    "X": ((1, -1), (1, 1), (-1, -1), (-1, 1)),
}
"""The step from an ancilla to each of its data qubits, in the order in which it meets them."""


def opposite(basis: Basis) -> Basis:
    return "X" if basis == "Z" else "Z"


def axis_of(basis: Basis) -> int:
    """Return the coordinate that is fixed along a logical operator of `basis`, and along which its merges reach."""
    return 0 if basis == "Z" else 1


def colour(site: Site, parity: int) -> Basis:
    """Return the type of check that the checkerboard puts on an ancilla's site."""
    return "X" if sum(site) // 2 % 2 == parity else "Z"


def neighbours(site: Site) -> list[Site]:
    return [(site[0] + dx, site[1] + dy) for dx, dy in DIAGONALS]


def is_data(site: Site) -> bool:
    return site[0] % 2 == 1


class Size(NamedTuple):
    """Holds a patch's distance against X errors, which is its width, and against Z errors, which is its height."""

    x: int
    z: int

    @classmethod
    def of(cls, distance: int | str) -> "Size":
        """Read a distance that is given as one number or as WIDTHxHEIGHT.

        >>> Size.of(3), Size.of("3x5")
        (Size(x=3, z=3), Size(x=3, z=5))
        """
        sides = [distance, distance]
        if isinstance(distance, str):
            match = re.fullmatch(r"\s*(-?[0-9]{1,9})\s*(?:[xX*\u00d7]\s*([0-9]{1,9})\s*)?", distance)
            if not match:
                raise HwqecError(f"--distance takes a number, such as 3, or two, such as 3x5; not {distance!r}.")
            sides = [int(match[1]), int(match[2] or match[1])]
        for side in sides:
            require_within("The distance", side, 2, MAX_DISTANCE)  # type: ignore[arg-type]
        return cls(int(sides[0]), int(sides[1]))

    @property
    def label(self) -> int | str:
        """Return the distance as users write it: a number for a square patch, and else text such as 3x5."""
        return self.x if self.x == self.z else f"{self.x}x{self.z}"

    @property
    def only_detects(self) -> bool:
        """Return whether a side is 2, so that an error shows but the code cannot tell which it was."""
        return min(self) == 2

    def protecting(self, basis: Basis) -> int:
        """Return the distance of an outcome in `basis`, which errors of the other type flip."""
        return self.x if basis == "Z" else self.z


@dataclass(frozen=True)
class Check:
    """A check is the product of `basis` over the `data` qubits, and belongs to the ancilla site `site`."""

    basis: Basis
    site: Site
    data: frozenset[Site]


@dataclass(frozen=True)
class Patch:
    """A patch is a rectangle of data qubits. `parity` says which colour of the checkerboard is X."""

    columns: range
    rows: range
    parity: int

    @cached_property
    def data(self) -> frozenset[Site]:
        return frozenset((x, y) for x in self.columns for y in self.rows)

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        left, right, top, bottom = self.columns[0] - 1, self.columns[-1] + 1, self.rows[0] - 1, self.rows[-1] + 1
        checks = []
        for y in range(top, bottom + 1, 2):
            for x in range(left, right + 1, 2):
                basis = colour((x, y), self.parity)
                if not (y in (top, bottom) if basis == "X" else x in (left, right)):
                    checks.append(Check(basis, (x, y), self.data.intersection(neighbours((x, y)))))
        return tuple(checks)

    @cached_property
    def checks_on(self) -> dict[Site, tuple[Check, ...]]:
        by_site: dict[Site, tuple[Check, ...]] = dict.fromkeys(self.data, ())
        for check in self.checks:
            for site in check.data:
                by_site[site] += (check,)
        return by_site

    @property
    def middle(self) -> Site:
        """Return the site of the middle data qubit. Of two middle columns or rows, the later is taken."""
        return self.columns[len(self.columns) // 2], self.rows[len(self.rows) // 2]

    @cached_property
    def bases_around_middle(self) -> dict[Site, Basis]:
        """Return the basis of each qubit but the middle one, while a state is injected there or read in Y:

        Z Z Z Z X       Logical Z is the middle column and logical X the middle row, so both come down to the
        X Z Z X X       middle qubit's own. A diagonal goes with the two-qubit check at its corner, so every
        X X . X X       check on the boundary is certain.
        X X Z Z X
        X Z Z Z Z
        """
        middle_x, middle_y = self.middle
        bases: dict[Site, Basis] = {}
        for x, y in self.data - {self.middle}:
            across, down = abs(x - middle_x) * (len(self.rows) - 1), abs(y - middle_y) * (len(self.columns) - 1)
            corner = self.columns[-1 if x > middle_x else 0], self.rows[-1 if y > middle_y else 0]
            at_corner = next(check.basis for check in self.checks_on[corner] if len(check.data) == 2)
            bases[x, y] = at_corner if across == down else "X" if across > down else "Z"
        return bases

    def line(self, basis: Basis, near: Site) -> int:
        """Return the x of the column (for Z), or the y of the row (for X), that passes closest to `near`."""
        lines = self.columns if basis == "Z" else self.rows
        return min(max(near[axis_of(basis)], lines[0]), lines[-1])

    def logical(self, basis: Basis, near: Site) -> frozenset[Site]:
        """Return the data qubits of the logical operator: the column (Z) or row (X) closest to `near`."""
        line = self.line(basis, near)
        return frozenset(site for site in self.data if site[axis_of(basis)] == line)

    def checks_between(self, basis: Basis, first: int, second: int) -> list[Check]:
        """List the checks whose product takes the logical operator from the line `first` to the line `second`."""
        low, high = sorted((first, second))
        return [check for check in self.checks if check.basis == basis and low < check.site[axis_of(basis)] < high]


def in_reading_order(sites: Iterable[Site]) -> tuple[Site, ...]:
    return tuple(sorted(sites, key=lambda site: site[::-1]))
