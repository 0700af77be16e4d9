"""A snapshot is hwqec's own calibration file, which holds a whole `Device` under a format version."""

from dataclasses import asdict
from typing import Any

from hwqec.base.files import Json, PathLike, malformed_as_error, require_format
from hwqec.device.model import Device, Gate, Qubit

FORMAT = "hwqec-calibration"
VERSION = 2
"""The newest format version, which only a fit with stuck qubits needs. Any other snapshot is written as version 1."""


def device_to_json(device: Device) -> Json:
    caveats = {} if device.lists_instructions else {"lists_instructions": False}
    return {
        "format": FORMAT,
        "version": 1,
        "name": device.name,
        "calibrated_at": device.calibrated_at,
        "dt": device.dt,
        "alignment": device.alignment,
        "rep_delay": device.rep_delay,
        "rep_delay_range": device.rep_delay_range,
        "instructions": sorted(device.instructions),
        **caveats,
        "qubits": [asdict(qubit) for qubit in device.qubits],
        "couplers": [{"qubits": list(pair), **asdict(gate)} for pair, gate in device.couplers.items()],
    }


def device_from_json(document: Json, source: PathLike) -> Device:
    require_format(document, FORMAT, VERSION, source)
    with malformed_as_error(source, "a whole calibration snapshot"):
        return Device(
            name=str(document["name"]),
            qubits=tuple(_qubit(entry) for entry in document["qubits"]),
            couplers={
                (int(entry["qubits"][0]), int(entry["qubits"][1])): _gate(entry) for entry in document["couplers"]
            },
            instructions=frozenset(map(str, document["instructions"])),
            calibrated_at=document["calibrated_at"] and str(document["calibrated_at"]),
            dt=float(document["dt"]),
            alignment=int(document["alignment"]),
            rep_delay=_figure(document["rep_delay"]),
            rep_delay_range=_range(document["rep_delay_range"]),
            lists_instructions=bool(document.get("lists_instructions", True)),
        )


def _qubit(entry: Json) -> Qubit:
    if entry["operational"] not in (True, False):
        raise ValueError(f"operational is {entry['operational']!r}, not true or false")
    gates = {name: _gate(gate) for name, gate in entry["gates"].items()}
    return Qubit(_figure(entry["t1"]), _figure(entry["t2"]), gates, bool(entry["operational"]))


def _gate(entry: Json) -> Gate:
    return Gate(_figure(entry["error"]), _figure(entry["duration"]))


def _figure(value: Any) -> float | None:
    return None if value is None else float(value)


def _range(ends: list[float] | None) -> tuple[float, float] | None:
    return None if ends is None else (float(ends[0]), float(ends[1]))
