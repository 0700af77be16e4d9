"""Reads devices from Qiskit backends."""

import math
import re
from typing import Any

from hwqec.base.errors import HwqecError
from hwqec.device.model import TWO_QUBIT_GATES, Device, Gate, Qubit, undirected


def is_modelled(instruction: str) -> bool:
    """Return whether hwqec keeps the figures of this one-qubit instruction."""
    return instruction in ("sx", "x", "id", "reset") or instruction.startswith("measure")


def device_from_backend(backend: Any) -> Device:
    """Read figures and capabilities from the target of any Qiskit `BackendV2`."""
    if isinstance(backend, type):
        raise HwqecError(f"{backend.__name__} is a class. Pass a backend that is made from it: {backend.__name__}().")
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
            gates=_gates_on(index, target, properties),
            operational=index not in faulty,
        )
        for index in range(target.num_qubits)
    )
    return Device(
        name=re.sub(r"^aer_simulator_from\((.*)\)$", r"\1", backend.name),
        qubits=qubits,
        couplers=undirected((pair, _gate(figures)) for pair, figures in target[entangler].items()),
        instructions=frozenset(names),
        calibrated_at=date.isoformat() if (date := getattr(properties, "last_update_date", None)) else None,
        dt=target.dt or Device.dt,
        alignment=math.lcm(target.pulse_alignment, target.acquire_alignment, target.granularity),
        rep_delay=getattr(configuration, "default_rep_delay", None),
        rep_delay_range=tuple(getattr(configuration, "rep_delay_range", None) or ()) or None,
    )


def _gates_on(qubit: int, target: Any, properties: Any) -> dict[str, Gate]:
    names = [name for name in target.operation_names if is_modelled(name) and (qubit,) in target[name]]
    gates = {name: _gate(target[name][qubit,]) for name in names}
    if properties:  # a target has no place for this one
        for figure in properties.qubits[qubit]:
            if figure.name == "init_error":
                gates["init"] = Gate(_figure(figure, "value"))
    return dict(sorted(gates.items()))


def _gate(figures: Any) -> Gate:
    return Gate(_figure(figures, "error"), _figure(figures, "duration"))


def _figure(owner: Any, name: str) -> float | None:
    value = getattr(owner, name, None)
    return None if value is None or math.isnan(value) else float(value)
