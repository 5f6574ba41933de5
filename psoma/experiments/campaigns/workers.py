"""Where a campaign's runs are made: in this process, on local processes, or on a dask cluster.

An *isolated* pool makes each call in an `IsolatedProcess`, so that a crash ends only that call.
Campaigns with a reader's own code take such a pool.
"""

import logging
import multiprocessing
import os
import signal
import sys
import threading
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import partial
from multiprocessing.connection import Connection, wait
from queue import SimpleQueue
from typing import Any, NamedTuple

from psoma.errors import InputError
from psoma.experiments.campaigns.isolation import IsolatedProcess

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
    seen = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    # On Binder and other JupyterHubs, a session sees all of a large machine but has only a share.
    with suppress(KeyError, ValueError):
        share = int(float(os.environ["CPU_LIMIT"]))
        return min(seen, max(share, 1))
    return seen


def open_pool(
    workers: int, scheduler: str | None, isolated: bool = False
) -> AbstractContextManager[Pool]:
    """A pool that drops its unfinished calls when it is closed."""
    if scheduler:
        return _cluster(scheduler, isolated)
    if isolated:
        return _isolated_processes(workers)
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
def _isolated_processes(workers: int) -> Iterator[Pool]:
    """Each thread only waits, for whichever process was idle when its call came."""
    processes = [IsolatedProcess() for _ in range(workers)]
    idle: SimpleQueue[IsolatedProcess] = SimpleQueue()
    for process in processes:
        idle.put(process)

    def call(function: Callable[..., Any], *arguments: Any) -> Any:
        process = idle.get()
        try:
            return process.call(function, *arguments)
        finally:
            idle.put(process)

    with ThreadPoolExecutor(workers) as threads:
        try:
            yield Pool(lambda *job: threads.submit(call, *job), capacity=lambda: workers)
        finally:
            for process in processes:
                process.close()


@contextmanager
def _cluster(address: str, isolated: bool) -> Iterator[Pool]:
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

    pool_id = uuid.uuid4().hex
    submit = client.get_executor(pure=False).submit
    if isolated:
        submit = partial(submit, _call_isolated, pool_id)
    with client:
        try:
            yield Pool(submit, capacity)
        except Exception as error:
            lost = client.status != "running" or isinstance(error, CancelledError | KilledWorker)
            if not lost:
                raise
            message = f"the cluster at {address} was lost; the finished rows are saved"
            raise InputError(message) from None
        finally:
            if isolated and client.status == "running":
                with suppress(OSError):
                    client.run(_close_isolated, pool_id, on_error="ignore")


_isolated: dict[str, IsolatedProcess] = {}  # on a cluster's worker: one for each pool


def _call_isolated(pool_id: str, function: Callable[..., Any], *arguments: Any) -> Any:
    return _isolated.setdefault(pool_id, IsolatedProcess()).call(function, *arguments)


def _close_isolated(pool_id: str) -> None:
    """The closed one stays in the list, so that a call which comes late starts no other."""
    _isolated.setdefault(pool_id, IsolatedProcess()).close()
