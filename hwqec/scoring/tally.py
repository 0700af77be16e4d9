"""All that is counted of one circuit's scored shots."""

import math
import operator
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from hwqec.base.bits import Bools, Floats, Ints, Packed, all_zero, as_words, column_sums
from hwqec.circuits.circuit import Circuit
from hwqec.scoring.counts import FAILURES, LAST_OUTCOME, Additive, Counts
from hwqec.scoring.outcomes import outcome_bits, outcome_counts
from hwqec.scoring.packs import Squares, by_execution, by_place
from hwqec.scoring.randomness import BitCounts
from hwqec.scoring.selections import ALL, QUIET, SELECTIONS, UNDECODED
from hwqec.scoring.shots import Judged, ScoredShots
from hwqec.scoring.statistics import Rate


class Ranked(NamedTuple):
    """This holds accepted shots with the decoder's gaps, by which the surest can be picked once all are known."""

    gaps: Floats
    failed: Bools | None
    outcomes: Packed | None


class ShotTable(NamedTuple):
    """This holds what became of each of some shots, in their order."""

    outcomes: Packed | None
    failed: Bools | None
    selected: dict[str, Bools]


@dataclass(frozen=True)
class Tally(Additive):
    selected: dict[str, Counts]
    """The counts of each selection that applies, and the undecoded ones."""
    flips: int
    """The shots in which any observable is flipped after decoding, probes included."""
    broken: int
    """The accepted shots that were right before decoding, and are wrong after it."""
    wrong: dict[str, int]
    """The number of accepted shots in which each certain parity is wrong."""
    events: Ints
    """How often each detector fired."""
    firing: dict[Hashable, Ints]
    """For each block of a job: its executions, their events, and the sum of the squares of each one's events."""
    bits: dict[str, BitCounts]
    """The counts of the measured bits in all the shots, and in those of each other selection."""
    ranked: tuple[Ranked, ...]
    tables: tuple[ShotTable, ...] = ()
    """Every shot, if that was asked for."""

    @classmethod
    def of(cls, shots: ScoredShots, *, keeps_shots: bool = False) -> "Tally":
        decoded, accepted = shots.decoded, shots.accepted
        masks = {name: selection.mask(shots) for name, selection in SELECTIONS.items()}
        marks = {name: mask & accepted for name, mask in masks.items() if mask is not None}
        selected = {name: _counts(shots, decoded, mask) for name, mask in marks.items()}
        selected[UNDECODED] = _counts(shots, shots.undecoded, accepted)
        broken, ranked = 0, []
        if decoded.failed is not None and shots.undecoded.failed is not None:
            broken = _count(decoded.failed & ~shots.undecoded.failed & accepted)
        if shots.gaps is not None:
            failed = None if decoded.failed is None else decoded.failed[accepted]
            outcomes = None if decoded.outcomes is None else decoded.outcomes[accepted]
            ranked.append(Ranked(shots.gaps[accepted], failed, outcomes))
        return cls(
            selected=selected,
            flips=_count(~all_zero(decoded.flips)),
            broken=broken,
            wrong={name: _count(wrong & accepted) for name, wrong in decoded.wrong.items()},
            events=column_sums(shots.events, shots.circuit.noisy.num_detectors),
            firing=_firing(shots),
            bits=_bits(shots, masks),
            ranked=tuple(ranked),
            tables=(ShotTable(decoded.outcomes, decoded.failed, marks),) * keeps_shots,
        )

    @classmethod
    def total(cls, batches: Iterable[ScoredShots]) -> "Tally":
        return reduce(operator.add, map(cls.of, batches))

    @property
    def shots(self) -> int:
        """Count all the shots taken, accepted or not."""
        return self.selected[ALL].taken

    @property
    def flip_rate(self) -> Rate:
        return Rate(self.flips, self.shots)

    def with_quiet_of(self, second_place: "Tally") -> "Tally":
        """Take the shots whose readings agree from the same bare circuit, run where those do best."""
        return replace(self, selected=self.selected | {QUIET: second_place.selected[QUIET]})

    def surest(self, circuit: Circuit, shares: Iterable[float]) -> list[Counts]:
        """Count each share of the shots with the greatest gaps. Ties go by order, which knows nothing of outcomes."""
        gaps, failed, outcomes = zip(*self.ranked, strict=True)
        order = np.argsort(-np.concatenate(gaps).round(6), kind="stable")
        failed_in_order = None if failed[0] is None else np.concatenate(failed)[order]
        outcomes_in_order = None if outcomes[0] is None else np.concatenate(outcomes)[order]
        counts = []
        for share in shares:
            size = min(max(math.ceil(round(share * self.shots, 6)), 1), len(order))
            kept = None if outcomes_in_order is None else outcome_counts(circuit, outcomes_in_order[:size])
            failures = None if failed_in_order is None else _count(failed_in_order[:size])
            counts.append(Counts(self.shots, size, failures, kept))
        return counts


def _counts(shots: ScoredShots, judged: Judged, mask: Bools) -> Counts:
    def within(block: slice) -> Counts:
        kept = mask[block]
        failures = None if judged.failed is None else _count(judged.failed[block] & kept)
        outcomes = None if judged.outcomes is None else outcome_counts(shots.circuit, judged.outcomes[block][kept])
        return Counts(len(kept), _count(kept), failures, outcomes)

    if shots.position is None:
        return _with_packs(within(slice(None)), shots.circuit, judged, mask)
    blocks = {name: within(block) for name, block in shots.position.blocks(len(shots), shots.circuit.pack)}
    return _with_packs(replace(reduce(operator.add, blocks.values()), blocks=blocks), shots.circuit, judged, mask)


def _with_packs(counts: Counts, circuit: Circuit, judged: Judged, mask: Bools) -> Counts:
    if circuit.pack == 1:
        return counts
    hits = {FAILURES: np.zeros_like(mask) if judged.failed is None else judged.failed}
    if judged.outcomes is not None:
        hits[LAST_OUTCOME] = outcome_bits(circuit, judged.outcomes, list(circuit.outcomes)[-1]) == 1
    squares = {subject: Squares.of(marked, mask, circuit.pack) for subject, marked in hits.items()}
    places = np.array([by_place(marked, circuit.pack) for marked in (np.ones_like(mask), mask, mask & hits[FAILURES])])
    return replace(counts, squares=squares, places=places)


def _firing(shots: ScoredShots) -> dict[Hashable, Ints]:
    if shots.position is None:
        return {}
    events = np.bitwise_count(as_words(shots.events)).sum(axis=1, dtype=np.int64)
    pack = shots.circuit.pack
    blocks = {name: by_execution(events[block], pack) for name, block in shots.position.blocks(len(shots), pack)}
    return {name: np.array([len(block), block.sum(), block @ block]) for name, block in blocks.items()}


def _bits(shots: ScoredShots, masks: dict[str, Bools | None]) -> dict[str, BitCounts]:
    circuit, measurements = shots.circuit, shots.measurements
    if measurements is None or not circuit.is_clifford or shots.position is None:  # only a job's bits are tested
        return {}
    selected = {name: measurements[mask] for name, mask in masks.items() if mask is not None and name != ALL}
    bits = {name: BitCounts.of(circuit, rows) for name, rows in selected.items() if len(rows)}
    return {ALL: BitCounts.of(circuit, measurements, shots.undecoded.outcomes)} | bits


def _count(mask: Bools) -> int:
    return int(np.count_nonzero(mask))
