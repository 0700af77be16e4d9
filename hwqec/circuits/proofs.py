"""Proves that a built circuit is right. A failure here is a bug in hwqec, and never the user's."""

from collections.abc import Iterable, Sequence

import stim

from hwqec.base.gf2 import Span, rank, vector
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.flows import Round, factors_of, join_detectors, join_logical_values
from hwqec.circuits.ideal import IdealGate
from hwqec.circuits.noiseless import NoiselessShots
from hwqec.compiler.compiling import Compiled

_SPARE_SHOTS = 64
"""The extra noiseless shots that are taken, so that a random parity passes for certain with a probability of 2^-64."""


def require_true_flows(rounds: Iterable[Round]) -> None:
    for round_ in set(rounds):
        record_of = {readout.qubit: record for record, readout in enumerate(round_.readouts)}
        flows = []
        for flow in (*round_.flows, *round_.logical_flows.values()):
            start, end = ("*".join(factors_of(product)) or "1" for product in (flow.start, flow.end))
            records = [f"rec[{record_of[qubit]}]" for qubit in flow.measured]
            flows.append(stim.Flow(f"{start} -> {' xor '.join([end, *records])}"))
        circuit = stim.Circuit(_ideal_text(round_))
        if not circuit.has_all_flows(flows, unsigned=True):
            false = next(flow for flow in flows if not circuit.has_flow(flow, unsigned=True))
            raise RuntimeError(f"A round lacks the flow {false} that it declares, which is a bug in hwqec.")


def require_complete(rounds: Sequence[Round]) -> None:
    """Prove that each certain parity follows from the detectors and the logical values, or is declared as left out.

    The checks that are left out strike at random, which leaves just the other parities certain. Noiseless shots then
    count how many independent ones there are.
    """
    record_of: dict[tuple[int, int], int] = {}
    for index, round_ in enumerate(rounds):
        for readout in round_.readouts:
            record_of[index, readout.qubit] = len(record_of)
    detectors = [[record_of[key[:2]] for key in keys] for ending in join_detectors(rounds) for keys, _ in ending]
    values = [[record_of[key[:2]] for key in keys] for keys in join_logical_values(rounds).values()]

    texts = {}
    for round_ in set(rounds):
        strikes = [f"E(0.5) {' '.join(factors_of(check))}" for check in round_.left_out]
        texts[round_] = "\n".join([*strikes, _ideal_text(round_)])
    circuit = stim.Circuit("\n".join(texts[round_] for round_ in rounds))
    shots = NoiselessShots.sampled(circuit, len(record_of) - len(detectors) + _SPARE_SHOTS)
    certain = len(record_of) - rank(set(shots.columns))
    found = rank(map(vector, detectors + values)) - rank(map(shots.column, values))
    if found != certain:
        raise RuntimeError(f"A circuit has {certain} certain parities and hwqec found {found}, which is a bug in it.")


def require_logic(circuit: Circuit, compiled: Compiled) -> None:
    """Hold the physical circuit against the logical one. Listing its faults also proves every parity certain."""
    detectors, observables = circuit.noisy.reference_detector_and_observable_signs()
    expected = [observable.value != observable.sum.inverted for observable in compiled.observables]
    span = Span(vector(detector.records) for detector in circuit.timed.detectors)
    given_away = sum(not span.add(vector(observable.records)) for observable in circuit.timed.observables)
    if compiled.y_cells:  # its gates give some detectors a minus sign, which Stim's reference shot takes off
        detectors[:] = False
    if detectors.any() or observables.tolist() != expected or given_away or not circuit.fault_model.faults:
        raise RuntimeError(
            f"{circuit.name} fails its own check, which is a bug in hwqec: {detectors.sum()} detectors fire without "
            f"noise, observables read {observables.tolist()} for {expected}, and {given_away} follow from detectors."
        )


def _ideal_text(round_: Round) -> str:
    measured = tuple(readout.qubit for readout in round_.readouts)
    return "\n".join(map(str, [IdealGate("R", round_.fresh), *round_.gates, IdealGate("M", measured)]))
