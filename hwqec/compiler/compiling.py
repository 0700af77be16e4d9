"""Turns a parsed program into all that is needed to build it, at any distance and in either form."""

import heapq
import itertools
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce

from hwqec.base.errors import HwqecError
from hwqec.base.gf2 import ones
from hwqec.compiler.arrangement import extents
from hwqec.compiler.detours import arranged
from hwqec.compiler.draft import Cost, Draft
from hwqec.compiler.frames import Sum, result_sums
from hwqec.compiler.interpreter import ParsedProgram
from hwqec.compiler.logic import logic_of
from hwqec.compiler.operations import Expected, LogicalCircuit, LogicalPatch, Product, read_early
from hwqec.compiler.rewriting import drafts_of
from hwqec.compiler.style import LITERAL, Style
from hwqec.compiler.time_steps import Merge, TimeStep, steps_of
from hwqec.surgery.footprint import Footprint
from hwqec.surgery.geometry import BASES, Basis, Cell, Size
from hwqec.surgery.states import STATES

_MERGES_ARRANGED = 100
"""The most merges, over all drafts, that are given cells. A longer program thus has fewer drafts arranged."""
_Arranged = tuple[LogicalCircuit, LogicalCircuit, dict[int, Cell]]
"""A draft's circuit, that circuit rewritten as merges, and the cell of each patch."""


@dataclass(frozen=True)
class Observable:
    outcomes: tuple[str, ...]
    value: bool
    """The parity of `outcomes` in every faultless shot."""
    sum: Sum
    is_scored: bool = True
    """Whether a wrong value is a failure. It is not for an observable that probes an injected state."""

    @property
    def bases(self) -> set[Basis]:
        """Return which of X and Z the observable's terms are in. Feedback, or reading in Y, can give both."""
        return {basis for basis in BASES for term in self.sum.terms if term.basis in (basis, "Y")}

    @property
    def basis(self) -> Basis | None:
        return self.bases.pop() if len(self.bases) == 1 else None


@dataclass(frozen=True)
class Compiled:
    patches: dict[int, LogicalPatch]
    cells: dict[int, Cell]
    steps: list[TimeStep]
    outcomes: dict[str, Sum]
    """Each outcome by its name: the signs that say which way each rotation went, and then the program's own."""
    observables: list[Observable]
    signs: tuple[str, ...]
    expected: tuple[Expected, ...]
    """The parities that are certain in the accepted shots, for a program with rotations."""
    joint_stand_in: tuple[str, ...]
    style: Style
    unknown: tuple[LogicalPatch, ...]
    measured: tuple[tuple[tuple[str, ...], str], ...]
    """A basis of the parities that are not random, each with the Pauli product of `unknown` states that it gives."""
    reads_early: bool = False

    @property
    def merges(self) -> list[Merge]:
        return [merge for step in self.steps for merge in step.merges]

    @property
    def uses_y(self) -> bool:
        return any(
            patch.basis == "Y" or patch.injected in (STATES["i"], STATES["-i"]) for patch in self.patches.values()
        )

    @property
    def y_cells(self) -> set[Cell]:
        """Return the cells in which Y is prepared or read in place."""
        in_y = [number for number, patch in self.patches.items() if patch.is_prepared_in_place or patch.basis == "Y"]
        return {self.cells[number] for number in in_y} if self.style.y_in_place else set()

    @property
    def is_fault_tolerant(self) -> bool:
        """Return whether no step rests on one qubit, as an injection or a reading of Y through the middle does."""
        reads_middle = not self.style.y_in_place and any(patch.basis == "Y" for patch in self.patches.values())
        return not reads_middle and not any(patch.injected for patch in self.patches.values())

    def footprint(self, name: str, size: Size, form: str) -> Footprint:
        tenants: dict[Cell, dict[str, None]] = {}
        for patch in sorted(self.cells, key=lambda patch: self.cells[patch][::-1]):
            tenants.setdefault(self.cells[patch], {})[self.patches[patch].name] = None
        labelled = tuple(("/".join(names), cell) for cell, names in tenants.items())
        joins = tuple(dict.fromkeys(merge.join for merge in self.merges))
        return Footprint(name, labelled, joins, size, form)


def compilations(parsed: ParsedProgram, names: Sequence[str | None], style: Style) -> Iterator[Compiled]:
    """Yield the ways to do a program, the best first. A chip takes the first for which it has room.

    `names` has a name for each outcome, or None for one that is not reported.
    """
    best, *others = [_with_y(draft, style) for draft in drafts_of(parsed.gates, parsed.circuit, style)]
    if style.literal:
        yield _compiled(best.circuit, *arranged(best.circuit, style), parsed, names, style)
        return
    as_sound = [best, *(draft for draft in others if draft.cost[:2] == best.cost[:2])]
    drafts = as_sound[: max(_MERGES_ARRANGED // (best.cost.merges or 1), 1)]
    if any(patch.cell for patch in best.circuit.patches):  # the pins may be meant for helpers
        drafts += [_with_y(drafts_of(parsed.gates, parsed.circuit, LITERAL)[0], style)]
    is_done = False
    for reads_early, narrow in itertools.product((False, True), repeat=2):
        for arrangement in _best_first(drafts, style._replace(narrow=narrow), reads_early=reads_early):
            is_done = True
            yield replace(_compiled(*arrangement, parsed, names, style), reads_early=reads_early)
    if not is_done:
        yield from compilations(parsed, names, style._replace(literal=True))


def _best_first(drafts: Sequence[Draft], style: Style, *, reads_early: bool) -> Iterator[_Arranged]:
    """Yield the drafts with their cells, the cheapest first. Arranging may add merges, and is done only when needed."""
    heap: list[tuple[Cost, tuple[int, ...], int]] = sorted(
        (draft.cost, (), index) for index, draft in enumerate(drafts)
    )
    arrangements: dict[int, _Arranged] = {}
    while heap:
        cost, _, index = heapq.heappop(heap)
        if index in arrangements:
            yield arrangements[index]
            continue
        circuit = read_early(drafts[index].circuit) if reads_early else drafts[index].circuit
        with suppress(HwqecError):  # if none can be arranged, the literal one says why
            merges, cells = arranged(circuit, style)
            arrangements[index] = circuit, merges, cells
            count = sum(isinstance(operation, Product) for operation in merges.operations)
            heapq.heappush(heap, (cost._replace(merges=count), extents(cells.values()), index))


def _with_y(draft: Draft, style: Style) -> Draft:
    if not style.y_in_place:
        patches = draft.circuit.patches
        patches[:] = [
            replace(patch, injected=STATES[patch.state]) if patch.is_prepared_in_place else patch for patch in patches
        ]
    return draft


def _compiled(
    logical: LogicalCircuit,
    merges: LogicalCircuit,
    cells: dict[int, Cell],
    parsed: ParsedProgram,
    names: Sequence[str | None],
    style: Style,
) -> Compiled:
    logic = logic_of(logical, parsed.observables, hidden=[index for index, name in enumerate(names) if name is None])
    patches = [*logic.circuit.patches, *merges.patches[len(logical.patches) :]]
    signs = {result: f"sign.{index}" for index, result in enumerate(logical.signs)}
    reported, sums = signs | reported_names(parsed, names), result_sums(merges)

    def spelled(results: Iterable[int]) -> tuple[str, ...]:
        among = set(results)
        return tuple(name for result, name in reported.items() if result in among)

    observables = []
    for certainty in logic.observables:
        total = reduce(Sum.plus, (sums[result] for result in certainty.results), Sum())
        observables.append(Observable(spelled(certainty.results), certainty.value, total, certainty.is_scored))
    return Compiled(
        patches=_told_apart({patch: patches[patch] for patch in sorted(cells)}, cells),
        cells=cells,
        steps=steps_of(merges, cells),
        outcomes={name: sums[result] for result, name in reported.items()},
        observables=observables,
        signs=tuple(signs.values()),
        expected=tuple(Expected(spelled(certainty.results), certainty.value) for certainty in logic.expected),
        joint_stand_in=logic.circuit.joint_stand_in,
        style=style,
        unknown=tuple(patches[patch] for patch in logic.unknown),
        measured=tuple((spelled(ones(parity)), str(product)) for parity, product in logic.measured),
    )


def reported_names(parsed: ParsedProgram, names: Sequence[str | None]) -> dict[int, str]:
    """Return the name of each reported outcome by its number, in the order in which they are reported."""
    in_order = sorted(range(len(names)), key=parsed.places.__getitem__)
    return {outcome: name for outcome in in_order if (name := names[outcome]) is not None}


def _told_apart(logical_patches: dict[int, LogicalPatch], cells: dict[int, Cell]) -> dict[int, LogicalPatch]:
    """Number the patches that share a name but not a cell, as helpers do: helper, helper.2, helper.3."""
    places: dict[str, list[Cell]] = {}
    renamed = {}
    for patch, logical_patch in logical_patches.items():
        known = places.setdefault(logical_patch.name, [])
        if cells[patch] not in known:
            known.append(cells[patch])
        count = known.index(cells[patch]) + 1
        renamed[patch] = replace(
            logical_patch, name=logical_patch.name if count == 1 else f"{logical_patch.name}.{count}"
        )
    return renamed
