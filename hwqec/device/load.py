"""Loads a device from any of its sources."""

from typing import Any

from hwqec.base.errors import HwqecError
from hwqec.base.files import PathLike, parse_json, read_text
from hwqec.device.backends import device_from_backend
from hwqec.device.ibm_csv import device_from_csv
from hwqec.device.model import Device
from hwqec.device.offline import offline_device
from hwqec.device.properties import device_from_properties
from hwqec.device.snapshot import device_from_json
from hwqec.ibm.mocks import is_mock
from hwqec.options.groups import Chip
from hwqec.options.reading import backend_name

DEFAULT_BACKEND = "fake_miami"

Backend = Any
"""A backend's name, a Qiskit `BackendV2`, or a `Device`."""
Account = Any
"""A saved Qiskit account's name, a `QiskitRuntimeService`, or None for the default account."""


def load_device(
    backend: Backend = None,
    *,
    calibration: PathLike | None = None,
    account: Account = None,
    instance: str | None = None,
) -> Device:
    """Load the device of a backend or of a calibration file, or `fake_miami` if neither is given.

    Args:
        backend: fake_<name>, grid:RxC or ibm_<name>; or a Qiskit backend.
        calibration: In place of a backend: IBM's CSV, a properties JSON or a snapshot.
        account: A saved Qiskit account or a service, if not the default one.
        instance: An IBM instance, by CRN or name.

    >>> len(load_device("grid:4x5").all_couplers)
    31
    """
    backend = backend_name(backend)
    if calibration is not None:
        if backend is not None:
            raise HwqecError("Give --backend or --calibration, not both.")
        return read_calibration(calibration)
    if is_live(backend):
        return live_chip(backend, account, instance)[1]
    if isinstance(backend, Device):
        return backend
    if backend is None or isinstance(backend, str):
        return offline_device(DEFAULT_BACKEND if backend is None else backend)
    return device_from_backend(backend)


def is_live(backend: Backend) -> bool:
    """Return whether a run on this backend would go to IBM."""
    if backend is None or isinstance(backend, str | Device):
        return isinstance(backend, str) and (backend.startswith("ibm_") or is_mock(backend))
    from qiskit_ibm_runtime import IBMBackend

    return isinstance(backend, IBMBackend)


def live_chip(backend: Backend, account: Account = None, instance: str | None = None) -> tuple[Any, Device]:
    """Return an IBM backend, and its device as it is now."""
    from hwqec.ibm.connection import Connection

    named = isinstance(backend, str)
    live = Connection.open(account, instance).backend(backend) if named else backend
    connection = Connection.behind(live)
    if not connection.is_named_by(instance):
        raise HwqecError(
            f"That {live.name} object comes from another instance than {instance!r}. Leave out `instance`, or pass "
            "the backend by its name."
        )
    with connection.guarded(f"read the calibration of {live.name}"):
        if not named:
            live.refresh()  # the client keeps its first calibration for as long as the object lives
        return live, device_from_backend(live)


def read_calibration(path: PathLike) -> Device:
    """Read a snapshot, a properties JSON or IBM's CSV, told apart by content."""
    text = read_text(path)
    if not text.lstrip().startswith("{"):
        return device_from_csv(text, path)
    document = parse_json(text, path)
    return device_from_json(document, path) if "format" in document else device_from_properties(document, path)


def device_of(chip: Chip) -> Device:
    return load_device(chip.backend, calibration=chip.calibration, account=chip.account, instance=chip.instance)
