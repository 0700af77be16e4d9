"""Reads shots from arrays: numpy's files, lists of lists, and Stim's b8 and 01."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hwqec.base.bits import Bools, Packed, byte_count, pack
from hwqec.base.errors import HwqecError
from hwqec.base.files import PathLike, decode_text
from hwqec.ibm.sample import Budget
from hwqec.importing.results.bitstrings import parse_shots


def bits_of_array(array: NDArray[Any], width: int | None, budget: Budget) -> Bools:
    """Return an array as shots by bits. Its first axis counts shots; others, such as rounds by checks, are joined."""
    if array.dtype.kind in "US" and array.ndim == 1:
        return parse_shots(array.astype(str).tolist(), width, budget)
    if array.dtype.kind not in "biuf" or array.ndim < 2 or not array.size:
        raise ValueError(f"an array of {array.dtype} and shape {array.shape} is not a table of shots by bits")
    budget.spend(array.size)
    bits: Bools = array == 1
    if np.count_nonzero(array) != np.count_nonzero(bits):
        raise ValueError("its array holds more than 0 and 1. From a BitArray, save to_bool_array(order='little')")
    return bits.reshape(len(array), -1)


def plain_rows(text: str) -> Bools | None:
    """Return the bits as written if the text is only equally long lines of 0 and 1, else None. This is quick."""
    characters = np.frombuffer(text.strip().encode() + b"\n", np.uint8)
    length = int(np.argmax(characters == ord("\n"))) + 1
    if length < 2 or len(characters) % length:
        return None
    rows = characters.reshape(-1, length)
    if (rows[:, -1] != ord("\n")).any() or (rows[:, :-1] | 1 != ord("1")).any():
        return None
    bits: Bools = rows[:, :-1] == ord("1")
    return bits


def parse_stim_shots(content: bytes, bits: int, source: PathLike, what: str) -> Packed:
    """Read a 01 or b8 file with `bits` bits a shot. `what` names those bits in error messages."""
    rows = (
        None if str(source).lower().endswith(".b8") else plain_rows(re.sub(r"[ \t]*\n\s*", "\n", decode_text(content)))
    )
    if rows is not None:
        if rows.shape[1] != bits:
            raise HwqecError(f"{source} has {rows.shape[1]} bits a line, and the circuit has {bits} {what}.")
        return pack(rows)
    if str(source).lower().endswith(".01") or not content[:4096].strip(b"01\r\n "):
        raise HwqecError(f"{source} is not in Stim's 01 format: its lines are not all {bits} zeros and ones.")
    width = byte_count(bits)
    packed = np.frombuffer(content, np.uint8)
    # A b8 file states nothing about itself. Only its length and its padding can show that it does not fit.
    if not width or len(packed) % width or (bits % 8 and (packed[width - 1 :: width] >> bits % 8).any()):
        raise HwqecError(
            f"{source} is not a b8 file of the circuit's {bits} {what}: it is cut short, or for another circuit."
            + " Detection events need --observable-flips." * (what == "measurements")
        )
    return packed.reshape(-1, width)
