"""Where the project's own files and the downloaded benchmark files are."""

import os
from pathlib import Path

from platformdirs import user_cache_path

_PACKAGE = Path(__file__).resolve().parent


def shipped(folder: str) -> Path:
    """The "data", "notebooks" or "papermill_runs" folder, in a checkout or an installed wheel."""
    in_wheel = _PACKAGE / "_shipped"
    root = in_wheel if in_wheel.is_dir() else _PACKAGE.parent
    return root / folder


def benchmark_folder() -> Path:
    """The folder of the benchmark files: `PSOMA_DATA` if it is set, else the user's cache."""
    return Path(os.environ.get("PSOMA_DATA") or user_cache_path("psoma")).expanduser()
