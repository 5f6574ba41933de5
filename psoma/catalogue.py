"""The benchmark cases: what is known about them, and loading and fetching their files."""

import csv
import hashlib
import time
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tqdm import tqdm

from psoma import paths
from psoma.errors import InputError, as_text, check_known, note, shown, suggestion
from psoma.extensions.formats import read
from psoma.files import write_file
from psoma.problem.instance import Instance

if TYPE_CHECKING:
    from requests import Response, Session

ATTEMPTS = 6  # for one file
TIMEOUT = 60  # seconds of silence after which an attempt is given up
FIRST_WAIT = 2.0  # seconds before the second attempt; each later wait is twice as long
LONGEST_WAIT = 300  # seconds; if a host asks for more, the user had better come back later
BUSY = (408, 429, 500, 502, 503, 504)  # the HTTP statuses that pass with time


class UnknownName(InputError):
    """No case of the catalogue has this name."""


@dataclass(frozen=True)
class Case:
    """An instance with a number of vehicles. `reference` is the kind of value in `best_known`.

    Where that value is `proven_optimal`, the `proof` is "published" or, if we know of none that
    is, "ours". A `caveat` says that it is "unreachable" on the public file.
    """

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
    proof: str = ""
    caveat: str = ""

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
    found: list[Case] = []
    for listing in sorted(paths.shipped("data").glob("**/catalogue.csv")):
        rows = csv.DictReader(listing.read_text(encoding="utf-8").splitlines())
        found += map(_case, rows)
    return tuple(found)


def _case(row: dict[str, str]) -> Case:
    return Case(
        suite=row["suite"],
        instance=row["instance"],
        vehicles=int(row["vehicles"]),
        best_known=float(row["best_known"]) if row["best_known"] else None,
        reference=row["reference"],
        best_known_2010=float(row["best_known_2010"]) if row["best_known_2010"] else None,
        proven_optimal=row["proven_optimal"] == "yes",
        file=row["file"],
        sha256=row["sha256"],
        url=row["url"],
        proof=row["proof"],
        caveat=row["caveat"],
    )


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
    wanted = as_text("name", name)
    found = [case for case in _catalogue() if case.instance.lower() == wanted.lower()]
    if not found:
        hint = suggestion(wanted, {case.instance for case in _catalogue()})
        raise UnknownName(f"no instance in the catalogue is named {shown(name)}{hint}")
    if len(found) > 1 and vehicles is None:
        raise InputError(f"{name} does not fix the number of vehicles: give vehicles (--vehicles)")
    for case in found:
        if isinstance(vehicles, Real) and case.vehicles == vehicles:
            return case
    return found[0]  # The file is the same for any number of vehicles.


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
                content = _download(session, case.url)
                if not case.matches(content):
                    raise OSError("its checksum does not match the catalogue")
                case.path.parent.mkdir(parents=True, exist_ok=True)
                write_file(case.path, content)
            except OSError as error:
                raise InputError(
                    f"could not fetch {case.file}: {error}. The files fetched so far are kept, "
                    "so run the same command again later to go on."
                ) from None
    return len(wanted)


def _download(session: "Session", url: str) -> bytes:
    """The content at an address. A busy or unreachable host is given time and asked again."""
    for failures in range(ATTEMPTS - 1):
        try:
            return _get(session, url)
        except OSError as error:
            reply = getattr(error, "response", None)
            if not _may_pass(reply):
                raise
        wait = max(FIRST_WAIT * 2**failures, _pause_asked(reply))
        if wait > LONGEST_WAIT:
            raise OSError(f"the host asks for a pause of {wait / 60:.0f} minutes")
        note(f"no file came from {url}, so it is tried again in {wait:.0f} s")
        time.sleep(wait)
    return _get(session, url)


def _get(session: "Session", url: str) -> bytes:
    reply = session.get(url, timeout=TIMEOUT)
    reply.raise_for_status()
    return reply.content


def _may_pass(reply: "Response | None") -> bool:
    """Whether a failure with this reply, or with none at all, may pass with time."""
    return reply is None or reply.status_code in BUSY or bool(reply.headers.get("Retry-After"))


def _pause_asked(reply: "Response | None") -> float:
    """The seconds for which a reply asks us to stay away, or 0."""
    from urllib3 import Retry, exceptions

    if reply is None:
        return 0
    try:
        return Retry().parse_retry_after(reply.headers.get("Retry-After") or "0")
    except exceptions.InvalidHeader:
        return 0
