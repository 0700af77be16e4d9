"""Reads Qiskit's circuit files, told apart by content: OpenQASM 2 and 3, and QPY."""

import io
import re
import warnings
from bisect import bisect_right
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr
from typing import Any

from hwqec.base.errors import HwqecError
from hwqec.base.files import PathLike, decode_text
from hwqec.base.limits import MAX_CIRCUIT_OPERATIONS, MAX_MEASUREMENTS, MAX_QASM_BYTES, MAX_QUBITS, require_within
from hwqec.base.qiskit_objects import InstructionError

_QASM_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_QASM_DEFINITION = re.compile(r"\bgate\s+(\w+)\b[^{};]{0,2000}\{([^{}]*)\}")
_QASM_BIT_TEST = re.compile(r"\bif\s*\(\s*(?P<name>\w+)\s*(?P<index>\[\s*\d+\s*\])?\s*[=!]=\s*(?P<value>[01])(?=\s*\))")
_QASM_RANGE = re.compile(r"\bin\s*\[([^\]\[]*)\]")
_QASM_DECLARATION = re.compile(r"\b(?:(?:qubit|bit)|[qc]reg\s+\w+)\s*\[([^\]\[]*)\]")


def qiskit_circuits_in(content: bytes, source: PathLike) -> list[Any]:
    """List the Qiskit circuits in a file's content. The list is empty if the file is neither OpenQASM nor QPY."""
    if content.startswith(b"QISKIT"):
        from qiskit import QuantumCircuit, qpy

        loaded = _loaded(lambda: qpy.load(io.BytesIO(content)), source, "QPY")
        if not loaded or not all(isinstance(item, QuantumCircuit) for item in loaded):
            raise HwqecError(f"{source} holds no circuit.")
        return list(loaded)
    text = decode_text(content)
    code = _QASM_COMMENT.sub(" ", text)
    return [_parse_qasm(text, code, source)] if re.match(r"\s*(OPENQASM|include|qreg|qubit\b|bit\b)", code) else []


@contextmanager
def citing_lines(content: bytes) -> Iterator[None]:
    """Make an `InstructionError` raised in the block cite its line of the file, unless that is QPY, which has none."""
    try:
        yield
    except InstructionError as error:
        if content.startswith(b"QISKIT"):
            raise
        text = decode_text(content)
        number = _line_of(error.position, text)
        raise HwqecError(f"Line {number}, `{text.split(chr(10))[number - 1].strip()[:120]}`: {error.why}") from None


def _line_of(position: int, text: str) -> int:
    """Return the number of the OpenQASM line that gives the circuit's instruction at `position`.

    Qiskit keeps no lines, so this finds the statement with which the circuit first grows past that position.
    """
    code = _QASM_COMMENT.sub(lambda comment: re.sub(".", " ", comment[0]), text)
    ends, depth = [0], 0
    for mark in re.finditer("[;{}]", code):
        depth += (mark[0] == "{") - (mark[0] == "}")
        if not depth:
            ends.append(mark.end())

    def length(end: int) -> int:
        try:
            return len(_parse_qasm(code[:end], code[:end], "").data)
        except HwqecError:  # a file of nothing but its heading
            return 0

    start = ends[bisect_right(ends, position, lo=1, hi=len(ends) - 1, key=length) - 1]
    return code.count("\n", 0, len(code) - len(code[start:].lstrip())) + 1


def _parse_qasm(text: str, code: str, source: PathLike) -> Any:
    from qiskit import qasm2, qasm3

    require_within(f"The size of the OpenQASM in {source}, in bytes,", len(text), 1, MAX_QASM_BYTES)
    # Qiskit would allocate whatever a file declares.
    sizes = [size.strip() for size in _QASM_DECLARATION.findall(code)] + re.findall(r"\$(\d{5,})", code)
    declared = sum(int(size) if re.fullmatch(r"[0-9]{1,18}", size) else 10**18 for size in sizes)
    if declared > MAX_QUBITS + 2 * MAX_MEASUREMENTS:
        raise HwqecError(f"{source} declares more bits and qubits than the limit, or not as plain numbers.")
    require_within(f"The number of operations in {source}", _expanded_size(code), 0, MAX_CIRCUIT_OPERATIONS)
    # Qiskit lists each value of a loop whose ends pass 64 bits, until the memory is full.
    if any(len(re.findall(r"\d", end)) > 18 for ends in _QASM_RANGE.findall(code) for end in ends.split(":")):
        raise HwqecError(f"{source} has a loop past the limit of {MAX_CIRCUIT_OPERATIONS:,} operations.")
    if re.match(r"\s*OPENQASM\s+2", code):
        defined = {name for name, _ in _QASM_DEFINITION.findall(code)}  # a file's own gate beats Qiskit's of that name
        known = [gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if gate.name not in defined]
        options = {"include_path": (), "custom_instructions": known}
        return _loaded(lambda: qasm2.loads(text, **options), source, "OpenQASM 2")
    if re.search(r"\bdef\s+\w+\s*\(", code):
        raise HwqecError(
            f"{source} has subroutines (`def`), which Qiskit cannot read. If Stim wrote it, give the .stim file, or "
            "OpenQASM 2 from `to_qasm(open_qasm_version=2)`. Otherwise write their bodies out."
        )
    return _loaded(lambda: qasm3.loads(_with_boolean_tests(text, code)), source, "OpenQASM 3")


def _with_boolean_tests(text: str, code: str) -> str:
    """Rewrite tests of a single bit against 1 and 0 as against true and false, the only form that Qiskit parses."""
    lone_bits = re.findall(r"\bbit\s+(\w+)\s*[;=]", code)

    def as_boolean(test: re.Match[str]) -> str:
        if not (test["index"] or test["name"] in lone_bits):
            return test[0]
        return test[0][: test.start("value") - test.start()] + ("true" if test["value"] == "1" else "false")

    return _QASM_BIT_TEST.sub(as_boolean, text)


def _expanded_size(code: str) -> int:
    """Estimate the number of operations in OpenQASM code once its gate definitions are written out.

    Gates defined in terms of one another can make a short file stand for billions of operations.
    """
    sizes: dict[str, int] = {}

    def size(body: str) -> int:
        return min(body.count(";") + sum(sizes.get(word, 0) for word in re.findall(r"\w+", body)), 10**18)

    for name, body in _QASM_DEFINITION.findall(code):
        sizes[name] = size(body)
    return size(_QASM_DEFINITION.sub("", code))


def _loaded(load: Callable[[], Any], source: PathLike, kind: str) -> Any:
    complaints = io.StringIO()
    try:
        with warnings.catch_warnings(action="ignore"), redirect_stderr(complaints):
            return load()
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # Qiskit's Rust side panics with a type that is no Exception
        cause = (str(error).strip("'\"") or complaints.getvalue() or "it is malformed or cut short").splitlines()[0]
        raise HwqecError(f"{source} cannot be read as {kind}: {cause[:200].rstrip('.')}.") from None
