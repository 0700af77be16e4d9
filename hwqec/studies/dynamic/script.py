"""Writes a Stim circuit of Pauli-product measurements under phenomenological noise."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import stim

from hwqec.circuits.schedule import Parity
from hwqec.circuits.to_stim import detector_line, observable_line
from hwqec.surgery.geometry import Basis, Site


class SitePaulis(NamedTuple):
    """Describes an operator with the same Pauli letter on each of some qubits."""

    letter: str
    sites: frozenset[Site]


class Script:
    def __init__(self, sites: Iterable[Site], p: float) -> None:
        self._qubits = {site: qubit for qubit, site in enumerate(sites)}
        self._lines = [f"QUBIT_COORDS({x}, {y}) {qubit}" for (x, y), qubit in self._qubits.items()]
        self._p, self._measured, self._round = p, 0, 0

    def circuit(self) -> stim.Circuit:
        return stim.Circuit("\n".join(self._lines))

    def prepare(self, bases: Mapping[Site, Basis]) -> None:
        self._lines += [f"R{basis} {self._qubits[site]}" for site, basis in sorted(bases.items())]

    def measure_round(self, checks: Sequence[SitePaulis], *, noisy: bool) -> dict[SitePaulis, int]:
        """Measure the checks, and return each one's record.

        A noisy round depolarizes its qubits first, and flips each result, both with probability p.
        """
        p = self._p if noisy else 0
        qubits = sorted({self._qubits[site] for check in checks for site in check.sites})
        self._lines.append("TICK")
        if p > 0:
            self._lines.append(f"DEPOLARIZE1({p!r}) {' '.join(map(str, qubits))}")
        self._round += 1
        return {check: self._measure(check, p) for check in checks}

    def measure_logical(self, logical: SitePaulis, reference: int | None) -> int:
        """Measure a logical operator without noise, and return its record.

        Logical X and Z anticommute, but commute once each is joined by the same Pauli on a `reference` qubit.
        """
        return self._measure(logical, 0, [] if reference is None else [len(self._qubits) + reference])

    def detect(self, records: Iterable[int], basis: Basis, site: Site) -> None:
        self._lines.append(detector_line(Parity(tuple(sorted(records)), basis, (*site, self._round)), self._measured))

    def observe(self, index: int, records: Iterable[int], basis: Basis) -> None:
        self._lines.append(observable_line(Parity(tuple(sorted(records)), basis), index, self._measured))

    def _measure(self, product: SitePaulis, flip: float, others: Sequence[int] = ()) -> int:
        qubits = [*sorted(self._qubits[site] for site in product.sites), *others]
        self._lines.append(f"MPP{f'({flip!r})' if flip else ''} " + "*".join(f"{product.letter}{q}" for q in qubits))
        self._measured += 1
        return self._measured - 1
