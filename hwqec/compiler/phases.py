"""Turns a program's time steps into phases, which say which patches live, and which merge, for how many rounds."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from hwqec.base.files import Json
from hwqec.compiler.compiling import Compiled
from hwqec.compiler.operations import Line
from hwqec.compiler.time_steps import Merge, TimeStep
from hwqec.surgery.geometry import Size


@dataclass(frozen=True)
class Phase:
    rounds: int
    living: tuple[int, ...]
    """The patches that live in this phase, from the top left."""
    merges: tuple[Merge, ...] = ()
    starting: tuple[int, ...] = ()
    """The patches that are prepared ahead of the first round."""
    ending: tuple[int, ...] = ()
    """The patches that are read with the last round."""
    spent: tuple[int, ...] = ()
    """The living patches that hold no logical qubit: before they are prepared in Y, or after they were read in it."""
    unfolding: tuple[int, ...] = ()
    folding: tuple[int, ...] = ()
    """This one round prepares logical Y on the patches in `unfolding`, and reads it on those in `folding`."""

    @property
    def is_for_y(self) -> bool:
        return bool(self.spent or self.unfolding or self.folding)


def phases_of(compiled: Compiled, rounds: Sequence[int], size: Size) -> list[Phase]:
    """List the phases of a compiled program.

    `rounds` has the numbers of rounds before the first merge, during each and after each; or only the first number,
    where nothing merges.
    """
    before, during, after = (*rounds, 0, 0)[:3]
    merges_at_all = bool(compiled.merges)
    living: set[int] = set()
    phases = []

    def in_order() -> tuple[int, ...]:
        return tuple(sorted(living, key=lambda patch: compiled.cells[patch][::-1]))

    for step in compiled.steps:
        prepared_in_y, read_in_y = _in_y(compiled, step)
        for group in _apart(compiled, prepared_in_y):
            living.update(group)
            phases.append(Phase(size.x // 2 + 1, in_order(), starting=group, spent=group))
            phases.append(Phase(1, in_order(), unfolding=group))
        living.update(step.starting)
        apart = Phase(0, in_order())
        if step.merges:
            merged = replace(apart, rounds=during, merges=tuple(step.merges))
            step_phases = [replace(apart, rounds=before), merged, replace(apart, rounds=after)]
        else:
            step_phases = [replace(apart, rounds=max(step.idle_rounds + (0 if merges_at_all else before), 1))]
        if step.merges or not merges_at_all:
            before = 0
        step_phases = [phase for phase in step_phases if phase.rounds]
        step_phases[0] = replace(step_phases[0], starting=tuple(sorted(set(step.starting).difference(prepared_in_y))))
        step_phases[-1] = replace(step_phases[-1], ending=tuple(sorted(set(step.ending).difference(read_in_y))))
        phases += step_phases
        living.difference_update(step_phases[-1].ending)
        for group in _apart(compiled, read_in_y):
            phases.append(Phase(1, in_order(), folding=group))
            phases.append(Phase(size.x // 2 + 1, in_order(), ending=group, spent=group))
            living.difference_update(group)
    return phases


def _in_y(compiled: Compiled, step: TimeStep) -> tuple[list[int], list[int]]:
    """Return the patches that this step prepares in Y in place, and those that it reads in Y in place."""
    prepared = [patch for patch in step.starting if compiled.patches[patch].is_prepared_in_place]
    return prepared, [
        patch for patch in step.ending if compiled.patches[patch].basis == "Y" and compiled.style.y_in_place
    ]


def _apart(compiled: Compiled, patches: Sequence[int]) -> list[tuple[int, ...]]:
    """Group the patches as the colours of a chessboard do, so that no group has neighbours, which share ancillas."""
    groups = [
        tuple(patch for patch in sorted(patches) if sum(compiled.cells[patch]) % 2 == colour) for colour in (0, 1)
    ]
    return [group for group in groups if group]


def phases_to_json(compiled: Compiled, phases: Sequence[Phase]) -> list[Json]:
    name_of = {patch: logical_patch.name for patch, logical_patch in compiled.patches.items()}
    return [
        {
            "rounds": phase.rounds,
            "cells": {name_of[patch]: compiled.cells[patch] for patch in phase.living},
            "prepare": [name_of[patch] for patch in phase.starting],
            "merges": [
                {"basis": merge.basis * 2, "patches": [name_of[patch] for patch in merge.patches]}
                for merge in phase.merges
            ],
            "read": [name_of[patch] for patch in phase.ending],
            **(
                {"y_in_place": [name_of[patch] for patch in phase.spent + phase.unfolding + phase.folding]}
                if phase.is_for_y
                else {}
            ),
        }
        for phase in phases
    ]


def compilation_to_json(compiled: Compiled, lines: Mapping[Line, str]) -> list[Json]:
    """List each line of a program with the merges that it became, or else with what is done in their place."""
    merges: dict[Line, list[str]] = defaultdict(list)
    for merge in compiled.merges:
        merges[merge.line].append(
            f"M{merge.basis * 2} {', '.join(compiled.patches[patch].name for patch in merge.patches)}"
        )
    return [
        {
            "line": line.number,
            "gate": line.text,
            "merges": merges[line],
            "done_as": "merges" if merges[line] else otherwise,
        }
        for line, otherwise in lines.items()
    ]
