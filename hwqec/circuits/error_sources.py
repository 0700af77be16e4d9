"""Names the source of each of a noise model's errors: its kind, and the qubit or coupler that it strikes."""

from dataclasses import dataclass
from typing import NamedTuple

from hwqec.circuits.noise import Channel, Effect, NoiseModel
from hwqec.circuits.schedule import Operation

READOUT, TWO_QUBIT, ONE_QUBIT, IDLE, LEAKAGE = "readout", "two-qubit", "one-qubit", "idle", "leakage"
PAULI_KINDS = (READOUT, TWO_QUBIT, ONE_QUBIT, IDLE)
_KIND_OF_GATE = {"cz": TWO_QUBIT, "sx": ONE_QUBIT, "x": ONE_QUBIT, "id": READOUT}


class Source(NamedTuple):
    kind: str
    qubits: tuple[int, ...]


def _kind_after(operation: Operation) -> str:
    """Preparations and resets count as readout, as in IBM's figures. Decay during a reading counts as idle."""
    return READOUT if operation.resets else _KIND_OF_GATE.get(operation.name, IDLE)


class Tagged:
    """Acts as `noise`, and tags each channel with the number of its source in `sources`."""

    def __init__(self, noise: NoiseModel) -> None:
        self._noise = noise
        self.sources: dict[Source, int] = {}

    def effect(self, operation: Operation, dt: float) -> Effect:
        def tagged(channel: Channel, kind: str) -> Channel:
            number = self.sources.setdefault(Source(kind, tuple(sorted(operation.qubits))), len(self.sources))
            return channel._replace(tag=str(number))

        channels, misread = self._noise.effect(operation, dt)
        after = tuple(tagged(channel, _kind_after(operation)) for channel in channels)
        return Effect(after, misread and tagged(misread, READOUT))


@dataclass(frozen=True)
class Halved:
    """Acts as `noise`, with the errors of one kind half as likely."""

    noise: NoiseModel
    kind: str | None

    def effect(self, operation: Operation, dt: float) -> Effect:
        def halved(channel: Channel, kind: str) -> Channel:
            factor = 0.5 if kind == self.kind else 1
            return channel._replace(probabilities=tuple(factor * chance for chance in channel.probabilities))

        channels, misread = self.noise.effect(operation, dt)
        after = tuple(halved(channel, _kind_after(operation)) for channel in channels)
        return Effect(after, misread and halved(misread, READOUT))
