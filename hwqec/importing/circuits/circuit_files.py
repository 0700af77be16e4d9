"""Circuit files, told apart by content: Stim, OpenQASM 2 and 3, and QPY."""

import io
import re
import warnings
from collections.abc import Callable
from contextlib import redirect_stderr
from dataclasses import dataclass
from typing import Any

import stim

from hwqec.base.errors import HwqecError
from hwqec.base.files import PathLike, decode_text
from hwqec.base.limits import MAX_CIRCUIT_OPERATIONS, MAX_MEASUREMENTS, MAX_QASM_BYTES, MAX_QUBITS, require_within
from hwqec.circuits.stim_text import parse_stim
from hwqec.importing.circuits.carried import with_carried_annotations

_QASM_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_QASM_DEFINITION = re.compile(r"\bgate\s+(\w+)\b[^{};]{0,2000}\{([^{}]*)\}")
_QASM_DECLARATION = re.compile(r"\b(?:(?:qubit|bit)|[qc]reg\s+\w+)\s*\[([^\]\[]*)\]")


@dataclass(frozen=True)
class ForeignCircuit:
    stim: stim.Circuit
    clbits: list[int] | None = None
    """For a Qiskit circuit, the classical bit that each measurement is written to."""
    registers: dict[str, list[int]] | None = None
    """For a Qiskit circuit, the classical bits of each register."""
    clbit_count: int | None = None

    @classmethod
    def from_qiskit(cls, circuit: Any) -> "ForeignCircuit":
        from hwqec.importing.circuits.from_qiskit import stim_from_qiskit

        require_within("The number of qubits in the circuit", circuit.num_qubits, 1, MAX_QUBITS)
        converted, clbits = stim_from_qiskit(circuit)
        converted = with_carried_annotations(converted, circuit.metadata, clbits)
        registers = {register.name: [circuit.find_bit(bit).index for bit in register] for register in circuit.cregs}
        return cls(converted, clbits, registers, circuit.num_clbits)

    @property
    def width(self) -> int:
        """The bits in one shot of its result."""
        return int(self.clbit_count or self.stim.num_measurements)


def parse_circuits(content: bytes, source: PathLike) -> list[ForeignCircuit]:
    if content.startswith(b"QISKIT"):
        from qiskit import QuantumCircuit, qpy

        loaded = _loaded(lambda: qpy.load(io.BytesIO(content)), source, "QPY")
        if not loaded or not all(isinstance(item, QuantumCircuit) for item in loaded):
            raise HwqecError(f"{source} holds no circuit.")
        return [ForeignCircuit.from_qiskit(circuit) for circuit in loaded]
    text = decode_text(content)
    code = _QASM_COMMENT.sub(" ", text)
    if re.match(r"\s*(OPENQASM|include|qreg|qubit\b|bit\b)", code):
        return [ForeignCircuit.from_qiskit(_parse_qasm(text, code, source))]
    return [ForeignCircuit(parse_stim(text, source))]


def _parse_qasm(text: str, code: str, source: PathLike) -> Any:
    from qiskit import qasm2, qasm3

    require_within(f"The size of the OpenQASM in {source}, in bytes,", len(text), 1, MAX_QASM_BYTES)
    # Qiskit would allocate whatever a file declares.
    sizes = [size.strip() for size in _QASM_DECLARATION.findall(code)] + re.findall(r"\$(\d{5,})", code)
    declared = sum(int(size) if re.fullmatch(r"[0-9]{1,18}", size) else 10**18 for size in sizes)
    if declared > MAX_QUBITS + 2 * MAX_MEASUREMENTS:
        raise HwqecError(f"{source} declares more bits and qubits than the limit, or not as plain numbers.")
    require_within(f"The number of operations in {source}", _expanded_size(code), 0, MAX_CIRCUIT_OPERATIONS)
    if re.match(r"\s*OPENQASM\s+2", code):
        options = {"include_path": (), "custom_instructions": qasm2.LEGACY_CUSTOM_INSTRUCTIONS}
        return _loaded(lambda: qasm2.loads(text, **options), source, "OpenQASM 2")
    return _loaded(lambda: qasm3.loads(text), source, "OpenQASM 3")


def _expanded_size(code: str) -> int:
    """Gates defined in terms of one another can make a short file stand for billions of operations."""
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
