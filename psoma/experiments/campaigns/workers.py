"""Where a campaign's runs are made: in this process, on local processes, or on a dask cluster.

An *isolated* pool never makes a call in this process or in a dask worker's own, so that a crash
ends only that call. Campaigns with a reader's own code take such a pool.
"""

import logging
import multiprocessing
import os
import signal
import threading
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import closing, contextmanager, suppress
from functools import partial
from multiprocessing.connection import Connection, wait
from typing import Any, NamedTuple

import loky
import psutil

from psoma.errors import InputError

CALLS_PER_CLUSTER_WORKER = 4  # in flight, so that it need not wait for the network
SCHEDULER_PATIENCE = 10  # seconds for a scheduler to answer


class Pool(NamedTuple):
    """How to hand out a call, and how many calls to keep in flight."""

    submit: Callable[..., Future[Any]]
    capacity: Callable[[], int]


def all_cores() -> int:
    """The number of cores that this process may use."""
    seen = loky.cpu_count()
    # On Binder and other JupyterHubs, a session sees all of a large machine but has only a share.
    with suppress(KeyError, ValueError):
        return min(seen, max(int(float(os.environ["CPU_LIMIT"])), 1))
    return seen


@contextmanager
def open_pool(workers: int, scheduler: str | None, isolated: bool = False) -> Iterator[Pool]:
    """A pool that drops its unfinished calls when it is closed."""
    if scheduler:
        yield from _cluster(scheduler, isolated)
    elif isolated or workers > 1:
        with closing(_Processes()) as processes:
            yield Pool(processes.submit, capacity=lambda: workers)
    else:
        yield Pool(_call_here, capacity=lambda: 1)


def _call_here(function: Callable[..., Any], *arguments: Any) -> Future[Any]:
    future: Future[Any] = Future()
    future.set_result(function(*arguments))
    return future


class _Processes:
    """Each process has an executor of its own, so that its death fails no other call."""

    def __init__(self) -> None:
        self._their_end, self._lifeline = multiprocessing.Pipe(duplex=False)
        self._calls: dict[loky.ProcessPoolExecutor, Future[Any]] = {}  # the last of each

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Hand a call to an idle process, or else to a new one."""
        ended = [executor for executor, call in self._calls.items() if call.done()]
        idle = [executor for executor in ended if not self._calls[executor].exception()]
        executor = idle[0] if idle else self._start()
        self._calls[executor] = executor.submit(function, *arguments)
        return self._calls[executor]

    def _start(self) -> loky.ProcessPoolExecutor:
        variables = {"PYTHONHASHSEED": "0"}  # A set of words then has one order on every worker.
        return loky.ProcessPoolExecutor(
            1, initializer=_follow, initargs=(self._their_end,), env=variables
        )

    def close(self) -> None:
        """End the processes and any programs that they started, whatever they are doing."""
        for executor in list(self._calls):
            executor.shutdown(kill_workers=True)
        self._lifeline.close()


def _follow(lifeline: Connection) -> None:
    """Set a worker up. It ends with its parent, even if that is killed, which loky's would not."""

    def end_with_the_parent() -> None:
        wait([lifeline])
        for program in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                program.kill()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    os.dup2(2, 1)  # What a method prints is no part of the parent's result.
    threading.Thread(target=end_with_the_parent, daemon=True).start()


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


# On a cluster's worker, by pool. None marks a closed one, so that a late call starts no process.
_isolated: dict[str, _Processes | None] = {}


def _call_isolated(pool_id: str, function: Callable[..., Any], *arguments: Any) -> Any:
    # A daemon, as dask's worker is, may start no process. Ours follows its lifeline all the same.
    multiprocessing.current_process().daemon = False
    if pool_id not in _isolated:
        _isolated[pool_id] = _Processes()
    processes = _isolated[pool_id]
    if processes is None:
        raise CancelledError
    return processes.submit(function, *arguments).result()


def _close_isolated(pool_id: str) -> None:
    processes = _isolated.get(pool_id)
    _isolated[pool_id] = None
    if processes:
        processes.close()
