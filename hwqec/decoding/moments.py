"""How often each detector fires, and each pair of them differs; and from that, the faults behind them.

Real shots are not alike: some are bad throughout. So each shot's faults are taken to be scaled by a factor of mean 1,
drawn from a gamma distribution whose variance is the `unevenness`. Faults of summed probability m then leave a parity
with the contrast 1 - 2r = (1 + 2 m u)^(-1/u), which for u = 0 is e^(-2m).
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize, sparse

from hwqec.bits import Floats, Packed, unpack
from hwqec.circuits.faults import Symptom
from hwqec.decoding.graph import incidence

_SHOTS_AT_ONCE = 2_048
_DISTANT_PAIRS = 2_000
_UNEVENNESS_RANGE = (0.02, 3.0)


@dataclass(frozen=True)
class Moments:
    members: sparse.csr_array
    """Parities by detectors: each detector alone, then each pair that an edge joins."""
    rates: Floats
    shots: int
    unevenness: float

    @classmethod
    def of(cls, chunks: Iterable[Packed], edges: Sequence[Symptom], count: int) -> "Moments":
        near = [(detector,) for detector in range(count)] + sorted(
            {e.detectors for e in edges if len(e.detectors) == 2}
        )
        drawn = np.sort(np.random.default_rng(0).integers(count, size=(_DISTANT_PAIRS, 2)))
        reach = max(parity[-1] - parity[0] for parity in near)
        distant = drawn[drawn[:, 1] - drawn[:, 0] > 1.5 * reach]
        members = incidence([Symptom(tuple(parity), 0) for parity in (*near, *distant)], count).T.tocsr()
        odd, shots = np.zeros(members.shape[0]), 0
        for chunk in chunks:
            for start in range(0, len(chunk), _SHOTS_AT_ONCE):
                odd += (members @ unpack(chunk[start : start + _SHOTS_AT_ONCE], count).T.view(np.uint8) & 1).sum(axis=1)
            shots += len(chunk)
        rates = ((odd + 0.5) / (shots + 1)).clip(0, 0.495)
        contrasts = 1 - 2 * rates
        unevenness = _unevenness(contrasts[distant[:, 0]], contrasts[distant[:, 1]], contrasts[len(near) :].sum())
        return cls(members[: len(near)], rates[: len(near)], shots, unevenness)

    def fault_masses(self, unevenness: float) -> tuple[Floats, Floats]:
        """The summed probability of the faults that flip each parity, and its standard error."""
        contrasts, u = 1 - 2 * self.rates, max(unevenness, 1e-6)
        error = np.sqrt(self.rates * (1 - self.rates) / self.shots) * contrasts ** (-u - 1)
        return (contrasts**-u - 1) / (2 * u), error


def _unevenness(first: Floats, second: Floats, together: float) -> float:
    """Detectors that share no fault agree more often than chance only because some shots are worse than others."""

    def excess(u: float) -> float:
        return float(((first**-u + second**-u - 1) ** (-1 / u)).sum() - together)

    low, high = _UNEVENNESS_RANGE
    return 0.0 if excess(low) >= 0 else high if excess(high) <= 0 else float(optimize.brentq(excess, low, high))
