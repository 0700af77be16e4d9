"""Rounds, lowered to native operations, with the detectors and logical values that their flows give."""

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
    """A detector's last coordinate counts the layers of measurements before it."""
    layer_of, measurements = _lowered(rounds, lowering)

    def records_of(keys: Measured) -> Records:
        read = [(measurements[index][qubit], by_last_reading) for index, qubit, by_last_reading in keys]
        return parity_of(own.last if by_last_reading else own.first for own, by_last_reading in read)

    detectors = []
    for index, joined in enumerate(join_detectors(rounds)):
        for keys, (kind, place, delay) in joined:
            detectors.append(Parity.of(records_of(keys), kind, *place, layer_of[index] + delay))
        detectors += _rereads(rounds[index], measurements[index], layer_of[index])
    return Assembled(detectors, {name: records_of(keys) for name, keys in join_logical_values(rounds).items()})


def _lowered(rounds: Sequence[Round], lowering: Lowering) -> tuple[list[int], list[dict[int, Measurement]]]:
    """For each round, its layer and each qubit's measurement in it."""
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
    """An ancilla's stand together, and those of data qubits go by the order of the readings."""
    of_ancillas: list[Parity] = []
    of_data: list[Parity] = []
    for readout, (kind, place, delay) in round_.readouts.items():
        rereads = measurements[readout.qubit].rereads(kind, (*place, layer + delay))
        (of_ancillas if readout.is_ancilla else of_data).extend(rereads)
    return of_ancillas + sorted(of_data, key=lambda reread: reread.records)
