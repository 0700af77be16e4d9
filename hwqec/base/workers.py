"""Runs work on a pool of workers: this machine's cores, or a Dask cluster."""

import gc
import logging
import math
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    wait,
)
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

from hwqec.base.errors import HwqecError
from hwqec.base.extras import require_extra

_Item = TypeVar("_Item")
_Done = TypeVar("_Done")
_inherited: dict[int, Callable[[Any], Any]] = {}
_is_worker = False
_CLUSTER_TIMEOUT_SECONDS = 10
_SECONDS_WITHOUT_WORKERS = 30


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def local_pool(workers: int | None = None, *, must_fork: bool = False) -> Iterator[tuple[Executor, int]]:
    """Yield a pool of processes, and their number. Where forking is unsafe, work that `must_fork` gets one thread."""
    count, can_fork = workers or core_count(), sys.platform == "linux"
    pool: Executor
    if count == 1 or _is_worker or multiprocessing.current_process().daemon or (must_fork and not can_fork):
        pool, count = ThreadPoolExecutor(1), 1
    else:
        context = multiprocessing.get_context("fork" if can_fork else "spawn")
        pool = ProcessPoolExecutor(count, context, _follow_parent, (os.getpid(),))
    try:
        yield pool, count
    except BrokenExecutor:
        raise HwqecError(
            "A worker process died, perhaps for lack of memory. Nothing saved is lost; run it again."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def dask_pool(address: str) -> Iterator[tuple[Executor, int]]:
    require_extra("dask", "distributed", "--scheduler")
    from distributed import Client, KilledWorker

    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # it would print each failed connection's traceback
    try:
        client = Client(address, timeout=_CLUSTER_TIMEOUT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise HwqecError(f"No Dask scheduler answers at {address}: {str(error)[:150]}.") from None
    try:
        yield _Cluster(client), max(sum(client.nthreads().values()), 4)
    except ModuleNotFoundError as error:
        raise HwqecError(
            f"The Dask cluster at {address} lacks the module {error.name or error}, which must be installed on each of "
            "its workers. They do not see your working folder. Install it there, or leave out --scheduler."
        ) from None
    except Exception as error:
        is_lost = isinstance(error, CancelledError | KilledWorker | OSError) or client.status != "running"
        if isinstance(error, HwqecError) or not is_lost:
            raise
        raise HwqecError(
            f"The Dask cluster at {address} was lost: its scheduler, or all its workers. The counts so far are saved. "
            "Run the same command with the same --out to resume, with a cluster or without."
        ) from None
    finally:
        with suppress(OSError):
            client.close(timeout=_CLUSTER_TIMEOUT_SECONDS)


class _Cluster(Executor):
    def __init__(self, client: Any) -> None:
        self._client, self._executor = client, client.get_executor(pure=False)
        self._last_worker_seen = math.inf
        """When a worker was last seen. The first may still be in a queue, so the wait for that one has no end."""

    def submit(self, work: Callable[..., _Done], /, *arguments: Any, **keywords: Any) -> Future[_Done]:
        """Send the work as bytes. Dask would unpack it on the scheduler too, and hide which module was missing."""
        from distributed.protocol.pickle import dumps

        def unpacked(call: bytes) -> Any:  # a local function travels whole, so even a missing hwqec gets named
            return pickle.loads(call)()

        future: Future[_Done] = self._executor.submit(unpacked, dumps(partial(work, *arguments, **keywords)))
        return future

    def require_alive(self, *, has_worked: bool) -> None:
        if has_worked or (self._client.status == "running" and self._client.nthreads()):
            self._last_worker_seen = time.monotonic()
        elif self._client.status != "running" or time.monotonic() - self._last_worker_seen > _SECONDS_WITHOUT_WORKERS:
            raise CancelledError


def wait_for_any(pool: Executor, futures: Sequence[Future[Any]]) -> None:
    """Wait until one of the futures is done. Raise if the cluster is gone, for which Dask would wait for ever."""
    done: set[Future[Any]] = set()
    while not done:
        done = wait(futures, _CLUSTER_TIMEOUT_SECONDS / 10, FIRST_COMPLETED).done
        if isinstance(pool, _Cluster):
            pool.require_alive(has_worked=bool(done))


def _follow_parent(parent: int) -> None:
    """Set up a worker process to leave Ctrl-C to its parent, and to exit if its parent is killed."""
    global _is_worker
    _is_worker = True
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.3)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def streamed(
    work: Callable[[_Item], _Done], items: Iterable[_Item], workers: int | None = None
) -> Generator[tuple[_Item, _Done]]:
    """Yield each item with its result, in order, using every core. Few are under way at once, so memory is bounded.

    Forked workers inherit `work`, so only the items and the results need to pickle.
    """
    _inherited[id(work)] = work
    try:
        with local_pool(workers, must_fork=True) as (pool, count):
            in_flight: deque[tuple[_Item, Future[_Done]]] = deque()
            for item in items:
                in_flight.append((item, pool.submit(_work_on, id(work), item)))
                if len(in_flight) > 2 * count:
                    done, future = in_flight.popleft()
                    yield done, future.result()
            yield from ((done, future.result()) for done, future in in_flight)
    finally:
        del _inherited[id(work)]


def in_parallel(work: Callable[[_Item], _Done], items: Sequence[_Item]) -> list[_Done]:
    """Apply `work` to each item on every core, and list the results in order. The items need not pickle."""
    if len(items) < 2:
        return list(map(work, items))
    results = streamed(lambda index: work(items[index]), range(len(items)), min(core_count(), len(items)))
    return [result for _, result in results]


def _work_on(key: int, item: Any) -> Any:
    return _inherited[key](item)


@contextmanager
def gc_paused() -> Iterator[None]:
    """Pause the garbage collector, which would walk the millions of small tuples that building circuits makes."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
