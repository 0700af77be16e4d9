"""Defines the `Sample` that every reader of results returns, and the bounded unpacking that the readers share."""

import base64
import binascii
import io
import math
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hwqec.base.bits import Bools
from hwqec.base.limits import MAX_UNPACKED_BYTES

HOLDS_IQ_POINTS = "it holds IQ points, which `import` cannot read. Sort them into 0 and 1, and import those bits"


@dataclass(frozen=True)
class Sample:
    """Holds the shots of one circuit: for each register a table of shots by bits, bit 0 first."""

    registers: dict[str, Bools]
    named: bool = True

    @classmethod
    def unnamed(cls, bits: Bools) -> "Sample":
        return cls({"c": bits}, named=False)

    def __post_init__(self) -> None:
        counts = {len(bits) for bits in self.registers.values()}
        if len(counts) > 1:
            raise ValueError(f"its registers hold different numbers of shots, {sorted(counts)}")
        if not any(counts):
            raise ValueError("it holds no shots")

    @property
    def shots(self) -> int:
        return len(next(iter(self.registers.values())))

    @property
    def width(self) -> int:
        return sum(bits.shape[1] for bits in self.registers.values())

    def joined(self) -> Bools:
        return np.hstack(list(self.registers.values()))

    def __str__(self) -> str:
        names = [f"{name[:40]}[{bits.shape[1]}]" for name, bits in self.registers.items()]
        shown = names if len(names) <= 6 else [*names[:3], "...", *names[-2:]]
        return f"{self.shots:,} shots of {self.width} bits" + f" ({', '.join(shown)})" * self.named


class Budget:
    """Limits the memory that one file may unpack to, so that a small file cannot fill the machine."""

    def __init__(self, limit: int = MAX_UNPACKED_BYTES) -> None:
        self.left = self.limit = limit

    def spend(self, size: int) -> None:
        self.left -= max(size, 0)
        if self.left < 0:
            raise ValueError(f"it unpacks to more than the limit of {self.limit // 2**20} MB")

    def decode(self, encoded: str) -> bytes:
        """Undo base64."""
        try:
            content = base64.b64decode(encoded)
        except binascii.Error:
            raise ValueError("its packed data is damaged") from None
        self.spend(len(content))
        return content

    def inflate(self, encoded: str) -> bytes:
        """Undo base64 and zlib."""
        inflater = zlib.decompressobj()
        try:
            content = inflater.decompress(base64.b64decode(encoded), self.left + 1)
        except (binascii.Error, zlib.error):
            raise ValueError("its packed data is damaged") from None
        self.spend(len(content))
        if not inflater.eof:
            raise ValueError("its packed data is cut short")
        return content


def parse_npy(content: bytes) -> NDArray[Any]:
    """Read an array as `numpy.load` does, but trust neither pickles nor the size that the header claims."""
    stream = io.BytesIO(content)
    try:
        first_version = np.lib.format.read_magic(stream) == (1, 0)
        read_header = np.lib.format.read_array_header_1_0 if first_version else np.lib.format.read_array_header_2_0
        shape, fortran_order, dtype = read_header(stream)
    except Exception:  # numpy parses the header as a Python literal, and passes on whatever that raises
        raise ValueError("an array's header is damaged") from None
    if dtype.hasobject:
        raise ValueError("it holds pickled Python objects, which hwqec never loads; save an array of 0 and 1")
    if math.prod(shape) * dtype.itemsize != len(content) - stream.tell():
        raise ValueError("an array is cut short")
    return np.frombuffer(content, dtype, offset=stream.tell()).reshape(shape, order="F" if fortran_order else "C")
