"""A schedule as JSON."""

from hwqec.base.files import Json, PathLike, malformed_as_error, parse_json
from hwqec.circuits.schedule import Injection, Operation, Pack, Parity, Schedule


def schedule_to_json(schedule: Schedule) -> Json:
    return {
        "width": schedule.width,
        "dt": schedule.dt,
        "operations": [[op.name, op.qubits, op.amount] for op in schedule.operations],
        "decoupling": [index for index, operation in enumerate(schedule.operations) if operation.decouples],
        "angles": [[index, op.angle] for index, op in enumerate(schedule.operations) if op.angle is not None],
        "injections": list(map(_injection_to_json, schedule.injections)),
        **({"joint_stand_in": schedule.joint_stand_in} if schedule.joint_stand_in else {}),
        **({"pack": schedule.pack._asdict()} if schedule.pack else {}),
        "reused": sorted(schedule.reused),
        "detectors": [vars(parity) for parity in schedule.detectors],
        "observables": [vars(parity) for parity in schedule.observables],
    }


def parse_schedule(text: str, source: PathLike) -> Schedule:
    document = parse_json(text, source)
    with malformed_as_error(source, "a whole schedule"):
        decoupling = set(document.get("decoupling", ()))
        angles = dict(document.get("angles", ()))
        operations = [
            Operation(name, tuple(qubits), amount, index in decoupling, angles.get(index))
            for index, (name, qubits, amount) in enumerate(document["operations"])
        ]
        return Schedule(
            operations=tuple(operations),
            detectors=tuple(map(_parity, document["detectors"])),
            observables=tuple(map(_parity, document["observables"])),
            width=document["width"],
            dt=document["dt"],
            joint_stand_in=tuple(document.get("joint_stand_in", ())),
            pack=Pack(**document["pack"]) if "pack" in document else None,
            reused=frozenset(document.get("reused", ())),
            injections=tuple(
                Injection(**entry | {"state": tuple(entry["state"])}) for entry in document.get("injections", ())
            ),
        )


def _injection_to_json(injection: Injection) -> Json:
    """Convert an injection to JSON. One without a slot leaves out `slot` and `turn`, which a release would refuse."""
    return {
        key: value
        for key, value in injection._asdict().items()
        if injection.slot is not None or key not in ("slot", "turn")
    }


def _parity(entry: Json) -> Parity:
    return Parity(tuple(entry["records"]), entry["basis"], tuple(entry["coordinates"]))
