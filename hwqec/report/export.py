"""A job in the formats that Stim, PyMatching and Qiskit read."""

import shutil
from pathlib import Path

from qiskit import qasm3, qpy

from hwqec.base.files import PathLike, atomic_file, atomic_folder, user_path, write_text
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.to_qiskit import to_qiskit
from hwqec.physical_circuits.circuit_files import metadata_of
from hwqec.store.job import Job
from hwqec.store.simulated_mark import mark_simulated

_SUFFIXES = {"bits": ".b8", "events": ".events.b8", "flips": ".flips.b8"}


def export_job(job: Job, out: PathLike) -> list[Path]:
    with atomic_folder(out) as folder:
        for entry, circuit in zip(job.entries, job.circuits(), strict=True):
            _write_circuit(circuit, folder)
            counts = circuit.noisy.num_measurements, circuit.noisy.num_detectors, circuit.noisy.num_observables
            for (role, suffix), bits in zip(_SUFFIXES.items(), counts, strict=True):
                if role in entry.files:
                    with atomic_file(folder / f"{entry.name}{suffix}") as file:
                        for chunk in job.shots(entry, bits, role):
                            file.write(chunk.data)
            if "iq" in entry.files:
                shutil.copyfile(job.path / entry.files["iq"], folder / f"{entry.name}.c64")
                with atomic_file(folder / f"{entry.name}.b8") as file:
                    for bits, _ in job.readings(entry, circuit.noisy):
                        file.write(bits.data)
        if job.simulated:
            mark_simulated(folder)
    return sorted(user_path(out).iterdir())


def _write_circuit(circuit: Circuit, folder: Path) -> None:
    write_text(folder / f"{circuit.name}.stim", f"{circuit.noisy}\n")
    write_text(folder / f"{circuit.name}.dem", f"{circuit.fault_model.error_model()}\n")
    if circuit.schedule:
        submitted = to_qiskit(circuit.schedule, circuit.name)
        submitted.metadata = {} if circuit.schedule.pack else metadata_of(circuit.schedule)  # that is of one shot
        with atomic_file(folder / f"{circuit.name}.qpy") as file:
            qpy.dump(submitted, file)
        non_standard = {name for name, _ in circuit.schedule.gates if name.startswith("measure_")}
        if non_standard:
            note = f"Qiskit reads no OpenQASM with {', '.join(sorted(non_standard))} in it. Use the .qpy files.\n"
            write_text(folder / "QASM-LEFT-OUT.txt", note)
        else:
            write_text(folder / f"{circuit.name}.qasm", qasm3.dumps(submitted))
