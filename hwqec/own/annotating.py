"""Gives a user's circuit its observables and its detectors."""

from collections.abc import Sequence
from pathlib import Path

import stim

from hwqec.base.errors import HwqecError, Notice
from hwqec.base.limits import MAX_OBSERVABLES, require_within
from hwqec.circuits.faults import undecodable
from hwqec.circuits.stim_text import annotations, reannotated
from hwqec.inference.detectors import infer_detectors, require_independent
from hwqec.own.observable_spec import Registers, parse_observable, spell_observable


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
