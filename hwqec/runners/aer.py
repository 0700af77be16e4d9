"""The Qiskit circuit that would be submitted, run through a Sampler on Aer's stabilizer method."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer import noise as aer_noise
from qiskit_aer.primitives import SamplerV2

from hwqec.base.bits import Packed, pack
from hwqec.base.errors import HwqecError
from hwqec.circuits.noise import Channel, NoiseModel, with_effects
from hwqec.circuits.schedule import Schedule
from hwqec.circuits.to_qiskit import REGISTER, to_qiskit

_CHUNK_SHOTS = 250


def sample_with_aer(
    schedule: Schedule, noise: NoiseModel, shots: int, seed: np.random.SeedSequence
) -> Iterator[Packed]:
    if own := {name for name, _ in schedule.gates if name.startswith("measure_")}:
        raise HwqecError(f"Aer has no {min(own)} instruction. Use --engine stim.")
    clifford = replace(schedule, operations=tuple(op._replace(angle=None) for op in schedule.operations))
    circuit, misreads = _with_noise(to_qiskit(clifford, "aer"), schedule, noise)
    options = {"backend_options": {"method": "stabilizer", "noise_model": misreads}}
    starts = range(0, shots, _CHUNK_SHOTS)
    # Aer seeds shot i with seed + i, so neighbouring seeds would repeat each other's shots.
    for done, chunk_seed in zip(starts, seed.generate_state(len(starts), np.uint64) >> 2, strict=True):
        sampler = SamplerV2(seed=int(chunk_seed), options=options)
        result = sampler.run([circuit], shots=min(_CHUNK_SHOTS, shots - done)).result()
        yield pack(result[0].data[REGISTER].to_bool_array(order="little"))


def _with_noise(
    submitted: QuantumCircuit, schedule: Schedule, noise: NoiseModel
) -> tuple[QuantumCircuit, aer_noise.NoiseModel]:
    """Quantum errors go in as instructions: a `NoiseModel` would give all delays one error, whatever their length."""
    circuit = submitted.copy_empty_like()
    error_of = cache(_pauli_error)
    misread_of: dict[tuple[int, ...], float] = {}
    for index, (operation, effect) in enumerate(with_effects(schedule, noise)):
        circuit.append(submitted.data[index])
        if injection := schedule.injected_after.get(index):
            circuit.append(error_of(Channel(f"{injection.flip}_ERROR", (injection.chance,))), operation.qubits)
        if effect.misread:
            (misread_of[operation.qubits],) = effect.misread.probabilities
        for channel in effect.channels:
            circuit.append(error_of(channel), operation.qubits)
    misreads = aer_noise.NoiseModel()
    for qubits, p in misread_of.items():
        misreads.add_readout_error(aer_noise.ReadoutError([[1 - p, p], [p, 1 - p]]), qubits)
    return circuit, misreads


def _pauli_error(channel: Channel) -> aer_noise.QuantumError:
    if channel.name.startswith("DEPOLARIZE"):
        paulis = ["".join(letters) for letters in itertools.product("IXYZ", repeat=int(channel.name[-1]))][1:]
        terms = dict.fromkeys(paulis, channel.probabilities[0] / len(paulis))
    else:
        terms = dict(
            zip("XYZ" if channel.name == "PAULI_CHANNEL_1" else channel.name[0], channel.probabilities, strict=True)
        )
    identity = "I" * len(next(iter(terms)))
    return aer_noise.PauliError([identity, *terms], [1 - sum(terms.values()), *terms.values()]).to_instruction()
