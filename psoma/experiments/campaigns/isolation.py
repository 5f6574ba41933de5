"""A process that makes one call at a time, for code that may crash or never end.

A reader's method runs only in such a process. If that dies, it is plain which run it was making,
and the notebook's kernel or the cluster's worker lives on. It is a subprocess, and not one of
`multiprocessing`, because dask's workers may not have those.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any, NamedTuple

from psoma.errors import InputError
from psoma.failures import describe


class Crash(Exception):
    """A call ended neither with a value nor with a message for the user. This says what it did."""


class _Answer(NamedTuple):
    value: Any = None
    error: Exception | None = None


class IsolatedProcess:
    """The caller's end. The process starts with the first call, and anew after a crash."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = False
        self._lock = threading.Lock()  # `close` may come from another thread, during a call.

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """The function's value. An `InputError` passes through, and all else is a `Crash`."""
        with self._lock:
            if self._closed:
                raise CancelledError
            process = self._process = self._process or _start()
        assert process.stdin and process.stdout
        try:
            _send(process.stdin, pickle.dumps((function, arguments)))
            answer = pickle.load(process.stdout)
        except (EOFError, OSError):
            status = process.wait()
            self._stop()
            raise Crash(f"its process {_ending(status)}") from None
        if answer.error:
            raise answer.error
        return answer.value

    def close(self) -> None:
        """End the process for good, whatever it is doing."""
        self._closed = True
        self._stop()

    def _stop(self) -> None:
        with self._lock:
            process, self._process = self._process, None
        if process:
            with suppress(OSError), process:  # Leaving this closes the pipes, and waits.
                process.kill()


def _start() -> subprocess.Popen[bytes]:
    variables = {
        "PYTHONPATH": os.pathsep.join(map(str, sys.path)),  # so that it finds our psoma
        "PYTHONHASHSEED": "0",  # so that a set of words has the same order on every worker
    }
    return subprocess.Popen(
        [sys.executable, "-P", "-u", "-c", f"from {__name__} import serve; serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | variables,
        start_new_session=True,  # Ctrl-C is the caller's to handle.
    )


def serve() -> None:
    """The other end: make calls until the caller closes the pipe, or dies."""
    # The pipes get new numbers, so that the reader's `print` and `input` cannot touch them.
    calls = os.fdopen(os.dup(0), "rb")
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    waiting: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(calls, waiting), daemon=True).start()
    while True:
        _send(answers, _answer(waiting.get()))


def _listen(calls: IO[bytes], waiting: SimpleQueue[bytes]) -> None:
    """This has a thread of its own, so that it notices the caller's end even during a call."""
    try:
        while True:
            waiting.put(pickle.load(calls))
    finally:
        os._exit(0)


def _answer(call: bytes) -> _Answer:
    try:
        function, arguments = pickle.loads(call)
        return _Answer(value=function(*arguments))
    except InputError as error:
        return _Answer(error=InputError(str(error)))
    except BaseException as error:  # The reader's own class of error may not survive pickling.
        return _Answer(error=Crash(f"it raised {describe(error)}"))


def _send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _ending(status: int) -> str:
    if status >= 0:
        return f"ended with exit status {status}"
    return f"was ended by signal {-status} ({signal.strsignal(-status)})"
