"""A footprint is all the sites that a program ever uses: the cells of its patches, and the seams of its merges."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

from hwqec.base.errors import HwqecError
from hwqec.base.limits import require_within
from hwqec.surgery.geometry import Basis, Cell, Check, Link, Patch, Site, Size, in_reading_order
from hwqec.surgery.y_in_place import YPatch

FORMS = ("compact", "conventional")

_y_patch = lru_cache(maxsize=256)(YPatch.beside)

Join = tuple[Cell, Cell]
"""Two cells that merge: the left or upper one, then the other."""


@dataclass(frozen=True)
class Seam:
    """A seam is where two patches merge to measure the product of their logical `basis` operators."""

    basis: Basis
    merged: Patch
    data: frozenset[Site]
    """The data qubits between the patches: none between neighbours in the compact form."""
    new_checks: tuple[Check, ...]
    """The checks of `basis` that exist only during the merge."""
    outcome_checks: tuple[Check, ...]
    """The checks between the two logical operators, whose product is the merge outcome."""
    suspended_checks: tuple[Check, ...]
    """The checks of the two patches that do not exist during the merge."""


@dataclass(frozen=True)
class Footprint:
    kind: str
    """The name of the footprint's experiment."""
    cells: tuple[tuple[str, Cell], ...]
    """Each cell that ever holds a patch, labelled with the names of the patches that it holds."""
    joins: tuple[Join, ...]
    size: Size
    form: str = "compact"
    parity: int = 0
    through_middles: bool = False
    """Whether the logical operators cross in the middle of each patch, as an injection needs."""
    y_cells: tuple[Cell, ...] = ()
    """The cells in which Y is prepared or read in place."""

    def __post_init__(self) -> None:
        if self.form not in FORMS:
            raise HwqecError(f"Unknown form {self.form!r}. Choose {' or '.join(FORMS)}.")
        require_within("The checkerboard parity", self.parity, 0, 1)

    def __str__(self) -> str:
        return f"distance-{self.distance} {self.form + ' ' if self.joins else ''}{self.kind}"

    @property
    def distance(self) -> int | str:
        return self.size.label

    @property
    def has_odd_sides(self) -> bool:
        return all(side % 2 for side in self.size)

    @property
    def is_its_own_mirror_image(self) -> bool:
        """Return whether the two ways to colour the checkerboard differ only by a reflection."""
        columns, rows = ({cell[axis] for _, cell in self.cells} for axis in (0, 1))
        return (len(columns) == 1 and self.size.x % 2 == 1) or (len(rows) == 1 and self.size.z % 2 == 1)

    @cached_property
    def patches(self) -> Mapping[str, Patch]:
        return {name: self._spanning(cell, cell) for name, cell in self.cells}

    @cached_property
    def seams(self) -> tuple[Seam, ...]:
        return tuple(map(self._seam, self.joins))

    @cached_property
    def seam_sites(self) -> frozenset[Site]:
        """Return the sites of the checks that merges add."""
        return frozenset(check.site for seam in self.seams for check in seam.new_checks)

    @cached_property
    def patch_at(self) -> Mapping[Cell, Patch]:
        return {cell: self.patches[name] for name, cell in self.cells}

    @cached_property
    def seam_at(self) -> Mapping[Join, Seam]:
        return dict(zip(self.joins, self.seams, strict=True))

    @cached_property
    def pivot(self) -> Site:
        """Return a site amid the patches. Logical operators near it line up, and keep the merge outcomes short."""
        last_column, last_row = (max(cell[axis] for _, cell in self.cells) for axis in (0, 1))
        middle = (last_column + 1) // 2, last_row // 2
        patch = self._spanning(middle, middle)
        return patch.columns[0], patch.rows[-1]

    def crossing(self, cell: Cell) -> Site:
        """Return the site whose nearest column and row are the logical operators of the patch in `cell`."""
        return self.patch_at[cell].middle if self.through_middles else self.pivot

    @cached_property
    def all_checks(self) -> tuple[Check, ...]:
        patches = [*self.patches.values(), *(seam.merged for seam in self.seams)]
        return tuple(dict.fromkeys(check for patch in patches for check in patch.checks))

    @cached_property
    def links(self) -> tuple[Link, ...]:
        """List the (ancilla, data) pairs that need a coupler."""
        return tuple(sorted(self._links_of_checks | self.y_links))

    @cached_property
    def y_patches(self) -> Mapping[Cell, YPatch]:
        return {cell: _y_patch(self.patch_at[cell], self._links_of_checks) for cell in self.y_cells}

    @cached_property
    def y_links(self) -> frozenset[Link]:
        """Return the links that preparing or reading Y in place needs. No bridge can take their place."""
        return frozenset(link for patch in self.y_patches.values() for link in patch.links)

    @cached_property
    def _links_of_checks(self) -> frozenset[Link]:
        return frozenset((check.site, site) for check in self.all_checks for site in check.data)

    @cached_property
    def sites(self) -> tuple[Site, ...]:
        return in_reading_order({site for link in self.links for site in link})

    def _spanning(self, first: Cell, last: Cell) -> Patch:
        spans = []
        for axis, side in enumerate(self.size):
            pitch = 2 * (side + (self.form == "conventional"))
            spans.append(range(first[axis] * pitch + 1, last[axis] * pitch + 2 * side, 2))
        return Patch(spans[0], spans[1], self.parity)

    def _seam(self, join: Join) -> Seam:
        first, second = (self.patch_at[cell] for cell in join)
        basis: Basis = "Z" if first.rows == second.rows else "X"
        merged = self._spanning(*join)
        old_sites = {check.site for check in first.checks + second.checks}
        between = merged.checks_between(basis, *(self.patch_at[cell].line(basis, self.crossing(cell)) for cell in join))
        return Seam(
            basis,
            merged,
            data=merged.data - first.data - second.data,
            new_checks=tuple(check for check in between if check.site not in old_sites),
            outcome_checks=tuple(between),
            suspended_checks=tuple(check for check in first.checks + second.checks if check not in merged.checks),
        )


def cells_between(first: Cell, second: Cell) -> list[Cell]:
    """List the cells that lie between two cells of one row or column.

    >>> cells_between((3, 1), (0, 1))
    [(1, 1), (2, 1)]
    """
    (left, top), (right, bottom) = sorted((first, second))
    return [(column, row) for column in range(left, right + 1) for row in range(top, bottom + 1)][1:-1]
