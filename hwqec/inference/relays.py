"""Finds the relays: qubits that carry a parity between two others, and are put back as they were prepared.

    data     --o-----o--
    relay  0 --X--o--X--   It is 0 again here, as surely as if it had been reset.
    ancilla  -----X-----

Every use of a relay rests on its one preparation. Taken at its word, that makes a check's last detector as long as the
circuit, like a logical parity, and lets one fault fire in every round. So inference takes each return for a reset.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field

from hwqec.circuits.ideal import IdealGate


@dataclass
class Relay:
    """Follows one qubit from a preparation until the next, or the end. Steps are named by their positions."""

    qubit: int
    preparation: int
    returns: list[int] = field(default_factory=list)
    """The gates that put the qubit back."""
    readings: list[int] = field(default_factory=list)
    """The measurements that follow the qubit's first two-qubit gate."""
    last_gate: int | None = None
    is_away: bool = False
    """Whether the qubit holds anything but the value that it was prepared with."""
    partners_at_rest: set[int] = field(default_factory=set)
    partners_away: set[int] = field(default_factory=set)

    def note_gate(self, position: int, partner: int, ends_away: bool) -> None:
        if self.is_away and not ends_away:
            self.returns.append(position)
        (self.partners_away if self.is_away or ends_away else self.partners_at_rest).add(partner)
        self.is_away, self.last_gate = ends_away, position

    @property
    def only_relays(self) -> bool:
        """Tell whether the qubit does nothing but leave and return, and is read at most after its last return.

        Data that a check is folded onto is put back too, but it has gates with other qubits while it rests.
        """
        if self.last_gate is None or self.is_away or not self.partners_at_rest <= self.partners_away:
            return False
        return not self.readings or self.readings[0] > self.last_gate


def relays_among(steps: Sequence[IdealGate], only_swapped: set[int]) -> list[Relay]:
    """List the relays of some H, S, CX, M and R steps, in which a reset leads each qubit's first use.

    The qubits that were `only_swapped` have no gates left among the steps. They made way for others, and count too.
    """
    # A qubit's Z and its X, each as the bits that it is the sum of: preparations' values, and random signs.
    in_z: dict[int, int] = {}
    in_x: dict[int, int] = {}
    prepared: dict[int, int] = {}
    bits = (1 << index for index in itertools.count())
    current: dict[int, Relay] = {}
    followed = []
    for position, (name, qubits, *_) in enumerate(steps):
        first, last = qubits[0], qubits[-1]
        if name == "R":
            in_z[first] = prepared[first] = next(bits)
            in_x[first] = next(bits)
            current[first] = Relay(first, position, last_gate=position if first in only_swapped else None)
            followed.append(current[first])
        elif name == "M":
            in_x[first] ^= next(bits)
            if current[first].last_gate is not None:
                current[first].readings.append(position)
                current[first].is_away |= in_z[first] != prepared[first]
        elif name == "H":
            in_z[first], in_x[first] = in_x[first], in_z[first]
        elif name == "S":
            in_x[first] ^= in_z[first]
        else:
            in_z[last] ^= in_z[first]
            in_x[first] ^= in_x[last]
            for qubit, partner in (qubits, qubits[::-1]):
                paulis = in_z[qubit], in_x[qubit], in_z[qubit] ^ in_x[qubit]
                current[qubit].note_gate(position, partner, ends_away=prepared[qubit] not in paulis)
    return [relay for relay in followed if relay.only_relays]
