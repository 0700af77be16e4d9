"""Noisy Stim circuits of several families, with their detectors and observables written out by construction."""

import itertools

import stim

from hwqec.circuits.schedule import Parity
from hwqec.circuits.stim_text import annotations, reannotated
from hwqec.studies.dynamic.honeycomb import Honeycomb


class Writer:
    """Keeps the records whose parity each check is known to have, and compares every reading with them."""

    def __init__(self, qubits, p, resets):
        self.circuit, self.p, self.resets = stim.Circuit(), p, resets
        self.detectors, self.known, self._last_reading = [], {}, {}
        self.circuit.append("R", range(qubits))

    def cx(self, pairs):
        targets = [qubit for pair in pairs for qubit in pair]
        self.circuit.append("CX", targets)
        self.circuit.append("DEPOLARIZE2", targets, self.p)

    def measure(self, qubits, name="M"):
        first = self.circuit.num_measurements
        self.circuit.append(name, qubits, self.p)
        return {qubit: first + offset for offset, qubit in enumerate(qubits)}

    def compare(self, check, value):
        if check in self.known:
            self.detectors.append(self.known[check] ^ value)
        self.known[check] = value

    def round(self, data, checks):
        """`checks` gives each ancilla's basis and its data qubit, or None, for each layer of gates."""
        x_ancillas = [ancilla for ancilla, (basis, _) in checks.items() if basis == "X"]
        self.circuit.append("DEPOLARIZE1", data, self.p)
        self.circuit.append("H", x_ancillas)
        for layer in zip(*(support for _, support in checks.values()), strict=True):
            pairs = [(qubit, ancilla) for qubit, ancilla in zip(layer, checks, strict=True) if qubit is not None]
            self.cx([pair[::-1] if pair[1] in x_ancillas else pair for pair in pairs])
        self.circuit.append("H", x_ancillas)
        for ancilla, record in self.measure(list(checks), "MR" if self.resets else "M").items():
            self.compare(ancilla, {record} ^ self._last_reading.get(ancilla, set()))
            if not self.resets:
                self._last_reading[ancilla] = {record}

    def start(self, data, checks, basis):
        self.circuit.append({"X": "H", "Y": "H_YZ", "Z": "I"}[basis], data)
        self.known = {ancilla: set() for ancilla, check in checks.items() if check[0] == basis}

    def read_out(self, data, checks, basis):
        records = self.measure(data, f"M{basis}")
        for ancilla, (kind, support) in checks.items():
            if kind == basis:
                self.compare(ancilla, {records[qubit] for qubit in support if qubit is not None})
        return records

    def annotated(self, observables):
        parities = [[Parity(tuple(sorted(records))) for records in kind] for kind in (self.detectors, observables)]
        return reannotated(self.circuit, *parities)


def _memory(data, checks, logicals, rounds, p, resets, is_read=lambda ancilla, turn: True):
    writer = Writer(max(checks) + 1, p, resets)
    writer.start(data, checks, "Z")
    for turn in range(rounds):
        writer.round(data, {ancilla: check for ancilla, check in checks.items() if is_read(ancilla, turn)})
    records = writer.read_out(data, checks, "Z")
    return writer.annotated([{records[qubit] for qubit in logical} for logical in logicals])


def ring(size, rounds, p, resets=True):
    checks = {size + i: ("Z", [i, (i + 1) % size]) for i in range(size)}
    return _memory(list(range(size)), checks, [[0]], rounds, p, resets)


def ring_of_products(size, rounds, p):
    """A ring with no ancillas, whose checks are measured one after another."""
    writer = Writer(size, p, resets=False)
    checks = {i: ("Z", [i, (i + 1) % size]) for i in range(size)}
    writer.start(range(size), checks, "Z")
    for _ in range(rounds):
        writer.circuit.append("DEPOLARIZE1", range(size), p)
        for check, (_, pair) in checks.items():
            writer.compare(check, {writer.circuit.num_measurements})
            writer.circuit.append("MZZ", pair, p)
    return writer.annotated([{writer.read_out(range(size), checks, "Z")[0]}])


def slow_check(size, rounds, p, resets=True, period=3, offset=0):
    """A repetition code whose middle check is read once in `period` rounds."""
    checks = {size + i: ("Z", [i, i + 1]) for i in range(size - 1)}

    def is_read(ancilla, turn):
        return ancilla != size + size // 2 or turn % period == offset

    return _memory(list(range(size)), checks, [[0]], rounds, p, resets, is_read)


def scheduled(rounds, resets):
    """A repetition code that reads, in each round, the checks that are listed for it."""
    size = max(map(max, rounds)) + 2
    checks = {size + i: ("Z", [i, i + 1]) for i in range(size - 1)}

    def is_read(ancilla, turn):
        return ancilla - size in rounds[turn]

    return _memory(list(range(size)), checks, [[0]], len(rounds), 0.04, resets, is_read)


def _squares(corners, qubit_at, first_ancilla):
    """A chequerboard of checks, each named by its upper left corner."""
    checks = {}
    for ancilla, (x, y) in enumerate(corners, start=first_ancilla):
        basis = "XZ"[(x + y) % 2]
        order = [(0, 0), (1, 0), (0, 1), (1, 1)] if basis == "X" else [(0, 0), (0, 1), (1, 0), (1, 1)]
        checks[ancilla] = basis, [qubit_at(x + dx, y + dy) for dx, dy in order]
    return checks


def toric(size, rounds, p, resets=True):
    """The rotated toric code, of an even size."""
    checks = _squares(itertools.product(range(size), repeat=2), lambda x, y: x % size + y % size * size, size**2)
    logicals = [range(size), range(0, size**2, size)]
    return _memory(list(range(size**2)), checks, logicals, rounds, p, resets)


def _patch(size, keeps_edge_check, first_qubit=0):
    def qubit_at(x, y):
        return first_qubit + x + y * size if 0 <= x < size and 0 <= y < size else None

    corners = []
    for x, y in itertools.product(range(-1, size), repeat=2):
        on_side, on_end = x in (-1, size - 1), y in (-1, size - 1)
        if not (on_side or on_end) or (on_side != on_end and keeps_edge_check("XZ"[(x + y) % 2], on_side)):
            corners.append((x, y))
    return list(range(first_qubit, first_qubit + size**2)), _squares(corners, qubit_at, first_qubit + size**2)


def stability(size, rounds, p, resets=True, basis="X"):
    """Z checks line every edge of a patch of even size. Their product in the first round is the observable."""
    data, checks = _patch(size, lambda basis, _: basis == "Z")
    writer = Writer(max(checks) + 1, p, resets)
    writer.start(data, checks, basis)
    writer.round(data, checks)
    observable = set().union(*(writer.known[ancilla] for ancilla, check in checks.items() if check[0] == "Z"))
    for _ in range(rounds - 1):
        writer.round(data, checks)
    writer.read_out(data, checks, basis)
    return writer.annotated([observable])


def surface(size, rounds, p, resets=True):
    data, checks = _patch(size, lambda basis, on_side: (basis == "Z") == on_side)
    return _memory(data, checks, [data[:size]], rounds, p, resets)


def transversal_cnot(size, rounds, p, resets=True, surface=False, every=1):
    """Two repetition or surface codes with a CNOT, one way and then the other, after each `every` rounds."""

    def block(first):
        if surface:
            return _patch(size, lambda basis, on_side: (basis == "Z") == on_side, first)
        checks = {first + size + i: ("Z", [first + i, first + i + 1]) for i in range(size - 1)}
        return list(range(first, first + size)), checks

    blocks = [block(0)]
    blocks.append(block(max(blocks[0][1]) + 1))
    data, checks = blocks[0][0] + blocks[1][0], blocks[0][1] | blocks[1][1]
    writer = Writer(max(checks) + 1, p, resets)
    writer.start(data, checks, "Z")
    for turn in range(rounds):
        if turn and turn % every == 0:
            control, target = blocks if turn // every % 2 else blocks[::-1]
            writer.cx(list(zip(control[0], target[0], strict=True)))
            for pair in zip(control[1], target[1], strict=True):
                unchanged, changed = pair if checks[pair[0]][0] == "Z" else pair[::-1]
                writer.known[changed] = writer.known[changed] ^ writer.known[unchanged]
        writer.round(data, checks)
    records = writer.read_out(data, checks, "Z")
    return writer.annotated([{records[qubit] for qubit in qubits[: size if surface else 1]} for qubits, _ in blocks])


def walking(size, rounds, p, resets=True):
    """A repetition code whose data and ancillas trade places in every round, a step to the right and then back."""
    writer = Writer(2 * size, p, resets=True)
    writer.known = {check: set() for check in range(size - 1)}
    held = [set() for _ in range(2 * size)]  # without resets, the records that each qubit's value is off by
    data, spare = list(range(0, 2 * size, 2)), list(range(1, 2 * size, 2))
    for turn in range(rounds):
        writer.circuit.append("DEPOLARIZE1", data, p)
        end = 0 if turn % 2 == 0 else -1
        sums = list(zip(spare[:-1], data[1:], strict=True) if end == 0 else zip(spare[1:], data[:-1], strict=True))
        for pairs in (list(zip(data, spare, strict=True)), sums, [(spare[end], data[end])]):
            writer.cx(pairs)
            for control, target in pairs:
                held[target] = held[target] ^ held[control]
        records = writer.measure(data, "MR" if resets else "M")
        for check, (_, qubit) in enumerate(sums):
            writer.compare(check, held[qubit] ^ {records[qubit]})
        writer.detectors.append(held[data[end]] ^ {records[data[end]]})
        for qubit in data:
            held[qubit] = set() if resets else {records[qubit]}
        data, spare = spare, data
    records = writer.measure(data)
    values = [held[qubit] ^ {records[qubit]} for qubit in data]
    for check in range(size - 1):
        writer.compare(check, values[check] ^ values[check + 1])
    return writer.annotated([values[0]])


def honeycomb(size, rounds, p):
    """Without the tags that tell its two graphs apart: they help the decoder, and no foreign circuit has them."""
    circuit = Honeycomb(size).circuit(p, rounds, "Z").flattened()
    return reannotated(circuit, *([Parity(parity.records) for parity in kind] for kind in annotations(circuit)))
