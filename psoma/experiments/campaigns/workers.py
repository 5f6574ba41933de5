"""Where a campaign's runs are made: in this process, on local processes, or on a dask cluster."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager, contextmanager, nullcontext
from multiprocessing.connection import Connection, wait
from typing import Any, NamedTuple

from psoma.errors import InputError

# Calls in flight for each worker, so that it need not wait for its next. A network needs more.
CALLS_PER_PROCESS = 2
CALLS_PER_CLUSTER_WORKER = 4
MOST_PROCESSES_ON_WINDOWS = 61  # A process pool there refuses to have more.
SCHEDULER_PATIENCE = 10  # seconds for a scheduler to answer


class Pool(NamedTuple):
    """How to hand out a call, and how many calls to keep in flight."""

    submit: Callable[..., Future[Any]]
    capacity: Callable[[], int]


def all_cores() -> int:
    """The number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def open_pool(workers: int, scheduler: str | None) -> AbstractContextManager[Pool]:
    """A pool that drops its unfinished calls when it is closed."""
    if scheduler:
        return _cluster(scheduler)
    if workers > 1:
        return _processes(workers)
    return nullcontext(Pool(submit=_call_here, capacity=lambda: 1))


def _call_here(function: Callable[..., Any], *arguments: Any) -> Future[Any]:
    future: Future[Any] = Future()
    future.set_result(function(*arguments))
    return future


@contextmanager
def _processes(workers: int) -> Iterator[Pool]:
    if sys.platform == "win32":
        workers = min(workers, MOST_PROCESSES_ON_WINDOWS)
    context = multiprocessing.get_context("spawn")
    their_end, our_end = context.Pipe(duplex=False)  # the lifeline
    pool = ProcessPoolExecutor(workers, context, initializer=_follow, initargs=(their_end,))
    try:
        yield Pool(pool.submit, capacity=lambda: CALLS_PER_PROCESS * workers)
        pool.shutdown()  # All went well, so the workers may end in good order.
    except BrokenProcessPool:
        raise InputError("a worker process died; the finished rows are saved") from None
    finally:
        our_end.close()  # Otherwise this ends them in mid-run.
        pool.shutdown()


def _follow(lifeline: Connection) -> None:
    """End this worker as soon as its parent closes the lifeline, or dies."""

    def watch() -> None:
        wait([lifeline])
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Pool]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("a scheduler needs dask: pip install distributed") from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # it logs tracebacks
    try:
        client: Any = Client(address, timeout=SCHEDULER_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no dask scheduler answers at {address}: {error}") from None

    def capacity() -> int:
        threads = client.nthreads().values()
        if max(threads, default=1) > 1:
            raise InputError("start dask workers with --nthreads 1: CPU time is kept per process")
        return CALLS_PER_CLUSTER_WORKER * max(len(threads), 1)

    with client:
        try:
            yield Pool(client.get_executor(pure=False).submit, capacity)
        except Exception as error:
            lost = client.status != "running" or isinstance(error, CancelledError | KilledWorker)
            if not lost:
                raise
            message = f"the cluster at {address} was lost; the finished rows are saved"
            raise InputError(message) from None
