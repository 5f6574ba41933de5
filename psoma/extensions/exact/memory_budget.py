"""The memory that a proof may use, and what its parts have taken of it."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock


class MemoryBudget:
    """Bytes, which the threads of a proof take before they allocate and give back afterwards."""

    def __init__(self, total: float) -> None:
        self.free = total
        self._lock = Lock()

    def take(self, size: float) -> None:
        """Take so many, or raise MemoryError."""
        with self._lock:
            if size > self.free:
                raise MemoryError
            self.free -= size

    def give_back(self, size: float) -> None:
        """Return so many."""
        with self._lock:
            self.free += size

    @contextmanager
    def lend(self, size: float) -> Iterator[None]:
        """Take so many until the block ends."""
        self.take(size)
        try:
            yield
        finally:
            self.give_back(size)
