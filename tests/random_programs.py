"""Seeded programs from the whole table of instructions, but for injections."""

import random

import stim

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
