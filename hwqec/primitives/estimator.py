"""Qiskit's Estimator on logical qubits."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from qiskit.primitives import BaseEstimatorV2
from qiskit.primitives.containers.estimator_pub import EstimatorPub

from hwqec.base.errors import HwqecError
from hwqec.base.files import Json
from hwqec.base.limits import MAX_CIRCUITS, require_within
from hwqec.compiler.program import Program
from hwqec.hardware.quote import Quote
from hwqec.primitives.base import Primitive, as_saved, bindings_of, coerced
from hwqec.primitives.calls import Call, programs_of
from hwqec.primitives.job import PrimitiveJob
from hwqec.primitives.terms import grouped, read_in

_DEFAULT_PRECISION = 0.02
_MOST_SHOTS = 1_000_000
_FEWEST_KEPT = 50
"""Fewer shots would not tell their own variance."""


class Estimator(Primitive, BaseEstimatorV2):  # type: ignore[misc]
    """An Estimator gives expectation values from logical qubits, on their accepted and selected shots.

    It takes `default_shots` of each circuit if that is given and no precision is. Otherwise it takes the shots that
    the precision is forecast to need, by default that of `default_precision`.

    Attributes:
        default_precision: The standard error to aim for, where a pub and the call name none.

    >>> import hwqec
    >>> from qiskit import QuantumCircuit
    >>> circuit = QuantumCircuit(2)
    >>> _ = circuit.h(0), circuit.cx(0, 1)
    >>> estimator = hwqec.Estimator("grid:6x6", distance=2, noise="none")
    >>> estimator.run([(circuit, ["ZZ", "XX"])]).result()[0].data.evs
    array([1., 1.])
    """

    def __init__(self, *arguments: Any, default_precision: float = _DEFAULT_PRECISION, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.default_precision = default_precision

    @property
    def default_shots(self) -> int | None:
        return self._default_shots

    def run(self, pubs: Iterable[Any], *, precision: float | None = None) -> PrimitiveJob:
        """Start one job for all the pubs, and return without waiting for it."""
        return self._caller.start(self._call(pubs, precision))

    def preview(self, pubs: Iterable[Any], *, precision: float | None = None) -> Quote:
        """Say what the same call of `run` would cost on a chip, and is likely to keep. Nothing is run."""
        return self._caller.preview(self._call(pubs, precision))

    def _call(self, pubs: Iterable[Any], precision: float | None) -> Call:
        read, programs = coerced(EstimatorPub, pubs, precision), dict[str, Program]()
        saved = [_with_programs(pub, f"pub{index}", programs) for index, pub in enumerate(read)]
        if not programs:
            raise HwqecError("Every observable is a multiple of the identity, so there is nothing to run.")

        def describe(share_of: Callable[[Program], float]) -> Json:
            for pub, described in zip(read, saved, strict=True):
                described["target_precision"] = pub.precision or self.default_precision
                fixed = None if pub.precision else self.default_shots
                described["shots"] = fixed or _shots_for(described, lambda name: share_of(programs[name]))
            return {"kind": "estimator", "pubs": saved}

        return Call(list(programs.values()), describe, [pub.circuit.metadata for pub in read])


def _with_programs(pub: Any, name: str, programs: dict[str, Program]) -> Json:
    """Add a program for each group at each parameter set that needs it, and describe the pub by their names."""
    bindings, observables = bindings_of(pub), np.broadcast_to(pub.observables.__array__(), pub.shape).ravel()
    numbers = np.broadcast_to(np.arange(len(bindings)).reshape(pub.parameter_values.shape), pub.shape).ravel().tolist()
    group_of = grouped(term for observable in observables for term in observable)
    needed: dict[str, set[int]] = defaultdict(set)
    for observable, number in zip(observables, numbers, strict=True):
        for term in observable.keys() & group_of.keys():
            needed[group_of[term]].add(number)
    require_within("The number of circuits in one job", len(programs) + sum(map(len, needed.values())), 0, MAX_CIRCUITS)
    name_of: dict[tuple[str, int], str] = {}
    for bases, rows in sorted((bases, sorted(rows)) for bases, rows in needed.items()):
        points = programs_of(read_in(pub.circuit, bases), bindings[rows], f"{name}-{bases}")
        programs |= {point.name: point for point in points}
        name_of |= {(bases, row): point.name for row, point in zip(rows, points, strict=True)}
    values = []
    for observable, number in zip(observables, numbers, strict=True):
        groups: dict[str, Json] = {}
        for term in sorted(observable.keys() & group_of.keys()):
            group = groups.setdefault(name_of[group_of[term], number], {"bases": group_of[term], "terms": {}})
            group["terms"][term] = float(observable[term])
        constant = sum(float(weight) for term, weight in observable.items() if term not in group_of)
        values.append({"constant": constant, "groups": groups})
    described = {"shape": list(pub.shape), "circuits": list(name_of.values()), "values": values}
    return described | {"circuit_metadata": as_saved(pub.circuit.metadata)}


def _shots_for(pub: Json, share_of: Callable[[str], float]) -> int:
    """Count the shots that reach a pub's precision, even if each group's sum scatters as widely as it can."""
    precision, lowest = pub["target_precision"], min(map(share_of, pub["circuits"]), default=1)
    if not precision > 0:
        raise HwqecError(f"The precision must be above 0, not {precision}: shots cannot give an exact value.")
    shots = _FEWEST_KEPT / lowest if lowest else math.inf
    for value in pub["values"] if lowest else ():
        widest = (
            sum(map(abs, group["terms"].values())) ** 2 / share_of(name) for name, group in value["groups"].items()
        )
        shots = max(shots, sum(widest) / precision**2)
    if shots > _MOST_SHOTS:
        raise HwqecError(
            f"A precision of {precision:g} would take over {_MOST_SHOTS:,} shots a circuit, as only {lowest:.2%} of "
            "them are forecast to be kept. Ask for less precision or name default_shots, or use a shallower circuit."
        )
    return math.ceil(shots)
