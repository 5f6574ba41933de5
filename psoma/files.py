"""Writing a file so that it is either complete or untouched."""

import os
import secrets
import shutil
from pathlib import Path


def write_file(path: Path, content: bytes | str) -> None:
    """Replace a file, wholly or not at all. Text is written as UTF-8, with its own line ends."""
    data = content.encode(errors="replace") if isinstance(content, str) else content
    if path.exists() and not path.is_file():
        path.write_bytes(data)  # A pipe or a device cannot be replaced, only written to.
        return
    target = path.resolve()
    scratch = target.with_name(f".partial-{secrets.token_hex(4)}")
    try:
        with scratch.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None  # not the scratch's name
    finally:
        if scratch.exists():
            scratch.unlink()
