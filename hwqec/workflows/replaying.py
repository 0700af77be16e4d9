"""What can be done with a saved job, offline."""

from pathlib import Path

from hwqec.decoding.decoders import DEFAULT_DECODER
from hwqec.decoding.results import Result
from hwqec.decoding.scoring import decode_job
from hwqec.files import PathLike
from hwqec.progress import Progress, silent
from hwqec.store.job import Job


def replay(job: PathLike, *, decoder: str = DEFAULT_DECODER, progress: Progress = silent) -> Result:
    """Decode a job from its raw bits. The job folder is not changed."""
    return decode_job(Job.open(job), decoder, progress)


def export(job: PathLike, out: PathLike) -> list[Path]:
    """Write each circuit as .stim, .dem, .qpy and .qasm, and its raw measurements as .b8, into a new folder."""
    from hwqec.store.export import export_job

    return export_job(Job.open(job), out)
