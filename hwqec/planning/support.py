"""Checks whether a device has the instructions that the options ask for."""

from hwqec.base.errors import HwqecError
from hwqec.device.model import NATIVE_INSTRUCTIONS, Device
from hwqec.options.groups import BuildOptions


def measurements_of(device: Device) -> list[str]:
    return sorted(name for name in device.instructions if name.startswith("measure"))


def require_support(options: BuildOptions, device: Device) -> None:
    if lacking := NATIVE_INSTRUCTIONS - device.instructions:
        raise HwqecError(f"{device.name} lacks the instructions {', '.join(sorted(lacking))}, which the circuits need.")
    measurements = measurements_of(device)
    if not device.lists_instructions and (options.measure not in measurements or options.adds_resets):
        lacks = "says nothing of reset" if options.measure in measurements else f"gives no length for {options.measure}"
        raise HwqecError(
            f"The figures of {device.name} come from IBM's CSV, which {lacks}, even where the chip has it. Pass "
            "its properties JSON as --calibration, or a snapshot from `hwqec calibration --backend ibm_<name>`."
        )
    if options.measure not in measurements:
        raise HwqecError(
            f"{device.name} has no measurement named {options.measure!r}. It has {', '.join(measurements)}."
        )
    if options.ancilla_readings > 1 and options.measure_without_reset not in measurements:
        raise HwqecError(f"Repeated readings need {options.measure_without_reset} too, which {device.name} lacks.")
    if options.adds_resets and "reset" not in device.instructions:
        raise HwqecError(f"{device.name} has no reset instruction. Leave out --reset real to reset virtually.")
