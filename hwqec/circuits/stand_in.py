"""Prepares the stabilizer state that stands in for several injected states together, and the mixture that equals them.

Spare qubits, beyond the chip's, are put in that state at the start. Each is swapped in where its state is injected. If
the pulses there have left a 1, as after a failed start, the true state would be its opposite, and so it is flipped.

The circuit measures only the stand-in's stabilizers. So giving their signs the odds that they have in the true states
makes its shots exactly those of the true states.
"""

import math
from collections.abc import Sequence

import numpy as np
import stim

from hwqec.circuits.noise import NoiseModel
from hwqec.circuits.schedule import Injection, Schedule
from hwqec.compiler.logic import expectation, stand_in_tableau
from hwqec.surgery.states import Bloch

_FLIP_CHANCES = {"X_ERROR": 1, "DEPOLARIZE1": 2 / 3}


def preparing_gates(schedule: Schedule) -> list[tuple[str, list[int]]]:
    """List the H, S and CX gates that prepare the stand-in on the spare qubits, whose first ones hold the signs."""
    gates = []
    for step in stand_in_tableau(schedule.joint_stand_in).to_circuit():
        gates += [(step.name, [schedule.width + target.value for target in group]) for group in step.target_groups()]
    return gates


def swapping_gates(schedule: Schedule, injection: Injection, *, true_states: bool) -> list[tuple[str, list[int]]]:
    """List the gates that swap an injection's qubit of the stand-in into place, and flip it after a failed start.

    Where no Pauli operator gives a true state's opposite, there is no flip, and `sign_odds` takes in the failed starts.
    """
    pair = [schedule.width + (injection.slot or 0), injection.qubit]
    flip = [(f"C{injection.flip}", pair)] if injection.has_pauli_opposite or not true_states else []
    return [("SWAP", pair), *flip]


def sign_odds(schedule: Schedule, noise: NoiseModel) -> list[float]:
    """List the probability of each pattern of signs. Bit k of a pattern's index is set if the k-th stabilizer is -1."""
    from scipy.linalg import hadamard

    by_slot = sorted(schedule.injected_after.items(), key=lambda entry: entry[1].slot or 0)
    states = [
        _as_prepared(injection, position, schedule, noise)
        for position, injection in by_slot
        if injection.slot is not None
    ]
    products = [stim.PauliString(len(states))]
    for stabilizer in map(stim.PauliString, schedule.joint_stand_in):
        products += [product * stabilizer for product in products]
    odds = hadamard(len(products)) @ np.array([expectation(product, states) for product in products])
    return [float(chance) for chance in odds.clip(0) / odds.clip(0).sum()]


def _as_prepared(injection: Injection, position: int, schedule: Schedule, noise: NoiseModel) -> Bloch:
    if injection.has_pauli_opposite:
        return injection.state
    flips = []
    for operation in schedule.operations[:position]:
        if operation.qubits == (injection.qubit,) and operation.name not in ("rz", "delay"):
            channels, misread = noise.effect(operation, schedule.dt)
            if operation.measures and schedule.pack:  # the shot counts only if this last reading gave 0
                flips = list(misread.probabilities) if misread else []
            flips += [_FLIP_CHANCES[channel.name] * channel.probabilities[0] for channel in channels]
    x, y, z = (math.prod(1 - 2 * flip for flip in flips) * part for part in injection.state)
    return x, y, z


def spelled(gates: Sequence[tuple[str, list[int]]]) -> list[str]:
    return [" ".join([name, *map(str, qubits)]) for name, qubits in gates]
