"""Lowers rounds to native operations, and gives the detectors and logical values of their flows as records."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

from hwqec.circuits.flows import Measured, Round, join_detectors, join_logical_values
from hwqec.circuits.lowering import Lowering, Measurement, Readout, Records, parity_of
from hwqec.circuits.schedule import Parity


class Assembled(NamedTuple):
    detectors: list[Parity]
    values: dict[Hashable, Records]


def assemble(rounds: Sequence[Round], lowering: Lowering) -> Assembled:
    """Feed the rounds to `lowering`, and return their detectors and logical values.

    A detector's last coordinate counts the layers of measurements before it.
    """
    layer_of, measurements = _lowered(rounds, lowering)

    def records_of(keys: Measured) -> Records:
        read = [(measurements[index][qubit], by_last_reading) for index, qubit, by_last_reading in keys]
        return parity_of(reading.last if by_last_reading else reading.first for reading, by_last_reading in read)

    detectors = []
    for index, joined in enumerate(join_detectors(rounds)):
        for keys, (kind, place, delay) in joined:
            detectors.append(Parity.of(records_of(keys), kind, *place, layer_of[index] + delay))
        detectors += _rereads(rounds[index], measurements[index], layer_of[index])
    return Assembled(detectors, {name: records_of(keys) for name, keys in join_logical_values(rounds).items()})


def _lowered(rounds: Sequence[Round], lowering: Lowering) -> tuple[list[int], list[dict[int, Measurement]]]:
    """Feed the rounds to `lowering`. Return each round's layer, and each qubit's measurement in that layer."""
    layer_of, due = [], list[Readout]()
    layers: dict[int, dict[int, Measurement]] = defaultdict(dict)

    def read_what_is_due(*, is_last: bool) -> None:
        for readout, measurement in zip(due, lowering.measure(due, is_last=is_last), strict=True):
            layers[measurement.layer][readout.qubit] = measurement
        due.clear()

    for round_ in rounds:
        if due and (round_.gates or round_.readouts) and not round_.shares_layer:
            read_what_is_due(is_last=False)
        lowering.apply(round_.gates)
        due += round_.readouts
        layer_of.append(lowering.layer)
    read_what_is_due(is_last=True)
    return layer_of, [layers[layer] for layer in layer_of]


def _rereads(round_: Round, measurements: Mapping[int, Measurement], layer: int) -> list[Parity]:
    """List the detectors that compare a round's repeated readings.

    Each ancilla's detectors stand together, and those of data qubits follow in the order of the readings.
    """
    of_ancillas: list[Parity] = []
    of_data: list[Parity] = []
    for readout, (kind, place, delay) in round_.readouts.items():
        rereads = measurements[readout.qubit].rereads(kind, (*place, layer + delay))
        (of_ancillas if readout.is_ancilla else of_data).extend(rereads)
    return of_ancillas + sorted(of_data, key=lambda reread: reread.records)
