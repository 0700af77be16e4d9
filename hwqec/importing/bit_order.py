"""Notices when a result would fit its circuit much better with its bits the other way round."""

import numpy as np
import stim

from hwqec.base.bits import pack
from hwqec.base.errors import Notice
from hwqec.ibm.sample import Sample
from hwqec.importing.alignment import BIT_ORDERS, measurements_of, reordered
from hwqec.physical_circuits.circuit_files import ForeignCircuit

_SHOTS_TRIED = 2_000
_MUCH_BETTER = 0.85


def in_order(
    sample: Sample, foreign: ForeignCircuit, annotated: stim.Circuit, order: str | None, unstated: bool
) -> tuple[Sample, list[Notice]]:
    """Return the sample in the bit order asked for, with a warning if another order fires far fewer detectors.

    Only where neither the user nor the file gives an order do the shots decide it.
    """
    chosen = order or "as-saved"
    if not annotated.num_detectors:
        return reordered(sample, chosen, foreign), []
    few = Sample({name: bits[:_SHOTS_TRIED] for name, bits in sample.registers.items()}, sample.named)
    converter = annotated.compile_m2d_converter()

    def firing(trial: str) -> float:
        bits = pack(measurements_of(reordered(few, trial, foreign), foreign))
        return float(np.mean(converter.convert(measurements=bits, append_observables=False)))

    rates = {trial: firing(trial) for trial in dict.fromkeys((chosen, *BIT_ORDERS))}
    best = min(rates, key=rates.__getitem__)
    chance_gap = 3 * np.sqrt(rates[chosen] / (few.shots * annotated.num_detectors))
    if rates[best] >= min(_MUCH_BETTER * rates[chosen], rates[chosen] - chance_gap):
        return reordered(sample, chosen, foreign), []
    evidence = f"Detectors fire {rates[chosen]:.0%} of the time, and {rates[best]:.0%} with --bit-order {best}."
    if unstated and order is None and best == "reversed":
        message = f"The lines were read as Stim's 01, bit 0 first, and not as Qiskit's bitstrings. {evidence}"
        return reordered(sample, best, foreign), [Notice("bit-order", message)]
    message = f"{evidence} The bits were probably saved the other way round; import them again with that option."
    return reordered(sample, chosen, foreign), [Notice("bit-order", message)]
