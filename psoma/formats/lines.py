"""Benchmark files as numbered lines of fields."""

import csv
import math
import re
from typing import NamedTuple

from psoma.errors import InputError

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

    def numbers(self, layout: str, signed: str = "x y") -> list[float]:
        """The values of a line laid out as, say, "x y profit". A field named `_` is passed over.

        Only the fields in `signed` may be negative.
        """
        names = layout.split()
        if len(self.fields) != len(names):
            expected = " ".join(self.fields[0] if name == "_" else name for name in names)
            raise self.error(f"expected '{expected}', found {' '.join(self.fields)[:60]!r}")
        values = []
        for name, field in zip(names, self.fields, strict=True):
            if name == "_":
                continue
            value = to_number(field)
            if not math.isfinite(value):
                raise self.error(f"{name} must be a finite number, not {field!r}")
            if value < 0 and name not in signed.split():
                raise self.error(f"{name} must not be negative, but is {field}")
            values.append(value)
        return values

    def count_of(self, what: str) -> int:
        """The whole number that follows this line's keyword."""
        (value,) = self.numbers(f"_ {what}")
        if not value.is_integer():
            raise self.error(f"{what} must be a whole number, not {self.fields[1]}")
        return int(value)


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


def expect_count(rows: list[Line], count: int, what: str, declared: Line) -> None:
    """Refuse a file that was cut short, or whose count is wrong."""
    if len(rows) != count:
        hint = "; is the file truncated?" if len(rows) < count else ""
        raise declared.error(f"announces {count} {what}, but the file has {len(rows)}{hint}")


def keyword_lines(lines: list[Line], *keywords: str) -> dict[str, Line]:
    """The line of each of these keywords that occurs."""
    found: dict[str, Line] = {}
    for line in lines:
        if line.keyword in keywords and found.setdefault(line.keyword, line) is not line:
            raise line.error(f"{line.fields[0]} is given twice")
    return found
