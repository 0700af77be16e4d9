"""Finds which parities of a circuit's measurements are random without noise, and which are certain.

In a Clifford circuit every parity is one or the other, so a few hundred noiseless shots tell them apart. A random one
passes for certain with a probability of 2^-512.
"""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import xor

import stim

from hwqec.base.bits import pack
from hwqec.base.gf2 import Span, vector

_SHOTS = 512


@dataclass(frozen=True)
class NoiselessShots:
    columns: tuple[int, ...]
    """An integer for each record, with a bit for each shot: whether the record differs from a fixed faultless shot."""

    @classmethod
    def of(cls, noisy: stim.Circuit) -> "NoiselessShots":
        return cls.sampled(noisy.without_noise(), _SHOTS)

    @classmethod
    def sampled(cls, circuit: stim.Circuit, shots: int) -> "NoiselessShots":
        sampler = circuit.compile_sampler(seed=0, skip_reference_sample=True)
        return cls(tuple(map(int.from_bytes, pack(sampler.sample(shots).T))))

    def is_random(self, records: Iterable[int]) -> bool:
        return self.column(records) != 0

    @cached_property
    def random_records(self) -> list[int]:
        return [record for record, column in enumerate(self.columns) if column]

    def independent_records(self, most: int) -> list[int]:
        """List the earliest random records, up to `most` of them, of which none follows from the others."""
        span = Span()
        return list(itertools.islice((index for index in self.random_records if span.add(self.columns[index])), most))

    def certain_products(self, parities: Sequence[Iterable[int]]) -> list[int]:
        """Return a basis of the certain products of `parities`, each as a bit mask over `parities`."""
        span, products = Span(), []
        for index, records in enumerate(parities):
            column = self.column(records)
            if (others := span.terms(column)) is not None:
                products.append(vector([index, *others]))
            span.add(column)
        return products

    def column(self, records: Iterable[int]) -> int:
        return reduce(xor, (self.columns[record] for record in records), 0)
