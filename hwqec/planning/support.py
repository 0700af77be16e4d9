"""Checks whether a device has the instructions that are asked for, and advises of those that go unused."""

import re
from collections.abc import Sequence

from hwqec.base.errors import HwqecError, Notice
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.schedule import Schedule
from hwqec.device.model import NATIVE_INSTRUCTIONS, Device
from hwqec.options.groups import BuildOptions

_MID_CIRCUIT_MEASUREMENT = re.compile(r"measure(_reset)?(_\d+)?")
"""The measurements that IBM documents for the middle of a circuit. Another may leave its qubit in any state."""


def measurements_of(device: Device) -> list[str]:
    """List the device's measurements that are known to serve in the middle of a circuit."""
    return sorted(filter(_MID_CIRCUIT_MEASUREMENT.fullmatch, device.instructions))


def require_support(options: BuildOptions, device: Device) -> None:
    if lacking := NATIVE_INSTRUCTIONS - device.instructions:
        raise HwqecError(f"{device.name} lacks the instructions {', '.join(sorted(lacking))}, which the circuits need.")
    require_measurement(options.measure, options, device)
    if options.measure not in measurements_of(device):
        raise _not_for_the_middle(options.measure, device, f"--measure takes {', '.join(measurements_of(device))}.")
    if options.adds_resets and not device.lists_instructions:
        raise _not_in_the_csv("says nothing of reset", device)
    if options.adds_resets and "reset" not in device.instructions:
        raise HwqecError(f"{device.name} has no reset instruction. Leave out --reset real to reset virtually.")


def require_measurement(name: str, options: BuildOptions, device: Device) -> None:
    if not (name.startswith("measure") and name in device.instructions):
        if not device.lists_instructions:
            raise _not_in_the_csv(f"gives no length for {name}", device)
        raise HwqecError(
            f"{device.name} has no measurement named {name!r}. It has {', '.join(measurements_of(device))}."
        )
    if options.ancilla_readings > 1 and (plain := name.replace("_reset", "")) not in device.instructions:
        raise HwqecError(f"Repeated readings need {plain} too, which {device.name} lacks.")


def require_known_in_the_middle(schedule: Schedule, device: Device) -> None:
    """Refuse a schedule that goes on with a qubit after a measurement which is not known to allow that."""
    used_later = set(schedule.qubits if schedule.pack else ())
    for operation in reversed(schedule.operations):
        is_unknown = operation.measures and not _MID_CIRCUIT_MEASUREMENT.fullmatch(operation.name)
        if is_unknown and used_later.intersection(operation.qubits):
            mend = "It can only be a qubit's last reading, with no repeats and no --pack. Write `measure` in its place."
            raise _not_for_the_middle(operation.name, device, mend)
        if operation.name not in ("delay", "barrier"):
            used_later.update(operation.qubits)


def unused_instruction_notices(
    circuits: Sequence[Circuit], options: BuildOptions, device: Device, *, can_tune: bool
) -> list[Notice]:
    """Advise of a chip's resets and fast readings, if checks are repeated with neither and nobody has chosen that."""
    offers = ["--reset real"] * ("reset" in device.instructions)
    for name in () if options.soft else measurements_of(device):
        length, usual = (device.typical_qubit.gate(which).duration for which in (name, "measure"))
        if length and usual and length < usual:
            offers.append(f"--measure {name} ({length * 1e6:.3g} us, against {usual * 1e6:.3g})")
        elif "reset" in name:
            offers.append(f"--measure {name}")
    if not offers or options.given & {"measure", "reset"}:
        return []
    schedules = [circuit.timed for circuit in circuits]
    used = {name for schedule in schedules for name, _ in schedule.gates if name.startswith(("measure", "reset"))}
    if used != {"measure"} or not any(map(_repeats_checks, schedules)):
        return []
    how = "--tune chooses among them" if can_tune else "--preview tells what each would give"
    message = f"{device.name} also offers {', '.join(offers)}. This run uses no reset and no fast reading; {how}."
    return [Notice("unused-instructions", message)]


def _repeats_checks(schedule: Schedule) -> bool:
    """Tell whether some qubit is entangled, read, and entangled again."""
    entangled, read = set[int](), set[int]()
    for operation in schedule.operations:
        if operation.measures:
            read |= entangled.intersection(operation.qubits)
        elif operation.name == "cz":
            if read.intersection(operation.qubits):
                return True
            entangled.update(operation.qubits)
    return False


def _not_for_the_middle(name: str, device: Device, mend: str) -> HwqecError:
    return HwqecError(f"{device.name} lists {name}, but that is not known to serve in the middle of a circuit. {mend}")


def _not_in_the_csv(lack: str, device: Device) -> HwqecError:
    return HwqecError(
        f"The figures of {device.name} come from IBM's CSV, which {lack}, even where the chip has it. Pass "
        "its properties JSON as --calibration, or a snapshot from `hwqec calibration --backend ibm_<name>`."
    )
