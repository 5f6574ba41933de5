"""Files to `Instance`. A file's format is told from its content."""

import os
from pathlib import Path
from typing import Any

from psoma.errors import InputError
from psoma.formats import benchmarks
from psoma.formats.lines import split_lines
from psoma.formats.text import decode, read_bytes
from psoma.instance import Instance


def read(path: str | os.PathLike[str], **options: Any) -> Instance:
    """Read any supported file. Keywords add what the file lacks, or replace what it says."""
    path = Path(path)
    try:
        lines = split_lines(decode(read_bytes(path)))
        keywords = {line.keyword for line in lines[:20]}
        if "maxvehicles" in keywords:
            fields = benchmarks.read_ctop(lines)
        elif "tmax" in keywords:
            fields = benchmarks.read_chao(lines)
        else:
            fields = benchmarks.read_toptw(lines)
        fields |= {"name": path.stem} | {k: v for k, v in options.items() if v is not None}
        if "vehicles" not in fields:
            raise InputError("the file does not say how many vehicles there are")
        return (Instance.from_matrix if "travel" in fields else Instance.from_coordinates)(
            **{"end": 0, **fields}
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
