"""Writes imported shots, as measurements or as detection events, into a new job folder."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

from hwqec.base.bits import Packed, pack
from hwqec.base.errors import HwqecError, Notice
from hwqec.base.files import Json, PathLike, atomic_folder, read_bytes, unpacked_name
from hwqec.base.limits import MAX_RESULT_FILE_BYTES
from hwqec.circuits.circuit import Circuit, gates_of
from hwqec.circuits.ideal import noiseless_gates
from hwqec.circuits.noise import fitted_noise
from hwqec.circuits.to_stim import to_stim
from hwqec.device.fitted import SavedFit
from hwqec.device.load import load_device
from hwqec.device.model import Device
from hwqec.ibm.mocks import MOCK_SHOTS, is_mock
from hwqec.importing.alignment import measurements_of, named_as_in, records_by_register, require_match
from hwqec.importing.bit_names import by_bit_names
from hwqec.importing.bit_order import in_order
from hwqec.importing.preparing import Prepared, prepare
from hwqec.importing.results.arrays import parse_stim_shots
from hwqec.importing.sources import Source
from hwqec.layout.embedding import QubitMap
from hwqec.physical_circuits.circuit_files import ForeignCircuit
from hwqec.physical_circuits.parity_spec import NamedParities, Registers
from hwqec.runners.sampling import predicted_firing
from hwqec.store.job import Job

_SWEEP_BITS = Notice(
    "sweep-bits",
    "The circuit has sweep controls, whose values the measurements do not hold. They are taken as 0. If any was 1, "
    "these figures are wrong: import the detection events instead, with --observable-flips.",
)


@dataclass
class Importer:
    name: str
    named: NamedParities
    qubits: QubitMap | None
    named_device: Device | None
    request: Json
    simulated: bool
    fit: SavedFit | None = None
    _device_used: Device | None = None
    _shots: list[tuple[Circuit, dict[str, Packed]]] = field(default_factory=list)
    _notices: list[Notice] = field(default_factory=list)
    _provenance: Json = field(default_factory=dict)

    def add_measurements(
        self, source: Source, given: list[ForeignCircuit] | None, index: int | None, order: str | None
    ) -> None:
        pairs = source.paired(given, index)
        prepared: dict[int, Prepared] = {}
        for position, (sample, foreign) in pairs.items():
            if foreign.stim.num_sweep_bits:
                self._notices.append(_SWEEP_BITS)
            sample, doubts = by_bit_names(sample, () if order else source.found.bit_names, foreign)
            sample = named_as_in(foreign, sample)
            require_match(sample, foreign, hint=" Or pick one of the results with --index." * (len(pairs) > 1))
            if id(foreign) not in prepared:
                try:
                    prepared[id(foreign)] = self._prepare(foreign, records_by_register(sample, foreign), source)
                except HwqecError as error:
                    raise (error if given or self.named or self.qubits else source.unusable(error)) from None
            circuit = prepared[id(foreign)].circuit
            sample, notices = in_order(sample, foreign, circuit.noisy, order, source.found.order_unstated)
            numbered = replace(circuit, name=f"{circuit.name}-{position}") if len(source.found.samples) > 1 else circuit
            self._shots.append((numbered, {"bits": pack(measurements_of(sample, foreign))}))
            self._notices += doubts + notices
        self._notices += source.notices + self._other_chip(source) + [MOCK_SHOTS] * is_mock(source.found.backend)
        self._provenance |= source.provenance
        self.simulated |= source.found.simulated

    def add_events(self, events: PathLike, flips: PathLike, foreign: ForeignCircuit) -> None:
        if self.named or not (foreign.stim.num_detectors and foreign.stim.num_observables):
            raise HwqecError(
                "Detection events need the Stim circuit with their own detectors and observables, and take no "
                "--detector or --observable."
            )
        circuit = self._prepare(foreign, {}, None).circuit
        files = {
            "events": (events, circuit.noisy.num_detectors, "detectors"),
            "flips": (flips, circuit.noisy.num_observables, "observables"),
        }
        shots = {
            role: parse_stim_shots(read_bytes(path, MAX_RESULT_FILE_BYTES), bits, unpacked_name(path), what)
            for role, (path, bits, what) in files.items()
        }
        if len(shots["events"]) != len(shots["flips"]):
            raise HwqecError(
                f"{events} holds {len(shots['events']):,} shots, and {flips} holds {len(shots['flips']):,}."
            )
        self._shots.append((circuit, shots))

    def save(self, out: Path) -> Job:
        device = self._device_used
        if self.named_device and not device:
            message = f"The circuit's own noise weights the decoder, and not {self.named_device.name}."
            self._notices.append(Notice("own-noise", message))
        if self.fit:
            self._weight_by(self.fit)
        for circuit, _ in self._shots:
            self._notices += circuit.fault_model.notices()  # this also refuses a circuit that cannot be decoded
        with atomic_folder(out) as folder:
            request = self.request | {"backend": device and device.name}
            warnings = list(dict.fromkeys(self._notices))
            job = Job(folder, "imported", self.simulated, request, warnings, provenance=self._provenance)
            if device:
                job.add_chip(device)
            if self.fit:
                job.add_fit(self.fit, self.fit.share_measured(gates_of(circuit for circuit, _ in self._shots)))
            for circuit, shots in self._shots:
                entry = job.add_circuit(circuit)
                for role, packed in shots.items():
                    job.add_shots(entry, [packed], role)
            job.save()
        return Job.open(out)

    def _weight_by(self, fit: SavedFit) -> None:
        if not self._device_used or any(notice.kind == "median-weights" for notice in self._notices):
            raise HwqecError("--fit needs a circuit that lies on the chip. Name its place with --qubits.")
        noise, firing = fitted_noise(fit, self._device_used), {}
        for index, (circuit, shots) in enumerate(self._shots):
            weighted = replace(circuit, noisy=to_stim(circuit.timed, noise), simulated_noise=noise)
            self._shots[index], firing[circuit.name] = (weighted, shots), predicted_firing(weighted)
        self._provenance["predicted_detection_fraction"] = firing

    def _prepare(self, foreign: ForeignCircuit, registers: Registers, source: Source | None) -> Prepared:
        def device() -> Device:
            self._device_used = self.named_device or (source.device if source else None) or load_device()
            return self._device_used

        if self.fit:  # its figures take the place of any noise that the circuit brings
            foreign = replace(foreign, stim=noiseless_gates(foreign.stim))
        name = re.sub(r"[^A-Za-z0-9]+", "_", self.name)[:80]
        prepared = prepare(name, foreign, registers, self.named, device, self.qubits, self.request.get("circuit"))
        self._notices += prepared.notices
        if prepared.candidates:
            self._provenance.setdefault("observable_candidates", []).extend(prepared.candidates)
        return prepared

    def _other_chip(self, source: Source) -> list[Notice]:
        ran_on, device = source.found.backend, self._device_used
        if not (ran_on and device) or source.found.simulated or ran_on.partition("_")[2] in device.name:
            return []
        message = f"The shots are from {ran_on}, and the weights from {device.name}. Pass its --calibration."
        return [Notice("other-device", message)]
