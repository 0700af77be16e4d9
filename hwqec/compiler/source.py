"""Reads a program's text as instructions that remember their lines, and gives advice on those that are refused."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import stim

from hwqec.base.errors import HwqecError
from hwqec.base.limits import MAX_PROGRAM_INSTRUCTIONS, MAX_PROGRAM_TEXT
from hwqec.compiler.operations import Line

# A brace ends a piece, unless it stands in a tag or a comment.
_PIECE = re.compile(r"(?:[^\[{}#]|\[[^\]]*\]?)+\{?|[{}]|#.*")
_REPEAT = re.compile(r"REPEAT\s+([0-9]{1,18})\s*\{", re.IGNORECASE)
_UNKNOWN_TO_STIM = re.compile(r"(T|T_DAG|TDG|RZ|U|U3|CCX|CCZ|TOFFOLI)\b", re.IGNORECASE)
_NO_SUCH_GATE = (
    "Stim has only Clifford gates. Write a rotation as I[rotate=X,Y,Z], so that T is I[rotate=0,0,pi/4]; or write "
    "the program in Qiskit."
)


UNKNOWN_TAG = (
    "hwqec does not know this tag, and will not guess what it means. It knows I[state=...], I[inject=...], "
    "I[rotate=...], I[parameter=...] and M[outcome=...]. Write a remark after a #."
)

_INSTEAD = {
    "DETECTOR": "leave it out, as hwqec finds the detectors. OBSERVABLE_INCLUDE names a parity to be scored",
    "SHIFT_COORDS": "give each patch's place in full with QUBIT_COORDS(column, row)",
    "MPAD": "leave it out, or write `!` before a target to invert an outcome",
}
_NOISE = (
    "a program is logical, and its noise comes from the chip. Leave it out, and choose a model with --noise. "
    "A circuit on physical qubits is not a program"
)


class Instruction(NamedTuple):
    line: Line
    stim: stim.CircuitInstruction


class LineError(HwqecError):
    def __init__(self, line: Line, why: str) -> None:
        super().__init__(f"{line}: {why}")
        self.line, self.why = line, why


def read_instructions(text: str) -> list[Instruction]:
    """Parse a program's text into instructions, with every REPEAT block written out."""
    if len(text) > MAX_PROGRAM_TEXT:
        raise HwqecError(f"The program has {len(text):,} characters, and the limit is {MAX_PROGRAM_TEXT:,}.")
    instructions: list[Instruction] = []
    open_blocks: list[tuple[Line, int, int]] = []
    for line, piece in _pieces(text):
        if repeat := _REPEAT.fullmatch(piece):
            if not int(repeat[1]):
                raise LineError(line, "a block is repeated at least once.")
            open_blocks.append((line, int(repeat[1]), len(instructions)))
        elif piece.upper().startswith("REPEAT["):
            raise LineError(line, UNKNOWN_TAG)
        elif piece == "}":
            if not open_blocks:
                raise LineError(line, "this brace closes no REPEAT block.")
            opening, count, start = open_blocks.pop()
            body = instructions[start:]
            _require_few(start + count * len(body), opening)
            instructions += body * (count - 1 if body else 0)
        else:
            _require_few(len(instructions) + 1, line)
            instructions.append(Instruction(line, _parsed(piece, line)))
    if open_blocks:
        raise LineError(open_blocks[-1][0], "this block is never closed.")
    if (targets := sum(len(instruction.line.text) for instruction in instructions)) > MAX_PROGRAM_TEXT:
        raise HwqecError(f"Written out, the program has {targets:,} characters; the limit is {MAX_PROGRAM_TEXT:,}.")
    return instructions


def _pieces(text: str) -> Iterator[tuple[Line, str]]:
    for number, written in enumerate(text.split("\n"), start=1):
        for piece in _PIECE.findall(written):
            if piece.strip() and not piece.startswith("#"):
                yield Line(number, written.strip()), " ".join(piece.split())


def _parsed(piece: str, line: Line) -> stim.CircuitInstruction:
    try:
        (instruction,) = stim.Circuit(piece)
    except (ValueError, IndexError) as error:
        if _UNKNOWN_TO_STIM.match(piece):
            raise LineError(line, _NO_SUCH_GATE) from None
        raise LineError(line, f"that is no Stim instruction. {str(error).splitlines()[0][:200]}") from None
    return instruction


def _require_few(count: int, line: Line) -> None:
    if count > MAX_PROGRAM_INSTRUCTIONS:
        raise LineError(line, f"this takes the program past the limit of {MAX_PROGRAM_INSTRUCTIONS:,} instructions.")


def advice(name: str) -> str:
    gate = stim.gate_data(name)
    if name in _INSTEAD:
        return f"{name} cannot be done here: {_INSTEAD[name]}."
    if gate.is_noisy_gate:
        return f"{_NOISE}."
    return f"{name} cannot be done with those targets."
