"""The leaky model's figures: how qubits leak out of 0 and 1, and how far real shots depart from a calibration.

benchmarks/fit_leaky.py fits four of them to published shots from ibm_miami, and docs/noise.md says what is assumed.
"""

from dataclasses import dataclass, replace

from hwqec.device.figures import Figure, with_figures
from hwqec.device.model import Device


@dataclass(frozen=True)
class Leakage:
    """A leaked qubit reads as a random bit, scrambles its partner in every cz, and comes back in a random state."""

    at_start: float = 0.0084
    """The chance that a qubit starts an execution leaked."""
    in_cz: float = 0.00037
    """The chance that a cz makes one of its qubits leak, for each of the two."""
    spread: float = 0.02
    """The chance that a leaked qubit makes its partner in a cz leak too."""
    lifetime: float = 50e-6
    """The mean time for which a qubit stays leaked while the circuit runs, in seconds."""
    lifetime_in_pause: float = 170e-6

    def times(self, factor: float) -> "Leakage":
        """Make leaks so many times as frequent. What a leak does, and how long it lasts, stay as they are."""
        return replace(self, at_start=min(factor * self.at_start, 1), in_cz=min(factor * self.in_cz, 1))


@dataclass(frozen=True)
class Corrections:
    """These factors take a calibration's figures to the Pauli errors that are left once leakage is set apart."""

    misreads: float = 0.45
    others: float = 1.05
    dephasing: float = 5.0
    """This comes on top of `others`."""

    def applied_to(self, device: Device) -> Device:
        def corrected(figure: Figure) -> float:
            factor = self.misreads if figure.kind.startswith("measure") else self.others
            return figure.on(device) * factor * (self.dephasing if figure.kind == "dephasing" else 1)

        return with_figures(device, corrected)


def source_on(device: Device) -> str:
    """Say whose figures the leaky model has, when it is laid over this device."""
    fitted = "leakage and corrections that were fitted to published memory jobs on ibm_miami (April 2026)"
    if "miami" in device.name.lower():
        return f"Leaky noise is the calibration's, with {fitted}."
    return f"Leaky noise is the calibration's, with {fitted}. They are borrowed: no shots of {device.name} test them."
