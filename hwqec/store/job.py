"""The job folder: circuits, layout, calibration, options and raw bits. docs/formats.md describes its files."""

import json
import os
import re
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import stim

from hwqec.base.bits import Floats, Packed, Points, byte_count, chunk_shots, pack, whole_packs
from hwqec.base.errors import HwqecError, Notice, UnknownName
from hwqec.base.files import (
    Json,
    PathLike,
    atomic_file,
    json_text,
    malformed_as_error,
    read_json,
    read_text,
    refuse_existing,
    require_format,
    user_path,
    write_bytes,
    write_json,
    write_text,
)
from hwqec.base.later import Later
from hwqec.base.limits import MAX_ARRAY_BYTES, MAX_CIRCUIT_FILE_BYTES, MAX_PACK, MAX_SHOTS
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.ideal import FEEDBACK
from hwqec.circuits.schedule import Schedule
from hwqec.circuits.stim_text import measured_qubits
from hwqec.compiler.operations import Expected
from hwqec.device.fitted import SavedFit
from hwqec.device.load import read_calibration
from hwqec.device.model import Device
from hwqec.device.snapshot import device_to_json
from hwqec.ibm.mocks import is_mock
from hwqec.layout.embedding import Embedding
from hwqec.layout.layout_file import layout_to_json, read_layout
from hwqec.layout.placement import Layout
from hwqec.options.groups import Decoding
from hwqec.options.reading import count as whole_count
from hwqec.store.arrays import Arrays, first_shots
from hwqec.store.schedule_file import parse_schedule, schedule_to_json

FORMAT = "hwqec-job"
VERSION = 4
_OLDEST_VERSION_WRITTEN = 2
JOBS_FOLDER = "jobs"
MANIFEST = "job.json"

_FIT = "fit.json"
_LAYOUT = "layout.json"
_OWN_CHECKSUM = "checksum"
_SHOTS_FROM_IBM = ("bits", "iq")
_POINTS_AT_ONCE = 2_000_000
_MOST_CALIBRATION_SHOTS = 100_000
_PACKAGES = ("hwqec", "stim", "pymatching", "numpy", "qiskit", "qiskit-aer", "qiskit-ibm-runtime")


@dataclass
class Entry:
    """An entry is what the manifest says about one circuit."""

    name: str
    state: str | None
    basis: str | None
    outcomes: dict[str, list[int]]
    observables: list[list[str]]
    calibrates: int | None = None
    shots: int = 0
    files: dict[str, str] = field(default_factory=dict)
    """The path within the job folder of each file that exists: `program`, `noisy`, `schedule`, `bits`, `iq`,
    `events`, `flips`."""
    inverted: list[str] = field(default_factory=list)
    probes: list[int] = field(default_factory=list)
    fault_tolerant: bool = True
    bare: bool = False
    signs: list[str] = field(default_factory=list)
    expected: list[Expected] = field(default_factory=list)
    clifford: bool = True
    second_place: bool = False
    pack: int = 1
    """How many consecutive shots share one execution."""
    registers: dict[str, list[str | None]] | None = None
    ideal: dict[str, float] | None = None


@dataclass
class Job:
    """A job is a folder of circuits, their raw shots, and the calibration that goes with them. `Job.open` reads one.

    Attributes:
        path: The folder.
        source: `local`, `imported` or `hardware`.
        simulated: Whether the shots came from a simulator.
        request: The options that it was made with.
        warnings: What is doubtful about it, each as a `Notice`.
        entries: For each circuit, its name, its files and its number of shots.
        checksums: Of the files, by name, to notice damage.
        calibration: The file of the snapshot that weights the decoder.
        provenance: For shots from IBM: the ids of its jobs, when they ran and what they cost.
        created: When it was made, in UTC.
        versions: Of the packages that made it.
        format_version: Of the folder's format. A job that an earlier release began stays in its format.
    """

    path: Path
    source: str
    simulated: bool
    request: Json
    warnings: list[Notice] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    checksums: dict[str, int] = field(default_factory=dict)
    calibration: str = "calibration.json"
    provenance: Json = field(default_factory=dict)
    created: str = field(default_factory=lambda: datetime.now(UTC).isoformat(timespec="seconds"))
    versions: dict[str, str] = field(default_factory=lambda: {name: version(name) for name in _PACKAGES})
    format_version: int = _OLDEST_VERSION_WRITTEN

    def __repr__(self) -> str:
        shots = f"{sum(entry.shots for entry in self.entries):,} {'simulated ' * self.simulated}shots"
        return f"<Job {self.path}: {shots} of {', '.join(entry.name for entry in self.entries)[:200]}>"

    def __fspath__(self) -> str:
        return str(self.path)

    @classmethod
    def open(cls, path: PathLike) -> "Job":
        """Open a job by its folder or its job.json. A `Result`, a `Ledger` or a `Job` will do as well."""
        path = user_path(path)
        path = path.parent if path.name == MANIFEST and path.is_file() else path
        manifest = path / MANIFEST
        if not manifest.is_file():
            not_a_folder = "it is a file" if path.exists() else "there is no such folder"
            found = f"it has no {MANIFEST}" if path.is_dir() else not_a_folder
            raise HwqecError(f"{path} is not a job: {found}. Jobs come from `hwqec run` and `hwqec import`.")
        try:
            document = read_json(manifest)
        except HwqecError as error:
            if not os.access(manifest, os.R_OK):
                raise
            raise HwqecError(f"The job is damaged: {error}") from None
        require_format(document, FORMAT, VERSION, manifest)
        with malformed_as_error(f"The job is damaged: {manifest}", "a whole job manifest"):
            job = cls(
                path=path,
                source=str(document["source"]),
                simulated=bool(document["simulated"]) or is_mock(dict(document["request"]).get("backend")),
                request=dict(document["request"]),
                warnings=[Notice(str(entry["kind"]), str(entry["message"])) for entry in document["warnings"]],
                entries=[_entry(entry) for entry in document["circuits"]],
                checksums=dict(document["checksums"]),
                calibration=Path(document["calibration"]).name,
                provenance=dict(document["provenance"]),
                created=str(document["created"]),
                versions=dict(document["versions"]),
                format_version=int(document["version"]),
            )
            # The manifest of an earlier release has no checksum, and is held only to what must be true of any.
            is_changed = _OWN_CHECKSUM in document and document[_OWN_CHECKSUM] != _checksum_of(document)
        if is_changed or (job.source == "local" and not job.simulated):
            raise _damaged(manifest, "has changed since it was written")
        return job

    def save(self) -> None:
        """Write the manifest, which is what makes the files added so far part of the job."""
        document = {
            "format": FORMAT,
            "version": self.format_version,
            "created": self.created,
            "source": self.source,
            "simulated": self.simulated,
            "request": self.request,
            "calibration": self.calibration,
            "provenance": self.provenance,
            "versions": self.versions,
            "warnings": [asdict(notice) for notice in self.warnings],
            "circuits": [asdict(entry) for entry in self.entries],
            "checksums": self.checksums,
        }
        write_json(self.path / MANIFEST, document | {_OWN_CHECKSUM: _checksum_of(document)})

    def add_chip(self, device: Device, layout: Layout | Embedding | None = None) -> None:
        self._write(self.calibration, json_text(device_to_json(device)))
        if layout:
            self._write(_LAYOUT, json_text(layout_to_json(layout)))

    def add_fit(self, fit: SavedFit, measured_share: float | None) -> None:
        self._write(_FIT, json_text(fit.document))
        self.provenance["measured_share"] = measured_share

    def add_circuit(self, circuit: Circuit) -> Entry:
        outcomes = {name: list(records) for name, records in circuit.outcomes.items()}
        entry = Entry(
            circuit.name,
            circuit.state,
            circuit.basis,
            outcomes,
            [list(names) for names in circuit.observables],
            circuit.calibrates,
            inverted=sorted(circuit.inverted),
            probes=sorted(circuit.probes),
            fault_tolerant=circuit.is_fault_tolerant,
            bare=circuit.is_bare,
            signs=list(circuit.signs),
            expected=list(circuit.expected),
            clifford=circuit.is_clifford,
            second_place=circuit.is_second_place,
            pack=circuit.pack,
            registers=circuit.registers,
            ideal=circuit.ideal,
        )
        self.format_version = max(self.format_version, _version_for(circuit))
        if circuit.program:
            self.add_text(entry, "program", f"programs/{circuit.name}.stim", circuit.program)
        self.add_text(entry, "noisy", f"circuits/{circuit.name}.stim", f"{circuit.noisy}\n")
        if circuit.schedule:
            self.add_text(
                entry, "schedule", f"circuits/{circuit.name}.json", json_text(schedule_to_json(circuit.schedule))
            )
        self.entries.append(entry)
        return entry

    def add_text(self, entry: Entry, role: str, name: str, text: str) -> None:
        self._write(name, text)
        entry.files[role] = name

    def _write(self, name: str, text: str) -> None:
        write_text(self.path / name, text)
        self.checksums[name] = zlib.crc32(text.encode())

    def add_shots(self, entry: Entry, chunks: Iterable[Packed | Points], role: str = "bits") -> None:
        name = f"{role}/{entry.name}.{'c64' if role == 'iq' else 'b8'}"
        if role in entry.files:
            refuse_existing(self.path / entry.files[role])
        shots = checksum = 0
        with atomic_file(self.path / name) as file:
            for chunk in chunks:
                content = chunk.tobytes()
                file.write(content)
                shots, checksum = shots + len(chunk), zlib.crc32(content, checksum)
        entry.shots, entry.files[role], self.checksums[name] = shots, name, checksum

    def damaged_shots(self) -> list[str]:
        """Name the files of measurements that are missing or have changed."""
        names = [entry.files[role] for entry in self.entries for role in _SHOTS_FROM_IBM if role in entry.files]
        return [name for name in names if _checksum_of_file(self.path / name) != self.checksums.get(name)]

    def restore_shots(self, name: str, chunks: Sequence[Packed | Points]) -> None:
        """Write the file of that name again, if these are the very shots that it had."""
        content = b"".join(chunk.tobytes() for chunk in chunks)
        if zlib.crc32(content) == self.checksums.get(name):
            write_bytes(self.path / name, content)

    @property
    def has_shots(self) -> bool:
        return any(entry.shots for entry in self.entries)

    @property
    def has_median_weights(self) -> bool:
        """Say whether the job was imported without its place on the chip, so that no qubit's own figures apply."""
        return any(notice.kind == "median-weights" for notice in self.warnings)

    @property
    def has_device(self) -> bool:
        """Say whether the job has a calibration, which an imported circuit with its own noise does not need."""
        return self._has(self.calibration, self.source != "imported")

    def device(self) -> Device:
        self._has(self.calibration, self.source != "imported")
        return read_calibration(self.path / self.calibration)

    def fit(self) -> SavedFit | None:
        """Read the fit that weights the decoder, if the job has one."""
        return SavedFit.read(self.path / _FIT) if self._has(_FIT, "measured_share" in self.provenance) else None

    def layout(self) -> Layout | Embedding | None:
        return read_layout(self.path / _LAYOUT) if self._has(_LAYOUT) else None

    def _has(self, name: str, is_expected: bool = False) -> bool:
        """Say whether the job has a file that not every job has. Raise if it was lost or changed."""
        path = self.path / name
        if not path.exists() and (is_expected or name in self.checksums):
            raise _damaged(path, "is missing")
        if name in self.checksums:
            self._verify(name, zlib.crc32(read_text(path).encode()))
        return path.exists()

    def circuit(self, entry: Entry) -> Circuit:
        """Read the circuit as the decoder needs it: without its schedule, which is slow to read."""
        noisy = stim.Circuit(self._text(entry, "noisy"))
        records = [record for records in entry.outcomes.values() for record in records]
        for indices, count in ((records, noisy.num_measurements), (entry.probes, noisy.num_observables)):
            if not all(0 <= index < count for index in indices):
                raise _damaged(self.path / MANIFEST, f"names a measurement or an observable that {entry.name} lacks")
        return Circuit(
            name=entry.name,
            noisy=noisy,
            state=entry.state,
            basis=entry.basis,
            outcomes={name: tuple(records) for name, records in entry.outcomes.items()},
            observables=tuple(map(tuple, entry.observables)),
            calibrates=entry.calibrates,
            inverted=frozenset(entry.inverted),
            probes=frozenset(entry.probes),
            is_fault_tolerant=entry.fault_tolerant,
            is_bare=entry.bare,
            signs=tuple(entry.signs),
            expected=tuple(entry.expected),
            is_clifford=entry.clifford,
            is_second_place=entry.second_place,
            pack=entry.pack,
            registers=entry.registers,
            ideal=entry.ideal,
            program=self._text(entry, "program") if "program" in entry.files else None,
        )

    def schedule(self, entry: Entry) -> Schedule | None:
        if "schedule" not in entry.files:
            return None
        schedule = parse_schedule(self._text(entry, "schedule"), self.path / entry.files["schedule"])
        schedule = replace(schedule, is_clifford=entry.clifford)
        if any(operation.measures and operation.resets for operation in schedule.operations):
            return replace(schedule, resets_conditionally=self.device().resets_conditionally)
        return schedule

    def circuits(self) -> list[Circuit]:
        return [replace(self.circuit(entry), schedule=self.schedule(entry)) for entry in self.entries]

    def shots(self, entry: Entry, bits: int, role: str = "bits", size: int | None = None) -> Iterator[Packed]:
        """Yield a circuit's shots in chunks. A damaged file raises, at the latest when the last chunk has been read."""
        path = self._file(entry, role)
        width, size = byte_count(bits), whole_packs(size or chunk_shots(bits), entry.pack)
        if path.stat().st_size != entry.shots * width or not entry.shots:
            if entry.shots and bits != (true_width := self.shot_width(entry, role)):
                raise HwqecError(f"A shot in {path} has {true_width} bits, not {bits}.")
            how = f"has {path.stat().st_size:,} bytes where {entry.shots:,} shots take {entry.shots * width:,}"
            raise self._damaged(entry.files[role], how)
        checksum = 0
        with path.open("rb") as file:
            for done in range(0, entry.shots, size):
                count = min(size, entry.shots - done)
                chunk = np.fromfile(file, np.uint8, count * width)
                checksum = zlib.crc32(chunk.data, checksum)
                yield chunk.reshape(count, width)
        self._verify(entry.files[role], checksum)

    def shot_width(self, entry: Entry, role: str) -> int:
        """Count the bits in one shot of the circuit's file with that `role`."""
        noisy = self.circuit(entry).noisy
        widths = {"events": noisy.num_detectors, "flips": noisy.num_observables, "iq": 64 * noisy.num_measurements}
        return int(widths.get(role, noisy.num_measurements))

    def arrays(
        self, name: str | None = None, *, shots: int | None = None, decoder: Any = None, max_odds: float | None = None
    ) -> Arrays:
        """Return the measurements, events, flips and decoded outcomes of one circuit, or of its first `shots`.

        The name may be left out if the job has only one circuit. `decoder` and `max_odds` are as for `replay`.
        """
        entry = self._entry_named(name)
        noisy = self.circuit(entry).noisy
        count = entry.shots if shots is None else min(entry.shots, whole_count("`shots`", shots, 1, MAX_SHOTS))
        most = MAX_ARRAY_BYTES // (noisy.num_measurements + noisy.num_detectors)
        if count > most:
            raise HwqecError(f"{count:,} shots are too many to hold as arrays. Ask for at most shots={most}.")
        score = partial(Later.score_shots, self, entry, count, Decoding.of(decoder=decoder, max_odds=max_odds))
        if "events" in entry.files:
            widths = {"events": noisy.num_detectors, "flips": noisy.num_observables}
            events, flips = (first_shots(self.shots(entry, bits, role), bits, count) for role, bits in widths.items())
            return Arrays(noisy, None, events, flips, score)
        chunks = (bits for bits, _ in self.readings(entry, noisy))
        measurements = first_shots(chunks, noisy.num_measurements, count)
        events, flips = noisy.compile_m2d_converter().convert(measurements=measurements, separate_observables=True)
        return Arrays(noisy, measurements, events, flips, score)

    def readings(self, entry: Entry, noisy: stim.Circuit) -> Iterator[tuple[Packed, Floats | None]]:
        """Yield measured bits in chunks, and where they come from IQ points, the probability that each is wrong."""
        width = noisy.num_measurements
        if "iq" not in entry.files:
            yield from ((bits, None) for bits in self.shots(entry, width))
            return
        from hwqec.store.discriminator import Discriminator

        preparing = {other.calibrates: other for other in self.entries}
        calibrated = measured_qubits(self.circuit(preparing[0]).noisy)
        clouds = (next(self.points(preparing[state], len(calibrated), _MOST_CALIBRATION_SHOTS)) for state in (0, 1))
        discriminator, qubits = Discriminator.fit(calibrated, *clouds), measured_qubits(noisy)
        for points in self.points(entry, width, max(_POINTS_AT_ONCE // width, 1)):
            bits, misreads = discriminator.read(points, qubits)
            yield pack(bits), misreads

    def points(self, entry: Entry, measurements: int, size: int) -> Iterator[Points]:
        """Yield a circuit's IQ points in chunks, as shots by measurements."""
        return (chunk.view(np.complex64) for chunk in self.shots(entry, 64 * measurements, "iq", size))

    def _entry_named(self, name: str | None) -> Entry:
        entries = [entry for entry in self.entries if entry.calibrates is None]
        found = [entry for entry in entries if name is None or entry.name.lower() == str(name).lower()]
        if len(found) != 1:
            raise UnknownName(f"Name one of the circuits of {self.path}: {', '.join(entry.name for entry in entries)}.")
        return found[0]

    def _text(self, entry: Entry, role: str) -> str:
        text = read_text(self._file(entry, role), MAX_CIRCUIT_FILE_BYTES)
        self._verify(entry.files[role], zlib.crc32(text.encode()))
        return text

    def _file(self, entry: Entry, role: str) -> Path:
        if role not in entry.files:
            raise HwqecError(f"{self.path} holds no {role} for {entry.name}.")
        path = self.path / entry.files[role]
        if not path.is_file():
            raise self._damaged(entry.files[role], "is missing")
        return path

    def _verify(self, name: str, checksum: int) -> None:
        if checksum != self.checksums.get(name):
            raise self._damaged(name, "has changed since it was written")

    def _damaged(self, name: str, how: str) -> HwqecError:
        if self.source == "hardware" and name.partition("/")[0] in _SHOTS_FROM_IBM:
            return _damaged(self.path / name, how, f"`hwqec fetch {self.path}` mends it from IBM's reply.")
        return _damaged(self.path / name, how)


def _version_for(circuit: Circuit) -> int:
    """Return the oldest version of the format whose readers would not misread a job with this circuit."""
    if circuit.is_second_place or circuit.pack > 1:
        return 4
    schedule = circuit.schedule
    has_feedback = schedule and any(operation.name in FEEDBACK for operation in schedule.operations)
    return 3 if circuit.is_bare or has_feedback or (schedule and schedule.joint_stand_in) else _OLDEST_VERSION_WRITTEN


def _damaged(path: Path, how: str, mend: str = "Restore it from a copy.") -> HwqecError:
    return HwqecError(f"The job is damaged: {path} {how}. {mend}")


def _checksum_of(manifest: Json) -> int:
    """Sum what a manifest says, however it is indented or spells its numbers. Order counts, as outcomes go by it."""
    said = json.dumps({key: value for key, value in manifest.items() if key != _OWN_CHECKSUM})
    return zlib.crc32(json.dumps(json.loads(said, parse_float=_whole_if_possible)).encode())


def _whole_if_possible(number: str) -> float:
    value = float(number)
    return int(value) if value.is_integer() else value


def _checksum_of_file(path: Path) -> int | None:
    checksum = 0
    try:
        with path.open("rb") as file:
            while block := file.read(2**20):
                checksum = zlib.crc32(block, checksum)
    except OSError:
        return None
    return checksum


def _entry(document: Json) -> Entry:
    registers, ideal = document.get("registers"), document.get("ideal")
    entry = Entry(
        name=document["name"],
        state=document["state"] and str(document["state"]),
        basis=document["basis"] and str(document["basis"]),
        outcomes={str(name): [int(bit) for bit in records] for name, records in document["outcomes"].items()},
        observables=[list(map(str, names)) for names in document["observables"]],
        calibrates=document.get("calibrates"),
        shots=int(document["shots"]),
        files=dict(document["files"]),
        inverted=[str(name) for name in document.get("inverted", ())],
        probes=[int(index) for index in document.get("probes", ())],
        fault_tolerant=bool(document.get("fault_tolerant", True)),
        bare=bool(document.get("bare")),
        signs=list(map(str, document.get("signs", ()))),
        expected=[Expected(tuple(map(str, names)), bool(value)) for names, value in document.get("expected", ())],
        clifford=bool(document.get("clifford", True)),
        second_place=bool(document.get("second_place")),
        pack=whole_count("A pack", document.get("pack", 1), 1, MAX_PACK),
        registers=registers and {str(name): [bit and str(bit) for bit in bits] for name, bits in registers.items()},
        ideal=ideal and {str(key): float(chance) for key, chance in ideal.items()},
    )
    # These become paths, so a job from elsewhere must not reach outside its folder with them.
    for name in (f"circuits/{entry.name}", *entry.files.values()):
        if not re.fullmatch(r"\w+/\w[\w.-]*", name):
            raise ValueError(f"{name!r} is not a plain file name")
    parities = [*entry.observables, *(parity.outcomes for parity in entry.expected), entry.signs, entry.inverted]
    parities += [list(filter(None, bits)) for bits in (entry.registers or {}).values()]
    if unknown := {name for names in parities for name in names} - set(entry.outcomes):
        raise ValueError(f"an observable names the unknown outcome {unknown.pop()!r}")
    return entry
