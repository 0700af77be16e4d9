"""Puts a circuit of merges in time: which merges run together, and over which steps each patch lives."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

from hwqec.compiler.operations import Idle, Line, LogicalCircuit, Product, Read, Start
from hwqec.surgery.footprint import Join, cells_between
from hwqec.surgery.geometry import Basis, Cell


@dataclass(frozen=True)
class Merge:
    result: int
    basis: Basis
    patches: tuple[int, ...]
    join: Join
    line: Line

    def touches(self, other: "Merge") -> bool:
        """Return whether two merges have cells in common or side by side, and so would need the same ancillas."""
        (first, last), (other_first, other_last) = self.join, other.join
        return all(first[axis] - 1 <= other_last[axis] and other_first[axis] - 1 <= last[axis] for axis in (0, 1))


@dataclass
class TimeStep:
    """A time step holds some merges with their splits, or else `idle_rounds` of memory."""

    merges: list[Merge] = field(default_factory=list)
    idle_rounds: int = 0
    starting: list[int] = field(default_factory=list)
    ending: list[int] = field(default_factory=list)


def steps_of(circuit: LogicalCircuit, cells: Mapping[int, Cell]) -> list[TimeStep]:
    clock = _Clock(cells)
    for operation in circuit.operations:
        if isinstance(operation, Start) and not operation.lazily:
            clock.start(operation.patch, len(clock.steps))
        elif isinstance(operation, Product):
            clock.merge(operation)
        elif isinstance(operation, Idle):
            clock.idle(operation)
        elif isinstance(operation, Read):
            clock.read(operation)
    for patch, step in clock.first_steps.items():
        clock.steps[step].starting.append(patch)
    return clock.steps


class _Clock:
    """Puts each merge into the earliest step that has room for it."""

    def __init__(self, cells: Mapping[int, Cell]) -> None:
        self.steps: list[TimeStep] = []
        self.first_steps: dict[int, int] = {}
        self._cells = cells
        self._living: set[int] = set()
        self._barrier = 0
        self._free_from: dict[Cell, int] = defaultdict(int)
        """The first step in which nothing is due on a cell."""

    def start(self, patch: int, step: int) -> None:
        if patch not in self.first_steps:
            self.first_steps[patch] = self._free_from[self._cells[patch]] = step
            self._living.add(patch)

    def merge(self, product: Product) -> None:
        first, second = sorted(self._cells[patch] for patch in product.patches)
        merge = Merge(product.result, product.basis, product.patches, (first, second), product.line)
        covered = [first, *cells_between(first, second), second]
        step = max(self._barrier, *(self._free_from[cell] for cell in covered))
        while step < len(self.steps) and not self._has_room(self.steps[step], merge):
            step += 1
        if step == len(self.steps):
            self.steps.append(TimeStep())
        self.steps[step].merges.append(merge)
        for patch in product.patches:
            self.start(patch, step)
        self._free_from.update(dict.fromkeys(covered, step + 1))

    def idle(self, idle: Idle) -> None:
        for patch in sorted(idle.patches):
            self.start(patch, len(self.steps))
        if idle.rounds and self._living:
            if not self._goes_on_idling():
                self.steps.append(TimeStep())
            self.steps[-1].idle_rounds += idle.rounds
            self._free_from.update({self._cells[patch]: len(self.steps) for patch in self._living})
        self._barrier = len(self.steps)

    def read(self, read: Read) -> None:
        cell = self._cells[read.patch]
        self.start(read.patch, max(len(self.steps) - 1, self._free_from[cell], self._barrier - 1))
        if self.first_steps[read.patch] == len(self.steps):
            self.steps.append(TimeStep())  # every patch has a round
        end = self._free_from[cell] if read.promptly else len(self.steps)
        self.steps[end - 1].ending.append(read.patch)
        self._free_from[cell] = end
        self._living.remove(read.patch)

    def _goes_on_idling(self) -> bool:
        """Return whether the last step is one of memory, with the very patches that live now."""
        if not self.steps or not self.steps[-1].idle_rounds or self.steps[-1].ending:
            return False
        return all(self.first_steps[patch] < len(self.steps) for patch in self._living)

    @staticmethod
    def _has_room(step: TimeStep, merge: Merge) -> bool:
        return bool(step.merges) and not any(merge.touches(other) for other in step.merges)
