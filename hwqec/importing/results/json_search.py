"""Finds the shots, and any circuits, in a JSON document, whatever a user has wrapped around them."""

import base64
from typing import Any

from hwqec.ibm.executor import executor_samples
from hwqec.ibm.mocks import is_mock
from hwqec.ibm.sample import Budget, Sample
from hwqec.importing.results.json_walk import is_mapping_of, search
from hwqec.importing.results.loose_json import loose_samples
from hwqec.importing.results.sampler_json import is_encoded, is_register, read_data_bin, read_registers


def find_samples(document: Any, width: int | None, budget: Budget) -> list[Sample]:
    """List the samples in a document. A Sampler's own result outranks whatever the user has derived from it."""

    def sampler(node: Any) -> list[Sample] | None:
        if is_encoded(node, "DataBin"):
            return [read_data_bin(node, budget)]
        if is_register(node):
            return [Sample.unnamed(read_registers({"c": node}, budget).joined())]
        if isinstance(node, dict) and "schema_version" in node and isinstance(node.get("data"), list):
            return executor_samples(node, budget)
        return [read_registers(node, budget)] if is_mapping_of(node, is_register) else None

    return [sample for found in search(document, sampler) for sample in found] or loose_samples(document, width, budget)


def find_circuits(document: Any, budget: Budget) -> list[bytes]:
    """List the QPY or OpenQASM of each circuit that the document holds."""

    def circuit(node: Any) -> bytes | None:
        if is_encoded(node, "QuantumCircuit"):
            return budget.inflate(node["__value__"])
        if isinstance(node, dict) and isinstance(packed := node.get("b64_data", node.get("circuit_b64")), str):
            return base64.b64decode(packed) if packed.startswith("UUlTS0lU") else budget.inflate(packed)
        return node.encode() if isinstance(node, str) and node.lstrip().startswith("OPENQASM") else None

    return list(search(document, circuit))


def find_backend(document: Any) -> str | None:
    def named(node: Any) -> str | None:
        name = node.get("backend", node.get("backend_name")) if isinstance(node, dict) else None
        return name[:80] if isinstance(name, str) else None

    return next(search(document, named), None)


def says_simulated(document: Any) -> bool:
    backend = find_backend(document) or ""
    marked = any(search(document, lambda node: (isinstance(node, dict) and "simulator_metadata" in node) or None))
    return marked or is_mock(backend) or backend.startswith(("fake_", "aer_")) or "simulator" in backend
