"""The job of one call of a Sampler or an Estimator."""

from collections.abc import Sequence
from concurrent.futures import Future
from typing import Any, Self

from qiskit.primitives import BasePrimitiveJob, PrimitiveResult
from qiskit.providers import JobStatus

from hwqec.base.errors import HwqecError
from hwqec.base.files import Json, PathLike, user_path
from hwqec.base.progress import silent
from hwqec.device.load import Account
from hwqec.hardware import jobs
from hwqec.primitives.results import primitive_result
from hwqec.store.job import Job

_FINAL = (JobStatus.DONE, JobStatus.CANCELLED, JobStatus.ERROR)


class PrimitiveJob(BasePrimitiveJob):  # type: ignore[misc]
    """This is what a Sampler's or an Estimator's `run` returns. Made from a job's folder, it gives that result again.

    Args:
        job: The job's folder, as a pub's metadata has it under `job`.
        decoder: As for `run`; by default that of the call.
        select: The shots that count: all, quiet or confident. By default those of the call.
        account: A saved Qiskit account or a service, if the shots are still at IBM.

    Attributes:
        folder: The job's folder, which `replay`, `write_report` and the commands take like any other.

    >>> import hwqec
    >>> from qiskit import QuantumCircuit
    >>> circuit = QuantumCircuit(1)
    >>> circuit.measure_all()
    >>> first = hwqec.Sampler("grid:4x4", distance=2).run([circuit], shots=100).result()
    >>> hwqec.PrimitiveJob(first[0].metadata["job"]).result()[0].data.meas == first[0].data.meas
    True
    """

    def __init__(
        self, job: PathLike, *, decoder: Any = None, select: str | None = None, account: Account = None
    ) -> None:
        self.folder = user_path(job)
        super().__init__(self.folder.name)
        self._decoder, self._select, self._account = decoder, select, account
        self._circuit_metadata: Sequence[Json] = ()
        self._simulation: Future[None] | None = None
        self._result: PrimitiveResult | None = None

    def _of_call(self, circuit_metadata: Sequence[Json], simulation: Future[None] | None) -> Self:
        self._circuit_metadata, self._simulation = circuit_metadata, simulation
        return self

    def __fspath__(self) -> str:
        return str(self.folder)

    def __repr__(self) -> str:
        return f"<PrimitiveJob {self.folder}>"

    def result(self) -> PrimitiveResult:
        """Wait for the shots, fetching them from IBM if need be, and decode them."""
        if self._result is None:
            self._result = primitive_result(self._with_shots(), self._decoder, self._select)
            for pub, metadata in zip(self._result, self._circuit_metadata, strict=False):
                pub.metadata["circuit_metadata"] = metadata  # the job has only what JSON can hold of it
        return self._result

    def status(self) -> JobStatus:
        if (simulation := self._simulation) is None:
            is_at_ibm = Job.open(self.folder).source == "hardware"
            said = jobs.status(self.folder, account=self._account).status if is_at_ibm else "DONE"
            return JobStatus.__members__.get(said, JobStatus.INITIALIZING)
        if not simulation.done():
            return JobStatus.RUNNING if simulation.running() else JobStatus.QUEUED
        return (
            JobStatus.CANCELLED
            if simulation.cancelled()
            else JobStatus.ERROR
            if simulation.exception()
            else JobStatus.DONE
        )

    def cancel(self) -> bool:
        """Cancel a job at IBM that has not finished, or a simulation that has not begun. Say whether that worked."""
        if self._simulation:
            return self._simulation.cancel()
        is_at_ibm = Job.open(self.folder).source == "hardware"
        return is_at_ibm and jobs.cancel(self.folder, account=self._account).status == "CANCELLED"

    def done(self) -> bool:
        return bool(self.status() is JobStatus.DONE)

    def running(self) -> bool:
        return bool(self.status() is JobStatus.RUNNING)

    def cancelled(self) -> bool:
        return bool(self.status() is JobStatus.CANCELLED)

    def in_final_state(self) -> bool:
        return self.status() in _FINAL

    def _with_shots(self) -> Job:
        if self._simulation and self._simulation.cancelled():
            raise HwqecError("This call was cancelled before it began, so it has no result.")
        if self._simulation:
            self._simulation.result()
        job = Job.open(self.folder)
        if "primitive" not in job.request:
            raise HwqecError(f"{self.folder} was not run by a Sampler or an Estimator. Decode it with `hwqec.replay`.")
        if job.source == "hardware":
            jobs.download(self.folder, self._account, silent, wait=True)
        return Job.open(self.folder)
