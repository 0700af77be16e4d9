"""Makes hwqec's calls to IBM Runtime.

Some go through the client's private layer, and only here. Its public one resends a failed submission, posts to the
default instance whichever was named, pages for ever on a wrong count, and cannot give a job's state without loading
its backend. The stand-in server in the tests pins this use down, as the upper bound on the client's version does.
"""

import hashlib
import re
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from datetime import UTC, datetime
from typing import Any

from qiskit import QuantumCircuit
from qiskit.providers.exceptions import QiskitBackendNotFoundError
from qiskit_ibm_runtime import Batch, QiskitRuntimeService, Sampler
from qiskit_ibm_runtime.accounts import AccountManager, AccountNotFoundError
from requests.adapters import HTTPAdapter, Retry

from hwqec.base.errors import HwqecError
from hwqec.base.files import Json
from hwqec.ibm.guard import guarded, scrubbed
from hwqec.ibm.mocks import mock_of
from hwqec.ibm.replies import Allowance, Metrics, RemoteJob, chip_trouble

_PAGE_SIZE = 50
_MOST_PAGES = 100
_CONNECT_AND_READ_SECONDS = (10.0, 300.0)


class Connection:
    """Talks to one instance of one IBM account."""

    def __init__(self, service: QiskitRuntimeService, crn: str | None = None) -> None:
        """Connect to the instance with this `crn`. Without one, the service chooses the instance for a backend."""
        if crn:
            service._get_or_create_cloud_client(crn)
        self._service, self._crn = service, crn
        self._client = service._active_api_client
        self._client._session._timeout = _CONNECT_AND_READ_SECONDS
        self._token: str = service._account.token

    @classmethod
    def open(cls, account: Any = None, instance: str | None = None) -> "Connection":
        """Connect to `account`, a saved account's name or a `QiskitRuntimeService`. `instance` is a name or a CRN."""
        is_service = isinstance(account, QiskitRuntimeService)
        with guarded("reach your IBM account", account._account.token if is_service else _saved_token(account)):
            service = account if is_service else QiskitRuntimeService(name=account, instance=instance)
            return cls(service, _crn_named(service, instance))

    @classmethod
    def behind(cls, backend: Any) -> "Connection":
        """Return the connection that a live backend came from."""
        return cls(backend.service, backend._instance)

    def all_instances(self) -> Iterator["Connection"]:
        """Yield a connection to each instance of the account, this one included."""
        with self.guarded("list your instances"):
            crns = [instance["crn"] for instance in self._service.instances()]
        return (Connection(self._service, crn) for crn in crns)

    def is_named_by(self, instance: str | None) -> bool:
        """Return whether `instance` names this connection's instance, or names none, as None and "auto" do."""
        with self.guarded("list your instances"):
            return _crn_named(self._service, instance) in (None, self._client._instance)

    @property
    def fingerprint(self) -> str:
        """Return a hash that tells the instance from others without naming it, as job folders get passed around."""
        return hashlib.sha256(str(self._client._instance).encode()).hexdigest()[:16]

    def guarded(self, action: str) -> AbstractContextManager[None]:
        return guarded(action, self._token)

    def backend(self, name: str, calibration_id: str | None = None) -> Any:
        with self.guarded(f"read {name}"):
            try:
                backend = self._service.backend(name, instance=self._crn, calibration_id=calibration_id)
            except QiskitBackendNotFoundError:
                # The client takes a failed listing for an empty one; listing again brings out the true cause.
                offered = sorted(device["name"] for device in self._client.list_backends())
                raise HwqecError(
                    f"Your IBM instance does not offer {name}; it lists {', '.join(offered) or 'none'}. "
                    "Check the name, or choose another --instance."
                ) from None
        if self._crn not in (None, backend._instance):
            raise HwqecError("Your account's default instance has a name that several share. Save it by its CRN.")
        return backend

    def mock(self, backend: Any) -> Any:
        """Return a chip's mock device on this instance. The client's dry run would look for it on the default one."""
        name = mock_of(backend.name)
        with self.guarded("list the mock devices"):
            offered = [device["name"] for device in self._client.list_backends(include_mocks=True)]
        if name not in offered:
            raise HwqecError(
                f"Your IBM instance offers no dry run of {backend.name}, as it lists no {name}. IBM has dry runs on "
                "the Flex, Premium and On-Prem plans, and not on Open or Pay-As-You-Go. Nothing was sent. --preview "
                "gives hwqec's own checks and estimate."
            )
        mock = self.backend(name)
        mock._calibration_id = backend.calibration_id  # the client's dry run, too, posts the chip's own
        return mock

    def allowance(self) -> Allowance:
        with self.guarded("read your instance's usage"):
            return Allowance.of(self._client.cloud_usage())

    def trouble_with(self, backend_name: str) -> str | None:
        """Return why the chip runs no jobs now, in IBM's words; or None if it does run them."""
        with self.guarded(f"read the status of {backend_name}"):
            trouble = chip_trouble(self._client._session.get(f"/backends/{backend_name}/status").json())
            return trouble and scrubbed(trouble, self._token)

    def open_batch(self, backend: Any, lifetime: int | None) -> str:
        with self.guarded("open a batch"), self._without_resends():
            return str(Batch(backend, max_time=lifetime).session_id)

    def batch_is_open(self, batch_id: str) -> bool:
        with self.guarded("read the batch"):
            details = self._client.session_details(batch_id)
            return bool(details.get("accepting_jobs", True)) and details.get("state") != "closed"

    def close_batch(self, batch_id: str) -> None:
        """Close the batch to new jobs. Those in it still run."""
        with self.guarded("close the batch"):
            self._client.close_session(batch_id)

    def post(
        self,
        backend: Any,
        circuits: Sequence[QuantumCircuit],
        shots: int,
        options: Json,
        batch_id: str | None,
        *,
        dry_run: bool = False,
    ) -> str:
        """Submit once, with no resend. If this raises, the job may exist all the same."""
        with self.guarded("submit the job"), self._without_resends():
            # Given a bare backend, the Sampler looks it up again on the default instance, and joins any open session.
            # A Batch passes on the backend object itself, and with no id it posts in plain job mode.
            mode = Batch(backend, create_new=False)
            mode._session_id = batch_id
            return str(Sampler(mode=mode, options=options).run(circuits, shots=shots, dry_run=dry_run).job_id())

    def tagged(self, tag: str) -> list[RemoteJob]:
        """List every job with this tag, oldest first."""
        found: dict[str, RemoteJob] = {}
        seen: set[str] = set()
        with self.guarded("look the job up"):
            for _ in range(_MOST_PAGES):
                reply = self._client.jobs_get(limit=_PAGE_SIZE, skip=len(seen), job_tags=[tag])
                page = [job for job in reply["jobs"] if job["id"] not in seen]
                seen.update(job["id"] for job in page)
                # Duplicates get cancelled, so a job that is not ours must never pass for one.
                found |= {job["id"]: RemoteJob.of(job, self._token) for job in page if tag in (job.get("tags") or ())}
                if not page or len(seen) >= reply["count"]:
                    return sorted(found.values(), key=lambda job: job.created)
        raise HwqecError(f"IBM lists thousands of jobs for the tag {tag}, so it cannot be told whether ours is there.")

    def job(self, job_id: str) -> RemoteJob:
        with self.guarded(f"read job {job_id}"):
            return RemoteJob.of(self._client.job_get(job_id, exclude_params=True), self._token)

    def holding(self, job_id: str) -> "Connection":
        """Return a connection to the instance, among those in reach, that has this job."""
        if not re.fullmatch(r"[\w-]{1,100}", job_id):
            raise HwqecError(f"{job_id[:100]!r} is not the id of an IBM job.")
        with self.guarded(f"find job {job_id}"):
            self._service.job(job_id)
        return Connection(self._service)

    def info(self, job_id: str) -> str:
        """Return a job's description with its circuits, as text: the client would run it through `RuntimeDecoder`."""
        with self.guarded(f"read job {job_id}"):
            return str(self._client._session.get(f"/jobs/{job_id}").text)

    def cancel(self, job_id: str) -> None:
        with self.guarded(f"cancel job {job_id}"):
            self._client.job_cancel(job_id)

    def reply(self, job_id: str) -> str:
        """Return a job's result, as the text that IBM sends."""
        with self.guarded(f"download the result of job {job_id}"):
            return str(self._client.job_results(job_id))

    def metrics(self, job_id: str) -> Metrics:
        with self.guarded(f"read the usage of job {job_id}"):
            return Metrics.of(self._client.job_metadata(job_id))

    def properties(self, backend_name: str, when: str, calibration_id: str | None) -> Json:
        """Return the calibration that held at the ISO time `when`, as IBM's properties JSON."""
        with self.guarded(f"read the calibration of {when}"):
            moment = datetime.fromisoformat(when)
            # The client relabels other offsets instead of converting them.
            moment = moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
            return dict(self._client.backend_properties(backend_name, datetime=moment, calibration_id=calibration_id))

    @contextmanager
    def _without_resends(self) -> Iterator[None]:
        session = self._client._session
        adapters = session.adapters.copy()
        for prefix, adapter in adapters.items():
            # Unlike the client's subclass, urllib3's own Retry never repeats a POST that may have arrived.
            theirs = adapter.max_retries
            retry = Retry(theirs.total, backoff_factor=theirs.backoff_factor, status_forcelist=theirs.status_forcelist)
            session.mount(prefix, HTTPAdapter(max_retries=retry))
        try:
            yield
        finally:
            session.adapters = adapters


def _crn_named(service: QiskitRuntimeService, instance: str | None) -> str | None:
    if instance in (None, "auto"):
        return None
    crns = [str(known["crn"]) for known in service.instances() if instance in (known["crn"], known["name"])]
    if not crns:
        raise HwqecError(f"Your IBM account has no instance {instance!r}. Check --instance.")
    if len(crns) > 1:
        raise HwqecError(f"Your IBM account has {len(crns)} instances named {instance!r}. Name one by its CRN.")
    return crns[0]


def _saved_token(name: str | None) -> str:
    try:
        return str(AccountManager.get(name=name).token)
    except AccountNotFoundError:
        raise HwqecError(
            f"No saved IBM account{f' named {name!r}' if name else ''} was found. Save one with "
            "QiskitRuntimeService.save_account(token=..., instance=...), or set QISKIT_IBM_TOKEN."
        ) from None
    except Exception:  # whatever is wrong with the file, its text must not be quoted
        raise HwqecError(
            "The saved IBM accounts in ~/.qiskit/qiskit-ibm.json cannot be read. Save yours again."
        ) from None
