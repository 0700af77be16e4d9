"""Knows IBM's limits on a job and what a job costs in QPU seconds, and splits larger work to fit."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from hwqec.base.errors import HwqecError

MAX_EXECUTIONS = 10_000_000
MAX_REPLY_BYTES = 256 * 2**20
"""IBM limits executions for the size of the reply, and names no size. This is that limit with 156 qubits read once."""
MAX_JOB_SECONDS = 3 * 3600
MAX_CONTROL_INSTRUCTIONS = 26_800_000
SUBMISSIONS_A_MINUTE = 5
DEFAULT_BATCH_SECONDS = 8 * 3600
MAX_PARTS = 100

_LOADING_SECONDS = 3.0
_INITIALISATION_SECONDS = 6.5e-6
"""The time of a shot beyond its rep delay and its circuit. IBM gives no figure; this was measured on ibm_phoenix."""
_PLANNED_JOB_SECONDS = 0.8 * MAX_JOB_SECONDS
"""The longest job that is planned. It leaves room for too low an estimate, since IBM cancels a job at the limit."""
_MAX_OPERATIONS_A_JOB = 4_000_000
"""This many operations keep a job under IBM's 300 MB even uncompressed, and each circuit under the gate limits."""
_BYTES_A_BIT, _BYTES_AN_IQ_POINT = 4 / 3 / 8, 4 / 3 * 16
"""A reply spells packed bits, or complex doubles, in base64. Noise hardly compresses."""
_CONTROL_INSTRUCTIONS = {"rz": 1, "delay": 1, "sx": 2, "x": 2, "cz": 5, "reset": 17, "barrier": 0}
_MEASURE_INSTRUCTIONS, _INIT_INSTRUCTIONS = 10, 50


@dataclass(frozen=True)
class Load:
    """A load is what one circuit asks of the chip: the length of an execution, and how often each operation is done."""

    seconds: float
    operations: Mapping[tuple[str, tuple[int, ...]], int]
    readings: int
    """The measurements of one shot."""
    shots: int = 1
    """The shots that are packed into one execution."""
    soft: bool = False
    """Whether each reading comes back as an IQ point."""

    @property
    def reply_bytes(self) -> float:
        """Give what one execution adds to the reply."""
        return self.shots * self.readings * (_BYTES_AN_IQ_POINT if self.soft else _BYTES_A_BIT)

    def control_instructions(self) -> Counter[int]:
        counts: Counter[int] = Counter()
        for (name, qubits), times in self.operations.items():
            for qubit in qubits:
                counts[qubit] += times * _CONTROL_INSTRUCTIONS.get(name, _MEASURE_INSTRUCTIONS)
        return counts + Counter(dict.fromkeys(counts, _INIT_INSTRUCTIONS))


@dataclass(frozen=True)
class Share:
    """A share is the work of one IBM job: some of the circuits, by index, each for the same number of executions."""

    circuits: tuple[int, ...]
    shots: int
    """The executions of each circuit, which IBM calls shots."""
    seconds: float


def split_work(loads: Sequence[Load], shots: int, rep_delay: float) -> list[Share]:
    """Split the circuits and their shots into jobs that are within IBM's limits.

    Shots are split before circuits are, so that the circuits stay interleaved and see the same drift.
    """
    shares = list(itertools.islice(_shares(loads, shots, rep_delay), MAX_PARTS + 1))
    if len(shares) > MAX_PARTS:
        raise HwqecError(
            f"This would take more than {MAX_PARTS} IBM jobs, each at the limit of its time, its executions or the "
            "size of its reply. Ask for fewer shots."
        )
    return shares


def seconds_of(loads: Sequence[Load], shots: int, rep_delay: float) -> float:
    return sum(share.seconds for share in _shares(loads, shots, rep_delay))


def _shares(loads: Sequence[Load], shots: int, rep_delay: float) -> Iterator[Share]:
    executions = math.ceil(shots / max(load.shots for load in loads))
    for group in _groups(loads):
        seconds_each = sum(_INITIALISATION_SECONDS + rep_delay + loads[index].seconds for index in group)
        bytes_each = sum(loads[index].reply_bytes for index in group)
        most = min(MAX_EXECUTIONS / len(group), MAX_REPLY_BYTES / bytes_each, _PLANNED_JOB_SECONDS / seconds_each)
        count = math.ceil(executions / max(1, int(most)))
        for part in range(count):
            size = executions // count + (part < executions % count)
            yield Share(tuple(group), size, _LOADING_SECONDS + size * seconds_each)


def _groups(loads: Sequence[Load]) -> list[list[int]]:
    groups: list[list[int]] = []
    instructions: Counter[int] = Counter()
    operations = 0
    for index, load in enumerate(loads):
        needed, size = load.control_instructions(), sum(load.operations.values())
        if not _fits(needed, size):
            raise HwqecError(
                f"A circuit of {size:,} operations is past IBM's limits for one job. Use fewer rounds or less --pack."
            )
        if not groups or not _fits(instructions + needed, operations + size):
            groups.append([])
            instructions, operations = Counter(), 0
        groups[-1].append(index)
        instructions, operations = instructions + needed, operations + size
    return groups


def _fits(instructions: Counter[int], operations: int) -> bool:
    return max(instructions.values()) <= MAX_CONTROL_INSTRUCTIONS and operations <= _MAX_OPERATIONS_A_JOB
