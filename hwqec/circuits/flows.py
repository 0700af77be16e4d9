"""Rounds that say what they do, and the detectors and logical values that come of joining them.

A *flow* says that one Pauli product goes into a round, that another comes out, and which measurements make up the
difference. Measuring a check P is two flows, P -> 1 and 1 -> P. Where the end of one flow meets the start of a later
one, they join, and a chain that runs from 1 to 1 is a detector:

    1 --(m1)--> P   |   P ----> P   |   P --(m3)--> 1        gives the detector m1 ^ m3
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from hwqec.base.gf2 import Span, ones
from hwqec.circuits.ideal import IdealGate
from hwqec.circuits.lowering import Readout
from hwqec.circuits.schedule import ParityType

PauliProduct = int
"""A Pauli product without its sign, as a bit mask: bit 2q stands for X on qubit q, and bit 2q + 1 for Z."""
_BITS_OF_LETTER = {"X": 1, "Z": 2, "Y": 3}


def pauli_product(letter: str, qubits: Iterable[int]) -> PauliProduct:
    return sum(_BITS_OF_LETTER[letter] << 2 * qubit for qubit in qubits)


def factors_of(product: PauliProduct) -> list[str]:
    """List the one-qubit factors of a Pauli product, as Stim writes them.

    >>> factors_of(pauli_product("X", [0, 3]) ^ pauli_product("Z", [3]))
    ['X0', 'Y3']
    """
    qubits = dict.fromkeys(bit // 2 for bit in ones(product))
    return [f"{'_XZY'[product >> 2 * qubit & 3]}{qubit}" for qubit in qubits]


class Label(NamedTuple):
    """A label gives a detector its type, its place, and its time as a delay after its round."""

    kind: ParityType
    place: tuple[int, ...]
    delay: int = 0


class Flow(NamedTuple):
    start: PauliProduct
    end: PauliProduct
    measured: tuple[int, ...] = ()
    """The qubits whose measurements in this round make up the difference between `start` and `end`."""
    label: Label | None = None
    """The label of the detector that ends with this flow, if one does."""
    by_last_reading: tuple[int, ...] = ()
    """The measured qubits that count by their last reading, and not by their first.

    Where an ancilla is read twice, its first reading is held against the past and its last against the future. The
    detector between the two is then a node in the middle of the edge of a misread, and faults stay edges.
    """


@dataclass(frozen=True, eq=False)
class Round:
    """A round is gates and then measurements, with the flows that they make. A preparation has no measurements."""

    fresh: tuple[int, ...] = ()
    """The qubits that the round takes to be in 0."""
    gates: tuple[IdealGate, ...] = ()
    readouts: Mapping[Readout, Label] = field(default_factory=dict)
    """The round's readouts, each with the label for the detectors that compare its repeated readings."""
    flows: tuple[Flow, ...] = ()
    logical_flows: Mapping[Hashable, Flow] = field(default_factory=dict)
    """The flows that are parts of logical values, each under the name of its value."""
    left_out: tuple[PauliProduct, ...] = ()
    """Checks that are not measured here. A parity that one of them would flip is declared to be no detector."""
    shares_layer: bool = False
    """Whether the round's measurements are taken along with those of the round before."""

    @cached_property
    def acts_on(self) -> PauliProduct:
        """Return a mask with both bits of each qubit that the round touches or has a flow on. Elsewhere flows pass."""
        qubits = {*self.fresh, *(readout.qubit for readout in self.readouts)}
        qubits.update(qubit for gate in self.gates for qubit in gate.qubits)
        covered = 0
        for flow in self.flows:
            covered |= flow.start | flow.end
        return pauli_product("Y", qubits.union(bit // 2 for bit in ones(covered)))


class MeasurementKey(NamedTuple):
    """Names one ideal measurement, by its first reading or by its last."""

    round_index: int
    qubit: int
    by_last_reading: bool = False


Measured = frozenset[MeasurementKey]


def join_detectors(rounds: Sequence[Round]) -> Iterator[list[tuple[Measured, Label]]]:
    """Yield, for each round, the detectors that end in it."""
    known: list[tuple[PauliProduct, Measured]] = []
    for index, round_ in enumerate(rounds):
        chains = [(product, outcomes, -1) for product, outcomes in known if not product & round_.acts_on]
        chains += _chains_through(round_, index, [chain for chain in known if chain[0] & round_.acts_on])
        known = [(product, outcomes) for product, outcomes, _ in chains if product]
        closed = {position: outcomes for product, outcomes, position in chains if outcomes and not product}
        yield [(closed[position], label) for position in sorted(closed) if (label := round_.flows[position].label)]


def join_logical_values(rounds: Sequence[Round]) -> dict[Hashable, Measured]:
    values: dict[Hashable, Measured] = defaultdict(frozenset)
    ends: dict[Hashable, PauliProduct] = {}
    for index, round_ in enumerate(rounds):
        for name, flow in round_.logical_flows.items():
            if ends.get(name, flow.start) != flow.start:
                raise RuntimeError(f"In round {index} the flow of {name} does not start where its last one ended.")
            ends[name] = flow.end
            values[name] ^= _outcomes_of(flow, index)
    return dict(values)


def _chains_through(
    round_: Round, index: int, known: Sequence[tuple[PauliProduct, Measured]]
) -> Iterator[tuple[PauliProduct, Measured, int]]:
    """Yield each chain's product after the round, its outcomes, and the position of its last flow in the round.

    A known product may be the start of one flow, or of several together. And several may pass only together, as two
    patches' checks do where a merge joins them. Elimination finds each such case, and drops what has no way through.
    """
    span, factors = Span(), []
    for position, flow in enumerate(round_.flows):
        factor = flow.end, _outcomes_of(flow, index), position
        if flow.start:
            span.add(flow.start)
            factors.append(factor)
        else:
            yield factor
    for product, outcomes in known:
        inside, end, last = product & round_.acts_on, product & ~round_.acts_on, -1
        terms = span.terms(inside)
        if terms is None:
            span.add(inside)
            factors.append((end, outcomes, last))
            continue
        for term_end, term_outcomes, position in (factors[term] for term in terms):
            end, outcomes, last = end ^ term_end, outcomes ^ term_outcomes, max(last, position)
        yield end, outcomes, last


def _outcomes_of(flow: Flow, round_index: int) -> Measured:
    return frozenset([MeasurementKey(round_index, qubit, qubit in flow.by_last_reading) for qubit in flow.measured])
