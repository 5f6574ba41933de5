"""How kernels are compiled and cached.

numba checks only a function's own file before it reuses compiled code, and ignores the
bounds-check flag. So the cache folder is named after every kernel source and that flag.
"""

import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray
from platformdirs import user_cache_path

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Function = TypeVar("Function", bound=Callable[..., Any])

_config: Any = numba.config


def _fingerprint() -> str:
    digest = hashlib.sha256(f"{numba.__version__} {_config.BOUNDSCHECK}".encode())
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def _cache_folder() -> Path | None:
    """The first writable folder of NUMBA_CACHE_DIR and the user's cache, or None."""
    for root in filter(None, (os.environ.get("NUMBA_CACHE_DIR"), user_cache_path("psoma"))):
        folder = Path(root, "kernels", _fingerprint())
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


CACHE = _cache_folder()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    users_folder, _config.CACHE_DIR = _config.CACHE_DIR, str(CACHE)
    try:
        jit = numba.njit(cache=bool(CACHE), nogil=True, error_model="numpy", no_cfunc_wrapper=True)
        return cast(Function, jit(function))
    finally:
        _config.CACHE_DIR = users_folder


def inner(function: Function) -> Function:
    """Compile a function into the kernels that call it. From Python it runs uncompiled.

    It may not allocate arrays, and in return pays nothing for reference counting.
    """
    return cast(Function, register_jitable(_nrt=False, error_model="numpy")(function))


def inline(function: Function) -> Function:
    """As `inner`, for a function so short or so hot that the call itself would show."""
    jit = register_jitable(_nrt=False, error_model="numpy", forceinline=True)
    return cast(Function, jit(function))
