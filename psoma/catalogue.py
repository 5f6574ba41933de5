"""The benchmark cases: what is known about them, and loading and fetching their files."""

import csv
import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from numbers import Real
from pathlib import Path
from typing import Any

from tqdm import tqdm

from psoma import paths
from psoma.errors import InputError, as_text, check_known, shown, suggestion
from psoma.files import write_file
from psoma.problem.instance import Instance
from psoma.reader import read

RETRIES = 5  # for one file
TIMEOUT = 60  # seconds of silence after which an attempt is given up
BACKOFF = 2.0  # Waits are 0, 2, 4, 8 and 16 times this many seconds, unless the host names one.
LONGEST_WAIT = 300  # seconds, whatever the host asks for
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
    from urllib3 import Retry

    wanted = {case.file: case for suite in names for case in cases(suite) if case.url}
    retry = Retry(
        RETRIES,
        status_forcelist=BUSY,
        backoff_factor=BACKOFF,
        retry_after_max=LONGEST_WAIT,
        raise_on_status=False,
    )
    with requests.Session() as session:
        for scheme in ("http://", "https://"):
            session.mount(scheme, requests.adapters.HTTPAdapter(max_retries=retry))
        for case in tqdm(wanted.values(), unit=" files", leave=False, disable=not progress):
            if case.path.is_file() and case.matches(case.path.read_bytes()):
                continue
            try:
                reply = session.get(case.url, timeout=TIMEOUT)
                reply.raise_for_status()
                if not case.matches(reply.content):
                    raise OSError("its checksum does not match the catalogue")
                case.path.parent.mkdir(parents=True, exist_ok=True)
                write_file(case.path, reply.content)
            except OSError as error:
                raise InputError(
                    f"could not fetch {case.file}: {error}. The files fetched so far are kept, "
                    "so run the same command again later to go on."
                ) from None
    return len(wanted)
