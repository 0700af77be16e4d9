"""Devices from Qiskit backends, and the offline backends that go by a name."""

import math
import re
import warnings
from functools import cache
from typing import Any

from hwqec.device.lattice import Lattice
from hwqec.device.model import TWO_QUBIT_GATES, Device, Gate, Qubit, undirected
from hwqec.errors import HwqecError
from hwqec.limits import MAX_GRID_SIDE, require_within

_FAKE_BACKENDS = {"fake_miami": "FakeMiami", "fake_berlin": "FakeBerlin", "fake_nighthawk": "FakeNighthawk"}

_MIAMI_MEDIAN_QUBIT = Qubit(
    t1=330e-6,
    t2=242e-6,
    gates={"sx": Gate(2.0e-4, 32e-9), "x": Gate(2.0e-4, 32e-9), "measure": Gate(1.8e-2, 2400e-9)},
)
_MIAMI_MEDIAN_COUPLER = Gate(3.0e-3, 138e-9)


def is_modelled(instruction: str) -> bool:
    """Whether hwqec keeps the figures of this one-qubit instruction."""
    return instruction in ("sx", "x", "reset") or instruction.startswith("measure")


def device_from_backend(backend: Any) -> Device:
    """Read figures and capabilities from the target of any Qiskit `BackendV2`."""
    target = getattr(backend, "target", None)
    if target is None:
        raise HwqecError(f"A {type(backend).__name__} is not a Qiskit backend: it has no target.")
    names = set(target.operation_names)
    entangler = next((name for name in TWO_QUBIT_GATES if name in names and None not in target[name]), None)
    if entangler is None:
        raise HwqecError(f"{backend.name} has no map of couplers. Pass a backend that describes a chip.")
    properties = backend.properties() if callable(getattr(backend, "properties", None)) else None
    configuration = backend.configuration() if callable(getattr(backend, "configuration", None)) else None
    faulty = set(properties.faulty_qubits()) if properties else set()
    coherence = target.qubit_properties or [None] * target.num_qubits
    qubits = tuple(
        Qubit(
            t1=_figure(coherence[index], "t1") or None,
            t2=_figure(coherence[index], "t2") or None,
            gates={
                name: _gate(target[name][index,])
                for name in sorted(names)
                if is_modelled(name) and (index,) in target[name]
            },
            operational=index not in faulty,
        )
        for index in range(target.num_qubits)
    )
    return Device(
        name=backend.name,
        qubits=qubits,
        couplers=undirected((pair, _gate(figures)) for pair, figures in target[entangler].items()),
        instructions=frozenset(names),
        calibrated_at=properties.last_update_date.isoformat() if properties else None,
        dt=target.dt or Device.dt,
        alignment=math.lcm(target.pulse_alignment, target.acquire_alignment, target.granularity),
        rep_delay=getattr(configuration, "default_rep_delay", None),
        rep_delay_range=tuple(getattr(configuration, "rep_delay_range", None) or ()) or None,
    )


def offline_device(name: str) -> Device:
    """The device of a fake backend, or `grid:RxC`."""
    if name in _FAKE_BACKENDS:
        return _fake_device(name)
    if match := re.fullmatch(r"grid:(\d{1,9})x(\d{1,9})", name):
        return grid_device(int(match[1]), int(match[2]))
    raise HwqecError(
        f"Unknown backend {name!r}. Choose {', '.join(_FAKE_BACKENDS)}, grid:RxC (such as grid:12x10) or ibm_<name>."
    )


def grid_device(rows: int, columns: int) -> Device:
    """A flawless square lattice with Miami's median figures."""
    for side in (rows, columns):
        require_within("A grid's side", side, 2, MAX_GRID_SIDE)
    couplers = dict.fromkeys(Lattice(rows, columns).couplers(), _MIAMI_MEDIAN_COUPLER)
    return Device(f"grid:{rows}x{columns}", (_MIAMI_MEDIAN_QUBIT,) * (rows * columns), couplers, dt=2e-9)


@cache
def _fake_device(name: str) -> Device:
    from qiskit_ibm_runtime import fake_provider

    with warnings.catch_warnings():
        # A plan reports this one as a notice.
        warnings.filterwarnings("ignore", message="Properties of fake_nighthawk")
        return device_from_backend(getattr(fake_provider, _FAKE_BACKENDS[name])())


def _gate(figures: Any) -> Gate:
    return Gate(_figure(figures, "error"), _figure(figures, "duration"))


def _figure(owner: Any, name: str) -> float | None:
    value = getattr(owner, name, None)
    return None if value is None or math.isnan(value) else float(value)
