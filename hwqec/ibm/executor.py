"""Reads the raw reply of IBM's Executor, on which the current Sampler runs."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hwqec.base.bits import byte_count
from hwqec.base.files import Json
from hwqec.ibm.sample import HOLDS_IQ_POINTS, Budget, Sample

_FLIPS = "measurement_flips."
_UNCOMPRESSED_SCHEMAS = ("v0.", "v1.")


def executor_samples(document: Json, budget: Budget) -> list[Sample]:
    samples = []
    for item in document["data"]:
        tensors = {name: read_tensor(tensor, document, budget) for name, tensor in item["results"].items()}
        registers = {}
        for name, bits in tensors.items():
            if bits.dtype == np.bool_ and bits.ndim >= 2 and not name.startswith((_FLIPS, "pauli_signs")):
                # Measurement twirling flips qubits before it reads them, and leaves the undoing to the client.
                registers[name] = (bits ^ tensors.get(_FLIPS + name, False)).reshape(-1, bits.shape[-1])
        if not registers and any(tensor.dtype.kind == "c" for tensor in tensors.values()):
            raise ValueError(HOLDS_IQ_POINTS)
        samples.append(Sample(registers))
    return samples


def read_tensor(tensor: Json, reply: Json, budget: Budget) -> NDArray[Any]:
    is_compressed = not str(reply.get("schema_version")).startswith(_UNCOMPRESSED_SCHEMAS)
    shape = [int(length) for length in tensor["shape"]]
    content = budget.inflate(tensor["data"]) if is_compressed else budget.decode(tensor["data"])
    size = math.prod(shape)
    if tensor["dtype"] != "bool":
        return np.frombuffer(content, f"<{tensor['dtype'][0]}{int(tensor['dtype'][1:]) // 8}").reshape(shape)
    if len(content) != byte_count(size):
        raise ValueError(f"{len(content)} bytes cannot hold bits of shape {shape}")
    budget.spend(size)
    return np.unpackbits(np.frombuffer(content, np.uint8), count=size, bitorder="little").view(np.bool_).reshape(shape)
