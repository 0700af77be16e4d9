"""Parses Stim circuits from files, and gives their detectors and observables as plain records."""

import re
from collections.abc import Sequence
from dataclasses import replace
from urllib.parse import unquote

import stim

from hwqec.base.errors import HwqecError
from hwqec.base.files import PathLike
from hwqec.base.limits import MAX_CIRCUIT_OPERATIONS, MAX_MEASUREMENTS, MAX_OBSERVABLES, MAX_QUBITS, require_within
from hwqec.circuits.schedule import Parity
from hwqec.circuits.to_stim import BASIS_TAGS, detector_line, observable_line

_MOST_REPEAT_BLOCKS = 2_000
_MOST_LINES_SEARCHED = 100_000
_CRUMBLE_NAMES = {"Q": "QUBIT_COORDS", "DT": "DETECTOR", "OI": "OBSERVABLE_INCLUDE"}


def parse_stim(text: str, source: PathLike) -> stim.Circuit:
    """Parse Stim text or a Crumble address into a circuit without loops, and refuse one that is past the limits."""
    # Stim's parser recurses into each block, and deep enough nesting would crash it.
    require_within(f"The number of REPEAT blocks in {source}", text.count("{"), 0, _MOST_REPEAT_BLOCKS)
    try:
        circuit = stim.Circuit(_from_crumble(text))
    except (ValueError, IndexError) as error:
        complaint = str(error).splitlines()[0][:200]
        raise HwqecError(f"{source} is not a Stim circuit: {_line_with(error, text)}{complaint}") from None
    require_within(f"The number of operations in {source}", _size(circuit), 1, MAX_CIRCUIT_OPERATIONS)
    require_within(f"The number of qubits in {source}", circuit.num_qubits, 1, MAX_QUBITS)
    require_within(f"The number of measurements in {source}", circuit.num_measurements, 1, 2 * MAX_MEASUREMENTS)
    require_within(f"The number of observables in {source}", circuit.num_observables, 0, MAX_OBSERVABLES)
    return circuit.flattened()


def annotations(circuit: stim.Circuit) -> tuple[tuple[Parity, ...], tuple[Parity, ...]]:
    """Return the detectors and the observables of a circuit without loops."""
    basis_of_tag = {tag: basis for basis, tag in BASIS_TAGS.items()}
    detectors = []
    observables = [Parity(())] * circuit.num_observables
    measured = 0
    for instruction in circuit:
        measured += instruction.num_measurements
        if instruction.name not in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            continue
        arguments = instruction.gate_args_copy()
        records = set() if instruction.name == "DETECTOR" else set(observables[int(arguments[0])].records)
        for target in instruction.targets_copy():
            if not target.is_measurement_record_target or measured + target.value < 0:
                raise HwqecError(f"`{instruction}` names something other than an earlier measurement.")
            records ^= {measured + target.value}
        parity = Parity(tuple(sorted(records)), basis_of_tag.get(instruction.tag))
        if instruction.name == "DETECTOR":
            detectors.append(replace(parity, coordinates=tuple(arguments)))
        else:
            observables[int(arguments[0])] = parity
    return tuple(detectors), tuple(observables)


def reannotated(circuit: stim.Circuit, detectors: Sequence[Parity], observables: Sequence[Parity]) -> stim.Circuit:
    """Return the circuit with these detectors and observables in place of its own."""
    measured = circuit.num_measurements
    lines = [detector_line(detector, measured) for detector in detectors]
    lines += [observable_line(observable, index, measured) for index, observable in enumerate(observables)]
    bare = stim.Circuit()
    for instruction in circuit:
        if instruction.name not in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            bare.append(instruction)
    return bare + stim.Circuit("\n".join(lines))


def measured_qubits(circuit: stim.Circuit) -> list[int]:
    """List the qubit behind each measurement record; for a product, that is its first qubit."""
    return [group[0].value for step in circuit if step.num_measurements for group in step.target_groups()]


def _line_with(complaint: Exception, text: str) -> str:
    """Return "line N: " for the first line that gets the same complaint by itself, or "". Stim names no line."""
    for number, line in enumerate(text.split("\n", _MOST_LINES_SEARCHED)[:_MOST_LINES_SEARCHED], start=1):
        try:
            stim.Circuit(line if "{" not in line and "}" not in line else "")
        except (ValueError, IndexError) as error:
            if str(error) == str(complaint):
                return f"line {number}: "
    return ""


def _from_crumble(text: str) -> str:
    """Turn a Crumble address into Stim text, and return any other text as it is.

    Crumble keeps a circuit in its address, abbreviated, among marks that are only drawn.

    >>> print(_from_crumble("https://algassert.com/crumble#circuit=Q(0,1)0;MARKZ(0)0;M_0;DT(0,1,0)rec[-1]"))
    QUBIT_COORDS(0,1) 0
    M 0
    DETECTOR(0,1,0) rec[-1]
    """
    address = re.fullmatch(r"\s*(?:\S*#circuit=(\S+)|(Q\(\S+))\s*", text)
    if not address:
        return text
    lines = []
    for piece in unquote(address[1] or address[2]).split(";"):
        if match := re.fullmatch(
            r"([A-Za-z](?:[A-Za-z0-9]|_(?=[A-Z]+(?:[_(]|$)))*)(\([^)]*\))?(.*)", piece.strip("_ ")
        ):
            name, arguments, targets = match.groups("")
            if not name.startswith(("POLYGON", "MARK", "ERR")):
                lines.append(" ".join([_CRUMBLE_NAMES.get(name, name) + arguments, *targets.replace("_", " ").split()]))
        elif piece.strip("_ "):
            lines.append(piece)
    return "\n".join(lines)


def _size(circuit: stim.Circuit, depth: int = 0) -> int:
    require_within("The depth of nested REPEAT blocks", depth, 0, 20)
    return sum(
        instruction.repeat_count * max(_size(instruction.body_copy(), depth + 1), 1)
        if isinstance(instruction, stim.CircuitRepeatBlock)
        else max(len(instruction.targets_copy()), 1)
        for instruction in circuit
    )
