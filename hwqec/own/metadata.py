"""Detectors and observables carried in a Qiskit circuit's metadata, as an exported .qpy has them."""

from typing import Any

import stim

from hwqec.base.files import Json, malformed_as_error
from hwqec.circuits.schedule import Parity, Schedule
from hwqec.circuits.stim_text import reannotated

_KEY = "hwqec"


def metadata_of(schedule: Schedule) -> Json:
    """Records are named by their classical bits, which a transpiler keeps as it reorders the measurements."""
    kinds = {"detectors": schedule.detectors, "observables": schedule.observables}
    return {_KEY: {kind: [vars(parity) for parity in parities] for kind, parities in kinds.items()}}


def with_carried_annotations(converted: stim.Circuit, metadata: Any, clbits: list[int]) -> stim.Circuit:
    if not (isinstance(metadata, dict) and _KEY in metadata):
        return converted
    record_of = {clbit: record for record, clbit in enumerate(clbits)}

    def parity(entry: Json) -> Parity:
        records = tuple(sorted(record_of[clbit] for clbit in entry["records"]))
        return Parity(records, entry["basis"], tuple(map(float, entry["coordinates"])))

    with malformed_as_error("The circuit's metadata", "a list of its detectors and observables"):
        detectors, observables = (list(map(parity, metadata[_KEY][kind])) for kind in ("detectors", "observables"))
        return reannotated(converted, detectors, observables)
