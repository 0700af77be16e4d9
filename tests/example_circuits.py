"""Programs and circuits that the tests of several packages use."""

import stim
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister

NAMED_PROGRAMS = {
    "bell": "H 0\nCX 0 1\nM 0 1",
    "ghz": "H 0\nCX 0 1 1 2\nM 0 1 2",
    "swap": "X 0\nCX 0 1 1 0 0 1\nM 0 1",
    "y": "RY 0\nI 0\nMY 0",
    "feedback": "H 0\nM 0\nCX rec[-1] 1\nI 1\nM 1",
    "a probe beside a certain outcome": "I[state=T] 0\nR 1\nI 0 1\nMX 0\nM 1",
    "a certain parity of probes": "I[state=1.1,0] 0\nCX 0 1\nM 0 1",
    "turned back": "I[state=1.1,0] 0\nH 1\nMZZ 0 1\nMX 0\nCX rec[-2] 1\nCZ rec[-1] 1\nI[rotate=0,-1.1,0] 1\nM 1",
    "two rotations": "H 0\nCX 0 1\nI[rotate=0,0,0.7] 0\nI[rotate=0,0,-0.7] 1\nMX 0 1",
    "a rotation beside a pair": "H 0\nCX 0 1\nI[rotate=0.9,0,0] 1\nMX 0\nH 2\nCX 2 1\nMX 1 2",
}


def colour_code(distance):
    return stim.Circuit.generated(
        "color_code:memory_xyz", distance=distance, rounds=3, after_clifford_depolarization=0.003
    )


def generated(task, distance=3, rounds=3, **noise):
    return stim.Circuit.generated(task, distance=distance, rounds=rounds, **noise)


def surface(rounds=3, basis="z", **noise):
    return generated(f"surface_code:rotated_memory_{basis}", rounds=rounds, **noise)


def repetition_code(after_reading):
    syndromes, final = ClassicalRegister(2, "syn"), ClassicalRegister(2, "data")
    circuit = QuantumCircuit(QuantumRegister(3), syndromes, final)
    for bit in syndromes:
        circuit.cx([0, 2], 1)
        circuit.measure(1, bit)
        after_reading(circuit, bit)
    circuit.measure([0, 2], final)
    return circuit


def reset(circuit, bit):
    circuit.reset(1)
