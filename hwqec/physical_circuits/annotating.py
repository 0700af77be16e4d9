"""Gives a user's circuit its observables and its detectors."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import stim

from hwqec.base.errors import Notice
from hwqec.base.gf2 import ones, vector
from hwqec.base.limits import MAX_OBSERVABLES, require_within
from hwqec.circuits.faults import undecodable
from hwqec.circuits.ideal import FEEDBACK, elementary_gates
from hwqec.circuits.schedule import Parity
from hwqec.circuits.stim_text import annotations, reannotated
from hwqec.inference.detectors import Inference, infer_detectors, require_independent
from hwqec.physical_circuits.observable_spec import Registers, parse_observable, spell_observable


def annotate(
    circuit: stim.Circuit,
    registers: Registers,
    specs: Sequence[str],
    *,
    file_name: str | None = None,
) -> tuple[stim.Circuit, list[Notice], list[str]]:
    """Return the circuit with detectors and observables, any warnings, and candidate observables if it has none."""
    require_within("The number of observables", len(specs), 0, MAX_OBSERVABLES)
    detectors, observables = map(list, annotations(circuit))
    # An index that the circuit skips stays as an observable that never flips, so the others keep their numbers.
    if specs or not any(observable.records for observable in observables):
        observables = [parse_observable(spec, registers) for spec in specs]
        circuit = reannotated(circuit, detectors, observables) if specs or circuit.num_observables else circuit
    notices: list[Notice] = []
    candidates: list[str] = []
    if not (detectors and observables):
        inference = _inferred(circuit, observables)
        candidates = [] if observables else [spell_observable(parity, registers) for parity in inference.candidates]
        if not detectors:
            detectors, notices = inference.detectors, inference.notices
        circuit = reannotated(circuit, detectors, observables)
    require_independent(detectors, observables)
    if not observables:
        notices.append(_no_observable(candidates, file_name))
    return circuit, notices, candidates


def without_feedback(circuit: stim.Circuit) -> stim.Circuit:
    """Return the circuit without its feedback gates, whose effect is folded into its detectors and observables."""
    try:
        return circuit.with_inlined_feedback().flattened()
    except ValueError as error:
        raise undecodable(error) from None


def _inferred(circuit: stim.Circuit, observables: list[Parity]) -> Inference:
    """Infer the detectors of a circuit that may have feedback.

    Inference knows no feedback. So it is left out, and each parity then gains the records by which it would flip.
    """
    gates = list(elementary_gates(circuit)) if re.search(r"^[XY]?C[XYZ]\b.*rec", str(circuit), re.MULTILINE) else []
    controls = [gate.control for gate in gates if gate.control is not None]
    if not controls:
        return infer_detectors(circuit, observables)
    lines, sweep_bits = [], itertools.count()
    for gate in gates:
        if gate.name in FEEDBACK:
            lines.append(f"{FEEDBACK[gate.name]} sweep[{next(sweep_bits)}] {gate.qubits[0]}")
        elif not gate.waits and gate.name != "TICK":
            lines.append(str(gate))
    swept = stim.Circuit("\n".join(lines))

    def with_feedback(parities: Sequence[Parity]) -> list[Parity]:
        settings = np.eye(len(controls) + 1, len(controls), dtype=np.bool_)  # one gate at a time, and last none
        zeros = np.zeros((len(settings), swept.num_measurements), np.bool_)
        converter = reannotated(swept, parities, []).compile_m2d_converter()
        fired = converter.convert(measurements=zeros, sweep_bits=settings, append_observables=False)
        mended = []
        for parity, flipped_by in zip(parities, (fired[:-1] ^ fired[-1]).T, strict=True):
            records = vector([*parity.records, *itertools.compress(controls, flipped_by)])
            mended.append(replace(parity, records=tuple(ones(records))))
        return mended

    without = without_feedback(reannotated(circuit, [], observables))
    found = infer_detectors(without, list(annotations(without)[1]))
    return replace(found, detectors=with_feedback(found.detectors), candidates=with_feedback(found.candidates))


def advice_on(candidates: list[str]) -> str:
    listed = " ".join(f"--observable '{candidate}'" for candidate in candidates)
    return f"Candidates: {listed}" if listed else "No logical parity stands out, so name its bits with --observable."


def _no_observable(candidates: list[str], file_name: str | None) -> Notice:
    advice = advice_on(candidates)
    if file_name and file_name.lower().endswith(".qpy"):
        exported = Path(file_name).with_suffix(".stim")
        advice = f"If it is from `hwqec export`, import with the {exported} beside it, which has one. {advice}"
    return Notice("no-observable", f"The circuit has no observable, so no failures are counted. {advice}")
