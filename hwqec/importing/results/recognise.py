"""Tells by content what kind of result a file holds, and reads it."""

import re
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Any

from hwqec.base.bits import unpack
from hwqec.base.errors import HwqecError
from hwqec.base.files import PathLike, decode_text, malformed_as_error, parse_json
from hwqec.ibm.sample import Budget, Sample, parse_npy
from hwqec.importing.results.arrays import bits_of_array, parse_stim_shots, plain_rows
from hwqec.importing.results.containers import read_members
from hwqec.importing.results.json_search import find_backend, find_circuits, find_samples, says_simulated
from hwqec.importing.results.text_shots import read_text_shots

_NPY = b"\x93NUMPY"


@dataclass(frozen=True)
class Found:
    samples: list[Sample]
    circuits: list[bytes] = field(default_factory=list)
    """The QPY or OpenQASM that came with the result."""
    backend: str | None = None
    simulated: bool = False
    order_unstated: bool = False
    """Whether bare lines of bits were read as Qiskit writes them. Stim's 01 looks the same, and runs the other way."""
    bit_names: list[str] = field(default_factory=list)
    """The heading of each bit, if a table has a column for each."""


def read_result(path: PathLike, width: int | None = None) -> Found:
    """Read the shots of a result, and whatever came with them.

    `width` is the bits in a shot, if the circuit is known. Stim's b8 and hexadecimal cannot be read without it.
    """
    members = read_members(path)
    name, content = next(iter(members.items()))
    suffix, budget = PurePosixPath(name).suffix.lower(), Budget()
    with malformed_as_error(path, "a result that hwqec can read"):
        if content.startswith(_NPY):
            arrays = {
                PurePosixPath(file).stem: bits_of_array(parse_npy(npy), width, budget) for file, npy in members.items()
            }
            return Found([Sample(arrays) if len(arrays) > 1 else Sample.unnamed(*arrays.values())])
        if suffix != ".b8" and _is_text(content):
            text = decode_text(content)
            if re.match(r"\s*[{\[]", text) and not re.match(r"\s*[{\[]\s*'", text):
                return found_in([parse_json(decode_text(part), path) for part in members.values()], width, path)
            if suffix != ".01":
                if (rows := plain_rows(text)) is not None:
                    return Found([Sample.unnamed(rows[:, ::-1])], order_unstated=True)
                sample, bit_names = read_text_shots(text, width, budget, path)
                return Found([sample], bit_names=bit_names)
        if suffix in (".pkl", ".pickle") or (
            suffix != ".b8" and re.match(rb"\x80[\x02-\x05]", content) and content[-1:] == b"."
        ):
            raise HwqecError(
                f"{path} is a pickle, and loading one runs code. Save the result as JSON or a numpy array."
            )
        if width is None:
            raise HwqecError(
                f"{path} looks like Stim's b8 or 01, which holds no circuit. Name one with --circuit FILE."
            )
        packed = parse_stim_shots(content, width, name, "measurements")
        budget.spend(len(packed) * width)
        return Found([Sample.unnamed(unpack(packed, width))])


def found_in(documents: list[Any], width: int | None, source: PathLike) -> Found:
    """Find the shots, circuits and backend in JSON `documents`: first a result, then whatever describes its job."""
    budget = Budget()
    with malformed_as_error(source, "a result that hwqec can read"):
        circuits = [circuit for document in documents for circuit in find_circuits(document, budget)]
        describes_only = isinstance(documents[0], dict) and {"program", "params"} <= documents[0].keys()
        samples = [] if describes_only and "result" not in documents[0] else find_samples(documents[0], width, budget)
        if not samples:
            keys = ", ".join(str(key)[:30] for key in list(documents[0])[:8]) if isinstance(documents[0], dict) else ""
            what = "a circuit" if circuits else f"the keys {keys}" if keys else "JSON"
            mend = " Put its -result.json beside it." if circuits else ""
            raise HwqecError(f"{source} holds {what}, but no shots: no Sampler result, counts or bitstrings.{mend}")
        return Found(samples, circuits, find_backend(documents), says_simulated(documents))


def _is_text(content: bytes) -> bool:
    start = decode_text(content[:4096])[:1000]
    return not re.search(r"[\x00-\x08\x0e-\x1f]", start) and start.count("\ufffd") <= len(start) // 5
