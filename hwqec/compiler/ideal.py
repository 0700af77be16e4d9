"""Gives the chance of each of a program's outcomes without noise."""

from collections.abc import Sequence

import numpy as np
import stim

from hwqec.base.gf2 import vector
from hwqec.compiler.compiling import Compiled
from hwqec.compiler.logic import expectation
from hwqec.surgery.states import Bloch

_MOST_OUTCOMES = 12


def true_states(compiled: Compiled, angles: Sequence[float]) -> list[Bloch]:
    """List the injected states that the outcomes depend on, in the order of their slots."""
    return [patch.scanned.at(angles) if patch.scanned else patch.injected or (0, 0, 1) for patch in compiled.unknown]


def ideal_chances(compiled: Compiled, angles: Sequence[float] = ()) -> dict[str, float] | None:
    """Give the chance of each key that can occur in an accepted shot, or None for more than 12 outcomes.

    The mean of every parity is either 0 or that of a product of the injected states, and those means fix the chances.
    """
    names = list(compiled.outcomes)[len(compiled.signs) :]
    if not 0 < len(names) <= _MOST_OUTCOMES or len(compiled.measured) > _MOST_OUTCOMES + 4:
        return None
    states, bit_of = true_states(compiled, angles), {name: len(names) - 1 - index for index, name in enumerate(names)}
    products = [(0, stim.PauliString(len(states)))]
    for outcomes, spelled in compiled.measured:
        parity = vector(bit_of[name] for name in outcomes if name in bit_of)  # the signs are 0
        products += [(other ^ parity, product * stim.PauliString(spelled)) for other, product in products]
    means = np.zeros(2 ** len(names))
    for parity, product in products:
        means[parity] += expectation(product, states)
    for _ in names:  # Walsh and Hadamard's transform, a bit at a time
        means = np.concatenate([means[::2] + means[1::2], means[::2] - means[1::2]])
    chances = (means / means.sum()).round(12).tolist()
    return {f"{key:0{len(names)}b}": chance for key, chance in enumerate(chances) if chance > 0}
