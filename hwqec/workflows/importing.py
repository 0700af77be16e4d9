"""Making a job of shots that hwqec did not take."""

import re
from dataclasses import replace
from pathlib import Path

from hwqec.bits import pack
from hwqec.circuits.foreign import parse_stim, weighted
from hwqec.decoding.decoders import DEFAULT_DECODER, require_decoder
from hwqec.decoding.results import Result
from hwqec.decoding.scoring import decode_job
from hwqec.device.load import Backend, load_device
from hwqec.errors import HwqecError
from hwqec.files import PathLike, atomic_folder, fresh_path, read_text, refuse_existing
from hwqec.limits import MAX_CIRCUIT_FILE_BYTES
from hwqec.progress import Progress, silent
from hwqec.store.job import JOBS_FOLDER, Job
from hwqec.store.results.runtime_json import read_runtime_result


def import_result(
    result: PathLike,
    *,
    circuit: PathLike | None = None,
    backend: Backend = None,
    calibration: PathLike | None = None,
    decoder: str = DEFAULT_DECODER,
    out: PathLike | None = None,
    progress: Progress = silent,
) -> Result:
    """Save a Sampler result and its Stim circuit as a job, and decode it."""
    require_decoder(decoder)
    path = Path(out or fresh_path(JOBS_FOLDER, Path(result).stem))
    refuse_existing(path)
    samples, simulated = read_runtime_result(result)
    if circuit is None:
        raise HwqecError(f"{result} holds {samples[0]}, but no circuit. Name one with --circuit FILE.")
    parsed = parse_stim(read_text(circuit, MAX_CIRCUIT_FILE_BYTES), circuit)
    for sample in samples:
        if sample.width != parsed.num_measurements:
            raise HwqecError(
                f"{result} holds {sample}, but {circuit} makes {parsed.num_measurements} measurements. "
                "Name the circuit that these shots were taken with."
            )
    device = load_device(backend, calibration=calibration)
    name = re.sub(r"\W+", "_", Path(circuit).stem)[:80]
    built, warnings = weighted(name, parsed, device)
    warnings += built.fault_model.notices()
    with atomic_folder(path) as folder:
        request = {"result": Path(result).name, "circuit": Path(circuit).name, "backend": device.name}
        job = Job(folder, "imported", simulated, request, warnings)
        job.add_chip(device)
        for index, sample in enumerate(samples):
            entry = job.add_circuit(replace(built, name=f"{name}-{index}") if len(samples) > 1 else built)
            job.add_shots(entry, [pack(sample.joined())])
        job.save()
    return decode_job(Job.open(path), decoder, progress)
