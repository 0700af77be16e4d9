"""Counts how often each detector fires, and each pair of them differs; and from that, the faults behind them.

Real shots are not alike: some are bad throughout. So each shot's faults are taken to be scaled by a factor of mean 1,
drawn from a gamma distribution whose variance is the `unevenness`. Faults of summed probability m then leave a parity
with the contrast 1 - 2r = (1 + 2 m u)^(-1/u), which for u = 0 is e^(-2m).
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize, sparse

from hwqec.base.bits import Floats, Ints, Packed, unpack
from hwqec.circuits.faults import Symptom
from hwqec.decoding.graph import incidence
from hwqec.scoring.statistics import Z_95, Estimate

_SHOTS_AT_ONCE = 2_048
_DISTANT_PAIRS = 2_000
_UNEVENNESS_RANGE = (0.001, 3.0)
_UNKNOWN = Estimate(0.0, (0.0, _UNEVENNESS_RANGE[1]))
_GROUPS = 64
_SIGMAS_TO_BE_UNEVEN = 3


@dataclass(frozen=True)
class Moments:
    members: sparse.csr_array
    """A matrix of parities by their detectors: first each detector alone, then each pair that an edge joins."""
    rates: Floats
    jackknifed: Floats
    """The parities' rates with each group of shots left out in turn, as groups by parities."""
    shots: int
    unevenness: Estimate

    @classmethod
    def of(cls, chunks: Iterable[Packed], edges: Sequence[Symptom], count: int) -> "Moments":
        near = [(detector,) for detector in range(count)] + sorted(
            {edge.detectors for edge in edges if len(edge.detectors) == 2}
        )
        drawn = np.sort(np.random.default_rng(0).integers(count, size=(_DISTANT_PAIRS, 2)))
        reach = max(parity[-1] - parity[0] for parity in near)
        distant = drawn[drawn[:, 1] - drawn[:, 0] > 1.5 * reach]
        members = incidence([Symptom(tuple(parity), 0) for parity in (*near, *distant)], count).T.tocsr()
        odd, shots = np.zeros((_GROUPS, members.shape[0])), np.zeros((_GROUPS, 1))
        for chunk in chunks:
            for start in range(0, len(chunk), _SHOTS_AT_ONCE):
                parities = members @ unpack(chunk[start : start + _SHOTS_AT_ONCE], count).T.view(np.uint8) & 1
                for group, in_group in enumerate(np.array_split(parities, _GROUPS, axis=1)):
                    odd[group] += in_group.sum(axis=1)
                    shots[group] += in_group.shape[1]
        counts = (odd.sum(axis=0), shots.sum()), (odd.sum(axis=0) - odd, shots.sum() - shots)
        unevenness = _UNKNOWN
        if len(distant) and shots.all() and odd.any():
            contrasts, without_a_group = (1 - 2 * _rates(*count) for count in counts)
            unevenness = _unevenness(contrasts, without_a_group, distant)
        # Half a count keeps an error from being 0. Summed over the distant pairs, it would pass for unevenness.
        rates, jackknifed = (_rates(hits[..., : len(near)] + 0.5, tries + 1) for hits, tries in counts)
        return cls(members[: len(near)], rates, jackknifed, int(shots.sum()), unevenness)

    def fault_masses(self, unevenness: float) -> tuple[Floats, Floats, Floats]:
        """Return each parity's mass of faults, its standard error, and how it moves as each group of shots is omitted.

        The mass is the summed probability of the faults that flip the parity.
        """
        u = max(unevenness, 1e-6)
        masses, without_a_group = (((1 - 2 * rates) ** -u - 1) / (2 * u) for rates in (self.rates, self.jackknifed))
        error = np.sqrt(self.rates * (1 - self.rates) / self.shots) * (1 - 2 * self.rates) ** (-u - 1)
        return masses, error, (without_a_group - without_a_group.mean(axis=0)).T


def _rates(odd: Floats, shots: Floats) -> Floats:
    return (odd / shots).clip(0, 0.495)


def _unevenness(contrasts: Floats, jackknifed: Floats, distant: Ints) -> Estimate:
    """Estimate the unevenness: the variance, from shot to shot, of a factor on all the noise.

    Detectors that share no fault agree more often than chance only because some shots are worse than others.

    The contrasts end with those of the `distant` pairs. Each row of `jackknifed` leaves out one group of shots.
    """
    low, high = _UNEVENNESS_RANGE

    def shortfall(u: float, seen: Floats = contrasts) -> float:
        expected = (seen[distant[:, 0]] ** -u + seen[distant[:, 1]] ** -u - 1) ** (-1 / u)
        return float(seen[-len(distant) :].sum() - expected.sum())

    def root(shift: float) -> float:
        if shortfall(low) + shift <= 0:
            return 0.0
        return (
            high if shortfall(high) + shift >= 0 else float(optimize.brentq(lambda u: shortfall(u) + shift, low, high))
        )

    likeliest = root(0)
    sigma = float(np.std([shortfall(max(likeliest, low), row) for row in jackknifed])) * (_GROUPS - 1) ** 0.5
    if shortfall(low) <= _SIGMAS_TO_BE_UNEVEN * sigma:
        return Estimate(0.0, (0.0, root(Z_95 * sigma + max(-shortfall(low), 0))))
    return Estimate(likeliest, (root(-Z_95 * sigma), root(Z_95 * sigma)))
