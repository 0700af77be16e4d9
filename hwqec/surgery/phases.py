"""A program's steps with their numbers of rounds: which patches live, and which merge, for how long."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from hwqec.base.files import Json
from hwqec.surgery.compiling import Compiled
from hwqec.surgery.time_steps import Merge


@dataclass(frozen=True)
class Phase:
    rounds: int
    living: tuple[int, ...]
    """Patches, from the top left."""
    merges: tuple[Merge, ...] = ()
    starting: tuple[int, ...] = ()
    """The patches that are prepared ahead of the first round."""
    ending: tuple[int, ...] = ()
    """The patches that are read with the last round."""


def phases_of(compiled: Compiled, rounds: Sequence[int]) -> list[Phase]:
    """`rounds` are those before the first merge, during each and after each; or only the first, where none merges."""
    before, during, after = (*rounds, 0, 0)[:3]
    merges_at_all = bool(compiled.merges)
    living: set[int] = set()
    phases = []
    for step in compiled.steps:
        living.update(step.starting)
        apart = Phase(0, tuple(sorted(living, key=lambda patch: compiled.cells[patch][::-1])))
        if step.merges:
            merged = replace(apart, rounds=during, merges=tuple(step.merges))
            own = [replace(apart, rounds=before), merged, replace(apart, rounds=after)]
        else:
            own = [replace(apart, rounds=max(step.idle_rounds + (0 if merges_at_all else before), 1))]
        if step.merges or not merges_at_all:
            before = 0
        own = [phase for phase in own if phase.rounds]
        own[0] = replace(own[0], starting=tuple(sorted(step.starting)))
        own[-1] = replace(own[-1], ending=tuple(sorted(step.ending)))
        phases += own
        living.difference_update(step.ending)
    return phases


def phases_to_json(compiled: Compiled, phases: Sequence[Phase]) -> list[Json]:
    name_of = {patch: logical_patch.name for patch, logical_patch in compiled.patches.items()}
    return [
        {
            "rounds": phase.rounds,
            "prepare": [name_of[patch] for patch in phase.starting],
            "merges": [{"basis": m.basis * 2, "patches": [name_of[p] for p in m.patches]} for m in phase.merges],
            "read": [name_of[patch] for patch in phase.ending],
        }
        for phase in phases
    ]
