"""Writes rounds as gates, and keeps track of what each measurement record means."""

from collections import defaultdict
from collections.abc import Iterable

from hwqec.circuits.detectors import DetectorFinder, Records, parity_of
from hwqec.circuits.native import NativeWriter
from hwqec.circuits.schedule import Operation, Parity
from hwqec.circuits.syndrome import write_checks
from hwqec.layout.placement import Layout
from hwqec.options.groups import BuildOptions
from hwqec.surgery.geometry import Check, Site, in_reading_order
from hwqec.surgery.rounds import Round
from hwqec.surgery.states import basis_of

_PREPARATIONS = {"0": (), "1": ("X",), "+": ("H",), "-": ("X", "H")}


class Recorder:
    def __init__(self, layout: Layout, options: BuildOptions) -> None:
        self.writer = NativeWriter()
        self.finder = DetectorFinder(layout.footprint)
        self.prepared: dict[Site, Records] = {}
        """For each data qubit, the records that flip the state in which it was last prepared."""
        self.read: dict[Site, Records] = {}
        """For each qubit, its latest reading."""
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
        readings = write_checks(self.writer, self._layout, round_.checks)
        ancillas = in_reading_order({reading.site for terms in readings.values() for reading in terms})
        data = in_reading_order(round_.read)
        for site in data:
            if round_.read[site].letter == "X":
                self.writer.rotate("H", self._layout.qubits[site])
        self.read |= self._measure(ancillas + data, "measure" if last else self._options.measure)
        if not last:
            for site in ancillas if self._options.adds_resets else ():
                self.writer.reset(self._layout.qubits[site])
            self.writer.barrier()

        values = {}
        for check, terms in readings.items():
            values[check] = parity_of((self.read if fresh else self._resting)[site] for site, fresh in terms)
        roots = set(map(self._layout.ancilla_of, round_.checks))
        for site in ancillas:
            if site not in roots:
                self.finder.confirm_unchanged(site, self.read[site] ^ self._resting[site], index)
        self.finder.measure(values, index)
        for site in data:
            basis, checks = round_.read[site]
            self.finder.read(site, basis, self.read[site], checks, index + 1)
        for merge in round_.phase.merges if round_.is_last else ():
            self.finder.split(self._layout.footprint.seam_at[merge.join].new_checks)

        left_as_read = (
            () if "reset" in self._options.measure else data if self._options.adds_resets else ancillas + data
        )
        self._resting.update({site: self.read[site] for site in left_as_read})
        return values

    def reread(self, sites: Iterable[Site], times: int, round_index: int) -> None:
        latest = {site: self.read[site] for site in in_reading_order(sites)}
        for _ in range(times):
            for site, record in self._measure(tuple(latest), "measure").items():
                pair = tuple(sorted(latest[site] | record))
                self.finder.detectors.append(Parity(pair, "reread", (*site, round_index)))
                latest[site] = record

    def _prepare(self, round_: Round) -> None:
        for site in in_reading_order(round_.prepare):
            state, checks = round_.prepare[site]
            for gate in _PREPARATIONS[state]:
                self.writer.rotate(gate, self._layout.qubits[site])
            self.prepared[site] = self._resting[site]
            self.reused |= self.prepared[site]
            self.finder.prepare(site, basis_of(state), self.prepared[site], checks)

    def _measure(self, sites: tuple[Site, ...], instruction: str) -> dict[Site, Records]:
        records = self.writer.measure([self._layout.qubits[site] for site in sites], instruction)
        return {site: frozenset([record]) for site, record in zip(sites, records.values(), strict=True)}
