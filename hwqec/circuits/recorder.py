"""Writes rounds as gates, and keeps track of what each measurement record means."""

from collections import defaultdict
from itertools import pairwise

from hwqec.circuits.detectors import DetectorFinder, Records, parity_of
from hwqec.circuits.native import NativeWriter
from hwqec.circuits.schedule import Operation, Parity, ParityType
from hwqec.circuits.syndrome import write_checks
from hwqec.layout.placement import Layout
from hwqec.options.groups import BuildOptions
from hwqec.surgery.geometry import Check, Site, colour, in_reading_order
from hwqec.surgery.rounds import Round
from hwqec.surgery.states import GATE_TO_Z, PREPARING_GATES, Bloch, basis_of


class Recorder:
    def __init__(self, layout: Layout, options: BuildOptions) -> None:
        self.writer = NativeWriter()
        self.finder = DetectorFinder(layout.footprint)
        self.prepared: dict[Site, Records] = {}
        """For each data qubit, the records that flip the state in which it was last prepared."""
        self.read: dict[Site, Records] = {}
        """For each qubit, its first reading of the latest round in which it was read."""
        self.reused: set[int] = set()
        self._layout, self._options = layout, options
        # The virtual reset: a qubit is left as it was last read, and that record joins whatever it holds next.
        self._resting: dict[Site, Records] = defaultdict(frozenset)

    def herald(self) -> None:
        """An idle gate marks where a qubit may start out excited, which the reading after it is there to catch."""
        qubits = self._layout.qubits
        self.writer.operations += [Operation("id", (qubit,)) for qubit in qubits.values()]
        records = self.writer.measure(qubits.values())
        self.writer.barrier()
        for site, qubit in qubits.items():
            self.finder.detectors.append(Parity((records[qubit],), "reread", (*site, -1)))

    def write(self, round_: Round, index: int, *, last: bool) -> dict[Check, Records]:
        """Returns the value of each check."""
        self._prepare(round_)
        terms = write_checks(self.writer, self._layout, round_.checks)
        ancillas = in_reading_order({term.site for own in terms.values() for term in own})
        data = in_reading_order(round_.read)
        readings = self._read_out(round_, ancillas, data, last=last)
        self.read |= {site: records[0] for site, records in readings.items()}

        values, kept, basis_at = {}, {}, {}
        for check, own in terms.items():
            root = self._layout.ancilla_of(check)
            values[check] = parity_of((self.read if fresh else self._resting)[site] for site, fresh in own)
            kept[check] = values[check] ^ readings[root][0] ^ readings[root][-1]
            basis_at[root] = check.basis
        for site in ancillas:
            if site not in basis_at:
                self.finder.confirm_unchanged(site, self.read[site] ^ self._resting[site], index)
        self.finder.measure(values, kept, index)
        for site in ancillas:
            basis = basis_at.get(site) or colour(site, self._layout.footprint.parity)
            self._compare_readings({site: readings[site]}, "Z-reread" if basis == "Z" else "X-reread", index)
        for site in data:
            letter, checks, _ = round_.read[site]
            self.finder.read(site, letter, self.read[site], checks, index + 1)
        self._compare_readings({site: readings[site] for site in data}, "reread", index + 1)
        for merge in round_.phase.merges if round_.is_last else ():
            self.finder.split(self._layout.footprint.seam_at[merge.join].new_checks)

        if "reset" not in self._options.measure:
            left_as_read = data if self._options.adds_resets else ancillas + data
            self._resting.update({site: readings[site][-1] for site in left_as_read})
        return values

    def _read_out(
        self, round_: Round, ancillas: tuple[Site, ...], data: tuple[Site, ...], *, last: bool
    ) -> dict[Site, list[Records]]:
        """Each qubit's readings. Data qubits are read as often as the ancillas beside them, which takes no time."""
        options, qubits = self._options, self._layout.qubits
        for site in data:
            self.writer.rotate(GATE_TO_Z[round_.read[site].letter], qubits[site])
        instructions = [options.measure_without_reset] * (options.ancilla_readings - 1) + [options.measure]
        if last:
            instructions = ["measure"] * max(options.ancilla_readings, options.readout_repeats)
        repeated = ancillas + data if options.ancilla_readings > 1 or options.repeat_ancillas else data
        readings: dict[Site, list[Records]] = defaultdict(list)
        for turn, instruction in enumerate(instructions):
            sites = repeated if turn else ancillas + data
            records = self.writer.measure([qubits[site] for site in sites], instruction)
            for site, record in zip(sites, records.values(), strict=True):
                readings[site].append(frozenset([record]))
        if not last:
            for site in ancillas if options.adds_resets else ():
                self.writer.reset(qubits[site])
            self.writer.barrier()
        return readings

    def _compare_readings(self, readings: dict[Site, list[Records]], kind: ParityType, round_index: int) -> None:
        for before, after in pairwise(zip(*readings.values(), strict=True)):
            for site, one, other in zip(readings, before, after, strict=True):
                self.finder.detectors.append(Parity((*one, *other), kind, (*site, round_index)))

    def _prepare(self, round_: Round) -> None:
        for site in in_reading_order(round_.prepare):
            state, checks, injected = round_.prepare[site]
            if injected:
                self._inject(site, injected, stand_in=state)
                continue
            for gate in PREPARING_GATES[state]:
                self.writer.rotate(gate, self._layout.qubits[site])
            self.prepared[site] = self._resting[site]
            self.reused |= self.prepared[site]
            self.finder.prepare(site, basis_of(state), self.prepared[site], checks)

    def _inject(self, site: Site, state: Bloch, stand_in: str) -> None:
        qubit = self._layout.qubits[site]
        if not self._options.herald:  # it is the one qubit whose failed start nothing notices
            self.writer.operations.append(Operation("id", (qubit,)))
        self.writer.inject(qubit, state, stand_in)
        self.prepared[site] = frozenset()
