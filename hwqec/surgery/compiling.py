"""From what a program means to all that is needed to build it, at any distance and in either form."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from hwqec.surgery.detours import arranged
from hwqec.surgery.footprint import Footprint
from hwqec.surgery.frames import Sum, outcome_sums
from hwqec.surgery.geometry import BASES, Basis, Cell, Size
from hwqec.surgery.interpreter import ParsedProgram
from hwqec.surgery.logic import certainties_of, with_stand_ins
from hwqec.surgery.merges import lowered, require_few_merges
from hwqec.surgery.operations import LogicalCircuit, LogicalPatch
from hwqec.surgery.time_steps import Merge, TimeStep, steps_of


@dataclass(frozen=True)
class Observable:
    outcomes: tuple[str, ...]
    value: bool
    """The parity of those outcomes in every faultless shot."""
    sum: Sum
    is_scored: bool = True
    """False for one that probes an injected state."""

    @property
    def bases(self) -> set[Basis]:
        """Feedback can join outcomes of both, and so does reading in Y."""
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
    observables: list[Observable]
    logical: LogicalCircuit
    """As it was written, before any merge took the place of a gate."""
    names: list[str | None]
    """Those of its outcomes."""

    @property
    def merges(self) -> list[Merge]:
        return [merge for step in self.steps for merge in step.merges]

    @property
    def is_fault_tolerant(self) -> bool:
        """Injection and reading in Y rest on one qubit."""
        return not any(logical_patch.injected or logical_patch.basis == "Y" for logical_patch in self.patches.values())

    def footprint(self, name: str, size: Size, form: str) -> Footprint:
        tenants: dict[Cell, dict[str, None]] = {}
        for patch in sorted(self.cells, key=lambda patch: self.cells[patch][::-1]):
            tenants.setdefault(self.cells[patch], {})[self.patches[patch].name] = None
        labelled = tuple(("/".join(names), cell) for cell, names in tenants.items())
        joins = tuple(dict.fromkeys(merge.join for merge in self.merges))
        return Footprint(name, labelled, joins, size, form)


def compile_program(parsed: ParsedProgram, outcome_names: Sequence[str | None] = ()) -> Compiled:
    """An outcome whose name is None is not reported."""
    names = [outcome_names[place] if outcome_names else f"m{place}" for place in parsed.places]
    in_order = sorted(range(len(names)), key=parsed.places.__getitem__)
    hidden = [index for index, name in enumerate(names) if name is None]
    require_few_merges(lowered(parsed.circuit))
    logical, certain = with_stand_ins(parsed.circuit, hidden)
    circuit, cells = arranged(logical)
    sums = outcome_sums(circuit)
    observables = []
    for certainty in certainties_of(logical, certain, parsed.observables, hidden):
        total = Sum()
        for outcome in certainty.outcomes:
            total = total.plus(sums[outcome])
        outcomes = tuple(str(names[index]) for index in in_order if index in certainty.outcomes)
        observables.append(Observable(outcomes, certainty.value, total, certainty.is_scored))
    return Compiled(
        patches=_told_apart({patch: circuit.patches[patch] for patch in sorted(cells)}, cells),
        cells=cells,
        steps=steps_of(circuit, cells),
        outcomes={name: sums[index] for index in in_order if (name := names[index]) is not None},
        observables=observables,
        logical=logical,
        names=names,
    )


def _told_apart(logical_patches: dict[int, LogicalPatch], cells: dict[int, Cell]) -> dict[int, LogicalPatch]:
    """Patches of one name in different cells, as helpers are, are numbered: helper, helper.2, helper.3."""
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
