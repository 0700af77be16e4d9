"""Sampler results saved with `RuntimeEncoder`. Its `RuntimeDecoder` imports modules that the file names; we do not."""

import numpy as np

from hwqec.bits import Bools, byte_count
from hwqec.files import Json, PathLike, malformed_as_error, read_json
from hwqec.limits import MAX_RESULT_FILE_BYTES
from hwqec.store.results.sample import Budget, Sample, parse_npy


def read_runtime_result(path: PathLike) -> tuple[list[Sample], bool]:
    """The samples of each circuit, and whether they came from a simulator."""
    document = read_json(path, MAX_RESULT_FILE_BYTES)
    budget = Budget()
    with malformed_as_error(path, "a Sampler result saved with RuntimeEncoder"):
        pubs = [pub["__value__"] for pub in document["__value__"]["pub_results"]]
        if not pubs:
            raise ValueError("it holds no circuit's result")
        simulated = any("simulator_metadata" in pub.get("metadata", {}) for pub in pubs)
        return [_data_bin(pub["data"]["__value__"], budget) for pub in pubs], simulated


def _data_bin(data: Json, budget: Budget) -> Sample:
    return Sample({name: _bit_array(data["fields"][name]["__value__"], budget) for name in data["field_names"]})


def _bit_array(value: Json, budget: Budget) -> Bools:
    """A `BitArray` is packed with its highest bit first, and padded at the front."""
    packed, width = parse_npy(budget.inflate(value["array"]["__value__"])), int(value["num_bits"])
    if packed.dtype != np.uint8 or packed.ndim < 2 or packed.shape[-1] != byte_count(width):
        raise ValueError(f"a register of {width} bits is stored as an array of shape {packed.shape}")
    if packed.size != packed.shape[-2] * packed.shape[-1]:
        raise ValueError("it is a sweep over parameters, and a Clifford circuit has none")
    budget.spend(packed.shape[-2] * width)
    return np.unpackbits(packed.reshape(packed.shape[-2:])[:, ::-1], axis=1, count=width, bitorder="little").view(
        np.bool_
    )
