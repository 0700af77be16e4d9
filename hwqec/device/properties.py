"""Reads devices from IBM's properties JSON, as `backend.properties().to_dict()` and the REST API give it."""

import math
from collections import defaultdict

from hwqec.base.files import Json, PathLike, malformed_as_error
from hwqec.device.backends import is_modelled
from hwqec.device.model import TWO_QUBIT_GATES, Device, Gate, Qubit, undirected

SECONDS_PER_UNIT = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9}


def device_from_properties(document: Json, source: PathLike) -> Device:
    with malformed_as_error(source, "an IBM properties file"):
        names = {entry["gate"] for entry in document["gates"]}
        entangler = next((name for name in TWO_QUBIT_GATES if name in names), None)
        gates_of_qubit: dict[int, dict[str, Gate]] = defaultdict(dict)
        couplers = []
        for entry in document["gates"]:
            figures = _figures(entry["parameters"])
            error = figures.get("gate_error") if figures.get("operational", 1) else 1.0
            gate = Gate(error, figures.get("gate_length"))
            if entry["gate"] == entangler:
                a, b = map(int, entry["qubits"])
                couplers.append(((a, b), gate))
            elif is_modelled(entry["gate"]):
                gates_of_qubit[int(entry["qubits"][0])][entry["gate"]] = gate
        date = document.get("last_update_date")
        return Device(
            name=str(document["backend_name"]),
            qubits=tuple(_qubit(_figures(entries), gates_of_qubit[i]) for i, entries in enumerate(document["qubits"])),
            couplers=undirected(couplers),
            instructions=frozenset(names | {"measure", "delay"}),
            calibrated_at=None if date is None else str(date),
        )


def _qubit(figures: dict[str, float], gates: dict[str, Gate]) -> Qubit:
    listed = gates.get("measure", Gate())
    measure = Gate(figures.get("readout_error", listed.error), figures.get("readout_length", listed.duration))
    if "init_error" in figures:
        gates = gates | {"init": Gate(figures["init_error"])}
    return Qubit(
        t1=figures.get("T1") or None,
        t2=figures.get("T2") or None,
        gates=dict(sorted((gates | {"measure": measure}).items())),
        operational=bool(figures.get("operational", 1)),
    )


def _figures(entries: list[Json]) -> dict[str, float]:
    figures = {}
    for entry in entries:
        name, value, unit = entry["name"], entry["value"], str(entry.get("unit")).strip().lower()
        if value is None or math.isnan(float(value)):
            continue
        is_time = name in ("T1", "T2") or name.endswith("_length")
        if is_time and unit not in SECONDS_PER_UNIT:
            raise ValueError(f"{name} is given in {unit!r}, which is no unit of time")
        figures[name] = float(value) * (SECONDS_PER_UNIT[unit] if is_time else 1)
    return figures
