"""Pools of workers: this machine's cores, or a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from hwqec.base.errors import HwqecError
from hwqec.base.extras import require_extra

_Item = TypeVar("_Item")
_Done = TypeVar("_Done")
_inherited: dict[int, tuple[Callable[[Any], Any], Sequence[Any]]] = {}
_is_worker = False


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def local_pool(workers: int | None = None, *, must_fork: bool = False) -> Iterator[tuple[Executor, int]]:
    """Processes, and their number. Where forking is unsafe, work that `must_fork` gets one thread instead."""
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
    from distributed import Client

    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise HwqecError(f"No Dask scheduler answers at {address}: {str(error)[:150]}.") from None
    with client:
        yield client.get_executor(pure=False), max(sum(client.nthreads().values()), 4)


def _follow_parent(parent: int) -> None:
    """Ctrl-C is the parent's to handle, and a killed parent must not leave its workers behind."""
    global _is_worker
    _is_worker = True
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.3)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def in_parallel(work: Callable[[_Item], _Done], items: Sequence[_Item]) -> list[_Done]:
    """`map` on every core. Forked workers inherit the work and the items, so only the results need to pickle."""
    if len(items) < 2:
        return list(map(work, items))
    _inherited[id(work)] = work, items
    try:
        with local_pool(min(core_count(), len(items)), must_fork=True) as (pool, _):
            return list(pool.map(_work_on, [id(work)] * len(items), range(len(items))))
    finally:
        del _inherited[id(work)]


def _work_on(key: int, index: int) -> Any:
    work, items = _inherited[key]
    return work(items[index])
