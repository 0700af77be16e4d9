"""What is posted to IBM for a job's circuits, and in which order.

Each bare circuit goes next to its encoded twin, so that both see the same drift. A bare circuit's second place shares
an execution with its first, unless they have a qubit in common.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hwqec.circuits.circuit import Circuit
from hwqec.circuits.schedule import Schedule
from hwqec.device.model import GateUse
from hwqec.ibm.costs import Load


@dataclass(frozen=True)
class Posting:
    """A posting is one circuit as IBM sees it, which runs one or two of the job's."""

    indices: tuple[int, ...]
    circuits: tuple[Circuit, ...]

    @property
    def name(self) -> str:
        return self.circuits[0].name

    @property
    def schedule(self) -> Schedule:
        """Join the circuits' operations. They share no qubit, so they run side by side."""
        operations = tuple(operation for circuit in self.circuits for operation in circuit.timed.operations)
        return replace(self.circuits[0].timed, operations=operations)

    @property
    def width(self) -> int:
        """Count the bits of one execution."""
        return sum(circuit.noisy.num_measurements * circuit.pack for circuit in self.circuits)

    def load(self, *, soft: bool) -> Load:
        schedule, shots = self.schedule, self.circuits[0].pack
        uses = Counter[GateUse]()
        for operations, times in ((schedule.operations, shots), (schedule.pause, shots - 1)):
            for operation in operations:
                uses[operation.name, operation.qubits] += times
        pause = schedule.pack.pause * schedule.dt if schedule.pack else 0
        return Load(shots * schedule.seconds + (shots - 1) * pause, +uses, self.width // shots, shots, soft)

    def split(self, executions: NDArray[Any]) -> Iterator[tuple[int, NDArray[Any]]]:
        """Share out a table of executions by bits, giving each circuit's index with its shots."""
        ends = np.cumsum([circuit.noisy.num_measurements for circuit in self.circuits])
        return zip(self.indices, np.split(executions.reshape(-1, ends[-1]), ends[:-1], axis=1), strict=True)


def postings(circuits: Sequence[Circuit], order: Sequence[int] | None = None) -> list[Posting]:
    """Group the circuits for posting. An IBM job that is planned already has their indices in its own `order`."""
    if order is None:
        first_of: dict[str, int] = {}
        order = sorted(range(len(circuits)), key=lambda index: first_of.setdefault(circuits[index].setting_name, index))
    groups: list[list[int]] = []
    for index in order:
        if groups and _can_join(circuits[groups[-1][0]], circuits[index]):
            groups[-1].append(index)
        else:
            groups.append([index])
    return [Posting(tuple(group), tuple(circuits[index] for index in group)) for group in groups]


def loads_of(circuits: Sequence[Circuit]) -> list[Load]:
    return [posting.load(soft=is_soft(circuits)) for posting in postings(circuits)]


def is_soft(circuits: Sequence[Circuit]) -> bool:
    """Tell whether a job's circuits return IQ points. Those come with circuits that calibrate them."""
    return any(circuit.calibrates is not None for circuit in circuits)


def _can_join(first: Circuit, second: Circuit) -> bool:
    is_its_twin = second.is_second_place and first.is_bare and first.setting_name == second.setting_name
    return is_its_twin and set(first.timed.qubits).isdisjoint(second.timed.qubits)
