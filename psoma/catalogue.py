"""The benchmark cases: what is known about them, and loading and fetching their files."""

import csv
import hashlib
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from tqdm import tqdm

from psoma import paths
from psoma.errors import InputError, check_known, note, suggestion
from psoma.files import write_file
from psoma.formats import read
from psoma.problem.instance import Instance

ATTEMPTS, LONGEST_WAIT = 6, 300  # for one file, and in seconds before any one attempt
BUSY = (408, 429, 500, 502, 503, 504)  # the HTTP statuses that pass with time


class UnknownName(InputError):
    """No case of the catalogue has this name."""


@dataclass(frozen=True)
class Case:
    """An instance with a number of vehicles. `reference` is the kind of value in `best_known`."""

    suite: str
    instance: str
    vehicles: int
    best_known: float | None
    reference: str
    best_known_2010: float | None
    proven_optimal: bool
    file: str
    sha256: str
    url: str

    @property
    def path(self) -> Path:
        """Where the file is, or will be once it is fetched."""
        return (paths.benchmark_folder() if self.url else paths.shipped("data")) / self.file

    def matches(self, content: bytes) -> bool:
        """Whether this is the content that the catalogue's checksum stands for, if it has one."""
        return self.sha256 in ("", hashlib.sha256(content).hexdigest())

    def load(self) -> Instance:
        """The instance of this case."""
        return load(self.instance, self.vehicles)


@cache
def _catalogue() -> tuple[Case, ...]:
    rows: list[dict[str, Any]] = []
    for listing in sorted(paths.shipped("data").glob("**/catalogue.csv")):
        rows += csv.DictReader(listing.read_text(encoding="utf-8").splitlines())
    for row in rows:
        row["vehicles"] = int(row["vehicles"])
        row["proven_optimal"] = row["proven_optimal"] == "yes"
        for column in ("best_known", "best_known_2010"):
            row[column] = float(row[column]) if row[column] else None
    return tuple(Case(**row) for row in rows)


def suites() -> list[str]:
    """The names of all suites."""
    return list(dict.fromkeys(case.suite for case in _catalogue()))


def cases(suite: str) -> list[Case]:
    """The cases of a suite, in catalogue order."""
    check_known("suite", [suite], suites())
    return [case for case in _catalogue() if case.suite == suite]


def available(suite: str) -> bool:
    """Whether every file of a suite is on this machine."""
    return all(case.path.is_file() for case in cases(suite))


def find(name: str, vehicles: int | None = None) -> Case:
    """The case with this name, and with this many vehicles if the name has several."""
    found = [case for case in _catalogue() if case.instance.lower() == str(name).lower()]
    if not found:
        hint = suggestion(str(name), {case.instance for case in _catalogue()})
        raise UnknownName(f"no instance in the catalogue is named {name!r}{hint}")
    if len(found) > 1 and vehicles is None:
        raise InputError(f"{name} does not fix the number of vehicles: give vehicles (--vehicles)")
    return next((case for case in found if case.vehicles == vehicles), found[0])


def load(name: str, vehicles: int | None = None, **options: Any) -> Instance:
    """A benchmark or example instance by its catalogue name. Keywords are those of `read`."""
    case = find(name, vehicles)
    if not case.path.is_file():
        raise InputError(
            f"the file of {case.instance} is not in {case.path.parent}: "
            f"run `psoma fetch {case.suite}`, or point PSOMA_DATA at the benchmark folder"
        )
    if not case.matches(case.path.read_bytes()):
        raise InputError(
            f"{case.path} does not match the catalogue's checksum: "
            f"run `psoma fetch {case.suite}` to replace it"
        )
    return read(case.path, vehicles=case.vehicles if vehicles is None else vehicles, **options)


def fetch(names: Iterable[str], progress: bool = False) -> int:
    """Download the missing or damaged files of these suites, and return how many they have."""
    import requests

    wanted = {case.file: case for suite in names for case in cases(suite) if case.url}
    with requests.Session() as session:
        for case in tqdm(wanted.values(), unit=" files", leave=False, disable=not progress):
            if case.path.is_file() and case.matches(case.path.read_bytes()):
                continue
            try:
                if not case.matches(content := _download(session, case.url)):
                    raise OSError("its checksum does not match the catalogue")
                case.path.parent.mkdir(parents=True, exist_ok=True)
                write_file(case.path, content)
            except OSError as error:
                raise InputError(
                    f"could not fetch {case.file}: {error}. The files fetched so far are kept, "
                    "so run the same command again later to go on."
                ) from None
    return len(wanted)


def _download(session: Any, url: str, attempt: int = 1) -> bytes:
    """The content at an address. A busy or unreachable host is given time and asked again."""
    from urllib3 import Retry, exceptions

    try:
        reply = session.get(url, timeout=60)
        reply.raise_for_status()
        return reply.content
    except OSError as error:
        reply, wait = getattr(error, "response", None), 2.0**attempt
        asked = None if reply is None else reply.headers.get("Retry-After")
        if attempt == ATTEMPTS or not (reply is None or asked or reply.status_code in BUSY):
            raise
        with suppress(exceptions.InvalidHeader):
            wait = max(wait, Retry().parse_retry_after(asked or "0"))
        if wait > LONGEST_WAIT:
            raise OSError(f"the host asks for a pause of {wait / 60:.0f} minutes") from None
        note(f"no file came from {url}, so it is tried again in {wait:.0f} s")
    time.sleep(wait)
    return _download(session, url, attempt + 1)
