"""Gives each patch a cell, so that ZZ merges run along rows and XX merges along columns, with nothing in between.

Patches that merge in ZZ form a family that shares a row, and likewise for XX and columns. A depth-first search gives
each family its line. A chip holds the patches turned by 45 degrees, so it is the extents along the diagonals that are
kept small. The search counts its steps, so every machine finds the same arrangement.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from networkx.utils import UnionFind

from hwqec.compiler.operations import LogicalCircuit, Product, Read, Start
from hwqec.compiler.style import Style
from hwqec.surgery.footprint import cells_between
from hwqec.surgery.geometry import Cell, axis_of

_Cost = tuple[int, int, int, int]


@dataclass(frozen=True)
class _Merge:
    time: int
    patches: tuple[int, ...]


def lifetimes(circuit: LogicalCircuit) -> dict[int, range]:
    """Return, for each patch that ever lives, the positions of the operations that it lives through.

    An injected patch holds its cell from the very start: a qubit that was left in 1 would take the opposite state,
    which a Pauli frame mends only for the state of a rotation.
    """
    starts = {step.patch: time for time, step in enumerate(circuit.operations) if isinstance(step, Start)}
    ends = {step.patch: time for time, step in enumerate(circuit.operations) if isinstance(step, Read)}
    needs_unused = [bool(patch.injected) and not patch.rotates for patch in circuit.patches]
    return {patch: range(0 if needs_unused[patch] else start, ends[patch] + 1) for patch, start in starts.items()}


def extents(cells: Collection[Cell]) -> tuple[int, int]:
    """Return how far the cells reach along the two diagonals, the longer first."""
    down, up = [column + row for column, row in cells], [column - row for column, row in cells]
    short, long = sorted((max(down) - min(down), max(up) - min(up)))
    return long, short


class Arranger:
    def __init__(self, circuit: LogicalCircuit, style: Style) -> None:
        self._lifetimes, self._style = lifetimes(circuit), style
        self._pinned = {patch: cell for patch in self._lifetimes if (cell := circuit.patches[patch].cell)}
        self._merges: dict[int, list[_Merge]] = defaultdict(list)
        families = UnionFind(), UnionFind()
        for time, operation in enumerate(circuit.operations):
            if isinstance(operation, Product):
                families[1 - axis_of(operation.basis)].union(*operation.patches)
                for patch in operation.patches:
                    self._merges[patch].append(_Merge(time, operation.patches))
        self._families = {patch: ((0, families[0][patch]), (1, families[1][patch])) for patch in self._lifetimes}
        self._order = self._most_constrained_first()

    def find(self, steps: int, *, first_will_do: bool = False) -> dict[int, Cell] | None:
        """Return the most compact arrangement that a search of about `steps` steps finds, or None."""
        # Where compact choices block each other, a row and a column for each family may still work.
        return self._search(steps, first_will_do, spread=False) or self._search(steps, first_will_do, spread=True)

    def _most_constrained_first(self) -> list[int]:
        order, waiting = [], list(self._lifetimes)
        settled: set[tuple[int, int]] = set()
        partners: set[int] = set()
        while waiting:
            patch = max(
                waiting,
                key=lambda patch: (
                    patch in self._pinned,
                    len(settled.intersection(self._families[patch])),
                    patch in partners,
                ),
            )
            waiting.remove(patch)
            order.append(patch)
            settled.update(self._families[patch])
            if not self._style.literal:  # each patch is then placed after one that it merges with
                partners.update(other for merge in self._merges.get(patch, ()) for other in merge.patches)
        return order

    def _search(self, steps: int, first_will_do: bool, *, spread: bool) -> dict[int, Cell] | None:
        board, best_cost = _Board(self._lifetimes, self._merges, self._style), None
        best: dict[int, Cell] | None = None
        steps += 4 * len(self._order)

        def extend(lines: dict[tuple[int, int], int]) -> None:
            nonlocal best, best_cost, steps
            if len(board.cells) == len(self._order):
                best, best_cost = dict(board.cells), board.cost()
                steps = 0 if first_will_do else steps
                return
            patch = self._order[len(board.cells)]
            options: list[tuple[_Cost, Cell]] = []
            for cell in self._cells_for(patch, lines, board, spread):
                steps -= best is not None or not options
                if board.admits(patch, cell):
                    board.place(patch, cell)
                    options.append((board.cost(), cell))
                    board.lift(patch)
            for cost, cell in sorted(options, key=lambda option: option[0]):
                if steps <= 0 or (best_cost and cost >= best_cost):
                    return
                board.place(patch, cell)
                extend(lines | dict(zip(self._families[patch], cell, strict=True)))
                board.lift(patch)

        extend({})
        return best

    def _cells_for(
        self, patch: int, lines: dict[tuple[int, int], int], board: "_Board", spread: bool
    ) -> Iterator[Cell]:
        choices = []
        for axis, family in enumerate(self._families[patch]):
            taken = [cell[axis] for cell in board.cells.values()]
            if family in lines:
                choices.append([lines[family]])
            elif patch in self._pinned or not taken:
                choices.append([self._pinned.get(patch, (0, 0))[axis]])
            else:
                outside = [max(taken) + 1, min(taken) - 1]
                choices.append(outside if spread else [*range(min(taken), max(taken) + 1), *outside])
        cells = ((column, row) for row in choices[1] for column in choices[0])
        return (cell for cell in cells if self._pinned.get(patch, cell) == cell)


class _Board:
    """Tracks the patches placed so far, and the cells that their seams cross."""

    def __init__(self, lifetimes: dict[int, range], merges: dict[int, list[_Merge]], style: Style) -> None:
        self.cells: dict[int, Cell] = {}
        self._lifetimes, self._merges, self._style = lifetimes, merges, style
        self._busy: dict[Cell, list[range]] = {}
        self._gaps = 0

    def admits(self, patch: int, cell: Cell) -> bool:
        return not any(
            busy.start < time.stop and time.start < busy.stop
            for claimed, time in self._claims(patch, cell)
            for busy in self._busy.get(claimed, ())
        )

    def place(self, patch: int, cell: Cell) -> None:
        claims = self._claims(patch, cell)
        for claimed, time in claims:
            self._busy.setdefault(claimed, []).append(time)
        self._gaps += len(claims) - 1
        self.cells[patch] = cell

    def lift(self, patch: int) -> None:
        claims = self._claims(patch, self.cells.pop(patch))
        for claimed, _ in claims:
            self._busy[claimed].pop()
            if not self._busy[claimed]:
                del self._busy[claimed]
        self._gaps -= len(claims) - 1

    def cost(self) -> _Cost:
        """Return the two extents along the diagonals, and count the cells in use and those that merges cross."""
        long, short = extents(self._busy)
        first, second = (short, long) if self._style.narrow else (long, short)
        return first, second, len(self._busy), self._gaps

    def _claims(self, patch: int, cell: Cell) -> list[tuple[Cell, range]]:
        """List the cells that the patch would take, and when: its own, and those between it and each placed partner."""
        claims = [(cell, self._lifetimes[patch])]
        for merge in self._merges.get(patch, ()):
            partner = sum(merge.patches) - patch
            if partner in self.cells:
                moment = range(merge.time, merge.time + 1)
                claims += [(between, moment) for between in cells_between(cell, self.cells[partner])]
        return claims
