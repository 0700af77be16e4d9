"""Which parities of a program's outcomes are certain. Each becomes an observable.

Stim works this out on the program as it was written, apart from its compilation, so the two can be held against
each other.
"""

import itertools
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import stim

from hwqec.base.gf2 import Span, ones, vector
from hwqec.surgery.operations import Line
from hwqec.surgery.source import refusal

_MOST_SEARCHED_WHOLE = 14


@dataclass(frozen=True)
class Certainty:
    """Outcomes whose parity is `value` in every faultless shot."""

    outcomes: tuple[int, ...]
    value: bool


def certainties_of(
    logical: stim.Circuit, named: Sequence[tuple[Line, frozenset[int]]] = (), hidden: Collection[int] = ()
) -> list[Certainty]:
    """The `named` parities, or else a lightest basis of all those that leave out the `hidden` outcomes.

    >>> [c.outcomes for c in certainties_of(stim.Circuit("H 0\\nCX 0 1 0 2\\nM 0 1 2"))]
    [(0, 1), (0, 2)]
    """
    certain = _certain_parities(logical)
    parities = _checked(named, certain) if named else lightest_basis(_without(certain, hidden))
    faultless = vector(index for index, bit in enumerate(logical.reference_sample()) if bit)
    return [Certainty(tuple(ones(parity)), (parity & faultless).bit_count() % 2 == 1) for parity in parities]


def lightest_basis(generators: Sequence[int]) -> list[int]:
    """Exact for a few generators. More are lightened against each other until no sum of two helps."""
    candidates = list(generators)
    if len(generators) <= _MOST_SEARCHED_WHOLE:
        candidates = [0]
        for generator in generators:
            candidates += [other ^ generator for other in candidates]
    else:
        improved = True
        while improved:
            improved = False
            for one, other in itertools.permutations(range(len(candidates)), 2):
                if (candidates[one] ^ candidates[other]).bit_count() < candidates[one].bit_count():
                    candidates[one] ^= candidates[other]
                    improved = True
    span = Span()
    in_order = sorted(candidates, key=lambda parity: (parity.bit_count(), list(ones(parity))))
    return [parity for parity in in_order if span.add(parity)]


def _certain_parities(logical: stim.Circuit) -> list[int]:
    clearing = stim.Circuit()
    clearing.append("R", range(logical.num_qubits))
    flows = (clearing + logical + clearing).flow_generators()
    return [vector(flow.measurements_copy()) for flow in flows if not flow.output_copy().weight]


def _without(parities: list[int], hidden: Collection[int]) -> list[int]:
    for outcome in hidden:
        if pivot := next((parity for parity in parities if parity >> outcome & 1), None):
            parities = [p ^ pivot if p >> outcome & 1 else p for p in parities if p != pivot]
    return parities


def _checked(named: Sequence[tuple[Line, frozenset[int]]], certain: list[int]) -> list[int]:
    all_certain, so_far = Span(certain), Span()
    for line, outcomes in named:
        if all_certain.terms(vector(outcomes)) is None:
            spelled = " ^ ".join(f"m{outcome}" for outcome in sorted(outcomes))
            raise refusal(line, f"{spelled} is random even without noise, so it cannot be right or wrong.")
        if not so_far.add(vector(outcomes)):
            raise refusal(line, "this observable is empty, or a product of the others. Leave it out.")
    return [vector(outcomes) for _, outcomes in named]
