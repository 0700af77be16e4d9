"""A submission from start to end: quote, consent, job folder, POST; or the same again on a folder that exists."""

import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hwqec.base.errors import HwqecError, Notice
from hwqec.base.files import Json, refuse_existing
from hwqec.base.limits import switch
from hwqec.base.progress import Progress
from hwqec.circuits.circuit import Circuit, gates_of
from hwqec.circuits.run_noise import RunNoise
from hwqec.device.load import Account, live_chip
from hwqec.device.model import Device
from hwqec.hardware.ledger import UNCONFIRMED, Ledger, Part, was_submitted
from hwqec.hardware.quote import Consent, Quote, require_affordable, with_predictions
from hwqec.hardware.readiness import PASSING_NOTICES, checked_against
from hwqec.hardware.sending import send_missing
from hwqec.hardware.tracking import connect, refresh
from hwqec.ibm.connection import Connection
from hwqec.ibm.costs import Share
from hwqec.ibm.mocks import is_mock
from hwqec.layout.defects import Defects
from hwqec.options.groups import Chip, Spending
from hwqec.planning.request import differences
from hwqec.store.job import Job
from hwqec.store.saving import new_job

_MAY_HAVE_ARRIVED = Notice(
    "unconfirmed-post",
    "An earlier post went unanswered. IBM does not list it, but if its list lags, sending again makes a second job. "
    "That is cancelled once seen; to be safest, wait a few minutes and run `hwqec status` first.",
)


@dataclass(frozen=True)
class Destination:
    """A destination is a chip at IBM, with the account and instance through which it is to be reached."""

    chip: Chip

    @property
    def name(self) -> str:
        return str(getattr(self.chip.backend, "name", self.chip.backend))

    @property
    def is_mock(self) -> bool:
        return is_mock(self.name) or bool(getattr(self.chip.backend, "is_mock", False))

    @property
    def service(self) -> Account:
        """Return the account in which to look for the job later."""
        return self.chip.account or getattr(self.chip.backend, "service", None)

    def connect(self) -> tuple[Any, Device]:
        return live_chip(self.chip.backend, self.chip.account, self.chip.instance)

    def require_same(self, ledger: Ledger, connection: Connection) -> None:
        """Refuse to resume a job on another instance or calibration. Naming none means the same as before."""
        named = Connection.open(self.service or ledger.account, self.chip.instance) if self.chip.instance else None
        if not isinstance(self.chip.backend, str):
            named = Connection.behind(self.chip.backend)
        mend = "Repeat that command to resume it, or choose another --out."
        if named and named.fingerprint not in (ledger.instance_fingerprint, connection.fingerprint):
            raise HwqecError(f"{ledger.out} already exists, and was meant for another instance. {mend}")
        if getattr(self.chip.backend, "calibration_id", None) not in (None, ledger.calibration_id):
            raise HwqecError(f"{ledger.out} already exists, with the calibration_id {ledger.calibration_id}. {mend}")


@dataclass(frozen=True)
class Submission:
    folder: Path
    destination: Destination
    request: Json
    """The options that are asked for. The same request on the same folder resumes."""
    spending: Spending
    consent: Consent
    progress: Progress
    as_batch: bool = False
    """Whether to use a Batch even for a single IBM job."""

    def send(self, quote_on: Callable[[Device], Quote], once_saved: Callable[[], None] = lambda: None) -> Ledger:
        """Quote the work on today's calibration, ask, and send it; or send what is missing of it, if it was begun.

        `once_saved` is called when the job's folder exists, before anything is sent.
        """
        if self.destination.is_mock:
            raise HwqecError(
                f"{self.destination.name} is a mock device, which returns random bits, so nothing was sent. Use "
                "--dry-run to have IBM check and price the job on it, or an ibm_<name> backend to run it."
            )
        if self._was_begun():
            once_saved()
            return self._resume()
        backend, device = self.destination.connect()
        quote = checked_against(backend, quote_on(device))
        self._ask(quote)
        return self._start(quote, backend, once_saved)

    def _was_begun(self) -> bool:
        """Say whether the folder holds this very request. Anything else that is there is refused."""
        if not was_submitted(self.folder):
            refuse_existing(self.folder)
            return False
        saved = Job.open(self.folder).request
        if others := differences(saved, self.request):
            raise HwqecError(
                f"{self.folder} already exists, and holds a request with other {', '.join(others)}. "
                "Repeat that command to resume it, or choose another --out."
            )
        return True

    def _start(self, quote: Quote, backend: Any, once_saved: Callable[[], None]) -> Ledger:
        account = self.destination.chip.account
        tag = f"hwqec-{uuid.uuid4().hex}"
        parts = [Part(f"{tag}-{i}", list(job.circuits), job.shots, job.seconds) for i, job in enumerate(quote.shares)]
        warnings = [notice for notice in quote.warnings if notice.kind not in PASSING_NOTICES]
        with new_job(quote, self.folder, "hardware", self.request | quote.request, warnings, simulated=False) as job:
            Ledger(
                job.path,
                backend.name,
                account if isinstance(account, str) else None,
                Connection.behind(backend).fingerprint,
                quote.rep_delay,
                parts,
                bool(self.request.get("soft")),
                self.as_batch,
                calibration_id=backend.calibration_id,
            ).save()
        once_saved()
        return self._send(quote.circuits, backend)

    def _resume(self) -> Ledger:
        if (job := Job.open(self.folder)).has_shots:
            return Ledger.read(self.folder)
        connection = connect(self.folder, self.destination.service)
        with Ledger.locked(self.folder) as ledger:
            self.destination.require_same(ledger, connection)
            refresh(connection, ledger)
        missing = [part for part in ledger.parts if part.missing]
        if not missing:
            return ledger
        require_affordable(sum(part.estimated_seconds for part in ledger.parts), self.spending)
        circuits, planned_on, fit = job.circuits(), job.device(), job.fit()
        backend, device = live_chip(connection.backend(ledger.backend, ledger.calibration_id))
        _require_unchanged(circuits, planned_on, device)
        shares = tuple(Share(tuple(part.circuits), part.shots, part.estimated_seconds) for part in missing)
        warnings = job.warnings + [_MAY_HAVE_ARRIVED] * any(part.status == UNCONFIRMED for part in missing)
        run_noise = RunNoise.for_chip(planned_on, fit=fit, rep_delay=ledger.rep_delay)
        simulable = tuple(circuit.under(run_noise.simulated) for circuit in circuits)
        quote = Quote(device, job.layout(), simulable, shares, ledger.rep_delay, {}, warnings, job.request)
        self._ask(checked_against(backend, with_predictions(quote, run_noise)))
        return self._send(circuits, backend)

    def _ask(self, quote: Quote) -> None:
        self.progress("Preparing", 1, 1)  # nothing may be drawn over the question
        if not switch("confirm", self.consent(quote) if callable(self.consent) else self.consent):
            raise HwqecError(
                f"Nothing was sent: about {quote.qpu_seconds:,.0f} QPU seconds on {quote.device.name} need your "
                "consent (--yes, or confirm=True in Python)."
            )

    def _send(self, circuits: Sequence[Circuit], backend: Any) -> Ledger:
        with Ledger.locked(self.folder) as ledger:
            send_missing(ledger, circuits, backend, self.spending.max_qpu_seconds, self.progress)
        return ledger


def _require_unchanged(circuits: Sequence[Circuit], then: Device, now: Device) -> None:
    """Refuse saved circuits if a part that they use has died, or if gate lengths no longer suit their delays."""
    gates = gates_of(circuits)
    qubits = frozenset(qubit for _, qubits in gates for qubit in qubits)
    couplers = frozenset(pair for circuit in circuits for pair in circuit.timed.couplers)
    mend = "The rest was not sent. Start again with a new --out."
    if dead := Defects(now.dead_qubits & qubits, now.dead_couplers & couplers):
        raise HwqecError(f"The job uses {dead}, which has died since it was planned. {mend}")
    if any(abs(now.duration(*gate) - then.duration(*gate)) > then.dt / 2 for gate in gates):
        raise HwqecError(f"The gate lengths of {now.name} have changed since the job was planned. {mend}")
