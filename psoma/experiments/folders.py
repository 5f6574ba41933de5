"""A reader's folder of instance files as a suite, with the values of its `best_known.csv`."""

import hashlib
import math
import re
import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path

import psoma
from psoma.catalogue import Case
from psoma.errors import InputError, naming, whole
from psoma.problem.instance import Instance
from psoma.problem.names import fold

VALUES = "best_known.csv"
BEST_IN_RUN = "best_in_run"  # the `reference` of a case without a value
_NO_INSTANCE = re.compile(
    r"(\.|~\$|readme|licen[cs]e|thumbs\.db|desktop\.ini).*|.*\.(csv|xlsx|md|pdf|py|ipynb)",
    re.IGNORECASE,
)
_SUFFIX = re.compile(r"(\.[a-z]{2,})?(\.gz)?$", re.IGNORECASE)  # The k of p4.2.k is none.


@dataclass(frozen=True)
class OwnCase(Case):
    """A case that carries its file, so that workers and run folders do without the original."""

    content: bytes = field(default=b"", repr=False)

    def load(self) -> Instance:
        with tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch, self.file)
            path.write_bytes(self.content)
            return psoma.read(path, vehicles=self.vehicles, name=self.instance)


def own_case(suite: str, file: str, vehicles: int, best: float | None, content: bytes) -> OwnCase:
    """The case of a file."""
    return OwnCase(
        suite,
        instance=_SUFFIX.sub("", file),
        vehicles=vehicles,
        best_known=best,
        reference=BEST_IN_RUN if best is None else "best_known",
        best_known_2010=None,
        proven_optimal=False,
        file=Path(file).name,  # A shared run folder must not say where `load` writes.
        sha256=hashlib.sha256(content).hexdigest(),
        url="",
        content=content,
    )


def suite_name(folder: Path) -> str:
    """What rows call a folder's suite. The slash keeps it apart from those of the catalogue."""
    return f"{folder.resolve().name}/"


def cases_in(folder: Path) -> list[Case]:
    """A case for each instance file, or for each of its lines in `best_known.csv`."""
    files = sorted(path for path in folder.iterdir() if path.is_file())
    by_name: dict[str, Path] = {}
    for path in files:
        if _NO_INSTANCE.fullmatch(path.name):
            continue
        first = by_name.setdefault(fold(_SUFFIX.sub("", path.name)), path)
        if first != path:
            raise InputError(f"{first} and {path.name} would be instances of one name")
    if not by_name:
        raise InputError(f"suite: {folder} holds no instance files in a benchmark format")
    tables = [path for path in files if path.name.lower() == VALUES]
    cases = _listed(tables[0], by_name) if tables else []
    listed = {case.file for case in cases}
    cases += [_read(path, None) for path in by_name.values() if path.name not in listed]
    return sorted(cases, key=in_natural_order)


def in_natural_order(case: Case) -> tuple[str, int]:
    """A key that puts n2 before n10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(20), case.instance), case.vehicles


def _read(path: Path, vehicles: int | None) -> OwnCase:
    instance = psoma.read(path, vehicles=vehicles)
    return own_case(suite_name(path.parent), path.name, instance.vehicles, None, path.read_bytes())


def _listed(table: Path, files: dict[str, Path]) -> list[Case]:
    """The cases that a table of values names. It may go on to instances that the folder lacks."""
    from psoma.extensions.tables import numbers, read_table

    lines = read_table(table, ["instance", "best_known", "vehicles"])
    with naming(table):
        if not {"instance", "best_known"} <= set(lines):
            raise InputError("it needs the columns instance and best_known")
        lines = lines.reindex(columns=["instance", "best_known", "vehicles"], fill_value="")
        values = zip(numbers(lines, "best_known"), numbers(lines, "vehicles"), strict=True)
    cases: dict[tuple[str, int], Case] = {}
    strays = []
    for (line, name), (best, vehicles) in zip(lines.instance.items(), values, strict=True):
        path = files.get(fold(name)) or files.get(fold(_SUFFIX.sub("", name)))
        if path is None:
            strays.append(f"{table}, line {line}: no file holds the instance {name!r}")
            continue
        with naming(f"{table}, line {line}"):
            case = _read(path, None if math.isnan(vehicles) else whole("vehicles", vehicles, 1))
            if (case.file, case.vehicles) in cases:
                raise InputError(f"{name} has a line already")
            if best < 0 or math.isinf(best):
                raise InputError(f"best_known must be a profit of 0 or more, not {best:g}")
        if not math.isnan(best):
            case = replace(case, best_known=best, reference="best_known")
        cases[case.file, case.vehicles] = case
    unlisted = {path.name for path in files.values()} - {file for file, _ in cases}
    if strays and unlisted:  # One of those is probably misspelt.
        raise InputError(f"{strays[0]}, while {min(unlisted)} has no line")
    return list(cases.values())
