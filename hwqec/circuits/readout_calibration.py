"""The two circuits that show where each qubit's IQ points lie."""

from collections.abc import Sequence

from hwqec.circuits.circuit import Circuit
from hwqec.circuits.native import NativeWriter
from hwqec.circuits.noise import CalibratedNoise
from hwqec.circuits.schedule import Schedule
from hwqec.circuits.timing import timed
from hwqec.circuits.to_stim import to_stim
from hwqec.device.model import Device


def readout_circuits(qubits: Sequence[int], device: Device) -> list[Circuit]:
    """All qubits read at once, in 0 and in 1."""
    circuits = []
    for state in (0, 1):
        writer = NativeWriter()
        for qubit in qubits if state else ():
            writer.rotate("X", qubit)
        writer.measure(qubits)
        schedule = Schedule(timed(writer.operations, device), (), (), len(device.qubits), device.dt)
        circuits.append(
            Circuit(f"readout-{state}", to_stim(schedule, CalibratedNoise(device)), schedule, calibrates=state)
        )
    return circuits
