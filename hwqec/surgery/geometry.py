"""Rotated surface-code patches and the seams between them, with no chip in sight.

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

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from hwqec.base.errors import HwqecError
from hwqec.base.limits import MAX_DISTANCE, require_within

Site = tuple[int, int]
Link = tuple[Site, Site]
Basis = Literal["X", "Z"]

FORMS = ("compact", "conventional")
DIAGONALS = ((-1, -1), (1, -1), (-1, 1), (1, 1))

# Each patch's column and row in units of patches, and the seams in the order that they are merged.
_ARRANGEMENTS: dict[str, tuple[dict[str, Site], tuple[tuple[Basis, str, str], ...]]] = {
    "memory": ({"A": (0, 0)}, ()),
    "zz": ({"A": (0, 0), "B": (1, 0)}, (("Z", "A", "B"),)),
    "xx": ({"A": (0, 0), "B": (0, 1)}, (("X", "A", "B"),)),
    "cnot": (
        {"control": (0, 0), "helper": (1, 0), "target": (1, 1)},
        (("Z", "control", "helper"), ("X", "helper", "target")),
    ),
}


def opposite(basis: Basis) -> Basis:
    return "X" if basis == "Z" else "Z"


def colour(site: Site, parity: int) -> Basis:
    """The type of check that the checkerboard puts on an ancilla's site."""
    return "X" if sum(site) // 2 % 2 == parity else "Z"


def neighbours(site: Site) -> list[Site]:
    return [(site[0] + dx, site[1] + dy) for dx, dy in DIAGONALS]


def is_data(site: Site) -> bool:
    return site[0] % 2 == 1


@dataclass(frozen=True)
class Check:
    """The product of `basis` over `data`, which belongs to the ancilla site `site`."""

    basis: Basis
    site: Site
    data: frozenset[Site]


@dataclass(frozen=True)
class Patch:
    """A rectangle of data qubits. `parity` says which colour of the checkerboard is X."""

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

    def logical(self, basis: Basis, near: Site) -> frozenset[Site]:
        """The column (Z) or row (X) of data qubits that passes closest to `near`."""
        axis, lines = (0, self.columns) if basis == "Z" else (1, self.rows)
        line = min(max(near[axis], lines[0]), lines[-1])
        return frozenset(site for site in self.data if site[axis] == line)


@dataclass(frozen=True)
class Seam:
    """Where two patches merge to measure the product of their logical `basis` operators."""

    basis: Basis
    patches: tuple[str, str]
    merged: Patch
    data: frozenset[Site]
    """The data qubits between the patches: none in the compact form."""
    new_checks: tuple[Check, ...]
    """The checks that exist only during the merge. Their product is the merge outcome."""


@dataclass(frozen=True)
class Footprint:
    """All the patches and seams of one experiment."""

    kind: str
    distance: int = 3
    form: str = "compact"
    parity: int = 0

    def __post_init__(self) -> None:
        if self.kind not in _ARRANGEMENTS:
            raise HwqecError(f"Unknown footprint {self.kind!r}. Choose {', '.join(_ARRANGEMENTS)}.")
        require_within("The distance", self.distance, 3, MAX_DISTANCE)
        if self.distance % 2 == 0:
            raise HwqecError(
                f"The distance must be odd, not {self.distance}. Use {self.distance - 1} or {self.distance + 1}."
            )
        if self.form not in FORMS:
            raise HwqecError(f"Unknown form {self.form!r}. Choose {' or '.join(FORMS)}.")
        require_within("The checkerboard parity", self.parity, 0, 1)

    def __str__(self) -> str:
        return f"distance-{self.distance} {'' if self.kind == 'memory' else self.form + ' '}{self.kind}"

    @cached_property
    def patches(self) -> Mapping[str, Patch]:
        pitch = 2 * (self.distance + (self.form == "conventional"))

        def span(step: int) -> range:
            return range(step * pitch + 1, step * pitch + 2 * self.distance, 2)

        return {name: Patch(span(x), span(y), self.parity) for name, (x, y) in _ARRANGEMENTS[self.kind][0].items()}

    @cached_property
    def seams(self) -> tuple[Seam, ...]:
        return tuple(self._seam(*seam) for seam in _ARRANGEMENTS[self.kind][1])

    @cached_property
    def pivot(self) -> Site:
        """A data qubit beside every seam. Logical operators that pass it are the ones that the merges measure."""
        patch = self.patches[{"zz": "B", "cnot": "helper"}.get(self.kind, "A")]
        return patch.columns[0], patch.rows[-1]

    def checks(self, merged: Seam | None = None) -> tuple[Check, ...]:
        """The checks of all patches while they are apart, or while one seam is merged."""
        patches = [patch for name, patch in self.patches.items() if not merged or name not in merged.patches]
        return tuple(check for patch in ([merged.merged] if merged else []) + patches for check in patch.checks)

    @cached_property
    def all_checks(self) -> tuple[Check, ...]:
        return tuple(dict.fromkeys(check for seam in (None, *self.seams) for check in self.checks(seam)))

    @cached_property
    def links(self) -> tuple[Link, ...]:
        """The (ancilla, data) pairs that need a coupler."""
        return tuple(sorted({(check.site, site) for check in self.all_checks for site in check.data}))

    @cached_property
    def sites(self) -> tuple[Site, ...]:
        return in_reading_order({site for link in self.links for site in link})

    def _seam(self, basis: Basis, first_name: str, second_name: str) -> Seam:
        first, second = self.patches[first_name], self.patches[second_name]
        merged = Patch(
            range(first.columns[0], second.columns[-1] + 1, 2),
            range(first.rows[0], second.rows[-1] + 1, 2),
            self.parity,
        )
        old_sites = {check.site for check in first.checks + second.checks}
        new_checks = tuple(check for check in merged.checks if check.site not in old_sites)
        return Seam(basis, (first_name, second_name), merged, merged.data - first.data - second.data, new_checks)


def in_reading_order(sites: Iterable[Site]) -> tuple[Site, ...]:
    return tuple(sorted(sites, key=lambda site: site[::-1]))
