"""A campaign on disk: `campaign.json` holds its settings, `rows.csv` a line per finished run.

If it runs a reader's own methods, `source.txt` holds their text. Nothing here ever runs it.
If its cases are from a reader's folder, `instances/` holds their files.

A line carries its own routes and ends in a checksum, so it is either whole or visibly torn. When
the last run is in, the lines are put in the plan's order and, if they are many, gzipped.
"""

import csv
import gzip
import hashlib
import io
import json
import re
import shutil
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import zip_longest
from pathlib import Path
from typing import Any, Final, NotRequired, TypedDict, cast

from filelock import FileLock, Timeout

from psoma import paths
from psoma.errors import InputError
from psoma.experiments.campaigns.plan import Campaign, OwnFile, References, Settings
from psoma.experiments.campaigns.provenance import Environment
from psoma.experiments.campaigns.rows import COLUMNS, Row, Rows, row_key
from psoma.experiments.campaigns.solver import Search
from psoma.files import write_file

FORMAT = 2  # Format 1 had no references in campaign.json, and no bound in a row.
HEADER = ",".join([*COLUMNS, "checksum"]).encode()
HEADER_OF_FORMAT_1 = (
    b"suite,instance,vehicles,method,parameters,seed,target,profit,length,cpu_seconds,seconds,"
    b"evaluations,stop,routes,history,checksum"
)
REFERENCES_OF_FORMAT_1 = paths.shipped("data") / "references_of_format_1.json"
GZIP_ABOVE = 100_000  # bytes. Smaller files stay plain, so that they can be read and compared.
NAMED_BY_READERS: Final = ("suite", "instance", "method")
# A spreadsheet would run a name that begins so, unless an apostrophe is put before it.
NEEDS_AN_APOSTROPHE = re.compile(r"\s*[-=+@']")
LOCK_PATIENCE = 3  # seconds: a killed run's kernel takes one to notice


class Description(TypedDict):
    """What `campaign.json` holds, beside its format."""

    environments: list[Environment]  # each one that has made a row
    searches: list[Search]  # one for each solver of the settings
    settings: Settings
    references: References
    source: NotRequired[str]  # the SHA-256 of `source.txt`, if there is one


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


def write_json(path: Path, content: Mapping[str, object]) -> None:
    """Save a manifest or a campaign's description."""
    write_file(path, json.dumps({**content, "format": FORMAT}, indent=1) + "\n")


def describe(campaign: Campaign) -> Description:
    """The description of a campaign that has no rows yet."""
    return Description(
        environments=[],
        searches=[solver.search() for solver in campaign.solvers],
        settings=campaign.settings(),
        references=campaign.references(),
    )


def read_description(folder: Path) -> Description:
    """A folder's `campaign.json`, in the present format. `read_campaign` looks for damage in it."""
    saved = read_json(folder / "campaign.json")
    if saved["format"] == 1:  # It was judged against the catalogue of that time.
        saved["references"] = json.loads(REFERENCES_OF_FORMAT_1.read_bytes())
    return cast(Description, saved)


def write_description(folder: Path, description: Description) -> None:
    """Save a folder's `campaign.json`."""
    write_json(folder / "campaign.json", description)


def write_source(folder: Path, campaign: Campaign, description: Description) -> None:
    """Keep the text of the campaign's own methods, if it has any, and describe it."""
    path = folder / "source.txt"
    if not campaign.own_methods:
        path.unlink(missing_ok=True)  # left by a campaign that never got a row
        return
    write_file(path, "\n\n".join(own.source for own in campaign.own_methods))
    description["source"] = hashlib.sha256(path.read_bytes()).hexdigest()


def source_is_intact(folder: Path, description: Description) -> bool:
    """Whether a folder has the source text that it should have."""
    path = folder / "source.txt"
    if "source" not in description:
        return True
    return path.exists() and hashlib.sha256(path.read_bytes()).hexdigest() == description["source"]


def read_campaign(folder: Path) -> Campaign:
    """The plan that a campaign's folder was made for."""
    saved = read_description(folder)
    try:
        files = saved["references"].get("files", {})
        contents = {case: _read_instance(folder, own) for case, own in files.items()}
        campaign = Campaign.from_saved(
            folder.name, saved["settings"], saved["references"], contents
        )
        if len(saved["searches"]) != len(campaign.solvers) or "environments" not in saved:
            raise KeyError("searches or environments")
    except (KeyError, TypeError, AttributeError, json.JSONDecodeError) as error:
        path = folder / "campaign.json"
        raise InputError(f"{path} is damaged or names an unknown case: {error}") from None
    return campaign


def write_instances(folder: Path, campaign: Campaign) -> None:
    """Keep the files of the campaign's cases, if they are a reader's."""
    for case in campaign.own_cases:
        path = folder / "instances" / case.suite / case.file
        path.parent.mkdir(parents=True, exist_ok=True)
        write_file(path, case.content)


def _read_instance(folder: Path, own: OwnFile) -> bytes:
    path = folder / "instances" / Path(own["suite"]).name / Path(own["file"]).name
    content = path.read_bytes() if path.is_file() else b""
    if hashlib.sha256(content).hexdigest() != own["sha256"]:
        raise InputError(f"{path} is missing, or is not the file that the rows were made on")
    return content


def set_aside(folder: Path) -> None:
    """Move a campaign's rows, with what describes them, into a new folder under `earlier/`."""
    aside = folder / "earlier" / str(1 + len(list(folder.glob("earlier/*"))))
    shutil.copytree(folder, aside, ignore=shutil.ignore_patterns("earlier", ".*"))
    for path in folder.glob("rows.csv*"):
        path.unlink()


def as_text_cell(name: str) -> str:
    """A reader's name for a method or a file, such that a spreadsheet shows it and runs nothing."""
    return f"'{name}" if NEEDS_AN_APOSTROPHE.match(name) else name


def encode(row: Row) -> bytes:
    """A row as a line of the file."""
    names = {column: as_text_cell(row[column]) for column in NAMED_BY_READERS}
    text = io.StringIO()
    csv.DictWriter(text, COLUMNS, lineterminator="").writerow({**row, **names})
    cells = text.getvalue().encode()
    return cells + b"," + _checksum(cells) + b"\n"


def _decode(line: bytes) -> Row | None:
    """The row on a line, or None if the line is not whole. Cells that format 1 lacks are empty."""
    cells, _, checksum = line.rpartition(b",")
    if not cells or checksum != _checksum(cells):
        return None
    values = next(csv.reader([cells.decode()]))
    row = cast(Row, dict(zip_longest(COLUMNS, values, fillvalue="")))
    for column in NAMED_BY_READERS:
        row[column] = row[column].removeprefix("'")
    return row


def _checksum(cells: bytes) -> bytes:
    return b"%08x" % zlib.crc32(cells)


def rows_file(folder: Path) -> Path:
    """Where a campaign's rows are."""
    packed = folder / "rows.csv.gz"
    return packed if packed.exists() else folder / "rows.csv"


def read_rows(folder: Path, strict: bool = False) -> Rows:
    """A campaign's rows. A torn last line is left out, unless `strict`; other damage raises."""
    path = rows_file(folder)
    if not path.exists():
        return {}
    lines = _unpacked(path).splitlines()
    if not lines or lines[0] not in (HEADER, HEADER_OF_FORMAT_1):
        raise InputError(f"{path}, line 1: this is not the header of a campaign's rows")
    rows: Rows = {}
    for number, line in enumerate(lines[1:], start=2):
        row = _decode(line)
        if row is None:
            if number == len(lines) and not strict:
                break
            raise InputError(
                f"{path}, line {number}: the row does not match its checksum, so it was changed "
                "or damaged; delete the line, and --resume makes that run again"
            )
        key = row_key(row)
        if key in rows:
            raise InputError(f"{path}, line {number}: this run already has a row")
        rows[key] = row
    return rows


def _unpacked(path: Path) -> bytes:
    if path.suffix != ".gz":
        return path.read_bytes()
    try:
        return gzip.decompress(path.read_bytes())
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path} is damaged: {error}") from None


def write_rows(folder: Path, rows: Iterable[Row], complete: bool) -> None:
    """Make the file hold just these rows. It is not touched if it already does."""
    content = HEADER + b"\n" + b"".join(map(encode, rows))
    plain = folder / "rows.csv"
    packed = folder / "rows.csv.gz"
    if complete and len(content) > GZIP_ABOVE:
        if not _holds(packed, content):
            write_file(packed, gzip.compress(content, mtime=0))
        plain.unlink(missing_ok=True)
    else:
        if not _holds(plain, content):
            write_file(plain, content)
        packed.unlink(missing_ok=True)


def _holds(path: Path, content: bytes) -> bool:
    return path.exists() and _unpacked(path) == content


def append_row(folder: Path, row: Row) -> None:
    """Add a row. Once this returns, the row outlives the process."""
    path = folder / "rows.csv"
    try:
        with open(path, "ab") as file:
            file.write(encode(row))
    except OSError as error:
        raise OSError(f"cannot add to {path}: {error.strerror}; its rows are kept") from None
