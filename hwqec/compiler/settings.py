"""A setting is one circuit to run: a compiled program, with the state that it prepares and the basis that it reads."""

from functools import lru_cache
from typing import NamedTuple

import stim

from hwqec.compiler.program import Program
from hwqec.compiler.style import Style
from hwqec.surgery.recipe import Case, Recipe


class Setting(NamedTuple):
    name: str
    program: Program
    state: str | None = None
    basis: str | None = None


@lru_cache(maxsize=256)
def setting_of(recipe: Recipe, case: Case, y_in_place: bool) -> Setting:
    """Compile one case of a built-in experiment. The gallery keeps the merges that it spells out."""
    outcomes = [*recipe.outcomes, *(recipe.outputs or recipe.patches)]
    style = Style(literal=True, y_in_place=y_in_place)
    program = Program(recipe.text(case), recipe.name, patches=list(recipe.patches), outcomes=outcomes, style=style)
    return Setting(recipe.circuit_name(case), program, case.state, case.basis_label)


def bare_setting(recipe: Recipe, setting: Setting) -> Setting:
    """Give a built-in experiment's setting the plainest program that does its job on unencoded qubits."""
    outputs, basis = list(recipe.outputs or recipe.patches), str(setting.basis)
    text = recipe.bare_text(Case(str(setting.state), basis * (len(outputs) // len(basis))))
    if text is None:
        return setting
    unreported = [None] * (stim.Circuit(text).num_measurements - len(outputs))
    return setting._replace(program=Program(text, recipe.name, outcomes=[*unreported, *outputs]))
