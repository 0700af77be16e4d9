"""A schedule as JSON."""

from hwqec.circuits.schedule import Operation, Parity, Schedule
from hwqec.files import Json, PathLike, malformed_as_error, parse_json


def schedule_to_json(schedule: Schedule) -> Json:
    return {
        "width": schedule.width,
        "dt": schedule.dt,
        "operations": [list(operation) for operation in schedule.operations],
        "detectors": [vars(parity) for parity in schedule.detectors],
        "observables": [vars(parity) for parity in schedule.observables],
    }


def parse_schedule(text: str, source: PathLike) -> Schedule:
    document = parse_json(text, source)
    with malformed_as_error(source, "a whole schedule"):
        return Schedule(
            operations=tuple(Operation(name, tuple(qubits), amount) for name, qubits, amount in document["operations"]),
            detectors=tuple(map(_parity, document["detectors"])),
            observables=tuple(map(_parity, document["observables"])),
            width=document["width"],
            dt=document["dt"],
        )


def _parity(entry: Json) -> Parity:
    return Parity(tuple(entry["records"]), entry["basis"], tuple(entry["coordinates"]))
