"""A campaign on disk: `campaign.json` holds its settings, `rows.csv` a line per finished run.

A line carries its own routes and ends in a checksum, so it is either whole or visibly torn. When
the last run is in, the lines are put in the plan's order and, if they are many, gzipped.
"""

import csv
import gzip
import io
import json
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import zip_longest
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from psoma import paths
from psoma.errors import InputError
from psoma.experiments.campaigns.plan import KEY_COLUMNS, Campaign, Key, Row, row_key
from psoma.files import write_file

FORMAT = 2  # Format 1 had no references in campaign.json, and no bound in a row.
MEASURES = ("profit", "length", "cpu_seconds", "seconds", "evaluations")
COLUMNS = (*KEY_COLUMNS, "target", *MEASURES, "stop", "routes", "history", "bound")
HEADER = ",".join((*COLUMNS, "checksum")).encode() + b"\n"
_FIRST_REFERENCES = paths.shipped("data") / "references_of_format_1.json"
GZIP_ABOVE = 100_000
LOCK_PATIENCE = 3  # seconds: a killed run's kernel takes one to notice


@contextmanager
def sole_writer(folder: Path) -> Iterator[None]:
    """Keep other writers out of a folder. The lock ends with its process, however that ends."""
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(folder / ".lock").acquire(timeout=LOCK_PATIENCE)
    except Timeout:
        raise InputError(f"another process is writing to {folder}; let it end first") from None
    with lock:
        yield


def read_json(path: Path) -> dict[str, Any]:
    """A manifest or a campaign's description, in a format that this version knows."""
    try:
        content: dict[str, Any] = json.loads(path.read_bytes())
        version = content["format"]
    except FileNotFoundError:
        raise InputError(f"{path} is missing") from None
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged: {error}") from None
    if version not in range(1, FORMAT + 1):
        raise InputError(f"{path} has format {version}, and this psoma reads 1 to {FORMAT}")
    return content


def write_json(path: Path, content: dict[str, Any]) -> None:
    """Save a manifest or a campaign's description."""
    write_file(path, json.dumps(content | {"format": FORMAT}, indent=1) + "\n")


def read_campaign(folder: Path) -> Campaign:
    """The plan that a campaign's folder was made for."""
    path = folder / "campaign.json"
    try:
        saved = read_json(path)
        if saved["format"] == 1:  # It was judged against the catalogue of that time.
            saved["references"] = json.loads(_FIRST_REFERENCES.read_bytes())
        campaign = Campaign.from_saved(folder.name, saved)
        if len(saved["searches"]) != len(campaign.solvers) or "environments" not in saved:
            raise KeyError("searches or environments")
        return campaign
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is damaged or names an unknown case: {error}") from None


def encode(row: Row) -> bytes:
    """A row as a line of the file."""
    text = io.StringIO()
    csv.writer(text, lineterminator="").writerow(row[column] for column in COLUMNS)
    cells = text.getvalue().encode()
    return b"%s,%08x\n" % (cells, zlib.crc32(cells))


def rows_file(folder: Path) -> Path:
    """Where a campaign's rows are."""
    packed = folder / "rows.csv.gz"
    return packed if packed.exists() else folder / "rows.csv"


def read_rows(folder: Path, strict: bool = False) -> dict[Key, Row]:
    """A campaign's rows. A torn last line is left out, unless `strict`; other damage raises."""
    path = rows_file(folder)
    try:
        content = path.read_bytes() if path.exists() else HEADER
        lines = (gzip.decompress(content) if path.suffix == ".gz" else content).splitlines()
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path} is damaged: {error}") from None
    if lines[:1] not in ([HEADER.strip()], [HEADER.strip().replace(b",bound", b"")]):
        raise InputError(f"{path}, line 1: this is not the header of a campaign's rows")
    rows: dict[Key, Row] = {}
    for number, line in enumerate(lines[1:], 2):
        cells, _, checksum = line.rpartition(b",")
        if checksum != b"%08x" % zlib.crc32(cells) or not cells:
            if number == len(lines) and not strict:
                break
            raise InputError(
                f"{path}, line {number}: the row does not match its checksum, so it was changed "
                "or damaged; delete the line, and --resume makes that run again"
            )
        row = dict(zip_longest(COLUMNS, next(csv.reader([cells.decode()])), fillvalue=""))
        if rows.setdefault(row_key(row), row) is not row:
            raise InputError(f"{path}, line {number}: this run already has a row")
    return rows


def write_rows(folder: Path, rows: Iterable[Row], complete: bool) -> None:
    """Make the file hold just these rows. It is not touched if it already does."""
    content = HEADER + b"".join(map(encode, rows))
    plain, packed = folder / "rows.csv", folder / "rows.csv.gz"
    if complete and len(content) > GZIP_ABOVE:
        if not packed.exists() or gzip.decompress(packed.read_bytes()) != content:
            write_file(packed, gzip.compress(content, mtime=0))
        plain.unlink(missing_ok=True)
    else:
        if not plain.exists() or plain.read_bytes() != content:
            write_file(plain, content)
        packed.unlink(missing_ok=True)


def append_row(folder: Path, row: Row) -> None:
    """Add a row. Once this returns, the row outlives the process."""
    path = folder / "rows.csv"
    try:
        with open(path, "ab") as file:
            file.write(encode(row))
    except OSError as error:
        raise OSError(f"cannot add to {path}: {error.strerror}; its rows are kept") from None
