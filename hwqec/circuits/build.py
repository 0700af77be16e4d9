"""From an experiment and a layout to a circuit that has checked itself."""

from collections import defaultdict

from hwqec.base.errors import HwqecError
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.detectors import DetectorFinder, Records, parity_of
from hwqec.circuits.logic import Certainty, certainties_of, logical_records, outcomes_of
from hwqec.circuits.native import NativeWriter
from hwqec.circuits.noise import CalibratedNoise, Noiseless, NoiseModel
from hwqec.circuits.options import BuildOptions
from hwqec.circuits.phases import Round, patch_bases, phases_of, unroll
from hwqec.circuits.schedule import Operation, Parity, Schedule
from hwqec.circuits.syndrome import write_checks
from hwqec.circuits.timing import timed
from hwqec.circuits.to_stim import to_stim
from hwqec.device.model import Device
from hwqec.layout.placement import Layout
from hwqec.surgery.experiment import Experiment, Setting, basis_of
from hwqec.surgery.geometry import Check, Site, in_reading_order

_PREPARATIONS = {"0": (), "1": ("X",), "+": ("H",), "-": ("X", "H")}


class TooFewRounds(HwqecError):
    """The layout cannot measure every check of a merge in the rounds given."""


def build_circuit(
    experiment: Experiment,
    setting: Setting,
    layout: Layout,
    device: Device,
    options: BuildOptions | None = None,
    noise: NoiseModel | None = None,
) -> Circuit:
    """Build one circuit, weighted by `noise`, or by the calibration where that gives no weights."""
    schedule, outcomes = build_schedule(experiment, setting, layout, device, options or BuildOptions())
    certainties = certainties_of(experiment, setting)
    circuit = Circuit(
        name=experiment.circuit_name(setting),
        noisy=to_stim(schedule, CalibratedNoise(device) if noise is None or isinstance(noise, Noiseless) else noise),
        schedule=schedule,
        state=setting.state,
        basis=setting.basis_label,
        outcomes={name: tuple(sorted(records)) for name, records in outcomes.items()},
        observables=tuple(tuple(outcome.name for outcome in certainty.outcomes) for certainty in certainties),
    )
    _verify(circuit, certainties)
    return circuit


def build_schedule(
    experiment: Experiment, setting: Setting, layout: Layout, device: Device, options: BuildOptions
) -> tuple[Schedule, dict[str, Records]]:
    """The schedule, as yet unchecked, and the records behind each logical outcome."""
    recorder = _Recorder(layout, options)
    rounds = unroll(phases_of(experiment, layout.footprint, setting), layout.ancilla_of, resets=options.clears_ancillas)
    if options.herald:
        recorder.herald()
    for index, round_ in enumerate(rounds):
        recorder.write(round_, index, last=index == len(rounds) - 1)
    for _ in range(options.readout_repeats - 1):
        recorder.reread(in_reading_order(rounds[-1].read), len(rounds))

    if any(check not in recorder.first_values for seam in layout.footprint.seams for check in seam.new_checks):
        raise TooFewRounds("In this layout a seam's check takes turns with another, so the merge needs more rounds.")
    measured = logical_records(
        layout.footprint, patch_bases(experiment, setting), recorder.first_values, recorder.reads
    )
    outcomes = {
        outcome.name: parity_of(measured[name] for name in outcome.measurements)
        for outcome in outcomes_of(experiment, setting)
    }
    certainties = certainties_of(experiment, setting)
    decouple = layout.data_qubits if options.dd else frozenset()
    schedule = Schedule(
        operations=timed(recorder.writer.operations, device, start_late=True, decouple=decouple),
        detectors=tuple(recorder.finder.detectors),
        observables=tuple(
            Parity(tuple(sorted(parity_of(outcomes[o.name] for o in certainty.outcomes))), certainty.outcomes[0].basis)
            for certainty in certainties
        ),
        width=len(device.qubits),
        dt=device.dt,
    )
    return schedule, outcomes


class _Recorder:
    """Writes rounds as gates, and keeps track of what each measurement record means."""

    def __init__(self, layout: Layout, options: BuildOptions) -> None:
        self.layout = layout
        self.options = options
        self.writer = NativeWriter()
        self.finder = DetectorFinder(layout.footprint)
        self.first_values: dict[Check, Records] = {}
        self.reads: dict[Site, Records] = {}
        self._latest: dict[Site, Records] = {}
        # The virtual reset: an ancilla is left as it was last read, and that record joins the next check's value.
        self._resting: dict[Site, Records] = defaultdict(frozenset)

    def herald(self) -> None:
        """An idle gate marks where a qubit may start out excited, which the reading after it is there to catch."""
        self.writer.operations += [Operation("id", (qubit,)) for qubit in self.layout.qubits.values()]
        records = self.writer.measure(self.layout.qubits.values())
        self.writer.barrier()
        for site, qubit in self.layout.qubits.items():
            self.finder.detectors.append(Parity((records[qubit],), "reread", (*site, -1)))

    def reread(self, sites: tuple[Site, ...], round_index: int) -> None:
        for site, record in zip(sites, self.writer.measure(self.layout.qubits[s] for s in sites).values(), strict=True):
            (previous,) = self._latest.get(site, self.reads[site])
            self.finder.detectors.append(Parity((previous, record), "reread", (*site, round_index)))
            self._latest[site] = frozenset([record])

    def write(self, round_: Round, index: int, *, last: bool) -> None:
        qubits = self.layout.qubits
        for site in in_reading_order(round_.prepare):
            for gate in _PREPARATIONS[round_.prepare[site]]:
                self.writer.rotate(gate, qubits[site])
            self.finder.prepare(site, basis_of(round_.prepare[site]))
        readings = write_checks(self.writer, self.layout, round_.checks)

        ancillas, data = (
            in_reading_order({r.site for terms in readings.values() for r in terms}),
            in_reading_order(round_.read),
        )
        for site in data:
            if round_.read[site] == "X":
                self.writer.rotate("H", qubits[site])
        records = self.writer.measure([qubits[s] for s in ancillas + data], "measure" if last else self.options.measure)
        read = {site: frozenset([records[qubits[site]]]) for site in ancillas + data}
        if not last:
            for site in ancillas if self.options.adds_resets else ():
                self.writer.reset(qubits[site])
            self.writer.barrier()

        values = {
            check: parity_of((read if fresh else self._resting)[site] for site, fresh in terms)
            for check, terms in readings.items()
        }
        roots = set(map(self.layout.ancilla_of, round_.checks))
        for site in (site for site in ancillas if site not in roots):
            self.finder.confirm_unchanged(site, read[site] ^ self._resting[site], index)
        if not self.options.clears_ancillas:
            self._resting.update({site: read[site] for site in ancillas})
        self.first_values = values | self.first_values
        self.finder.measure(values, index)
        for site in data:
            self.reads[site] = read[site]
            self.finder.read(site, round_.read[site], read[site], index + 1)


def _verify(circuit: Circuit, certainties: list[Certainty]) -> None:
    """Hold the physical circuit against the logical one. Finding the distance also proves every parity certain."""
    detectors, observables = circuit.noisy.reference_detector_and_observable_signs()
    expected = [certainty.value for certainty in certainties]
    distance = circuit.fault_model.distance
    if detectors.any() or observables.tolist() != expected or (distance is None) == bool(certainties):
        raise RuntimeError(
            f"{circuit.name} fails its own check, which is a bug in hwqec: {detectors.sum()} detectors fire without "
            f"noise, observables read {observables.tolist()} for {expected}, and the distance is {distance}."
        )
