"""Noisy circuits for chips of low degree, whose checks pass through relay qubits, with their detectors written out.

A relay is put back after each use. `RELAYS` lists what then becomes of it. One that is read is also called a flag.
"""

import itertools

from tests.annotated_codes import Writer

RELAYS = ("left", "reset", "read", "read last")


class RelayWriter(Writer):
    """Resets whatever it reads, by feedback where `resets` is false, which Stim then folds into the detectors."""

    def __init__(self, p, resets, relays):
        super().__init__(0, p, resets)
        self.relays, self._numbers, self._unread = relays, {}, set()

    def numbered(self, names):
        return [self._numbers.setdefault(name, len(self._numbers)) for name in names]

    def h(self, names):
        self.circuit.append("H", self.numbered(names))

    def chain(self, *pairs, basis="Z"):
        """Copy Z from the first qubit of each pair to the second in turn, or copy X."""
        for pair in pairs:
            self.cx([self.numbered(pair if basis == "Z" else pair[::-1])])

    def read(self, name, basis="Z"):
        (qubit,) = self.numbered([name])
        self.h([name] * (basis == "X"))
        record = self.measure([qubit], "MR" if self.resets else "M")[qubit]
        if not self.resets:
            self.circuit.append_from_stim_program_text(f"CX rec[-1] {qubit}")
        return {record}

    def put_back(self, relays):
        for relay in relays:
            if self.relays == "read":
                self.detectors.append(self.read(relay))
            elif self.relays == "reset":
                self.circuit.append("R", self.numbered([relay]))
            elif self.relays == "read last":
                self._unread.add(self._numbers[relay])

    def memory(self, data, stabilizers, logical, basis, rounds, one_round):
        """`stabilizers` gives the data of each one in `basis`, and `one_round` the records of every stabilizer."""
        self.h(data * (basis == "X"))
        self.known = {name: set() for name in stabilizers}
        for _ in range(rounds):
            self.circuit.append("DEPOLARIZE1", self.numbered(data), self.p)
            for name, value in one_round().items():
                self.compare(name, value)
        self.h(data * (basis == "X"))
        records = dict(zip(data, self.measure(self.numbered(data)).values(), strict=True))
        for name, support in stabilizers.items():
            self.compare(name, {records[qubit] for qubit in support})
        self.detectors += [{record} for record in self.measure(sorted(self._unread)).values()]
        return self.annotated([{records[qubit] for qubit in logical}]).with_inlined_feedback().flattened()


def relayed_repetition(size, rounds, p, resets=True, relays="left", basis="Z", lengths=(1, 0), early=False):
    """Each ancilla reaches its two data qubits through `lengths` relays. `early` reads it before they are put back."""
    writer, data = RelayWriter(p, resets, relays), list(range(size))

    def one_round():
        values = {}
        for check in range(size - 1):
            paths = [[check + side, *((check, side, i) for i in range(lengths[side]))] for side in (0, 1)]
            there = [pair for path in paths for pair in itertools.pairwise(path)]
            writer.h([check, check + 1] * (basis == "X"))
            writer.chain(*there, *((path[-1], ("ancilla", check)) for path in paths))
            if early:
                values[check] = writer.read(("ancilla", check))
            writer.chain(*there[::-1])
            writer.h([check, check + 1] * (basis == "X"))
            if not early:
                values[check] = writer.read(("ancilla", check))
            writer.put_back(relay for _, relay in there)
        return values

    return writer.memory(data, {i: [i, i + 1] for i in range(size - 1)}, [0], basis, rounds, one_round)


def _plaquettes(size):
    """Give the basis of each check of a rotated surface code, and its data row by row, by its upper left corner."""
    found = {}
    for x, y in itertools.product(range(-1, size), repeat=2):
        basis = "XZ"[(x + y) % 2]
        support = [(x + dx, y + dy) for dy in (0, 1) for dx in (0, 1) if 0 <= x + dx < size and 0 <= y + dy < size]
        if len(support) == 4 or (len(support) == 2 and (basis == "X") == (y in (-1, size - 1))):
            found[x, y] = basis, support
    return found


def _square_memory(writer, size, stabilizers, basis, rounds, one_round):
    data = list(itertools.product(range(size), repeat=2))
    logical = [(i, 0) if basis == "Z" else (0, i) for i in range(size)]
    return writer.memory(data, stabilizers, logical, basis, rounds, one_round)


def heavy_hexagon(size, rounds, p, resets=True, relays="read", basis="Z"):
    """The subsystem code of Chamberland and others. The ancillas of its Z gauges are the flags of its X gauges."""
    writer, plaquettes = RelayWriter(p, resets, relays), _plaquettes(size)

    def one_round():
        values = {x: set() for x in range(size - 1)}
        for (x, y), (kind, support) in plaquettes.items():
            if kind == "X":
                ancilla = "ancilla", x, y
                flags = [("flag", x + dx, y) for dx in (0, 1) if len(support) == 4]
                spread = [(ancilla, flag) for flag in flags]
                writer.h([ancilla])
                writer.chain(*spread, *zip(flags * 2 or [ancilla] * 2, support, strict=True), *spread)
                values[x] |= writer.read(ancilla, "X")
                writer.put_back(flags * (relays != "read last"))
        gauges = {}
        for x, y in itertools.product(range(size), range(size - 1)):
            writer.chain(((x, y), ("flag", x, y)), ((x, y + 1), ("flag", x, y)))
            gauges[x, y] = writer.read(("flag", x, y))
        for (x, y), (kind, _) in plaquettes.items():
            if kind == "Z":
                values[x, y] = gauges.get((x, y), set()) | gauges.get((x + 1, y), set())
        return values

    columns = {x: [(x + dx, y) for dx in (0, 1) for y in range(size)] for x in range(size - 1)}
    squares = {corner: support for corner, (kind, support) in plaquettes.items() if kind == "Z"}
    return _square_memory(writer, size, columns if basis == "X" else squares, basis, rounds, one_round)


def flagged_surface(size, rounds, p, resets=True, relays="read", basis="Z"):
    """A surface code in which each ancilla reaches each pair of its data through a flag of its own."""
    writer, plaquettes = RelayWriter(p, resets, relays), _plaquettes(size)

    def one_round():
        values = {}
        for corner, (kind, support) in sorted(plaquettes.items(), key=lambda item: item[1][0]):
            ancilla, flags = ("ancilla", corner), [("flag", corner, half) for half in range(len(support) // 2)]
            # A fault on a flag spreads to its pair, which must lie across the logical operator.
            ordered = sorted(support) if kind == "Z" else support
            spread = [(flag, ancilla) for flag in flags]
            writer.h(flags if kind == "Z" else [ancilla])
            writer.chain(*spread, *((qubit, flags[i // 2]) for i, qubit in enumerate(ordered)), *spread, basis=kind)
            writer.h(flags * (kind == "Z"))
            values[corner] = writer.read(ancilla, kind)
            writer.put_back(flags)
        return values

    stabilizers = {corner: support for corner, (kind, support) in plaquettes.items() if kind == basis}
    return _square_memory(writer, size, stabilizers, basis, rounds, one_round)


def folded_surface(size, rounds, p, resets=True, relays="left", basis="Z", shared=True):
    """A surface code whose checks are folded along its rows, through relays, onto the two qubits beside an ancilla.

    Each ancilla reads the check on its left and that on its right in turn. With `shared`, one fold serves a whole
    column of checks. Without it, each check is folded and unfolded by itself.
    """
    writer, plaquettes = RelayWriter(p, resets, relays), _plaquettes(size)

    def fold(pairs):
        for outer, inner in pairs:
            relay = "relay", min(outer, inner)
            writer.chain((outer, relay), (relay, inner), (outer, relay))

    def measured(corners):
        folds = {((x + 1, y), (x, y)) for x, top in corners for y in (top, top + 1) if 0 <= x < size - 1}
        folds = sorted(pair for pair in folds if 0 <= pair[0][1] < size)
        fold(folds)
        values = {}
        for x, y in corners:
            kind, support = plaquettes[x, y]
            column = max(x, 0) if kind == "Z" else x + 1
            ancilla = "ancilla", column, y
            writer.h([ancilla] * (kind == "X"))
            writer.chain(*((qubit, ancilla) for qubit in support if qubit[0] == column), basis=kind)
            values[x, y] = writer.read(ancilla, kind)
        fold(folds)
        writer.put_back(("relay", inner) for _, inner in folds)
        return values

    halves = [[corner for corner in plaquettes if corner[0] % 2 == half] for half in (0, 1)]
    groups = halves if shared else [[corner] for corner in sorted(plaquettes, key=lambda corner: plaquettes[corner][0])]

    def one_round():
        return {corner: value for group in groups for corner, value in measured(group).items()}

    stabilizers = {corner: support for corner, (kind, support) in plaquettes.items() if kind == basis}
    return _square_memory(writer, size, stabilizers, basis, rounds, one_round)
