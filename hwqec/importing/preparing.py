"""Makes a foreign circuit decodable: its observables, its detectors and its weights."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import stim

from hwqec.base.errors import HwqecError, Notice
from hwqec.base.limits import MAX_OBSERVABLES, require_within
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.faults import undecodable
from hwqec.circuits.stim_text import annotations, reannotated
from hwqec.circuits.to_stim import STAND_IN_TAG
from hwqec.device.model import Device
from hwqec.importing.circuits.circuit_files import ForeignCircuit
from hwqec.importing.circuits.inference import infer_detectors, require_independent
from hwqec.importing.circuits.observable_spec import Registers, parse_observable, spell_observable
from hwqec.importing.circuits.weighting import weighted
from hwqec.layout.embedding import QubitMap

_STAND_IN = (
    "The circuit holds a stand-in for an injected state, so the true state's own randomness counts as failures here. "
    "For its tomography, replay the job that it was exported from."
)


@dataclass(frozen=True)
class Prepared:
    circuit: Circuit
    notices: list[Notice]
    candidates: list[str]
    """Values for `--observable` that the circuit allows, where it has none."""


def prepare(
    name: str,
    foreign: ForeignCircuit,
    registers: Registers,
    specs: Sequence[str],
    device: Callable[[], Device],
    qubits: QubitMap | None,
    file_name: str | None = None,
) -> Prepared:
    """A circuit keeps its own detectors, observables and noise, unless `specs` or `qubits` ask for others."""
    annotated, notices, candidates = annotate(foreign.stim, registers, specs, file_name=file_name)
    if any(instruction.tag.startswith(STAND_IN_TAG) for instruction in foreign.stim):
        notices.append(Notice("stand-in-state", _STAND_IN))
    if qubits is None and annotated != annotated.without_noise():
        return Prepared(Circuit(name, annotated), notices, candidates)
    circuit, weighting_notices = weighted(name, annotated, device(), qubits)
    return Prepared(circuit, notices + weighting_notices, candidates)


def annotate(
    circuit: stim.Circuit,
    registers: Registers,
    specs: Sequence[str],
    *,
    inline_feedback: bool = False,
    file_name: str | None = None,
) -> tuple[stim.Circuit, list[Notice], list[str]]:
    """The circuit with detectors and observables; warnings; and candidates for an observable, if it has none."""
    require_within("The number of observables", len(specs), 0, MAX_OBSERVABLES)
    detectors, observables = map(list, annotations(circuit))
    # An index that the circuit skips stays as an observable that never flips, so the others keep their numbers.
    if specs or not any(observable.records for observable in observables):
        observables = [parse_observable(spec, registers) for spec in specs]
        circuit = reannotated(circuit, detectors, observables) if specs or circuit.num_observables else circuit
    if inline_feedback:
        try:
            circuit = circuit.with_inlined_feedback().flattened()
        except ValueError as error:
            raise undecodable(error) from None
        detectors, observables = map(list, annotations(circuit))
    notices: list[Notice] = []
    candidates: list[str] = []
    if not (detectors and observables):
        inference = infer_detectors(circuit, observables)
        candidates = [] if observables else [spell_observable(parity, registers) for parity in inference.candidates]
        if not detectors:
            detectors, notices = inference.detectors, inference.notices
        circuit = reannotated(circuit, detectors, observables)
    if not (detectors or observables):
        raise HwqecError(
            "The circuit has no detectors, as none of its measurements checks another, and no observable. So there "
            f"is nothing to count. {_advice(candidates)}"
        )
    require_independent(detectors, observables)
    if not observables:
        notices.append(_no_observable(candidates, file_name))
    return circuit, notices, candidates


def _advice(candidates: list[str]) -> str:
    listed = " ".join(f"--observable '{candidate}'" for candidate in candidates)
    return f"Candidates: {listed}" if listed else "No logical parity stands out, so name its bits with --observable."


def _no_observable(candidates: list[str], file_name: str | None) -> Notice:
    advice = _advice(candidates)
    if file_name and file_name.lower().endswith(".qpy"):
        exported = Path(file_name).with_suffix(".stim")
        advice = f"If it is from `hwqec export`, import with the {exported} beside it, which has one. {advice}"
    return Notice("no-observable", f"The circuit has no observable, so no failures are counted. {advice}")
