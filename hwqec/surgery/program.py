"""A logical program: a Stim circuit on one qubit a patch. docs/programs.md lists its instructions."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import stim

from hwqec.base.errors import HwqecError
from hwqec.base.files import PathLike, decode_text, read_bytes, unpacked_name
from hwqec.base.qiskit_files import citing_lines, qiskit_circuits_in
from hwqec.base.qiskit_objects import InstructionError, is_qiskit_circuit
from hwqec.surgery.compiling import Compiled, compile_program
from hwqec.surgery.interpreter import interpret
from hwqec.surgery.source import LineError, read_instructions


class Program:
    """A logical circuit, to be done by lattice surgery with one surface-code patch for each of its qubits.

    Args:
        source: Stim text, a `stim.Circuit` or a Qiskit `QuantumCircuit`.
        name: What its circuit and its job are called.
        patches: Names for the patches of qubits 0, 1 and so on, in place of q0, q1.
        outcomes: Names for its measurements, in place of m0, m1. One that is None is not reported.

    Attributes:
        name: Its name, made fit for a file.
        text: The logical circuit as Stim text.
        compiled: The patches, merges and observables that carry it out.

    An instruction that cannot be done raises `HwqecError`, with its line.

    >>> Program("H 0\\nCX 0 1\\nM 0 1")
    <Program 'program': 3 patches, 2 merges, observables m0 ^ m1>
    """

    def __init__(
        self, source: Any, name: str = "program", *, patches: Sequence[str] = (), outcomes: Sequence[str | None] = ()
    ) -> None:
        self.name = file_stem(name, "program")
        self.text = _text_of(source)
        for what, names in (("patches", patches), ("outcomes", [name for name in outcomes if name is not None])):
            if len(set(names)) < len(names) or not all(isinstance(n, str) and n.isidentifier() for n in names):
                raise HwqecError(f"`{what}` takes a list of distinct plain names, not {names!r}.")
        try:
            self.compiled = _compiled(self.text, patches, outcomes)
        except LineError as error:
            if not is_qiskit_circuit(source):
                raise
            from hwqec.surgery.from_qiskit import position_of

            raise InstructionError(source, position_of(error.line), error.why) from None

    @classmethod
    def from_file(cls, path: PathLike) -> "Program":
        """Read Stim, OpenQASM or QPY. The program is named after the file."""
        content = read_bytes(path)
        sources = qiskit_circuits_in(content, path) or [decode_text(content)]
        if len(sources) > 1:
            raise HwqecError(f"{path} holds {len(sources)} circuits, and a program is one. Save it by itself.")
        try:
            with citing_lines(content):
                return cls(sources[0], Path(unpacked_name(path)).stem)
        except HwqecError as error:
            raise HwqecError(f"{path}: {error}") from None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Program) and (self.name, self.text) == (other.name, other.text)

    def __hash__(self) -> int:
        return hash((self.name, self.text))

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        compiled = self.compiled
        parities = [" ^ ".join(observable.outcomes) for observable in compiled.observables]
        scored = f"observables {', '.join(parities)}" if 0 < len(parities) <= 4 else f"{len(parities)} observables"
        return f"<Program {self.name!r}: {len(compiled.patches)} patches, {len(compiled.merges)} merges, {scored}>"


def file_stem(name: str, fallback: str) -> str:
    """A circuit's name is also that of its files.

    >>> file_stem("my GHZ (2)", "program"), file_stem("..", "program")
    ('my_GHZ_2', 'program')
    """
    return re.sub(r"[^\w.-]+", "_", str(name))[:60].strip("_.-") or fallback


def _compiled(text: str, patches: Sequence[str], outcomes: Sequence[str | None]) -> Compiled:
    parsed = interpret(read_instructions(text), patches)
    if outcomes and (len(outcomes) != parsed.circuit.outcome_count or (parsed.observables and None in outcomes)):
        raise HwqecError(f"`outcomes` takes a name for each of the {parsed.circuit.outcome_count} measurements.")
    return compile_program(parsed, outcomes)


def _text_of(source: Any) -> str:
    if isinstance(source, str):
        if re.fullmatch(r"\S+\.(stim|qasm|qpy|txt)", source):
            raise HwqecError(f"Program takes the text itself. For a file, use Program.from_file({source!r}).")
        return decode_text(source.encode(errors="replace"))
    if isinstance(source, stim.Circuit):
        return f"{source}\n"
    if is_qiskit_circuit(source):
        from hwqec.surgery.from_qiskit import program_text

        return program_text(source)
    raise HwqecError(
        f"A Program is made of Stim text, a stim.Circuit or a QuantumCircuit, not of a {type(source).__name__}. "
        "Program.from_file reads a file."
    )
