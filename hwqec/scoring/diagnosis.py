"""Signs that a result should not be taken at face value, each with its likely cause."""

import math
from collections import Counter, defaultdict

import numpy as np

from hwqec.base.bits import Floats, Ints
from hwqec.base.errors import Notice
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.stim_text import annotations, measured_qubits
from hwqec.decoding.misfit import expected_rates
from hwqec.scoring.randomness import NOT_RANDOM
from hwqec.scoring.statistics import tail

RANDOM_BITS = "random-bits"
WITHHOLDING = (NOT_RANDOM, RANDOM_BITS)
"""The kinds of warning under which no claim is made."""
NEAR_HALF = 0.4
_FEWEST_OF_A_KIND = 8
_OUTLIER_FACTOR = 3
_OUTLIER_CHANCE = 1e-5
_EVENTS_OF_THE_MODEL = 2
"""The model counts as so many events of each detector, so that a few shots cannot scale it to nothing."""
_LEAST_OUTLIER_GAP = 0.03


def diagnose(circuit: Circuit, rates: Floats, shots: int, broken: int, mended: int) -> list[Notice]:
    """Warn of shots that do not suit their circuit, from the firing `rates` of its detectors.

    `broken` shots were right before decoding and wrong after it, and `mended` ones the reverse.
    """
    if not len(rates):
        return []
    if looks_random(rates, shots):
        message = (
            f"{circuit.name}: detectors fire {rates.mean():.0%} of the time, and random bits would give 50%. The "
            "circuit or the bit order may not be that of these shots, or the chip returned noise. No claim is made."
        )
        return [Notice(RANDOM_BITS, message)]
    if unexplained := np.count_nonzero((rates > 0) & (expected_rates(circuit.fault_model) == 0)):
        message = (
            f"{circuit.name}: {unexplained} detectors fire that no fault of the circuit's own noise can fire, so it "
            "decodes badly. Import the circuit without noise, or with --qubits, to use a device's."
        )
        return [Notice("incomplete-noise", message)]
    notices = _outliers(circuit, rates, shots)
    if broken - mended > 3 * math.sqrt(broken + mended):
        message = (
            f"{circuit.name}: decoding spoils {broken:,} shots and mends only {mended:,}. They were probably taken "
            "with another circuit or order of qubits, or the observable names the wrong bits."
        )
        notices.append(Notice("decoding-hurts", message))
    return notices


def looks_random(rates: Floats, shots: int) -> bool:
    """Say whether detectors fire nearly half of the time, beyond what a few honest but bad shots could give."""
    by_chance = max(0.3 + 2 / math.sqrt(shots * len(rates)), 0.25 + 0.6 / math.sqrt(shots))
    return bool(rates.mean() > max(NEAR_HALF, by_chance))


def silent_qubits(circuit: Circuit, rates: Floats, shots: int) -> set[int]:
    """Find the qubits whose readout seems stuck, as the detectors that read them alone fire far too seldom."""
    typical, odd = _standing_out(circuit, rates, shots)
    silent = {index for index in odd.tolist() if rates[index] < typical[index]}
    if not silent:
        return set()
    qubits = measured_qubits(circuit.noisy)
    detectors_of = defaultdict(list)
    for index, detector in enumerate(annotations(circuit.noisy)[0]):
        read = {qubits[record] for record in detector.records}
        if len(read) == 1:
            detectors_of[read.pop()].append(index)
    return {
        qubit
        for qubit, detectors in detectors_of.items()
        if silent.intersection(detectors) and rates[detectors].sum() < typical[detectors].sum() / _OUTLIER_FACTOR**2
    }


def _standing_out(circuit: Circuit, rates: Floats, shots: int) -> tuple[Floats, Ints]:
    """Return the model's rates, scaled to this job's typical detector, and the detectors that lie far from them."""
    expected, seen = _fault_mass(expected_rates(circuit.fault_model)).clip(1e-9), _fault_mass(rates)
    prior = _EVENTS_OF_THE_MODEL / shots
    ratios, typical = (seen + prior) / (expected + prior), expected.copy()
    is_check = np.isin(np.arange(len(rates)), circuit.check_detectors)
    for kind in (is_check, ~is_check):  # a chip misreads less than it is said to, and errs more in other ways
        if kind.any():
            typical[kind] *= np.median(ratios[kind] if kind.sum() >= _FEWEST_OF_A_KIND else ratios)
    typical_rates = -np.expm1(-2 * typical) / 2
    far = (seen > _OUTLIER_FACTOR * typical) | (seen < typical / _OUTLIER_FACTOR**2)

    def chance_of(index: int) -> float:
        count, rate = rates[index] * shots, max(typical_rates[index], 1 / shots**2)
        return min(tail(count, shots, rate), tail(shots - count, shots, 1 - rate)) if rate < 1 else 1.0

    suspects = np.flatnonzero(far & (abs(rates - typical_rates) > _LEAST_OUTLIER_GAP))
    return typical_rates, suspects[[chance_of(index) < _OUTLIER_CHANCE for index in suspects.tolist()]]


def _outliers(circuit: Circuit, rates: Floats, shots: int) -> list[Notice]:
    typical, odd = _standing_out(circuit, rates, shots)
    if not len(odd):
        return []
    worst = odd[abs(rates - typical)[odd].argmax()]
    detectors, qubits = annotations(circuit.noisy)[0], measured_qubits(circuit.noisy)
    suspects = Counter(qubit for index in odd for qubit in {qubits[record] for record in detectors[index].records})
    most = max(suspects.values(), default=0)
    named = ", ".join(str(qubit) for qubit, count in suspects.most_common(4) if 2 * count > most)
    cause = "a bad readout, a bad coupler or leakage there"
    if rates[worst] < typical[worst]:
        cause = "a readout that shows less than it should"
    elif rates[worst] > NEAR_HALF:
        cause = f"a circuit or an order of bits that is not that of these shots; or else {cause}"
    if stuck := silent_qubits(circuit, rates, shots):
        cause = f"a stuck readout on qubit {', '.join(map(str, sorted(stuck)))}"
    message = (
        f"{circuit.name}: {len(odd)} of {len(rates)} detectors stand far out, mostly those that read qubit {named}. "
        f"D{worst} fires {rates[worst]:.0%} of the time where {typical[worst]:.0%} would fit. Suspect {cause}."
    )
    return [Notice("outlier", message)]


def _fault_mass(rates: Floats) -> Floats:
    """Return the summed probability of the faults behind each rate. Unlike a rate, it does not level off at a half."""
    mass: Floats = -np.log1p(-2 * rates.clip(0, 0.499)) / 2
    return mass
