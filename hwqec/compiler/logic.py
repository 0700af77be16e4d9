"""Finds which parities of a program's outcomes are certain. Each becomes an observable.

Stim works this out on one qubit a patch, so the compiled circuit can be held against it.

States that are no stabilizer states are beyond Stim. But a Clifford circuit measures only some commuting Pauli
products of them, and each such parity of results is a *probe*. A stabilizer state of those products stands in for the
states, which makes the probes certain, so they can be decoded. Neither value of a probe is a failure.
"""

import itertools
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import stim

from hwqec.base.gf2 import Span, ones, vector
from hwqec.compiler.operations import Cnot, Gate, Line, LogicalCircuit, Pauli, Product, Read, read_early
from hwqec.compiler.source import LineError
from hwqec.surgery.states import PREPARING_GATES, STATES, Bloch, gate_named, name_of, nearest_eigenstate

_MOST_SEARCHED_WHOLE = 14
_CERTAIN_WITHIN = 1e-7


@dataclass(frozen=True)
class Certainty:
    """Holds results whose parity is `value` in every faultless shot, with the stand-in states in place."""

    results: tuple[int, ...]
    value: bool
    is_scored: bool = True


@dataclass(frozen=True)
class Logic:
    circuit: LogicalCircuit
    """The logical circuit, with a stand-in for each state that needs one."""
    observables: list[Certainty]
    expected: list[Certainty]
    """The parities that are certain in the accepted shots. With rotations, they replace the scored observables."""
    unknown: tuple[int, ...]
    """The patches whose states the `measured` products are of."""
    measured: list[tuple[int, stim.PauliString]]
    """A basis of the parities of results that are not random, each with the Pauli product whose value it gives."""


def logic_of(circuit: LogicalCircuit, named: Sequence[tuple[Line, frozenset[int]]], hidden: Collection[int]) -> Logic:
    """Find a circuit's observables, and the states that stand in for its injected ones.

    The observables are the `named` parities; or else a lightest basis of the certain ones, and then the probes. None
    holds a `hidden` outcome.
    """
    unseen = set(range(circuit.result_count)).difference(range(circuit.outcome_count), circuit.signs).union(hidden)
    injected = {patch: logical.injected for patch, logical in enumerate(circuit.patches) if logical.injected}
    # A lone stabilizer state is treated alike, so that it is decoded in every basis.
    unknown = {
        patch: state
        for patch, state in injected.items()
        if name_of(state) is None or len(injected) == 1 or circuit.patches[patch].scanned
    }
    certain, probes = _certain_and_probes(_without(_flows(circuit, list(unknown)), unseen), len(unknown))
    circuit = _with_stand_ins(circuit, unknown, probes)
    faultless = _faultless_results(circuit)

    def certainty(parity: int, *, is_scored: bool) -> Certainty:
        return Certainty(tuple(ones(parity)), (parity & faultless).bit_count() % 2 == 1, is_scored)

    stand_ins = [STATES[circuit.patches[patch].state] for patch in unknown]
    measured = []
    for flow in [*(_Flow(parity, stim.PauliString(len(unknown))) for parity in certain), *probes]:
        of_stand_in = 1 if circuit.joint_stand_in else round(expectation(flow.on_states, stand_ins))
        measured.append((flow.results, flow.on_states * of_stand_in * (-1) ** (flow.results & faultless).bit_count()))
    logic = Logic(circuit, [], [], tuple(unknown), measured)
    if not circuit.joint_stand_in and all(
        name_of(state) == circuit.patches[patch].state for patch, state in unknown.items()
    ):
        certain, probes = certain + [probe.results for probe in probes], []
    parities = lightest_basis(certain)
    so_far, truly_certain = Span(parities), Span(parities)
    parities += [probe for probe in lightest_basis(certain + [flow.results for flow in probes]) if so_far.add(probe)]
    if circuit.signs:
        expected = _certain_once_accepted(certain, probes, list(unknown.values()), vector(circuit.signs), faultless)
        observables = [certainty(mask, is_scored=False) for mask in parities]
        return replace(logic, observables=observables, expected=_chosen(expected, named))
    chosen = _checked(named, parities) if named else parities
    return replace(
        logic, observables=[certainty(mask, is_scored=truly_certain.terms(mask) is not None) for mask in chosen]
    )


def expectation(product: stim.PauliString, states: Sequence[Bloch]) -> float:
    return float(product.sign.real * math.prod((1, *state)[product[qubit]] for qubit, state in enumerate(states)))


def lightest_basis(generators: Sequence[int]) -> list[int]:
    """Return a basis for the span of these bit vectors that has few ones.

    It is the lightest for a few generators. More are lightened against each other until no sum of two helps.
    """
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
    """Pairs a parity of results with the Pauli product of the unknown states that it measures."""

    results: int
    on_states: stim.PauliString

    def times(self, other: "_Flow") -> "_Flow":
        return _Flow(self.results ^ other.results, self.on_states * other.on_states)


def _flows(circuit: LogicalCircuit, unknown: Sequence[int]) -> list[_Flow]:
    """List a basis of the parities of results that are certain or that measure the `unknown` patches' states.

    Each unknown state is taken as half of a Bell pair, whose other half then shows what is measured of it.
    """
    count, flows = len(circuit.patches), []
    pairs = "".join(f"H {patch}\nCX {patch} {count + half}\n" for half, patch in enumerate(unknown))
    text, results = _logical_text(circuit, without=unknown)
    everyone = " ".join(map(str, range(count + len(unknown))))
    for flow in stim.Circuit(f"R {everyone}\n{pairs}{text}").flow_generators():
        left = flow.output_copy() + stim.PauliString(count + len(unknown))
        if not left[:count].weight and flow.measurements_copy():
            parity = vector(results[record] for record in flow.measurements_copy())
            flows.append(_Flow(parity, left[count : count + len(unknown)]))
    return flows


def _certain_and_probes(flows: list[_Flow], state_count: int) -> tuple[list[int], list[_Flow]]:
    """Split flows into certain parities and probes. The probes measure independent products, each with a plus sign."""
    probes = []
    for qubit, letters in itertools.product(range(state_count), ("XY", "YZ")):
        has_it = ["_XYZ"[flow.on_states[qubit]] in letters for flow in flows]
        probes += list(itertools.compress(flows, has_it))[:1]
        flows = _eliminated(flows, has_it)
    return [flow.results for flow in flows], [
        _Flow(probe.results, probe.on_states / probe.on_states.sign) for probe in probes
    ]


def _with_stand_ins(circuit: LogicalCircuit, unknown: dict[int, Bloch], probes: list[_Flow]) -> LogicalCircuit:
    """Return the circuit with stabilizer states standing in for the `unknown` ones.

    If each is measured in one basis and there are no rotations or parameters, its nearer eigenstate stands in for it.
    Otherwise one joint state stands in for all.
    """
    circuit = circuit.copy()
    letters = [{"_XYZ"[probe.on_states[slot]] for probe in probes} - {"_"} for slot in range(len(unknown))]
    is_scanned = any(circuit.patches[patch].scanned for patch in unknown)
    if circuit.signs or is_scanned or any(len(measured_in) > 1 for measured_in in letters):
        for slot, patch in enumerate(unknown):
            circuit.patches[patch] = replace(circuit.patches[patch], state="0", slot=slot)
        stabilizers = [str(probe.on_states) for probe in probes]
        return replace(circuit, joint_stand_in=tuple(stabilizers or ["+Z".ljust(len(unknown) + 1, "_")]))
    for (patch, state), measured_in in zip(unknown.items(), letters, strict=True):
        if measured_in:
            circuit.patches[patch] = replace(circuit.patches[patch], state=nearest_eigenstate(state, measured_in.pop()))
    return circuit


def stand_in_tableau(stabilizers: Sequence[str]) -> stim.Tableau:
    """Return a tableau that takes Z of the first qubits to the stabilizers."""
    return stim.Tableau.from_stabilizers(list(map(stim.PauliString, stabilizers)), allow_underconstrained=True)


def _faultless_results(circuit: LogicalCircuit) -> int:
    jointly = [patch for patch, logical in enumerate(circuit.patches) if logical.slot is not None]
    text, results = _logical_text(circuit, without=jointly)
    simulator = stim.TableauSimulator(seed=0)
    if jointly:
        simulator.do_tableau(stand_in_tableau(circuit.joint_stand_in), jointly)
    simulator.do(stim.Circuit(text))
    return vector(itertools.compress(results, simulator.current_measurement_record()))


def _logical_text(circuit: LogicalCircuit, without: Collection[int]) -> tuple[str, list[int]]:
    """Return the circuit as Stim text, and the result behind each record. The patches in `without` are not prepared."""
    lines, results = [], list[int]()
    for patch, logical in enumerate(circuit.patches):
        lines += [f"{gate} {patch}" for gate in PREPARING_GATES[logical.state] if patch not in without]
    for operation in read_early(circuit).operations:  # a frame may depend on a reading that comes later
        if isinstance(operation, Cnot):
            lines.append(f"CX {operation.control} {operation.target}")
        elif isinstance(operation, Gate):
            lines.append(f"{gate_named(operation.rotation)} {operation.patch}")
        elif isinstance(operation, Pauli) and operation.if_result is None:
            lines.append(f"{operation.letter} {operation.patch}")
        elif isinstance(operation, Pauli):
            record = results.index(operation.if_result or 0) - len(results)
            lines.append(f"C{operation.letter} rec[{record}] {operation.patch}")
        elif isinstance(operation, Product | Read) and operation.result is not None:
            if isinstance(operation, Product):
                product = "*".join(f"{operation.basis}{patch}" for patch in operation.patches)
            else:
                product = f"{circuit.patches[operation.patch].basis}{operation.patch}"
            lines.append(f"MPP {'!' * (operation.result in circuit.inverted)}{product}")
            results.append(operation.result)
    return "\n".join([*lines, *(f"R {patch}" for patch in range(len(circuit.patches)))]), results


def _certain_once_accepted(
    certain: list[int], probes: list[_Flow], states: list[Bloch], signs: int, faultless: int
) -> dict[int, bool]:
    """Return a basis of the parities of outcomes that are certain where no sign is 1, each with its value.

    A parity's mean in those shots is the sum of the means, in all shots, of its products with any of the signs.
    """

    def mean_with_stand_ins(parity: int) -> int:
        return 1 - 2 * ((parity & faultless).bit_count() % 2)

    products = [_Flow(0, stim.PauliString(len(states)))]
    for probe in probes[:_MOST_SEARCHED_WHOLE]:
        products += [product.times(probe) for product in products]
    known, means = Span(parity & ~signs for parity in certain), dict[int, float]()
    for product in products:
        rest, terms = known.reduce(product.results & ~signs)
        whole = product.results
        for term in terms:
            whole ^= certain[term]
        means[rest] = means.get(rest, 0) + mean_with_stand_ins(whole) * expectation(product.on_states, states)
    values = {parity & ~signs: mean_with_stand_ins(parity) < 0 for parity in certain}
    values |= {parity: mean < 0 for parity, mean in means.items() if abs(mean) > 1 - _CERTAIN_WITHIN}
    independent = Span()
    return {parity: value for parity, value in values.items() if independent.add(parity)}


def _chosen(values: dict[int, bool], named: Sequence[tuple[Line, frozenset[int]]]) -> list[Certainty]:
    span, basis = Span(values), list(values)
    chosen = []
    for parity in _checked(named, basis) if named else lightest_basis(basis):
        value = sum(values[basis[term]] for term in span.terms(parity) or ()) % 2 == 1
        chosen.append(Certainty(tuple(ones(parity)), value))
    return chosen


def _without(flows: list[_Flow], hidden: Collection[int]) -> list[_Flow]:
    for result in sorted(hidden):
        flows = _eliminated(flows, [flow.results >> result & 1 == 1 for flow in flows])
    return flows


def _eliminated(flows: list[_Flow], has_it: list[bool]) -> list[_Flow]:
    """Return a basis of the products of flows that hold an even number of the flows that `has_it` marks."""
    having = [flow for flow, has in zip(flows, has_it, strict=True) if has]
    lacking = [flow for flow, has in zip(flows, has_it, strict=True) if not has]
    return lacking + [flow.times(having[0]) for flow in having[1:]]


def _checked(named: Sequence[tuple[Line, frozenset[int]]], certain: list[int]) -> list[int]:
    all_certain, so_far = Span(certain), Span()
    for line, outcomes in named:
        if all_certain.terms(vector(outcomes)) is None:
            spelled = " ^ ".join(f"m{outcome}" for outcome in sorted(outcomes))
            raise LineError(line, f"{spelled} is random even without noise, so it cannot be right or wrong.")
        if not so_far.add(vector(outcomes)):
            raise LineError(line, "this observable is empty, or a product of the others. Leave it out.")
    return [vector(outcomes) for _, outcomes in named]
