"""One decoder on every core. PyMatching holds Python's lock and cannot be pickled, so forked workers inherit it."""

from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import Future

from hwqec.base.workers import local_pool
from hwqec.decoding.batches import Batch
from hwqec.decoding.evidence import Decoder, Evidence, Verdict

_inherited: dict[int, Decoder] = {}


def decode_in_parallel(decoder: Decoder, shots: Iterable[Batch], *, gaps: bool) -> Generator[tuple[Batch, Verdict]]:
    """In order, and with few enough batches in flight that memory does not grow with the shots."""
    _inherited[id(decoder)] = decoder
    try:
        with local_pool(must_fork=True) as (pool, count):
            in_flight: deque[tuple[Batch, Future[Verdict]]] = deque()
            for batch in shots:
                in_flight.append((batch, pool.submit(_decode, id(decoder), batch.evidence, gaps)))
                if len(in_flight) > 2 * count:
                    done, future = in_flight.popleft()
                    yield done, future.result()
            yield from ((done, future.result()) for done, future in in_flight)
    finally:
        del _inherited[id(decoder)]


def _decode(key: int, evidence: Evidence, gaps: bool) -> Verdict:
    return _inherited[key].decode(evidence, gaps=gaps)
