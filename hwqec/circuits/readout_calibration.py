"""The two circuits that show where each qubit's IQ points lie."""

from collections.abc import Sequence

from hwqec.circuits.circuit import Circuit
from hwqec.circuits.ideal import IdealGate
from hwqec.circuits.lowering import Lowering, Readout
from hwqec.circuits.noise import CalibratedNoise
from hwqec.circuits.to_stim import to_stim
from hwqec.device.model import Device
from hwqec.options.groups import BuildOptions


def readout_circuits(qubits: Sequence[int], device: Device) -> list[Circuit]:
    """All qubits read at once, in 0 and in 1."""
    circuits = []
    for state in (0, 1):
        lowering = Lowering(BuildOptions(), device.dt)
        lowering.apply(IdealGate("X" if state else "I", (qubit,)) for qubit in qubits)
        lowering.measure([Readout(qubit) for qubit in qubits], is_last=True)
        schedule = lowering.schedule(device, (), (), decoupled=())
        circuits.append(
            Circuit(f"readout-{state}", to_stim(schedule, CalibratedNoise(device)), schedule, calibrates=state)
        )
    return circuits
