"""The CPU time of a search, with that of the programs that a reader's method starts."""

import math
import os
import time
from contextlib import suppress

import psutil

# A search that waits for most of its time has had its work done where we cannot measure it, as by
# a server or a detached program. On Windows that goes for any program that has ended.
LEAST_BUSY = 0.05 if os.name == "posix" else 0.8
LONGEST_PAUSE = 0.1  # seconds for which a busy machine may keep even a short search waiting


class CpuClock:
    """Counts from its making. psoma's own methods start no programs, and need no search for any."""

    def __init__(self, with_children: bool) -> None:
        self._with_children = with_children
        self._children = _children_seconds() if with_children else 0
        self._wall = time.perf_counter()
        self._own = time.process_time()

    def seconds(self) -> float:
        """The CPU seconds so far, or NaN if they cannot be known."""
        used = time.process_time() - self._own
        if not self._with_children:
            return used
        wall = time.perf_counter() - self._wall
        used += max(_children_seconds() - self._children, 0)
        return used if used >= LEAST_BUSY * (wall - LONGEST_PAUSE) else math.nan


def _children_seconds() -> float:
    """Of the processes that this one has started, whether they have ended or still run."""
    seconds = 0.0
    if os.name == "posix":
        import resource

        ended = resource.getrusage(resource.RUSAGE_CHILDREN)
        seconds = ended.ru_utime + ended.ru_stime
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            times = child.cpu_times()
            seconds += times.user + times.system + times.children_user + times.children_system
    return seconds
