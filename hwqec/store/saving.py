"""Saves planned circuits as a new job folder, for simulations, submissions and shots taken elsewhere alike."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

from hwqec.base.errors import Notice
from hwqec.base.files import Json, atomic_folder
from hwqec.circuits.circuit import Circuit, gates_of
from hwqec.device.fitted import SavedFit
from hwqec.device.model import Device
from hwqec.layout.embedding import Embedding
from hwqec.layout.placement import Layout
from hwqec.store.job import Job


class Planned(Protocol):
    """This describes circuits that are placed on a chip, as a plan or a quote holds them."""

    @property
    def device(self) -> Device: ...
    @property
    def layout(self) -> Layout | Embedding | None: ...
    @property
    def circuits(self) -> Sequence[Circuit]: ...
    @property
    def fit(self) -> SavedFit | None: ...


def add_chip_and_fit(planned: Planned, job: Job) -> None:
    job.add_chip(planned.device, planned.layout)
    if planned.fit:
        job.add_fit(planned.fit, planned.fit.share_measured(gates_of(planned.circuits)))


@contextmanager
def new_job(
    planned: Planned, out: Path, source: str, request: Json, warnings: Sequence[Notice], *, simulated: bool
) -> Iterator[Job]:
    """Give the job, with an entry for each circuit, to be added to. It appears at `out` whole or not at all."""
    with atomic_folder(out) as folder:
        job = Job(folder, source, simulated, request, list(warnings))
        add_chip_and_fit(planned, job)
        for circuit in planned.circuits:
            job.add_circuit(circuit)
        yield job
        job.save()
