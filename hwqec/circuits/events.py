"""Turns measured bits into detection events and observable flips.

Stim does that a bit at a time. Events are parities, though, so each byte of a shot adds a fixed pattern to them, and
for a small circuit it is many times faster to look those patterns up. Stim still supplies the patterns.
"""

from functools import cached_property

import numpy as np
import stim

from hwqec.base.bits import Packed, Words, as_words, byte_count

_MOST_WORDS_LOOKED_UP = 400
"""For each shot. Beyond that, Stim is faster."""


class EventConverter:
    def __init__(self, circuit: stim.Circuit) -> None:
        self._converter = circuit.compile_m2d_converter()
        self._width, self._event_bytes = byte_count(circuit.num_measurements), byte_count(circuit.num_detectors)
        self._all_bytes = self._event_bytes + byte_count(circuit.num_observables)

    def __call__(self, measurements: Packed) -> tuple[Packed, Packed]:
        is_small = self._width * self._all_bytes <= 8 * _MOST_WORDS_LOOKED_UP
        if not (is_small and len(measurements) > 256 * self._width):
            return self._by_stim(measurements)
        words = self._patterns[0].take(measurements[:, 0], axis=0)
        for column in range(1, self._width):
            words ^= self._patterns[column].take(measurements[:, column], axis=0)
        events, flips, _ = np.split(words.view(np.uint8), [self._event_bytes, self._all_bytes], axis=1)
        return np.ascontiguousarray(events), np.ascontiguousarray(flips)

    def _by_stim(self, measurements: Packed) -> tuple[Packed, Packed]:
        events, flips = self._converter.convert(measurements=measurements, separate_observables=True, bit_packed=True)
        return events, flips

    @cached_property
    def _patterns(self) -> Words:
        """Give what each value of each byte adds. The first byte's also hold the events of a shot of zeros."""
        shots = np.einsum("ij,v->ivj", np.eye(self._width, dtype=np.uint8), np.arange(256, dtype=np.uint8))
        patterns = as_words(np.hstack(self._by_stim(shots.reshape(-1, self._width)))).reshape(self._width, 256, -1)
        patterns[1:] ^= patterns[0, 0].copy()
        return patterns
