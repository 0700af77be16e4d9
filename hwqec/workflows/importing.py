"""Making a job of shots that hwqec did not take."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import stim

from hwqec.base.errors import HwqecError
from hwqec.base.files import PathLike, output_path, read_bytes, refuse_existing, user_path
from hwqec.base.limits import MAX_CIRCUIT_FILE_BYTES, switch
from hwqec.base.progress import Progress, silent
from hwqec.base.qiskit_objects import is_qiskit_circuit
from hwqec.circuits.run_noise import fit_from, fit_to_json
from hwqec.decoding.choice import choose_decoder
from hwqec.device.load import device_of
from hwqec.importing.importer import Importer
from hwqec.importing.results.recognise import read_result
from hwqec.importing.sources import Source, from_ibm
from hwqec.layout.embedding import QubitMap
from hwqec.options.flattening import with_keywords
from hwqec.options.groups import Chip, Decoding, Fitted
from hwqec.options.reading import texts
from hwqec.physical_circuits.circuit_files import ForeignCircuit, parse_circuits
from hwqec.physical_circuits.parity_spec import NamedParities
from hwqec.physical_circuits.physical_circuit import PhysicalCircuit
from hwqec.scoring.jobs import decode_job
from hwqec.scoring.results import Result
from hwqec.store.job import JOBS_FOLDER
from hwqec.store.simulated_mark import is_marked_simulated


@with_keywords
def import_result(
    result: PathLike | None = None,
    *,
    job_id: str | None = None,
    circuit: Any = None,
    observable: str | Sequence[str] = (),
    detector: str | Sequence[str] = (),
    observable_flips: PathLike | None = None,
    index: int | None = None,
    bit_order: str | None = None,
    simulated: bool = False,
    chip: Chip,
    fitted: Fitted,
    qubits: QubitMap | None = None,
    decoding: Decoding,
    out: PathLike | None = None,
    progress: Progress = silent,
) -> Result:
    """Save a result file, or a job of the user's IBM account, as a job folder, and decode it.

    Args:
        result: A file, folder or zip with the shots.
        job_id: In place of a file: a job of your IBM account.
        circuit: A `stim.Circuit`, a `QuantumCircuit`, or a Stim, OpenQASM or QPY file, if the result holds none.
        observable: Bits whose parity is a logical outcome, such as "c[0:3],c[17]"; or a list of such.
        detector: Bits whose parity is a check, to join the detectors that are inferred; or a list of such.
        observable_flips: If `result` holds detection events: the file of their observables' flips.
        index: Take only this circuit of the result, from 0.
        bit_order: How the bits were saved, if a bit-order warning names one.
        simulated: Label the shots as simulated.
        qubits: Where the circuit lies on the chip, as a list or a dict.
        out: The new job folder; by default a fresh name under jobs/.
        progress: Called with a task's name, the units done and the units in all.

    >>> import hwqec
    >>> import stim
    >>> noise = {"after_reset_flip_probability": 0.01}
    >>> circuit = stim.Circuit.generated("repetition_code:memory", distance=3, rounds=2, **noise)
    >>> circuit.compile_sampler(seed=1).sample_write(50, filepath="shots.01", format="01")
    >>> hwqec.import_result("shots.01", circuit=circuit, simulated=True).circuits[0].shots
    50
    """
    if (result is None) == (job_id is None):
        raise HwqecError("Name either a result file or a --job-id.")
    if choose_decoder(decoding).kind.needs_soft_input:
        raise HwqecError("--decoder soft needs IQ points, and an import has none. Take them with `hwqec run --soft`.")
    origin = Path(str(job_id)) if result is None else user_path(result)
    path = output_path(out, JOBS_FOLDER, origin.stem)
    refuse_existing(path)
    circuit_name, given = _named_circuits(circuit)
    stem = Path(circuit_name or origin).stem
    width = given[0].width if given else None
    device = None if chip.backend is None and chip.calibration is None else device_of(chip)
    named = NamedParities(texts("observable", observable), texts("detector", detector))
    request = {
        "result": Path(result).name if result else f"IBM job {job_id}",
        "circuit": circuit_name,
        **named.to_json(),
        "bit_order": bit_order,
    }
    simulated = switch("simulated", simulated) or (result is not None and is_marked_simulated(result))
    fit = None if fitted.fit is None else fit_from(fitted.fit)
    importer = Importer(stem, named, qubits, device, request | fit_to_json(fit), simulated, fit)

    if observable_flips is not None:
        if not (result and given) or bit_order or index is not None:
            raise HwqecError("--observable-flips goes with a file of detection events and a --circuit, and no more.")
        importer.add_events(result, observable_flips, given[0])
    else:
        source = (
            Source(str(result), read_result(result, width))
            if result
            else from_ibm(str(job_id), width, chip.account, chip.instance)
        )
        importer.add_measurements(source, given, index, bit_order)
    return decode_job(importer.save(path), decoding, progress)


def _named_circuits(circuit: Any) -> tuple[str | None, list[ForeignCircuit] | None]:
    """Return the name of a circuit or of its file, and the circuits that it holds."""
    if isinstance(circuit, stim.Circuit) or is_qiskit_circuit(circuit):
        own = PhysicalCircuit.of(circuit)
        return own.name, [own.foreign]
    if not isinstance(circuit, str | os.PathLike | None):
        raise HwqecError(f"`circuit` is a stim.Circuit, a QuantumCircuit or a file; not a {type(circuit).__name__}.")
    if not circuit:
        return None, None
    return Path(circuit).name, parse_circuits(read_bytes(circuit, MAX_CIRCUIT_FILE_BYTES), circuit)
