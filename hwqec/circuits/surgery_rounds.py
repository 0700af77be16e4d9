"""Turns a program's phases into rounds: preparations, checks and readouts, with the flows of its logical values.

Each patch's logical operators are one fixed column and one fixed row. A merge's outcome is the product of all checks
between the two patches' lines, so no operator ever has to be moved.

A seam's new checks are compared only with each other, within one merge. Comparing them with a preparation, a readout or
another merge would make a logical outcome a product of detectors, and the decoder would then "correct" it on any input.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

from hwqec.base.errors import HwqecError
from hwqec.circuits.check_round import check_round, product_of
from hwqec.circuits.data_rounds import Region, preparation, readout
from hwqec.circuits.flows import Flow, Round
from hwqec.circuits.y_round import y_round
from hwqec.compiler.compiling import Compiled
from hwqec.compiler.frames import Term
from hwqec.compiler.phases import Phase
from hwqec.compiler.time_steps import Merge
from hwqec.layout.placement import Layout
from hwqec.surgery.footprint import Footprint, Seam
from hwqec.surgery.geometry import BASES, Check, Patch, Site, opposite
from hwqec.surgery.states import EIGENSTATES, INJECT, basis_of
from hwqec.surgery.y_in_place import YPatch


class TooFewRounds(HwqecError):
    """The layout cannot measure every check of a merge in the rounds given."""


@dataclass(frozen=True)
class SurgeryRounds:
    compiled: Compiled
    layout: Layout
    footprint: Footprint
    quick_merges: bool
    """Whether a merge has d rounds, and not 2d - 1."""

    def of(self, phases: Sequence[Phase]) -> Iterator[Round]:
        rounds_so_far = 0
        for phase in phases:
            seams = {merge: self.footprint.seam_at[merge.join] for merge in phase.merges}
            suspended = [check for seam in seams.values() for check in seam.suspended_checks]
            around_merges = Round(
                left_out=tuple(product_of(self.layout, check.basis, check.data) for check in suspended)
            )
            yield from (self._preparation(phase, seams), around_merges)
            if phase.folding or phase.unfolding:
                yield from self._y_rounds(phase, rounds_so_far)
            else:
                yield from self._checks(phase, seams, rounds_so_far)
            yield from (around_merges, self._readout(phase, seams))
            rounds_so_far += phase.rounds

    def _preparation(self, phase: Phase, seams: dict[Merge, Seam]) -> Round:
        regions, injected = [], {}
        for number in phase.starting:
            patch, logical_patch = self._patch(number), self.compiled.patches[number]
            if number in phase.spent:
                spent = self._y_patch(number)
                states = {site: EIGENSTATES[basis][0] for site, basis in spent.spent_bases.items()}
                regions.append(Region(spent.spent_checks, states))
            elif logical_patch.injected:
                around = {site: EIGENSTATES[basis][0] for site, basis in patch.bases_around_middle.items()}
                regions.append(Region(patch.checks, around | {patch.middle: INJECT}))
                injected[patch.middle] = logical_patch
            else:
                regions.append(_eigenstate(patch, logical_patch.state))
        for seam in seams.values():
            regions.append(Region.all_in(EIGENSTATES[opposite(seam.basis)][0], seam.data, seam.merged))
        return preparation(self.layout, regions, injected)

    def _readout(self, phase: Phase, seams: dict[Merge, Seam]) -> Round:
        regions = []
        values: dict[Hashable, frozenset[Site]] = {}
        for number in phase.ending:
            if number in phase.spent:
                regions.append(Region(self._y_patch(number).spent_checks, self._y_patch(number).spent_bases))
                continue
            patch, basis = self._patch(number), self.compiled.patches[number].basis
            crossing = self.footprint.crossing(self.compiled.cells[number])
            lines = [patch.logical(letter, crossing) for letter in BASES if basis in (letter, "Y")]
            values[Term("read", number, basis)] = frozenset().union(*lines)
            if basis == "Y":
                regions.append(Region(patch.checks, {**patch.bases_around_middle, patch.middle: "Y"}))
            else:
                regions.append(Region.all_in(basis, patch.data, patch))
        for merge, seam in seams.items():
            across = opposite(merge.basis)
            regions.append(Region.all_in(across, seam.data, seam.merged))
            line = seam.merged.logical(across, self.footprint.crossing(merge.join[0]))
            values[Term("split", merge.result, across)] = line & seam.data
        return readout(self.layout, regions, values)

    def _checks(self, phase: Phase, seams: dict[Merge, Seam], rounds_so_far: int) -> Iterator[Round]:
        merging = {patch for merge in phase.merges for patch in merge.patches}
        merged = [check for seam in seams.values() for check in seam.merged.checks]
        spent: dict[Check, list[Site]] = {}
        for patch in phase.spent:
            spent |= self._y_patch(patch).spent_orders(backwards=patch in phase.starting)
        code = [*merged, *spent, *self._checks_of(phase, without=merging.union(phase.spent))]
        new = frozenset(check for seam in seams.values() for check in seam.new_checks)
        queues = self._queues(code, new, favoured=set(merged if self.quick_merges else ()).union(spent))
        round_of = cache(lambda measured, ending: check_round(self.layout, measured, code, ending, spent))
        due = {merge: set(seam.outcome_checks) for merge, seam in seams.items()}
        for index in range(phase.rounds):
            measured = tuple(queue[(rounds_so_far + index) % len(queue)] for queue in queues)
            round_ = round_of(measured, new if index == phase.rounds - 1 else frozenset())
            yield self._with_outcomes(round_, measured, due) if any(due.values()) else round_
        if any(due.values()):
            raise TooFewRounds("In this layout a merge's check takes turns with another, so it needs more rounds.")

    def _y_rounds(self, phase: Phase, rounds_so_far: int) -> Iterator[Round]:
        """Yield the rounds that prepare or read Y in place, and one for the other patches, all in one layer.

        The other patches leave out the checks whose ancillas are needed for Y.
        """
        numbers = phase.folding + phase.unfolding
        taken = {site for number in numbers for site in self._y_patch(number).ancillas}
        code, routes = self._checks_of(phase, without=numbers), self.layout.routes
        free = []
        for check in code:
            if taken.isdisjoint([self.layout.ancilla_of(check), *(routes[check].helpers if check in routes else ())]):
                free.append(check)
        measured = [queue[rounds_so_far % len(queue)] for queue in self._queues(free, frozenset(), set())]
        rounds = []
        for number in numbers:
            name = Term("prepare" if phase.unfolding else "read", number, "Y")
            crossing = self.footprint.crossing(self.compiled.cells[number])
            rounds.append(y_round(self.layout, self._y_patch(number), crossing, name, prepares=bool(phase.unfolding)))
        yield rounds[0]
        for round_ in (*rounds[1:], check_round(self.layout, measured, code, ())):
            yield replace(round_, shares_layer=True)

    def _checks_of(self, phase: Phase, without: Collection[int]) -> list[Check]:
        return [check for patch in phase.living if patch not in without for check in self._patch(patch).checks]

    def _queues(self, code: Sequence[Check], new: frozenset[Check], favoured: set[Check]) -> list[list[Check]]:
        """List, for each ancilla, the checks that take turns on it. Compact patches share ancillas, and so may bridges.

        A check that is measured every other round is a short cut in time. So a seam's `new` check keeps the ancilla on
        its own site, and in a quick merge every check of the merged patch is `favoured`.
        """
        by_ancilla = defaultdict(list)
        for check in code:
            by_ancilla[self.layout.ancilla_of(check)].append(check)
        queues = []
        for queue in by_ancilla.values():
            sites_of_new = {check.site for check in queue if check in new}
            queue = [check for check in queue if check in new or check.site not in sites_of_new]
            queues.append([check for check in queue if check in favoured] or queue)
        return queues

    def _with_outcomes(self, round_: Round, measured: Sequence[Check], due: dict[Merge, set[Check]]) -> Round:
        """Add the flows of the merges' outcomes to a round, and strike its `measured` checks off what is `due`.

        A merge's outcome takes the first measurement of each of its checks.
        """
        flow_from = {flow.start: flow for flow in round_.flows}
        logical_flows: dict[Hashable, Flow] = {}
        for merge, checks in due.items():
            start = end = 0
            ancillas: set[int] = set()
            for check in checks:
                product = product_of(self.layout, check.basis, check.data)
                start ^= product
                if check in measured:
                    ancillas ^= set(flow_from[product].measured)
                else:
                    end ^= product
            logical_flows[Term("merge", merge.result, merge.basis)] = Flow(start, end, tuple(ancillas))
            checks.difference_update(measured)
        return replace(round_, logical_flows=logical_flows)

    def _y_patch(self, number: int) -> YPatch:
        return self.footprint.y_patches[self.compiled.cells[number]]

    def _patch(self, number: int) -> Patch:
        return self.footprint.patch_at[self.compiled.cells[number]]


def _eigenstate(patch: Patch, state: str) -> Region:
    """Return the region that prepares a patch in 0, 1, + or -.

    Every qubit starts in that state, unless the logical operator has an even length, so that their signs would cancel.
    Then only one line across the operator does, and the rest start in 0 or +.
    """
    basis = basis_of(state)
    if len(patch.logical(basis, patch.middle)) % 2:
        return Region.all_in(state, patch.data, patch)
    flipped_line = patch.logical(opposite(basis), patch.middle)
    return Region(patch.checks, {site: state if site in flipped_line else EIGENSTATES[basis][0] for site in patch.data})
