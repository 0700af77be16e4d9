"""Seeded programs from the whole table of instructions, but for injections."""

import random

import numpy as np
import stim

import hwqec
from hwqec.base.gf2 import Span
from hwqec.circuits.build import build_circuit
from hwqec.circuits.noise import Noiseless
from hwqec.compiler.experiment import Experiment
from hwqec.device.load import load_device
from hwqec.runners.sampling import engine_named
from tests.helpers import agree, first_layout, random_bits, score

PREPARING = ["", "", "X", "Y", "Z", "H", "X H", "H Z", "SQRT_Y", "SQRT_Y_DAG", "H S S", "C_XYZ C_ZYX"]
READING = ["", "", "", "H", "Z H", "SQRT_Y", "SQRT_Y_DAG", "H H"]
CELLS = [(column, row) for column in range(3) for row in range(3)]


def random_program(seed, most_patches=4, most_steps=4):
    rng = random.Random(seed)
    qubits = range(rng.randint(1, most_patches))
    lines, living, fresh, measured = [], set(), set(qubits), 0
    if rng.random() < 0.3:
        pinned = rng.sample(qubits, rng.randint(1, min(len(qubits), 2)))  # more could shut a patch in
        lines += [f"QUBIT_COORDS{cell} {q}" for q, cell in zip(pinned, rng.sample(CELLS, len(pinned)), strict=True)]

    def feed_back(qubit):
        if measured and rng.random() < 0.3:
            lines.append(f"{rng.choice(['CX', 'CZ', 'CY'])} rec[-{rng.randint(1, measured)}] {qubit}")

    def alive(count):
        chosen = rng.sample(qubits, count)
        for qubit in chosen:
            if qubit not in living:
                if qubit not in fresh or rng.random() < 0.7:
                    lines.append(f"{rng.choice(['R', 'RX'])} {qubit}")
                feed_back(qubit)
                lines.extend(f"{gate} {qubit}" for gate in rng.choice(PREPARING).split())
                living.add(qubit)
                fresh.discard(qubit)
        return chosen

    def read(qubit):
        nonlocal measured
        lines.extend(f"{gate} {qubit}" for gate in rng.choice(READING).split())
        feed_back(qubit)
        lines.append(f"{rng.choice(['M', 'MX'])} {rng.choice(['', '', '!'])}{qubit}")
        living.discard(qubit)
        measured += 1

    for _ in range(rng.randint(1, most_steps)):
        kind = rng.choice(["merge", "merge", "merge", "CX", "MPP", "I", "read"] if len(qubits) > 1 else ["I", "read"])
        if kind == "merge":
            line, times = f"{rng.choice(['MZZ', 'MXX'])} {' '.join(map(str, alive(2)))}", rng.choice([1, 1, 1, 2])
            lines.append(line if times == 1 else f"REPEAT 2 {{\n{line}\n}}")
            measured += times
        elif kind == "CX":
            lines.append(f"CX {' '.join(map(str, alive(2)))}")
        elif kind == "MPP":
            letter = rng.choice("XZ")
            lines.append("MPP " + "*".join(f"{letter}{q}" for q in alive(rng.randint(1, min(len(qubits), 3)))))
            measured += 1
        elif kind == "I":
            lines.append(f"I {alive(1)[0]}")
        else:
            read(alive(1)[0])
        for qubit in sorted(living):
            feed_back(qubit)
            lines += [f"{rng.choice('XYZ')} {qubit}"] * (rng.random() < 0.15)
        lines += ["TICK"] * (rng.random() < 0.2)
    for qubit in sorted(living):
        if not measured or rng.random() < 0.9:
            read(qubit)
    certain = certain_parities("\n".join(lines))
    if certain and rng.random() < 0.25:
        lines.append("OBSERVABLE_INCLUDE(0) " + " ".join(f"rec[{m - measured}]" for m in rng.choice(certain)))
    return "\n".join(lines)


def certain_parities(text):
    """By sampling alone, apart from any flows."""
    shots = stim.Circuit(text).compile_sampler(seed=1).sample(128)
    columns, parities = {}, []
    for index, column in enumerate((shots ^ shots[0]).T):
        bits, members = int("".join(map(str, column.astype(int))), 2), {index}
        while bits and bits.bit_length() in columns:
            other_bits, other_members = columns[bits.bit_length()]
            bits, members = bits ^ other_bits, members ^ other_members
        if bits:
            columns[bits.bit_length()] = bits, members
        else:
            parities.append(sorted(members))
    return parities


LARGE_GRID = load_device("grid:48x48")


def support(outcomes):
    """The affine space that some outcomes span, as one of its points and a basis of its directions."""
    first, *others = (int(bits, 2) for bits in outcomes)
    span = Span()
    return first, [other ^ first for other in others if span.add(other ^ first)]


def assert_same_support(found, text):
    expected = ["".join(map(str, shot.astype(int))) for shot in stim.Circuit(text).compile_sampler(seed=1).sample(256)]
    (point, directions), (true_point, true_directions) = support(found), support(expected)
    assert len(directions) == len(true_directions), text
    assert all(Span(true_directions).terms(step) is not None for step in [*directions, point ^ true_point]), text


def check_program(text, parity=0, **shape):
    experiment = Experiment.of(hwqec.Program(text), **shape)
    layout = first_layout(experiment, parity, LARGE_GRID)
    circuit = build_circuit(experiment, experiment.settings()[0], layout, LARGE_GRID)
    chunks = engine_named("stim")(circuit.schedule, Noiseless(), 256, np.random.SeedSequence(1))
    faultless = score(circuit, np.vstack(list(chunks)))
    assert not faultless.detection_fraction, text
    assert not faultless.failures, text
    assert_same_support([bits for bits, count in faultless.outcomes.raw.items() if count], text)
    if "OBSERVABLE_INCLUDE" not in text:
        assert len(circuit.observables) == len(certain_parities(text)), text
    if circuit.observables:
        assert circuit.distance_bounds.lower_bound >= min(experiment.size), text
        for failures in score(circuit, random_bits(circuit, 300)).observables.values():
            assert agree(failures / 300, 300, 0.5, 10**9), text
    return circuit
