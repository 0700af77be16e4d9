"""Decides which merges and CXs can be done directly, and which go round about through a spare patch."""

from bisect import bisect_left
from dataclasses import replace

from hwqec.base.errors import HwqecError
from hwqec.surgery.arrangement import Arranger, lifetimes
from hwqec.surgery.geometry import Cell
from hwqec.surgery.lowering import Pairing, lowered, pairing_of, require_few_merges
from hwqec.surgery.operations import Cnot, Listing, Product, Read, Start
from hwqec.surgery.source import LineError

_STEPS_TO_FIND_ANY = 1_000
_STEPS_TO_FIND_THE_BEST = 10_000
_MOST_PAIRINGS_TRIED = 40


def arranged(listing: Listing) -> tuple[Listing, dict[int, Cell]]:
    """The lowered listing, and each of its patches' cell, counted from the top left."""
    _require_distinct_pins(listing)
    round_about = set() if _fits(listing, set()) else _round_about(listing)
    merges_only = lowered(listing, round_about)
    require_few_merges(merges_only)
    cells = Arranger(merges_only).find(_STEPS_TO_FIND_THE_BEST)
    assert cells
    left, top = (min(cell[axis] for cell in cells.values()) for axis in (0, 1))
    return merges_only, {patch: (column - left, row - top) for patch, (column, row) in cells.items()}


def _fits(listing: Listing, round_about: set[Pairing]) -> bool:
    return Arranger(lowered(listing, round_about)).find(_STEPS_TO_FIND_ANY, first_will_do=True) is not None


def _round_about(listing: Listing) -> set[Pairing]:
    """As few as a greedy search finds, starting from all merges that are not held in place by their pins."""
    pairings = list(dict.fromkeys(filter(None, map(pairing_of, listing.operations))))
    chosen = {pairing for pairing in pairings if not _fits(_only(listing, pairing), set())}
    movable = [pairing for pairing in pairings if pairing[0] != "CX" and not _is_pinned(listing, pairing)]
    if _fits(listing, chosen):
        return chosen
    chosen.update(movable)
    if not _fits(listing, chosen):
        chosen.update(pairing for pairing in pairings if not _is_pinned(listing, pairing))
    if not _fits(listing, chosen):
        raise _shut_in(listing, chosen)
    for pairing in pairings[:_MOST_PAIRINGS_TRIED]:
        if pairing in chosen and _fits(listing, chosen - {pairing}):
            chosen.remove(pairing)
    return chosen


def _shut_in(listing: Listing, round_about: set[Pairing]) -> HwqecError:
    surgery = [(time, op) for time, op in enumerate(listing.operations) if isinstance(op, Product | Cnot)]
    first = bisect_left(surgery, True, key=lambda entry: not _fits(_up_to(listing, entry[0]), round_about))
    return LineError(
        surgery[min(first, len(surgery) - 1)][1].line,
        "living patches stand in the way of this, and of every way round. ZZ and a CX's control need a free row, "
        "and XX and a CX's target a free column. Change the QUBIT_COORDS, or leave them out.",
    )


def _is_pinned(listing: Listing, pairing: Pairing) -> bool:
    return all(listing.lives[patch].cell for patch in pairing[1])


def _only(listing: Listing, pairing: Pairing) -> Listing:
    """That pairing alone, among the pinned patches."""
    present = {patch for patch, life in enumerate(listing.lives) if life.cell}.union(pairing[1])
    kept = [
        operation
        for operation in listing.operations
        if pairing_of(operation) == pairing or (isinstance(operation, Start | Read) and operation.patch in present)
    ]
    return replace(listing, operations=kept)


def _up_to(listing: Listing, time: int) -> Listing:
    """The same patches, living as long, but without the surgery after `time`."""
    later = [operation for operation in listing.operations[time + 1 :] if isinstance(operation, Start | Read)]
    return replace(listing, operations=[*listing.operations[: time + 1], *later])


def _require_distinct_pins(listing: Listing) -> None:
    latest: dict[Cell, tuple[str, range]] = {}
    for patch, time in lifetimes(listing).items():
        life = listing.lives[patch]
        if life.cell in latest and time.start < latest[life.cell][1].stop:
            why = "an injection needs a site that has not been used" if life.injected else "both live at once"
            raise HwqecError(f"QUBIT_COORDS puts {latest[life.cell][0]} and {life.name} at {life.cell}, and {why}.")
        if life.cell:
            latest[life.cell] = life.name, time
