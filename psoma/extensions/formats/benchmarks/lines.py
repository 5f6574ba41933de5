"""Benchmark files as numbered lines of fields."""

import csv
import math
import re
from collections.abc import Sized
from typing import NamedTuple

from psoma.errors import InputError

_COUNTS = ("n", "places", "customers", "vehicles")
_SEPARATORS = r"\s;|:="
_NOT_BY_COMMAS = re.compile(rf"[^,{_SEPARATORS}][{_SEPARATORS}]+[^,{_SEPARATORS}]")
_FIELD = re.compile(rf"[^\"'{_SEPARATORS}]+")


class Line(NamedTuple):
    """A line that is neither empty nor a comment."""

    number: int
    fields: list[str]

    @property
    def keyword(self) -> str:
        """The first field, in lower case."""
        return self.fields[0].lower()

    def error(self, message: str) -> InputError:
        """An error that points at this line."""
        return InputError(f"line {self.number}: {message}")

    def numbers(self, layout: str) -> list[float]:
        """The values of a line laid out as, say, "x y profit". A field named `_` is passed over."""
        names = layout.split()
        if len(self.fields) != len(names):
            expected = " ".join(self.fields[0] if name == "_" else name for name in names)
            raise self.error(f"expected '{expected}', found {' '.join(self.fields)[:60]!r}")
        pairs = zip(names, self.fields, strict=True)
        return [self._number(name, field) for name, field in pairs if name != "_"]

    def value(self, name: str) -> float:
        """The one number that follows this line's keyword."""
        return self.numbers(f"_ {name}")[0]

    def announces(self, count: float, what: str, rows: Sized) -> None:
        """Refuse a file that was cut short, or for which the count on this line is wrong."""
        if len(rows) != count:
            hint = "; is the file truncated?" if len(rows) < count else ""
            raise self.error(f"announces {count} {what}, but the file has {len(rows)}{hint}")

    def _number(self, name: str, field: str) -> float:
        if not math.isfinite(value := to_number(field)):
            raise self.error(f"{name} must be a finite number, not {field!r}")
        if value < 0 and name not in ("x", "y", "z"):
            raise self.error(f"{name} must not be negative, but is {field}")
        if name in _COUNTS and not value.is_integer():
            raise self.error(f"{name} must be a whole number, not {field}")
        return int(value) if name in _COUNTS else value


class Keywords(dict[str, Line]):
    """The line that each of some keywords begins. A file that lacks a needed one is refused."""

    def __init__(self, lines: list[Line], *keywords: str) -> None:
        for line in lines:
            if line.keyword in keywords and self.setdefault(line.keyword, line) is not line:
                raise line.error(f"{line.fields[0]} is given twice")

    def __missing__(self, keyword: str) -> Line:
        raise InputError(f"the {keyword.upper()} line is missing; is the file truncated?")

    def stated(self, keyword: str, name: str) -> float | None:
        """The number after a keyword, if the file has it. `name` is what a complaint calls it."""
        return self[keyword].value(name) if keyword in self else None


def to_number(field: str) -> float:
    """The value of a field with a decimal point or comma, or NaN if it is not a number."""
    try:
        return float(field.replace(",", ".").replace("\N{MINUS SIGN}", "-").replace("_", "?"))
    except ValueError:
        return math.nan


def split_lines(text: str) -> list[Line]:
    """Split at blanks, tabs and semicolons, or at commas in a line that has none of these."""
    lines = []
    for number, line in enumerate(text.splitlines(), 1):
        line = line.partition("#")[0]
        if "," in line and not _NOT_BY_COMMAS.search(line):
            line = " ".join(next(csv.reader([line], skipinitialspace=True)))
        if fields := [field for field in _FIELD.findall(line) if field.strip(",")]:
            lines.append(Line(number, [field.rstrip(",") for field in fields]))
    return lines
