"""Works out where a chip's qubits are drawn.

IBM numbers both its square and its heavy-hex chips row by row. A row is a run of consecutive qubits that are coupled,
and a heavy hexagon's rows are joined by single qubits that stand between them.
"""

from collections import defaultdict

from hwqec.device.model import Device


def positions(device: Device) -> dict[int, tuple[int, int]]:
    """Return each qubit's column and row, or nothing for a chip that is not numbered row by row."""
    count = len(device.qubits)
    if device.lattice:
        return {qubit: device.lattice.position(qubit)[::-1] for qubit in range(count)}
    earlier = defaultdict(list)
    for a, b in device.all_couplers:
        earlier[b].append(a)
    runs: list[list[int]] = []
    for qubit in range(count):
        if qubit - 1 in earlier[qubit]:
            runs[-1].append(qubit)
        else:
            runs.append([qubit])
    at: dict[int, tuple[int, int]] = {}
    for run in runs:
        hanging = [
            (at[above][0] - offset, at[above][1] + 1)
            for offset, qubit in enumerate(run)
            for above in earlier[qubit]
            if above in at
        ]
        left, row = hanging[0] if hanging else (0, 0)
        at |= {qubit: (left + index, row) for index, qubit in enumerate(run)}
    is_tidy = all(abs(at[a][0] - at[b][0]) + abs(at[a][1] - at[b][1]) == 1 for a, b in device.all_couplers)
    if not is_tidy or len(set(at.values())) < count:
        return {}
    leftmost = min(column for column, _ in at.values())
    return {qubit: (column - leftmost, row) for qubit, (column, row) in at.items()}
