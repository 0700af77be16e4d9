"""Rewrites a logical circuit as merges of two patches, and gives each patch a cell.

A merge or a CX that cannot be done directly takes a detour through a spare patch. A greedy search keeps those few.
"""

from bisect import bisect_left
from dataclasses import replace

from hwqec.base.errors import HwqecError
from hwqec.compiler.arrangement import Arranger, lifetimes
from hwqec.compiler.merges import Pairing, as_merges, pairing_of, require_few_merges
from hwqec.compiler.operations import Cnot, LogicalCircuit, Product, Read, Start
from hwqec.compiler.source import LineError
from hwqec.compiler.style import Style
from hwqec.surgery.geometry import Cell

_STEPS_TO_FIND_ANY = 1_000
_STEPS_TO_FIND_THE_BEST = 10_000
_MOST_PAIRINGS_TRIED = 40


def arranged(circuit: LogicalCircuit, style: Style) -> tuple[LogicalCircuit, dict[int, Cell]]:
    """Return the circuit rewritten as merges, and each patch's cell, counted from the top left."""
    _require_distinct_pins(circuit)
    round_about = set() if _fits(circuit, style, set()) else _round_about(circuit, style)
    merges_only = as_merges(circuit, round_about)
    require_few_merges(merges_only)
    cells = Arranger(merges_only, style).find(_STEPS_TO_FIND_THE_BEST)
    assert cells
    left, top = (min(cell[axis] for cell in cells.values()) for axis in (0, 1))
    return merges_only, {patch: (column - left, row - top) for patch, (column, row) in cells.items()}


def _fits(circuit: LogicalCircuit, style: Style, round_about: set[Pairing]) -> bool:
    return Arranger(as_merges(circuit, round_about), style).find(_STEPS_TO_FIND_ANY, first_will_do=True) is not None


def _round_about(circuit: LogicalCircuit, style: Style) -> set[Pairing]:
    """Choose the pairings that take a detour through a spare patch, as few as a greedy search finds.

    The search starts from all merges whose patches are not held in place by their pins.
    """
    pairings = list(dict.fromkeys(filter(None, map(pairing_of, circuit.operations))))
    chosen = {pairing for pairing in pairings if not _fits(_only(circuit, pairing), style, set())}
    movable = [pairing for pairing in pairings if pairing[0] != "CX" and not _is_pinned(circuit, pairing)]
    if _fits(circuit, style, chosen):
        return chosen
    chosen.update(movable)
    if not _fits(circuit, style, chosen):
        chosen.update(pairing for pairing in pairings if not _is_pinned(circuit, pairing))
    if not _fits(circuit, style, chosen):
        raise _shut_in(circuit, style, chosen)
    for pairing in pairings[:_MOST_PAIRINGS_TRIED]:
        if pairing in chosen and _fits(circuit, style, chosen - {pairing}):
            chosen.remove(pairing)
    return chosen


def _shut_in(circuit: LogicalCircuit, style: Style, round_about: set[Pairing]) -> HwqecError:
    surgery = [(time, step) for time, step in enumerate(circuit.operations) if isinstance(step, Product | Cnot)]
    first = bisect_left(surgery, True, key=lambda entry: not _fits(_up_to(circuit, entry[0]), style, round_about))
    return LineError(
        surgery[min(first, len(surgery) - 1)][1].line,
        "living patches stand in the way of this, and of every way round. ZZ and a CX's control need a free row, "
        "and XX and a CX's target a free column. Change the QUBIT_COORDS, or leave them out.",
    )


def _is_pinned(circuit: LogicalCircuit, pairing: Pairing) -> bool:
    return all(circuit.patches[patch].cell for patch in pairing[1])


def _only(circuit: LogicalCircuit, pairing: Pairing) -> LogicalCircuit:
    """Cut the circuit down to one pairing's operations, among its own patches and the pinned ones."""
    present = {patch for patch, logical in enumerate(circuit.patches) if logical.cell}.union(pairing[1])
    kept = [
        operation
        for operation in circuit.operations
        if pairing_of(operation) == pairing or (isinstance(operation, Start | Read) and operation.patch in present)
    ]
    return replace(circuit, operations=kept)


def _up_to(circuit: LogicalCircuit, time: int) -> LogicalCircuit:
    """Return the circuit without its surgery after `time`, but with the same patches living as long."""
    later = [operation for operation in circuit.operations[time + 1 :] if isinstance(operation, Start | Read)]
    return replace(circuit, operations=[*circuit.operations[: time + 1], *later])


def _require_distinct_pins(circuit: LogicalCircuit) -> None:
    latest: dict[Cell, tuple[str, range]] = {}
    for patch, time in lifetimes(circuit).items():
        logical = circuit.patches[patch]
        if logical.cell in latest and time.start < latest[logical.cell][1].stop:
            why = "an injection needs a site that has not been used" if logical.injected else "both live at once"
            raise HwqecError(
                f"QUBIT_COORDS puts {latest[logical.cell][0]} and {logical.name} at {logical.cell}, and {why}."
            )
        if logical.cell:
            latest[logical.cell] = logical.name, time
