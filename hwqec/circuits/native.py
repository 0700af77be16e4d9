"""Writes one-qubit Clifford gates as IBM's native ones: rz, and at most one pulse of sx or x."""

import itertools
from functools import cache

import stim

STIM_GATE_OF_TURNS = ("I", "S", "Z", "S_DAG")
STIM_GATES = {"sx": "SQRT_X", "x": "X", "id": "I", "cz": "CZ"}
Spelling = tuple[tuple[str, int], ...]
"""Native gates by name, each rz with its quarter turns."""


@cache
def followed_by(spelling: Spelling, gate: str) -> Spelling:
    return _shortest_spellings()[str(_tableau(spelling).then(stim.Tableau.from_named_gate(gate)))]


@cache
def _shortest_spellings() -> dict[str, Spelling]:
    """Spell each of the 24 one-qubit Cliffords as rz, at most one pulse, and rz. The key is its tableau as text."""
    turns: list[Spelling] = [(), (("rz", 1),), (("rz", 2),), (("rz", 3),)]
    pulses: list[Spelling] = [(), (("sx", 0),), (("x", 0),)]
    spellings = (before + pulse + after for pulse, before, after in itertools.product(pulses, turns, turns))
    return {str(_tableau(spelling)): spelling for spelling in sorted(spellings, key=len, reverse=True)}


def _tableau(spelling: Spelling) -> stim.Tableau:
    tableau = stim.Tableau(1)
    for name, turns in spelling:
        tableau = tableau.then(
            stim.Tableau.from_named_gate(STIM_GATE_OF_TURNS[turns] if name == "rz" else STIM_GATES[name])
        )
    return tableau
