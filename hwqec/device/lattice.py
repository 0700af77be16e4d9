"""Describes the square lattice, numbered row by row as IBM numbers Nighthawk.

0 - 1 - 2
|   |   |
3 - 4 - 5
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

Pair = tuple[int, int]


def ordered(a: int, b: int) -> Pair:
    return (a, b) if a < b else (b, a)


@dataclass(frozen=True)
class Lattice:
    rows: int
    columns: int

    def qubit_at(self, row: int, column: int) -> int | None:
        return row * self.columns + column if 0 <= row < self.rows and 0 <= column < self.columns else None

    def position(self, qubit: int) -> tuple[int, int]:
        return divmod(qubit, self.columns)

    def couplers(self) -> Iterator[Pair]:
        for qubit in range(self.rows * self.columns):
            row, column = self.position(qubit)
            for neighbour in (self.qubit_at(row, column + 1), self.qubit_at(row + 1, column)):
                if neighbour is not None:
                    yield qubit, neighbour


def find_lattice(qubit_count: int, couplers: Collection[Pair]) -> Lattice | None:
    """Return the lattice that has all of `couplers`, and at most twice as many; or None if there is none.

    >>> find_lattice(6, [(0, 1), (1, 2), (0, 3), (1, 4), (3, 4), (4, 5)])
    Lattice(rows=2, columns=3)
    """
    columns = max((b - a for a, b in couplers), default=0)
    if columns < 2 or qubit_count % columns:
        return None
    lattice = Lattice(qubit_count // columns, columns)
    complete = set(lattice.couplers())
    return lattice if complete.issuperset(couplers) and 2 * len(couplers) >= len(complete) else None
