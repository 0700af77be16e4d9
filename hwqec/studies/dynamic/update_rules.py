"""Follows stabilizers and logical operators through measurements: lemmas 1 and 2 of Fu and Gottesman, arXiv:2403.04163.

A measurement m with outcome o is of one of four kinds:

    certain   +-m is a product of stabilizers, and nothing changes.
    random    m anticommutes with a stabilizer s. Then o m replaces s, and all else that does is multiplied by s.
    logical   m commutes with the stabilizers and reads the logical qubits. That destroys logical information.
    new       m touches neither. Then o m is one more stabilizer.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import stim

from hwqec.base.errors import HwqecError
from hwqec.base.files import Json
from hwqec.base.gf2 import Span, vector
from hwqec.base.limits import MAX_STUDY_CHECKS, require_within
from hwqec.studies.codes.code import Code
from hwqec.studies.paulis import Pauli, dense_text, parse_paulis, positions, sparse_text

Kind = Literal["certain", "random", "logical", "new"]


@dataclass(frozen=True)
class Step:
    measurement: stim.PauliString
    kind: Kind
    outcome: int
    lost: tuple[int, ...] = ()
    """The positions of the logical operators that the measurement made random. The measured operator replaces each."""


@dataclass(frozen=True)
class Update:
    """Holds the operators as `update` left them.

    Attributes:
        stabilizers: The stabilizers after the last measurement.
        logicals: The logical operators after it.
        steps: What each measurement did.
    """

    stabilizers: list[stim.PauliString]
    logicals: list[stim.PauliString]
    steps: list[Step]

    @property
    def destroys_information(self) -> bool:
        return any(step.kind == "logical" for step in self.steps)

    def to_json(self) -> Json:
        return {
            "stabilizers": list(map(dense_text, self.stabilizers)),
            "logicals": list(map(dense_text, self.logicals)),
            "destroys_information": self.destroys_information,
            "steps": [vars(step) | {"measurement": dense_text(step.measurement)} for step in self.steps],
        }


def update(
    stabilizers: Sequence[Pauli],
    logicals: Sequence[Pauli] | None,
    measurements: Sequence[Pauli],
    outcomes: Sequence[int] | None = None,
) -> Update:
    """Follow stabilizers and logical operators through a sequence of measurements.

    Args:
        stabilizers: The stabilizers at the start, as Pauli strings such as ZZI.
        logicals: The logical operators to follow. With None, X and Z of every logical qubit are found.
        measurements: The Pauli strings to measure, in order.
        outcomes: +1 or -1 for each measurement. Without them, each that is not certain is +1.

    >>> moved = update(["IX"], ["XI", "ZI"], ["ZZ", "XI"], [-1, 1])
    >>> [str(logical) for logical in moved.logicals], moved.destroys_information
    (['+XX', '-_Z'], False)
    >>> update(["ZZ"], None, ["ZI"]).destroys_information
    True
    """
    given = [*stabilizers, *(logicals or ()), *measurements]
    require_within("The number of operators", len(given), 1, 3 * MAX_STUDY_CHECKS)
    if outcomes is not None and (len(outcomes) != len(measurements) or not set(outcomes) <= {1, -1}):
        raise HwqecError(f"Give one outcome, +1 or -1, for each of the {len(measurements)} measurements.")
    paulis, first_measured = parse_paulis(given), len(given) - len(measurements)
    state = _State(paulis[: len(stabilizers)], len(paulis[0]))
    state.follow(None if logicals is None else paulis[len(stabilizers) : first_measured])
    steps = [
        state.measure(pauli, None if outcomes is None else int(outcomes[index]))
        for index, pauli in enumerate(paulis[first_measured:])
    ]
    return Update(state.stabilizers, state.logicals, steps)


class _State:
    def __init__(self, stabilizers: list[stim.PauliString], qubits: int) -> None:
        self._code = Code.from_stabilizers(stabilizers or [stim.PauliString(qubits)], "The given group")
        span = Span()
        self.stabilizers = [stabilizer for stabilizer in stabilizers if span.add(_bits(stabilizer))]
        self.logicals: list[stim.PauliString] = []
        self._survivors: list[stim.PauliString] = []
        """Products of two lost logical operators, which still hold information."""

    def follow(self, logicals: list[stim.PauliString] | None) -> None:
        self.logicals = [pauli for pair in self._code.logicals for pauli in pair] if logicals is None else logicals
        span = Span(map(_bits, self.stabilizers))
        for logical in self.logicals:
            if clashes := _anticommuting(self.stabilizers, logical):
                cause = f"it anticommutes with the stabilizer {sparse_text(self.stabilizers[clashes[0]])}"
            elif span.terms(_bits(logical)) is not None:
                cause = "it is a product of stabilizers"
            else:
                continue
            raise HwqecError(f"{sparse_text(logical)} is no logical operator: {cause}.")

    def measure(self, measured: stim.PauliString, outcome: int | None) -> Step:
        result = measured * (outcome or 1)
        if clashes := _anticommuting(self.stabilizers, measured):
            replaced = self.stabilizers[clashes[0]]
            for operators in (self.stabilizers, self.logicals, self._survivors):
                for index in _anticommuting(operators, measured):
                    operators[index] = operators[index] * replaced
            self.stabilizers[clashes[0]] = result
            return Step(measured, "random", outcome or 1)
        held = [*self.stabilizers, *self.logicals, *self._survivors]
        terms = Span(map(_bits, held)).terms(_bits(measured))
        if terms is not None and all(term < len(self.stabilizers) for term in terms):
            return Step(measured, "certain", self._certain_outcome(measured, terms, outcome))
        randomised, lost = (
            [held[index] for index in _anticommuting(held, measured)],
            _anticommuting(self.logicals, measured),
        )
        self._survivors = [pauli for pauli in self._survivors if pauli.commutes(measured)]
        self._survivors += [pauli * randomised[0] for pauli in randomised[1:]]
        self.logicals = [result if index in lost else logical for index, logical in enumerate(self.logicals)]
        self.stabilizers.append(result)
        return Step(measured, "new" if terms is None and not randomised else "logical", outcome or 1, tuple(lost))

    def _certain_outcome(self, measured: stim.PauliString, terms: list[int], claimed: int | None) -> int:
        product = measured.copy()
        for term in terms:
            product *= self.stabilizers[term]
        outcome = int(product.sign.real)
        if claimed not in (None, outcome):
            raise HwqecError(f"The outcome of {sparse_text(measured)} is certain to be {outcome:+d}, not {claimed:+d}.")
        return outcome


def _bits(pauli: stim.PauliString) -> int:
    return vector(positions(pauli))


def _anticommuting(operators: list[stim.PauliString], pauli: stim.PauliString) -> list[int]:
    return [index for index, operator in enumerate(operators) if not operator.commutes(pauli)]
