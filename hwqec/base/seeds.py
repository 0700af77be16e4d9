"""Work without a seed draws one, so that it can be repeated."""

import secrets

from hwqec.base.limits import require_within


def given_or_drawn(seed: int | None) -> int:
    seed = secrets.randbits(32) if seed is None else seed
    require_within("The seed", seed, 0, 2**64 - 1)
    return seed
