"""Finds the shots, and any circuits, in a JSON document, whatever a user has wrapped around them."""

import base64
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from hwqec.store.results.arrays import bits_of_array
from hwqec.store.results.bitstrings import expand_counts, is_bitstring, parse_shots
from hwqec.store.results.executor import executor_samples
from hwqec.store.results.sample import Budget, Sample, parse_npy
from hwqec.store.results.sampler_json import is_encoded, is_register, read_data_bin, read_registers

_DEEPEST = 40

_Reader = Callable[[Any], list[Sample] | None]


def find_samples(document: Any, width: int | None, budget: Budget) -> list[Sample]:
    """Where a file holds the same shots in several forms, the one that says most about them is taken."""

    def sampler(node: Any) -> list[Sample] | None:
        if is_encoded(node, "DataBin"):
            return [read_data_bin(node, budget)]
        if is_register(node):
            return [Sample.unnamed(read_registers({"c": node}, budget).joined())]
        if isinstance(node, dict) and "schema_version" in node and isinstance(node.get("data"), list):
            return executor_samples(node, budget)
        return [read_registers(node, budget)] if _is_mapping_of(node, is_register) else None

    def shot_lists(node: Any) -> list[Sample] | None:
        if _is_mapping_of(node, _is_shot_list) and len(node) > 1:
            registers = {name: shots_of(value, None) for name, value in node.items()}
            # Lists that are each as wide as the circuit belong to different runs of it.
            if any(bits.shape[1] != width for bits in registers.values()) and not _is_hex(node):
                return [Sample(registers)]
        return [Sample.unnamed(shots_of(node, width))] if _is_shot_list(node) else None

    def counts(node: Any) -> list[Sample] | None:
        if not (_is_mapping_of(node, _is_count) and is_bitstring(next(iter(node)))):
            return None
        if all(len(key) < 3 for key in node) and (width or 0) > 2:  # a table by qubit number
            return None
        return [
            Sample.unnamed(
                expand_counts(parse_shots(list(node), width, budget), list(map(float, node.values())), budget)
            )
        ]

    def shots_of(node: Any, bits: int | None) -> Any:
        if is_encoded(node, "ndarray"):
            return bits_of_array(parse_npy(budget.inflate(node["__value__"])), bits, budget)
        return (
            parse_shots(node, bits, budget) if isinstance(node[0], str) else bits_of_array(np.array(node), bits, budget)
        )

    readers: tuple[_Reader, ...] = (sampler, shot_lists, counts)
    return next(filter(None, ([s for found in _search(document, reader) for s in found] for reader in readers)), [])


def find_circuits(document: Any, budget: Budget) -> list[bytes]:
    """The QPY or OpenQASM of each circuit that the document holds."""

    def circuit(node: Any) -> bytes | None:
        if is_encoded(node, "QuantumCircuit"):
            return budget.inflate(node["__value__"])
        if isinstance(node, dict) and isinstance(packed := node.get("b64_data", node.get("circuit_b64")), str):
            return base64.b64decode(packed) if packed.startswith("UUlTS0lU") else budget.inflate(packed)
        return node.encode() if isinstance(node, str) and node.lstrip().startswith("OPENQASM") else None

    return list(_search(document, circuit))


def find_backend(document: Any) -> str | None:
    def named(node: Any) -> str | None:
        name = node.get("backend", node.get("backend_name")) if isinstance(node, dict) else None
        return name[:80] if isinstance(name, str) else None

    return next(_search(document, named), None)


def says_simulated(document: Any) -> bool:
    backend = find_backend(document) or ""
    marked = any(_search(document, lambda node: (isinstance(node, dict) and "simulator_metadata" in node) or None))
    return marked or backend.startswith(("fake_", "aer_", "mock_")) or "simulator" in backend


def _search(node: Any, read: Callable[[Any], Any], depth: int = 0) -> Iterator[Any]:
    """What `read` makes of the outermost nodes that it accepts, in the order of the file."""
    if (found := read(node)) is not None:
        yield found
    elif isinstance(node, dict | list) and depth < _DEEPEST and not (_is_shot_list(node) and len(node) > 100):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _search(child, read, depth + 1)


def _is_mapping_of(node: Any, test: Callable[[Any], bool]) -> bool:
    return isinstance(node, dict) and bool(node) and all(map(test, node.values()))


def _is_shot_list(node: Any) -> bool:
    if is_encoded(node, "ndarray"):
        return True
    if not (isinstance(node, list) and node):
        return False
    rows = node[:20]
    return is_bitstring(node[0]) or all(isinstance(row, list) and row and all(b in (0, 1) for b in row) for row in rows)


def _is_hex(lists: dict[str, Any]) -> bool:
    return any(isinstance(value, list) and str(value[0]).startswith("0x") for value in lists.values())


def _is_count(value: Any) -> bool:
    return isinstance(value, int | float) or (isinstance(value, str) and value.isdecimal())
