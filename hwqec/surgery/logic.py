"""Which parities of a program's outcomes are certain. Each becomes an observable.

Stim works this out on one qubit a patch, before any lowering, so the compiled circuit can be held against it.

A state that is no stabilizer state is beyond Stim. But a Clifford circuit measures at most one Pauli operator of it,
and that parity of outcomes is its *probe*. The nearer eigenstate of that operator stands in for the state, which makes
the probe certain, so it can be decoded. Nothing is right or wrong about its value, so it is not scored.
"""

import itertools
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import stim

from hwqec.base.errors import HwqecError
from hwqec.base.gf2 import Span, ones, vector
from hwqec.surgery.operations import Cnot, Line, LogicalCircuit, Pauli, Product, Read
from hwqec.surgery.source import LineError
from hwqec.surgery.states import PREPARING_GATES, name_of, nearest_eigenstate

_MOST_SEARCHED_WHOLE = 14


@dataclass(frozen=True)
class Certainty:
    """Outcomes whose parity is `value` in every faultless shot, with the stand-ins in place."""

    outcomes: tuple[int, ...]
    value: bool
    is_scored: bool = True


def with_stand_ins(circuit: LogicalCircuit, hidden: Collection[int]) -> tuple[LogicalCircuit, list[int]]:
    """The circuit with a stand-in for each state that needs one, and the parities that are certain without any."""
    injected = {patch: own.injected for patch, own in enumerate(circuit.patches) if own.injected}
    # A lone stabilizer state is treated alike, so that it is decoded in every basis.
    unknown = [patch for patch, state in injected.items() if name_of(state) is None or len(injected) == 1]
    flows = _without(_flows(circuit, unknown), hidden)
    logical_patches = list(circuit.patches)
    for position, patch in enumerate(unknown):
        letters = {"_XYZ"[flow.on_states[position]] for flow in flows} - {"_"}
        if len(letters) > 1:
            raise HwqecError(
                f"The program measures the injected state of {logical_patches[patch].name} in two bases, jointly "
                "with others. No stabilizer state can stand in for it then, so hwqec cannot decode that."
            )
        if letters:
            logical_patches[patch] = replace(
                logical_patches[patch], state=nearest_eigenstate(injected[patch], letters.pop())
            )
    known = [
        position for position, patch in enumerate(unknown) if name_of(injected[patch]) == logical_patches[patch].state
    ]
    for position in set(range(len(unknown))).difference(known):
        flows = _eliminated(flows, [flow.on_states[position] != 0 for flow in flows])
    return replace(circuit, patches=logical_patches), [flow.outcomes for flow in flows]


def certainties_of(
    circuit: LogicalCircuit, certain: list[int], named: Sequence[tuple[Line, frozenset[int]]], hidden: Collection[int]
) -> list[Certainty]:
    """The `named` parities; or else a lightest basis of those that are `certain`, and then the probes."""
    with_probes = [flow.outcomes for flow in _without(_flows(circuit, []), hidden)]
    parities = lightest_basis(certain)
    so_far, truly_certain = Span(parities), Span(parities)
    parities += [probe for probe in lightest_basis(with_probes) if so_far.add(probe)]
    faultless = vector(index for index, bit in enumerate(_logical_circuit(circuit, []).reference_sample()) if bit)
    return [
        Certainty(
            tuple(ones(parity)), (parity & faultless).bit_count() % 2 == 1, truly_certain.terms(parity) is not None
        )
        for parity in (_checked(named, with_probes) if named else parities)
    ]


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


@dataclass(frozen=True)
class _Flow:
    """A parity of outcomes, and the Pauli operator of the unknown states that it measures."""

    outcomes: int
    on_states: stim.PauliString


def _flows(circuit: LogicalCircuit, unknown: Sequence[int]) -> list[_Flow]:
    """Each unknown state is half of a Bell pair, whose other half then shows what is measured of it."""
    count = len(circuit.patches)
    flows = []
    for flow in _logical_circuit(circuit, unknown).flow_generators():
        left = flow.output_copy() + stim.PauliString(count + len(unknown))
        flows.append((left[:count], _Flow(vector(flow.measurements_copy()), left[count : count + len(unknown)])))
    return [flow for on_patches, flow in flows if not on_patches.weight and flow.outcomes]


def _logical_circuit(circuit: LogicalCircuit, unknown: Sequence[int]) -> stim.Circuit:
    count = len(circuit.patches)
    lines = [f"R {qubit}" for qubit in range(count + len(unknown))]
    for patch, own in enumerate(circuit.patches):
        if patch in unknown:
            lines += [f"H {patch}", f"CX {patch} {count + unknown.index(patch)}"]
        else:
            lines += [f"{gate} {patch}" for gate in PREPARING_GATES[own.state]]
    measured = 0
    for operation in circuit.operations:
        if isinstance(operation, Cnot):
            lines.append(f"CX {operation.control} {operation.target}")
        elif isinstance(operation, Pauli):
            control = "" if operation.if_result is None else f"rec[{operation.if_result - measured}]"
            lines.append(f"{'C' * bool(control)}{operation.letter} {control} {operation.patch}")
        elif isinstance(operation, Product | Read) and operation.result is not None:
            if isinstance(operation, Product):
                product = "*".join(f"{operation.basis}{patch}" for patch in operation.patches)
            else:
                product = f"{circuit.patches[operation.patch].basis}{operation.patch}"
            lines.append(f"MPP {'!' * (operation.result in circuit.inverted)}{product}")
            measured += 1
    return stim.Circuit("\n".join([*lines, *(f"R {patch}" for patch in range(count))]))


def _without(flows: list[_Flow], hidden: Collection[int]) -> list[_Flow]:
    for outcome in hidden:
        flows = _eliminated(flows, [flow.outcomes >> outcome & 1 == 1 for flow in flows])
    return flows


def _eliminated(flows: list[_Flow], has_it: list[bool]) -> list[_Flow]:
    """A basis of those products of flows that lack something."""
    having = [flow for flow, has in zip(flows, has_it, strict=True) if has]
    lacking = [flow for flow, has in zip(flows, has_it, strict=True) if not has]
    return lacking + [_Flow(f.outcomes ^ having[0].outcomes, f.on_states * having[0].on_states) for f in having[1:]]


def _checked(named: Sequence[tuple[Line, frozenset[int]]], certain: list[int]) -> list[int]:
    all_certain, so_far = Span(certain), Span()
    for line, outcomes in named:
        if all_certain.terms(vector(outcomes)) is None:
            spelled = " ^ ".join(f"m{outcome}" for outcome in sorted(outcomes))
            raise LineError(line, f"{spelled} is random even without noise, so it cannot be right or wrong.")
        if not so_far.add(vector(outcomes)):
            raise LineError(line, "this observable is empty, or a product of the others. Leave it out.")
    return [vector(outcomes) for _, outcomes in named]
