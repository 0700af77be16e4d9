"""A logical program is a Stim circuit with one qubit for each patch. docs/programs.md lists its instructions."""

import itertools
import re
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

import stim

from hwqec.base.errors import HwqecError
from hwqec.base.files import PathLike, decode_text, file_stem, read_bytes, unpacked_name
from hwqec.base.limits import MAX_CIRCUITS, require_within
from hwqec.base.qiskit_files import citing_lines, qiskit_circuits_in
from hwqec.base.qiskit_objects import InstructionError, is_qiskit_circuit
from hwqec.compiler.compiling import compilations
from hwqec.compiler.interpreter import ParsedProgram, interpret
from hwqec.compiler.parameters import Parameter, with_angles
from hwqec.compiler.source import LineError, read_instructions
from hwqec.compiler.style import Style


class Program:
    """A program is a logical circuit, to be done by lattice surgery with one surface-code patch for each of its qubits.

    Args:
        source: Stim text, a `stim.Circuit` or a Qiskit `QuantumCircuit`.
        name: What its circuit and its job are called.
        patches: Names for the patches of qubits 0, 1 and so on, in place of q0, q1.
        outcomes: Names for its measurements, in place of m0, m1. One that is None is not reported.
        style: How it is compiled. A run's `literal` and `y_reading` set this.

    Attributes:
        name: Its name, made fit for a file.
        text: The logical circuit as Stim text.
        parsed: Its gates, as they were written.
        names: Each measurement's name, or None.
        registers: For a Qiskit circuit: the name of the measurement that each bit of each register is left with.
        compiled: The patches, merges and observables that carry it out.

    An instruction that cannot be done raises `HwqecError`, with its line.

    >>> Program("H 0\\nCX 0 1\\nM 0 1")
    <Program 'program': 2 patches, 1 merge, observables m0 ^ m1>
    """

    def __init__(
        self,
        source: Any,
        name: str = "program",
        *,
        patches: Sequence[str] = (),
        outcomes: Sequence[str | None] = (),
        style: Style | None = None,
        _is_template: bool = False,
    ) -> None:
        self.name = file_stem(name, "program")
        text, numbers = _text_and_registers(source, is_template=_is_template)
        self.text = text
        for what, names in (("patches", patches), ("outcomes", [name for name in outcomes if name is not None])):
            if len(set(names)) < len(names) or not all(isinstance(word, str) and word.isidentifier() for word in names):
                raise HwqecError(f"`{what}` takes a list of distinct plain names, not {names!r}.")
        try:
            self.parsed = interpret(read_instructions(self.text), patches)
            self.names = _outcome_names(self.parsed, outcomes)
            self.registers = None if numbers is None else self._named(numbers)
            self.compiled = next(compilations(self.parsed, self.names, style or Style()))
        except LineError as error:
            if not is_qiskit_circuit(source):
                raise
            raise InstructionError(source, error.line.qiskit_position or 0, error.why) from None

    @classmethod
    def from_file(cls, path: PathLike) -> "Program":
        """Read Stim, OpenQASM or QPY. The program is named after the file."""
        first, *others = cls.all_from_file(path)
        if others:
            raise HwqecError(
                f"{path} holds {len(others) + 1} circuits, and a program is one. Use Program.all_from_file."
            )
        return first

    @classmethod
    def all_from_file(cls, path: PathLike) -> list["Program"]:
        """Read every circuit of a file, of which a QPY file may hold several."""
        content = read_bytes(path)
        sources = qiskit_circuits_in(content, path) or [decode_text(content)]
        require_within(f"The number of circuits in {path}", len(sources), 1, MAX_CIRCUITS)
        try:
            with citing_lines(content):
                return [cls(source, Path(unpacked_name(path)).stem) for source in sources]
        except HwqecError as error:
            raise HwqecError(f"{path}: {error}") from None

    @classmethod
    def scan(cls, circuit: Any, values: Any, name: str = "program") -> list["Program"]:
        """Make a program for each row of values of a Qiskit circuit's parameters, all with the same gates.

        >>> from qiskit.circuit import Parameter, QuantumCircuit
        >>> circuit = QuantumCircuit(1)
        >>> _ = circuit.ry(Parameter("t"), 0), circuit.measure_all()
        >>> [program.parsed.angles for program in Program.scan(circuit, [0, 0.5])]
        [(0.0,), (0.5,)]
        """
        if not is_qiskit_circuit(circuit):
            raise HwqecError(f"Program.scan takes a QuantumCircuit with parameters, not a {type(circuit).__name__}.")
        from hwqec.compiler.from_qiskit import angles_at

        template = cls(circuit, name, _is_template=True)
        return [template.at(angles) for angles in angles_at(circuit, values)]

    def at(self, angles: Sequence[float], name: str | None = None) -> "Program":
        """Give the same program with other values of its parameters, or under another name. It is not compiled anew."""
        other = copy(self)
        other.name, other.text = name or self.name, with_angles(self.text, angles)
        other.parsed = replace(self.parsed, angles=tuple(angles))
        return other

    def at_stand_ins(self) -> "Program":
        return self.at([Parameter("Z", number).stand_in for number in range(len(self.parsed.angles))])

    @property
    def shape(self) -> str:
        """Give what programs have in common if they differ only in their names and their parameters' values."""
        return f"{with_angles(self.text, None)}{self.names}{[patch.name for patch in self.parsed.circuit.patches]}"

    def variants(self, style: Style) -> Iterator["Program"]:
        """Yield the program compiled in each way that `style` allows, the best first."""
        is_done = style == self.compiled.style
        if is_done:
            yield self
        for compiled in itertools.islice(compilations(self.parsed, self.names, style), is_done, None):
            variant = copy(self)
            variant.compiled = compiled
            yield variant

    def _named(self, numbers: dict[str, list[int | None]]) -> dict[str, list[str | None]]:
        name_of: dict[int | None, str | None] = dict(zip(self.parsed.places, self.names, strict=True))
        return {register: list(map(name_of.get, bits)) for register, bits in numbers.items()}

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
        merges = f"{len(compiled.merges)} merge{'s' * (len(compiled.merges) != 1)}"
        return f"<Program {self.name!r}: {len(compiled.patches)} patches, {merges}, {scored}>"


def _outcome_names(parsed: ParsedProgram, given: Sequence[str | None]) -> list[str | None]:
    if given and (len(given) != len(parsed.places) or (parsed.observables and None in given)):
        raise HwqecError(f"`outcomes` takes a name for each of the {len(parsed.places)} measurements.")
    return [given[place] if given else f"m{place}" for place in parsed.places]


def _text_and_registers(source: Any, *, is_template: bool) -> tuple[str, dict[str, list[int | None]] | None]:
    if not is_qiskit_circuit(source):
        return _text_of(source), None
    from hwqec.compiler.from_qiskit import translated

    text, registers, _ = translated(source, with_parameters=is_template)
    return text, registers


def _text_of(source: Any) -> str:
    if isinstance(source, str):
        if re.fullmatch(r"\S+\.(stim|qasm|qpy|txt)", source):
            raise HwqecError(f"Program takes the text itself. For a file, use Program.from_file({source!r}).")
        return decode_text(source.encode(errors="replace"))
    if isinstance(source, stim.Circuit):
        return f"{source}\n"
    raise HwqecError(
        f"A Program is made of Stim text, a stim.Circuit or a QuantumCircuit, not of a {type(source).__name__}. "
        "Program.from_file reads a file."
    )
