"""Gathers what `hwqec study code` says of a code."""

from collections import Counter
from dataclasses import asdict, dataclass

import stim

from hwqec.base.files import Json, PathLike
from hwqec.circuits.distance import Distance
from hwqec.studies.codes.code import Code
from hwqec.studies.codes.names import load_codes
from hwqec.studies.distance import lightest_logical, shortest_of
from hwqec.studies.paulis import Pauli, dense_text, parse_paulis, pauli_at, pauli_on, positions, sparse_text


@dataclass(frozen=True)
class CodeFacts:
    """Holds what `describe_code` found.

    Attributes:
        code: The code described.
        distances: The distance against each type of error, by its Pauli letters. Empty if there is no logical qubit.
        error: The error that was given to be judged, if any.
    """

    code: Code
    distances: dict[str, Distance]
    error: stim.PauliString | None = None

    @property
    def distance(self) -> Distance | None:
        return shortest_of(self.distances.values()) if self.distances else None

    @property
    def lightest_logical(self) -> stim.PauliString | None:
        """Return the lightest logical operator found, which bears the distance out; None if k = 0."""
        if not self.distances:
            return None
        letters, n = min(self.distances, key=lambda letters: self.distances[letters].value), self.code.n
        factors = (pauli_on([column % n], letters[column // n], n) for column in self.distances[letters].faults)
        return pauli_at((position for factor in factors for position in positions(factor)), n)

    @property
    def check_weights(self) -> dict[int, int]:
        """Count the checks of each weight."""
        return dict(sorted(Counter(check.weight for check in self.code.stabilizers).items()))

    def to_json(self) -> Json:
        code, lightest = self.code, self.lightest_logical
        return {
            "code": code.name,
            "n": code.n,
            "k": code.k,
            "css": code.is_css,
            **distance_json("distance", self.distance),
            **distance_json("x_distance", self.distances.get("X")),
            **distance_json("z_distance", self.distances.get("Z")),
            "lightest_logical": lightest and dense_text(lightest),
            "check_weights": {str(weight): count for weight, count in self.check_weights.items()},
            "stabilizers": list(map(dense_text, code.stabilizers)),
            "logicals": [{"X": dense_text(x), "Z": dense_text(z)} for x, z in code.logicals],
            "error": self.error_json(),
            "warnings": [asdict(notice) for notice in code.notices()],
        }

    def error_json(self) -> Json | None:
        if self.error is None:
            return None
        verdict = self.code.verdict(self.error)
        return {
            "paulis": sparse_text(self.error),
            "syndrome": self.code.syndrome(self.error),
            "verdict": verdict,
            "acts_as": None if verdict == "detected" else sparse_text(self.code.flipped_logicals(self.error)),
        }


def describe_code(
    name: PathLike | Code, *, error: Pauli | None = None, a: str | None = None, b: str | None = None
) -> CodeFacts:
    """Find a code's n, k, check weights, logical operators and distance.

    Args:
        name: A code's name, such as shor, surface:5 or toric:6x6; a file of Pauli strings; or a `Code`.
        error: An error to judge, such as IXZ or 'X1 Z2'.
        a: The first polynomial of a `bb` code, such as x^3+y+y^2.
        b: Its second polynomial.

    >>> facts = describe_code("shor", error="Z0 Z1")
    >>> facts.code.n, facts.code.k, facts.distance.value, facts.error_json()["verdict"]
    (9, 1, 3, 'harmless')
    """
    (code,) = load_codes([name], a, b)
    parsed = None if error is None else parse_paulis([error], code.n)[0]
    sectors = code.sectors if code.k else []
    return CodeFacts(code, {part.letters: lightest_logical(part.checks, part.logicals) for part in sectors}, parsed)


def distance_json(key: str, distance: Distance | None) -> Json:
    return {
        key: distance and distance.value,
        f"{key}_exact": distance and distance.is_exact,
        f"{key}_lower_bound": distance and distance.lower_bound,
    }
