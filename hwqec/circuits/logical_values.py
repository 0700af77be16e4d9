"""The physical records behind each logical value that a program's outcomes are made of.

Each patch's logical operators are one fixed column and one fixed row. A merge's outcome is the product of all checks
between the two patches' lines, so no operator ever has to be moved.
"""

from hwqec.base.errors import HwqecError
from hwqec.circuits.detectors import Records, parity_of
from hwqec.circuits.recorder import Recorder
from hwqec.surgery.compiling import Compiled
from hwqec.surgery.footprint import Footprint
from hwqec.surgery.frames import Sum, Term
from hwqec.surgery.geometry import BASES, Basis, Check, Site, opposite
from hwqec.surgery.rounds import Round
from hwqec.surgery.steps import Merge


class TooFewRounds(HwqecError):
    """The layout cannot measure every check of a merge in the rounds given."""


class LogicalValues:
    """Show it each round just after the recorder has written it."""

    def __init__(self, compiled: Compiled, footprint: Footprint, recorder: Recorder) -> None:
        self._compiled, self._footprint, self._recorder = compiled, footprint, recorder
        self._records: dict[Term, Records] = {}
        self._first_values: dict[Check, Records] = {}

    def records_of(self, total: Sum) -> tuple[int, ...]:
        return tuple(sorted(parity_of(self._records[term] for term in total.terms)))

    def note(self, round_: Round, values: dict[Check, Records]) -> None:
        phase, recorder = round_.phase, self._recorder
        self._first_values = values if round_.is_first else values | self._first_values
        for basis in BASES:
            for patch in phase.starting if round_.is_first else ():
                flips = (recorder.prepared[site] for site in self._line(patch, basis))
                self._records[Term("prepare", patch, basis)] = parity_of(flips)
            for patch in phase.ending if round_.is_last else ():
                readings = (recorder.read[site] for site in self._line(patch, basis))
                self._records[Term("read", patch, basis)] = parity_of(readings)
        for patch in phase.ending if round_.is_last else ():
            both_lines = self._line(patch, "X") | self._line(patch, "Z")
            self._records[Term("read", patch, "Y")] = parity_of(recorder.read[site] for site in both_lines)
        for merge in phase.merges if round_.is_last else ():
            self._note_merge(merge)

    def _note_merge(self, merge: Merge) -> None:
        seam, recorder = self._footprint.seam_at[merge.join], self._recorder
        if any(check not in self._first_values for check in seam.outcome_checks):
            raise TooFewRounds("In this layout a merge's check takes turns with another, so it needs more rounds.")
        outcome = parity_of(self._first_values[check] for check in seam.outcome_checks)
        self._records[Term("merge", merge.result, merge.basis)] = outcome
        across = opposite(merge.basis)
        crossing = seam.merged.logical(across, self._footprint.crossing(merge.join[0])) & seam.data
        left_behind = parity_of(recorder.prepared[site] ^ recorder.read[site] for site in crossing)
        self._records[Term("split", merge.result, across)] = left_behind

    def _line(self, patch: int, basis: Basis) -> frozenset[Site]:
        cell = self._compiled.cells[patch]
        return self._footprint.patch_at[cell].logical(basis, self._footprint.crossing(cell))
