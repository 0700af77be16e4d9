"""Choices of gates that leave the experiment itself as it is."""

from dataclasses import dataclass

from hwqec.base.errors import HwqecError
from hwqec.base.limits import MAX_READOUT_REPEATS, require_within, switch
from hwqec.device.model import Device


@dataclass(frozen=True)
class BuildOptions:
    dd: bool = True
    """Decoupling pulses on waiting data qubits."""
    bridges: bool = True
    """Whether the placement may measure checks around dead and poor parts."""
    reset: str = "virtual"
    measure: str = "measure"
    """The instruction for every layer of measurements but the last."""
    readout_repeats: int = 1
    herald: bool = False
    """Read every qubit once before the start."""
    soft: bool = False
    """Keep IQ points in place of bits."""

    def __post_init__(self) -> None:
        for name in ("dd", "bridges", "herald", "soft"):
            object.__setattr__(self, name, switch(name, getattr(self, name)))
        if not isinstance(self.measure, str):
            raise HwqecError(f"`measure` takes the name of one instruction, not {self.measure!r}.")
        require_within("--readout-repeats", self.readout_repeats, 1, MAX_READOUT_REPEATS)
        if self.soft and self.measure != "measure":
            raise HwqecError("--soft calibrates only the standard measurement, so it takes no --measure.")
        if self.reset not in ("virtual", "real"):
            raise HwqecError(f"--reset takes virtual or real, not {self.reset!r}.")

    @property
    def adds_resets(self) -> bool:
        return self.reset == "real" and "reset" not in self.measure

    @property
    def clears_ancillas(self) -> bool:
        return self.reset == "real" or "reset" in self.measure

    def require_support(self, device: Device) -> None:
        measurements = sorted(name for name in device.instructions if name.startswith("measure"))
        if not device.lists_instructions and (self.measure not in measurements or self.adds_resets):
            lacks = "says nothing of reset" if self.measure in measurements else f"gives no length for {self.measure}"
            raise HwqecError(
                f"The figures of {device.name} come from IBM's CSV, which {lacks}, even where the chip has it. Pass "
                "its properties JSON as --calibration, or a snapshot from `hwqec calibration --backend ibm_<name>`."
            )
        if self.measure not in measurements:
            raise HwqecError(
                f"{device.name} has no measurement named {self.measure!r}. It has {', '.join(measurements)}."
            )
        if self.adds_resets and "reset" not in device.instructions:
            raise HwqecError(f"{device.name} has no reset instruction. Leave out --reset real to reset virtually.")
