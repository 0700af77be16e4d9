"""Qiskit's Sampler on logical qubits."""

from collections.abc import Iterable
from typing import Any

from qiskit.primitives import BaseSamplerV2
from qiskit.primitives.containers.sampler_pub import SamplerPub

from hwqec.hardware.quote import Quote
from hwqec.options.groups import DEFAULT_SHOTS
from hwqec.primitives.base import Primitive, as_saved, bindings_of, coerced
from hwqec.primitives.calls import Call, programs_of
from hwqec.primitives.job import PrimitiveJob


class Sampler(Primitive, BaseSamplerV2):  # type: ignore[misc]
    """A Sampler runs circuits on logical qubits, and gives their accepted and selected shots, decoded.

    Each call of `run` is one job. Later calls run on the same qubits wherever their circuits need the same checks.

    >>> import hwqec
    >>> from qiskit import QuantumCircuit
    >>> circuit = QuantumCircuit(2)
    >>> _ = circuit.x(0), circuit.measure_all()
    >>> sampler = hwqec.Sampler("grid:7x7", distance=2, noise="none", default_shots=50)
    >>> sampler.run([circuit]).result()[0].data.meas.get_counts()
    {'01': 50}
    """

    @property
    def default_shots(self) -> int:
        """Give the shots that are taken of each circuit. Fewer come back wherever some are discarded."""
        return self._default_shots or DEFAULT_SHOTS

    def run(self, pubs: Iterable[Any], *, shots: int | None = None) -> PrimitiveJob:
        """Start one job for all the pubs, and return without waiting for it."""
        return self._caller.start(self._call(pubs, shots))

    def preview(self, pubs: Iterable[Any], *, shots: int | None = None) -> Quote:
        """Say what the same call of `run` would cost on a chip, and is likely to keep. Nothing is run."""
        return self._caller.preview(self._call(pubs, shots))

    def _call(self, pubs: Iterable[Any], shots: int | None) -> Call:
        read = coerced(SamplerPub, pubs, self.default_shots if shots is None else shots)
        programs, saved = [], []
        for index, pub in enumerate(read):
            programs += (points := programs_of(pub.circuit, bindings_of(pub), f"pub{index}"))
            described = {"shape": list(pub.shape), "shots": pub.shots, "circuits": [point.name for point in points]}
            registers = [register.name for register in pub.circuit.cregs]
            saved.append(described | {"registers": registers, "circuit_metadata": as_saved(pub.circuit.metadata)})
        return Call(programs, lambda _: {"kind": "sampler", "pubs": saved}, [pub.circuit.metadata for pub in read])
