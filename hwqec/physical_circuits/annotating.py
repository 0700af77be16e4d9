"""Gives a user's circuit its observables and its detectors."""

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import stim

from hwqec.base.errors import HwqecError, Notice
from hwqec.base.gf2 import Span, ones, vector
from hwqec.base.limits import MAX_OBSERVABLES, require_within
from hwqec.circuits.faults import undecodable
from hwqec.circuits.ideal import FEEDBACK, elementary_gates
from hwqec.circuits.schedule import Parity
from hwqec.circuits.stim_text import annotations, reannotated
from hwqec.inference.detectors import UNNAMED_LOGICAL, Inference, beyond, infer_detectors, require_independent
from hwqec.physical_circuits.parity_spec import NamedParities, Registers, parse_parity, spell_parity


def annotate(
    circuit: stim.Circuit,
    registers: Registers,
    named: NamedParities,
    *,
    file_name: str | None = None,
) -> tuple[stim.Circuit, list[Notice], list[str]]:
    """Return the circuit with detectors and observables, any warnings, and candidate observables if it has none.

    Named observables replace the circuit's own. Named detectors join its own, or those that are inferred.
    """
    specs = named.observables
    require_within("The number of observables", len(specs), 0, MAX_OBSERVABLES)
    detectors, observables = map(list, annotations(circuit))
    # An index that the circuit skips stays as an observable that never flips, so the others keep their numbers.
    if specs or not any(observable.records for observable in observables):
        observables = [parse_parity(spec, registers, "--observable") for spec in specs]
        circuit = reannotated(circuit, detectors, observables) if specs or circuit.num_observables else circuit
    checks = {parse_parity(spec, registers, "--detector"): spec for spec in named.detectors}
    _require_certain(circuit, checks)
    notices: list[Notice] = []
    candidates: list[str] = []
    is_complete = bool(detectors and observables)
    if not is_complete:
        inference = _inferred(circuit, observables, list(checks))
        candidates = [] if observables else [spell_parity(parity, registers) for parity in inference.candidates]
        if not detectors:
            detectors = inference.detectors
            notices = [_with_flags(notice, inference, observables, registers) for notice in inference.notices]
    if checks or not is_complete:
        detectors += beyond(list(checks), detectors)
        circuit = reannotated(circuit, detectors, observables)
    _require_apart(checks, detectors, observables)
    require_independent(detectors, observables)
    if not observables:
        notices.append(_no_observable(candidates, file_name))
    return circuit, notices, candidates


def _require_certain(circuit: stim.Circuit, checks: Mapping[Parity, str]) -> None:
    if not checks:
        return
    from_zeros = stim.Circuit(f"R {' '.join(map(str, range(circuit.num_qubits)))}") + circuit.without_noise()
    flows = {spec: stim.Flow(measurements=check.records) for check, spec in checks.items()}
    if not from_zeros.has_all_flows(list(flows.values()), unsigned=True):
        spec = next(spec for spec, flow in flows.items() if not from_zeros.has_flow(flow, unsigned=True))
        raise HwqecError(
            f"--detector {spec!r} is not deterministic: its parity is random even without noise. Name bits whose "
            "parity is certain. Where an ancilla is not reset, that takes its earlier readings too."
        )


def _require_apart(checks: Mapping[Parity, str], detectors: Sequence[Parity], observables: Sequence[Parity]) -> None:
    """Refuse a named check that makes an observable, or a product of several, follow from the detectors."""
    if not checks:
        return
    named = {check.records for check in checks}
    others = [vector(detector.records) for detector in detectors if detector.records not in named]
    known, with_observables = Span(others), Span([*others, *(vector(each.records) for each in observables)])
    for check, spec in checks.items():
        if known.add(vector(check.records)) != with_observables.add(vector(check.records)):
            raise HwqecError(
                f"--detector {spec!r} is a product of observables, or of those and other detectors, so the decoder "
                "would be told the answer. Name the bits of a check, and not of a logical operator."
            )


def without_feedback(circuit: stim.Circuit) -> stim.Circuit:
    """Return the circuit without its feedback gates, whose effect is folded into its detectors and observables."""
    try:
        return circuit.with_inlined_feedback().flattened()
    except ValueError as error:
        raise undecodable(error) from None


def _inferred(circuit: stim.Circuit, observables: list[Parity], checks: list[Parity]) -> Inference:
    """Infer the detectors of a circuit that may have feedback.

    Inference knows no feedback. So it is left out, and each parity then gains the records by which it would flip.
    """
    gates = list(elementary_gates(circuit)) if re.search(r"^[XY]?C[XYZ]\b.*rec", str(circuit), re.MULTILINE) else []
    controls = [gate.control for gate in gates if gate.control is not None]
    if not controls:
        return infer_detectors(circuit, observables, checks)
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

    without = without_feedback(reannotated(circuit, checks, observables))
    checks_without, observables_without = annotations(without)
    found = infer_detectors(without, observables_without, checks_without)
    detectors, candidates, guesses = map(with_feedback, (found.detectors, found.candidates, found.possible_checks))
    return Inference(detectors, candidates, guesses, found.notices)


def _with_flags(notice: Notice, inference: Inference, observables: Sequence[Parity], registers: Registers) -> Notice:
    """End the warning of unnamed parities with the flags that would name them, as logical ones or as checks.

    The first list has the present observables too, since the flag replaces those that a circuit brings.
    """
    if notice.kind != UNNAMED_LOGICAL:
        return notice
    logicals = [parity for parity in (*observables, *inference.candidates) if parity.records]
    as_logical = _flags("--observable", [spell_parity(parity, registers) for parity in logicals])
    as_checks = _flags("--detector", [spell_parity(parity, registers) for parity in inference.possible_checks])
    return Notice(
        notice.kind,
        f"{notice.message} If they are logical, name all with {as_logical}. If they are checks, compare this guess "
        f"with your code, and add {as_checks}",
    )


def _flags(flag: str, specs: Sequence[str]) -> str:
    return " ".join(f"{flag} '{spec}'" for spec in specs)


def advice_on(candidates: list[str]) -> str:
    listed = _flags("--observable", candidates)
    return f"Candidates: {listed}" if listed else "No logical parity stands out, so name its bits with --observable."


def _no_observable(candidates: list[str], file_name: str | None) -> Notice:
    advice = advice_on(candidates)
    if file_name and file_name.lower().endswith(".qpy"):
        exported = Path(file_name).with_suffix(".stim")
        advice = f"If it is from `hwqec export`, import with the {exported} beside it, which has one. {advice}"
    return Notice("no-observable", f"The circuit has no observable, so no failures are counted. {advice}")
