"""The Qiskit circuit that would be submitted, run through a Sampler on Aer: by stabilizers, or else a state vector."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np
from qiskit import QuantumCircuit, QuantumRegister
from qiskit_aer import noise as aer_noise
from qiskit_aer.primitives import SamplerV2

from hwqec.base.bits import Packed, pack, whole_packs
from hwqec.base.errors import HwqecError
from hwqec.base.limits import require_within
from hwqec.circuits.noise import Channel, NoiseModel, start_errors, with_effects
from hwqec.circuits.schedule import Schedule
from hwqec.circuits.stand_in import preparing_gates, sign_odds, swapping_gates
from hwqec.circuits.to_qiskit import REGISTER, to_qiskit

_CHUNK_SHOTS = 250
_CHUNK_SHOTS_OF_BARE_QUBITS = 5_000
_MOST_QUBITS = 16


def sample_with_aer(
    schedule: Schedule, noise: NoiseModel, shots: int, seed: np.random.SeedSequence
) -> Iterator[Packed]:
    if unsupported := {name for name, _ in schedule.gates if name.startswith("measure_")}:
        raise HwqecError(f"Aer has no {min(unsupported)} instruction. Use --engine stim.")
    simulated, method, chunk = schedule, "statevector", _CHUNK_SHOTS_OF_BARE_QUBITS
    if schedule.is_clifford:
        simulated = replace(schedule, operations=tuple(op._replace(angle=None) for op in schedule.operations))
        method, chunk = "stabilizer", _CHUNK_SHOTS
    else:
        require_within(
            "The number of bare qubits that are simulated with rotations", len(schedule.qubits), 1, _MOST_QUBITS
        )
    circuit, misreads = _with_noise(to_qiskit(simulated, "aer"), schedule, noise)
    each, width = schedule.shots_an_execution, len(schedule.measured_qubits)
    chunk = whole_packs(chunk, each)
    options = {"backend_options": {"method": method, "noise_model": misreads}}
    starts = range(0, shots, chunk)
    # Aer seeds shot i with seed + i, so neighbouring seeds would repeat each other's shots.
    for done, chunk_seed in zip(starts, seed.generate_state(len(starts), np.uint64) >> 2, strict=True):
        sampler = SamplerV2(seed=int(chunk_seed), options=options)
        result = sampler.run([circuit], shots=whole_packs(min(chunk, shots - done), each) // each).result()
        yield pack(result[0].data[REGISTER].to_bool_array(order="little").reshape(-1, width)[: shots - done])


def _with_noise(
    submitted: QuantumCircuit, schedule: Schedule, noise: NoiseModel
) -> tuple[QuantumCircuit, aer_noise.NoiseModel]:
    """Return the circuit with its quantum errors as instructions, and a noise model of its misreads.

    A `NoiseModel` for the quantum errors would give all delays one error, whatever their length.
    """
    circuit = QuantumCircuit(*submitted.qregs, *submitted.cregs)
    if spares := sum(state.slot is not None for state in schedule.injections):
        circuit.add_register(QuantumRegister(spares, "spare"))
    error_of, instructions = cache(_pauli_error), iter(submitted.data)
    for qubit, channel in start_errors(schedule.qubits, noise):
        circuit.append(error_of(channel), [qubit])
    misread_of: dict[tuple[int, ...], float] = {}
    for shot in range(schedule.shots_an_execution):
        for _ in schedule.pause if shot else ():  # its noise only changes what the next shot starts from
            next(instructions)
        if schedule.joint_stand_in:
            _prepare_joint_stand_in(circuit, schedule, noise)
        for index, (operation, effect) in enumerate(with_effects(schedule, noise)):
            if (instruction := next(instructions)).name != "barrier":
                circuit.append(instruction)
            injection = schedule.injected_after.get(index)
            if injection and injection.slot is not None:
                _append(circuit, swapping_gates(schedule, injection, true_states=True))
            elif injection:
                circuit.append(error_of(Channel(f"{injection.flip}_ERROR", (injection.chance,))), operation.qubits)
            if effect.misread:
                (misread_of[operation.qubits],) = effect.misread.probabilities
            for channel in effect.channels:
                circuit.append(error_of(channel), operation.qubits)
    misreads = aer_noise.NoiseModel()
    for qubits, p in misread_of.items():
        misreads.add_readout_error(aer_noise.ReadoutError([[1 - p, p], [p, 1 - p]]), qubits)
    return circuit, misreads


def _prepare_joint_stand_in(circuit: QuantumCircuit, schedule: Schedule, noise: NoiseModel) -> None:
    if schedule.pack:
        circuit.reset(range(schedule.width, circuit.num_qubits))
    count = len(schedule.joint_stand_in)
    flips = [f"{signs:0{count}b}".replace("0", "I").replace("1", "X") for signs in range(2**count)]
    signs = aer_noise.PauliError(flips, sign_odds(schedule, noise))
    circuit.append(signs.to_instruction(), range(schedule.width, schedule.width + count))
    _append(circuit, preparing_gates(schedule))


def _append(circuit: QuantumCircuit, gates: list[tuple[str, list[int]]]) -> None:
    for name, qubits in gates:
        getattr(circuit, name.lower())(*qubits)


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
