"""Shots that the user took of a plan's circuits, read from a Sampler's result."""

import zlib
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.primitives import BitArray

from hwqec.base.bits import Packed, Points, pack
from hwqec.base.errors import HwqecError, Notice
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.to_qiskit import REGISTER, to_qiskit
from hwqec.ibm.mocks import is_mock
from hwqec.scoring.shared_shots import overlap, runs_of

_MARK = "hwqec_circuit"


def marked_circuit(circuit: Circuit) -> QuantumCircuit:
    """Convert a circuit for Qiskit, with a mark in its metadata that tells later which shots are whose."""
    submitted = to_qiskit(circuit.timed, circuit.name)
    submitted.metadata = {_MARK: _mark_of(circuit)}
    return submitted


def _mark_of(circuit: Circuit) -> str:
    return f"{circuit.name}:{zlib.crc32(repr(circuit.timed.execution.operations).encode()):08x}"


def items_of(result: Any) -> list[Any]:
    if callable(getattr(result, "result", None)):
        result = result.result()
    try:
        items = [result] if hasattr(result, "data") else list(result)
    except TypeError:
        items = []
    if not items or not all(hasattr(getattr(item, "data", None), "items") for item in items):
        raise HwqecError(
            f"`decode` takes the result of a SamplerV2, not a {type(result).__name__}. For shots saved in a file, use "
            "`hwqec.import_result`."
        )
    return items


def shots_by_circuit(
    circuits: tuple[Circuit, ...], items: list[Any]
) -> tuple[dict[str, list[Packed | Points]], list[Notice]]:
    marks = [(item.metadata.get("circuit_metadata") or {}).get(_MARK) for item in items]
    known = {_mark_of(circuit): circuit for circuit in circuits}
    if strangers := [str(mark) for mark in marks if mark and mark not in known]:
        raise HwqecError(
            f"The result holds shots of {strangers[0].partition(':')[0]} as another plan built it. Decode them with "
            "that plan, or build it again with the same options, layout and calibration."
        )
    if not all(marks) and len(items) != len(circuits):
        raise HwqecError(f"The result holds {len(items)} circuits, and the plan {len(circuits)}.")
    shots: dict[str, list[Packed | Points]] = {}
    for circuit, item in zip([known[str(mark)] for mark in marks] if all(marks) else circuits, items, strict=True):
        earlier, taken = shots.setdefault(circuit.name, []), _shots_of(item, circuit)
        if earlier and overlap(runs_of(earlier), runs_of([taken])):
            raise HwqecError(f"The result holds the same shots of {circuit.name} twice, and they would count twice.")
        earlier.append(taken)
    if any(chunks[0].dtype == np.complex64 for chunks in shots.values()):
        needed = [circuit.name for circuit in circuits if circuit.calibrates is not None]
        if not needed or not shots.keys() >= set(needed):
            raise HwqecError("The result holds IQ points. Build the plan with soft=True, and run all of its circuits.")
    absent = ", ".join(circuit.name for circuit in circuits if circuit.name not in shots)
    return shots, [Notice("missing-shots", f"The result holds no shots of {absent}.")] * bool(absent)


def _shots_of(item: Any, circuit: Circuit) -> Packed | Points:
    registers, of_a_shot = dict(item.data.items()), circuit.noisy.num_measurements
    width = of_a_shot * circuit.pack
    register = registers.get(REGISTER)
    if isinstance(register, BitArray) and register.num_bits == width and register.num_shots:
        return pack(register.to_bool_array(order="little").reshape(-1, of_a_shot))
    if isinstance(register, np.ndarray) and np.iscomplexobj(register) and register.shape[1:] == (width,):
        return register.astype(np.complex64).reshape(-1, of_a_shot)
    raise HwqecError(f"The result for {circuit.name} has no register `{REGISTER}` of {width} bits. Is it of this plan?")


def is_from_a_mock(device_name: str, result: Any) -> bool:
    """Tell whether the shots are those of a dry run. A job names its backend, and its result alone does not."""
    backend = result.backend() if callable(getattr(result, "backend", None)) else None
    return is_mock(getattr(backend, "name", device_name))


def looks_simulated(device_name: str, result: Any, items: list[Any]) -> bool:
    if any("simulator_metadata" in item.metadata for item in items):
        return True
    ran_at_ibm = "execution" in getattr(result, "metadata", {})
    return not ran_at_ibm and device_name.startswith(("fake_", "grid:", "aer_"))
