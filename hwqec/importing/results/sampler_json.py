"""Reads Sampler results in JSON: as `RuntimeEncoder` writes them, and as the REST API does.

The matching `RuntimeDecoder` imports modules that the file names, so it is never used.
"""

from typing import Any

import numpy as np

from hwqec.base.bits import Bools, byte_count
from hwqec.base.files import Json
from hwqec.ibm.sample import HOLDS_IQ_POINTS, Budget, Sample, parse_npy
from hwqec.importing.results.bitstrings import parse_shots


def is_encoded(node: Any, kind: str) -> bool:
    return isinstance(node, dict) and node.get("__type__") == kind


def is_register(node: Any) -> bool:
    return is_encoded(node, "BitArray") or (isinstance(node, dict) and {"samples", "num_bits"} <= node.keys())


def read_data_bin(node: Json, budget: Budget) -> Sample:
    data = node["__value__"]
    return read_registers({name: data["fields"][name] for name in data["field_names"]}, budget)


def read_registers(fields: Json, budget: Budget) -> Sample:
    for name, field in fields.items():
        if is_encoded(field, "ndarray") and parse_npy(budget.inflate(field["__value__"])).dtype.kind == "c":
            raise ValueError(HOLDS_IQ_POINTS)
        if not is_register(field):
            raise ValueError(f"its field {name[:40]!r} holds no bits, as in an Estimator's result")
    return Sample({name: _register(field, budget) for name, field in fields.items()})


def _register(field: Json, budget: Budget) -> Bools:
    if "samples" in field:
        return parse_shots(field["samples"], int(field["num_bits"]), budget)
    # A BitArray is packed with its highest bit first, and padded at the front.
    value = field["__value__"]
    packed, width = parse_npy(budget.inflate(value["array"]["__value__"])), int(value["num_bits"])
    if packed.dtype != np.uint8 or packed.ndim < 2 or width < 0 or packed.shape[-1] != byte_count(width):
        raise ValueError(f"a register of {width} bits is stored as an array of shape {packed.shape}")
    if packed.size != packed.shape[-2] * packed.shape[-1]:
        raise ValueError("it is a sweep over parameters, and a Clifford circuit has none")
    budget.spend(packed.shape[-2] * max(width, 1))
    rows = packed.reshape(packed.shape[-2:])[:, ::-1]
    return np.unpackbits(rows, axis=1, count=width, bitorder="little").view(np.bool_)
