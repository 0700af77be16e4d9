"""Takes the swaps out of a routed circuit, so that each qubit keeps one role: data, ancilla or relay.

A transpiler writes a swap in the chip's own gates, and merges it with its neighbours. So a swap is known by what a run
of gates on one pair does: any such run is at most one CX among one-qubit gates, with or without a swap after it.
"""

import itertools
from collections.abc import Iterator, Sequence
from functools import cache

from hwqec.circuits.ideal import IdealGate
from hwqec.inference.roles import pull_back

Action = tuple[int, ...]
"""What some gates do to the X and the Z of two qubits, up to signs."""

_ONE_QUBIT_CLIFFORDS = ("", "H", "S", "HS", "SH", "HSH")
_GATES_OF_A_SWAP = 3


def without_swaps(steps: Sequence[IdealGate]) -> list[IdealGate]:
    """Return H, S, CX, M and R steps with the same outcomes, in which qubits trade names in place of being swapped.

    Two gates are also a swap and a gate. They are taken for that only in a circuit that has a whole swap somewhere.
    """
    runs = {}
    for run in _runs_on_one_pair(steps):
        gates, pair = [steps[position] for position in run], steps[run[0]].qubits
        swap = [IdealGate("CX", qubits) for qubits in (pair, pair[::-1], pair)]
        if (rest := _shortest_forms().get(_action(gates + swap, pair))) is not None:
            runs[run] = rest, True
        elif sum(gate.name == "CX" for gate in gates) > _GATES_OF_A_SWAP:  # there and back
            runs[run] = _shortest_forms()[_action(gates, pair)], False
    if not any(swaps and all(gate.name != "CX" for gate in rest) for rest, swaps in runs.values()):
        return list(steps)

    run_at = {position: run for run in runs for position in run}
    name_of = {qubit: qubit for step in steps for qubit in step.qubits}
    unswapped = []
    for position, step in enumerate(steps):
        if position not in run_at:
            unswapped.append(step._replace(qubits=tuple(name_of[qubit] for qubit in step.qubits)))
        elif position == run_at[position][0]:
            (rest, swaps), pair = runs[run_at[position]], step.qubits
            unswapped += [IdealGate(gate.name, tuple(name_of[pair[side]] for side in gate.qubits)) for gate in rest]
            if swaps:
                name_of[pair[0]], name_of[pair[1]] = name_of[pair[1]], name_of[pair[0]]
    return unswapped


def _runs_on_one_pair(steps: Sequence[IdealGate]) -> Iterator[tuple[int, ...]]:
    """Yield the positions of each run of gates that begins and ends with a CX, and in which a pair meets no other."""
    runs: list[list[int]] = []
    open_run: dict[int, list[int] | None] = {}
    for position, (name, qubits, *_) in enumerate(steps):
        run = open_run.get(qubits[0])
        if name == "CX" and (run is None or run is not open_run.get(qubits[1])):
            runs.append([position])
            open_run.update(dict.fromkeys(qubits, runs[-1]))
        elif name in ("M", "R"):
            open_run[qubits[0]] = None
        elif run is not None:
            run.append(position)
    for run in runs:
        while steps[run[-1]].name != "CX":
            run.pop()
        if len(run) > 1:
            yield tuple(run)


def _action(gates: Sequence[IdealGate], pair: tuple[int, ...]) -> Action:
    by_x, by_z = dict(zip(pair, (1, 2), strict=True)), dict(zip(pair, (4, 8), strict=True))
    for gate in reversed(gates):
        pull_back(gate, by_x, by_z)
    return *by_x.values(), *by_z.values()


@cache
def _shortest_forms() -> dict[Action, list[IdealGate]]:
    """Map each action that takes at most one CX to gates on the qubits 0 and 1 that have it."""
    turns = [
        [IdealGate(name, (side,)) for side, names in enumerate(both) for name in names]
        for both in itertools.product(_ONE_QUBIT_CLIFFORDS, repeat=2)
    ]
    with_gate = [[*before, IdealGate("CX", (0, 1)), *after] for before, after in itertools.product(turns, repeat=2)]
    return {_action(gates, (0, 1)): gates for gates in sorted(turns + with_gate, key=len, reverse=True)}
