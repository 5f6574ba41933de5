"""How kernels are compiled and cached.

| Decorator | For a function that | May it allocate arrays? |
|---|---|---|
| `kernel` | Python calls | yes |
| `lean_kernel` | Python calls | no |
| `inner` | kernels call | no |
| `inline` | kernels call in their hottest loops | no |

numba checks only a function's own file before it reuses compiled code, and ignores the
bounds-check flag. So the cache folder is named after that flag and every source that a kernel may
call: the files beside it and the shared ones here. It is named after the processor too, because
machines that share a folder could give two kinds of code the same file name as they fill it.
"""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.registry import cpu_target
from numba.extending import register_jitable
from numpy.typing import NDArray
from platformdirs import user_cache_dir

Array = NDArray[Any]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Record = Any  # one element of a structured array
Function = TypeVar("Function", bound=Callable[..., Any])

_config: Any = numba.config

# The type of an index in a hot loop. A negative index counts from the back, so numba tests the
# sign of every index that has one. Compiled arithmetic on this type is done in 64 bits and numpy's
# is not, so with NUMBA_DISABLE_JIT=1 it has 64 bits from the start.
unsigned: Any = np.int64 if _config.DISABLE_JIT else np.uint32


class _Fields(np.record):  # type: ignore[misc]
    """A record whose fields hide numpy's own attributes, such as `size`, as in compiled code."""

    def __getattribute__(self, name: str) -> Any:
        fields = object.__getattribute__(self, "dtype").fields
        return self[name] if name in fields else super().__getattribute__(name)


def record(*fields: tuple[str, Any]) -> np.dtype[Any]:
    """The type of an array of records. Compiled or not, a record's fields are its attributes."""
    return np.dtype((_Fields, np.dtype(list(fields), align=True)))


@cache
def cache_folder(family: Path) -> Path | None:
    """Where the kernels in the folder `family` are cached, or None if nowhere is writable."""
    name = _fingerprint(family)
    for root in (os.environ.get("NUMBA_CACHE_DIR"), user_cache_dir("psoma")):
        if root and _make_writable(folder := Path(root, "kernels", name)):
            return folder
    return None


def _fingerprint(family: Path) -> str:
    """A short name that changes with anything that the compiled code of `family` depends on."""
    processor = cpu_target.target_context.codegen().magic_tuple()
    digest = hashlib.sha256(f"{numba.__version__} {_config.BOUNDSCHECK} {processor}".encode())
    shared = Path(__file__).parent
    for source in sorted({*shared.glob("*.py"), *family.glob("*.py")}):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def _make_writable(folder: Path) -> bool:
    """Make the folder if it is missing, and say whether a file can be written in it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def kernel(function: Function, **options: Any) -> Function:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    folder = cache_folder(Path(function.__code__.co_filename).parent)
    options |= {
        "cache": folder is not None,
        "nogil": True,
        "error_model": "numpy",  # A division is not tested for zero.
        "no_cfunc_wrapper": True,  # No kernel is passed as an argument, so none needs this wrapper.
    }
    # numba reads the folder from a global setting as it decorates, so that is ours for a moment.
    users_folder = _config.CACHE_DIR
    _config.CACHE_DIR = str(folder)
    try:
        return cast(Function, numba.jit(**options)(function))
    finally:
        _config.CACHE_DIR = users_folder


def lean_kernel(function: Function) -> Function:
    """A `kernel` that allocates no arrays, and in return pays nothing for reference counting."""
    return kernel(function, _nrt=False)


def inner(function: Function) -> Function:
    """Compile a function into the kernels that call it. From Python it runs uncompiled.

    Like a `lean_kernel`, it may not allocate arrays.
    """
    return register_jitable(_nrt=False, error_model="numpy")(function)


def inline(function: Function) -> Function:
    """As `inner`, for a function so short or so hot that the call itself would show."""
    return register_jitable(_nrt=False, error_model="numpy", forceinline=True)(function)


@contextmanager
def announcing(message: str) -> Iterator[None]:
    """Print `message` on standard error if anything has to be compiled inside this block."""

    class Announcer(event.Listener):
        said = False

        def on_start(self, _: event.Event) -> None:
            if not self.said:
                print(message, file=sys.stderr, flush=True)
            self.said = True

        def on_end(self, _: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield
