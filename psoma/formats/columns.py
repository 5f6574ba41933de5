"""Finding the header of a table, and giving each column its role."""

import difflib
import re
import shlex
from collections.abc import Mapping
from typing import Any, ClassVar

from psoma.errors import InputError, check_known, note, suggestion
from psoma.formats import cells
from psoma.formats.headings import KNOWN, guesses, key, synonym
from psoma.formats.sheets import Row, Sheet
from psoma.formats.units import words
from psoma.problem.names import fold

_WIDEST = 500  # columns that are searched for headings


class Header:
    """The roles of a table's columns: as the caller gives them, else as their headings say."""

    known: ClassVar = KNOWN
    other_roles: tuple[str, ...] = ("hours", "latlon", "date", "open2", "close2")
    prefix, things = "", "places"  # what the caller puts before a role, and what the rows are

    def __init__(self, sheet: Sheet, given: Mapping[str, Any]) -> None:
        if not sheet.top:
            raise InputError("the table is empty")
        self.sheet, self.given = sheet, given
        self.row = max(sheet.top, key=self._merit)
        self.merit, self.headless = self._merit(self.row), False
        if self.merit < 2 and isinstance(sheet.top[0].number, str):  # the names of a frame
            self.row = sheet.top[0]
        elif self.merit < 2:  # Nothing is recognised, so go by the shape.
            widest = max(len(row.filled) for row in sheet.top)
            self.row = next(row for row in sheet.top if 2 * len(row.filled) > widest)
            self.headless = any(map(cells.is_numeric, self.row.cells))
        self.above = sheet.top.index(self.row) + (not self.headless)  # rows before the body
        self.found: dict[str, list[int]] = {}  # the columns of each role, the likeliest first
        self.guessed: set[str] = set()

    def assign(self) -> None:
        """Give the columns their roles."""
        roles = {self.prefix + role: role for role in (*self.known.values(), *self.other_roles)}
        for role, wanted in self.given.items():
            if not re.fullmatch(r"(open|close)[1-9]\d?", role):
                check_known("role", [self.prefix + role], roles)
            if wanted not in (None, ""):
                self.found[role] = [self._column(role, wanted)]
        free = [] if self.headless else [c for c in self.unused if c in self.row.filled]
        for column in sorted(free, key=self._rank):
            if (known := self.role(column)) and known not in self.given:
                self.found.setdefault(known, []).append(column)
        self._refuse_doubles()
        if free:
            self.guess()

    def role(self, column: int) -> str | None:
        """The role of a column with a known heading."""
        return self.known.get(synonym(self.row.cells[column], self.known))

    def guess(self) -> None:
        """Fill the roles that are left, where just one column fits by its heading and cells."""
        taken = self.found.keys() | self.given.keys()
        if any(taken >= pair for pair in ({"x", "y"}, {"lat", "lon"}, {"latlon"})):
            taken |= {"x", "y", "lat", "lon", "latlon"}
        if taken & {"open", "close", "hours"}:
            taken |= {"hours"} | ({"open", "close"} if "hours" in taken else set())
        fitting: dict[str, list[int]] = {}
        for column in filter(self.holds_numbers, set(self.unused).intersection(self.row.filled)):
            ranges = any(map(cells.is_range, self.sample(column)))
            for role in guesses(str(self.row.cells[column])):
                if ranges == (role == "hours"):
                    fitting.setdefault(role, []).append(column)
        for role, columns in fitting.items():
            if len(columns) == 1 and role not in taken:
                self.found[role] = columns
                self.guessed.add(role)
        if "name" not in self.given:
            self._guess_name()

    def heading(self, column: int) -> str:
        """A column as messages call it."""
        named = not self.headless and self.row.cell(column) != ""
        return repr(cells.as_name(self.row.cell(column))) if named else f"column {column + 1}"

    @property
    def seen(self) -> str:
        """The headings, for a refusal."""
        return ", ".join(repr(cells.as_name(self.row.cells[c])[:60]) for c in self.row.filled[:30])

    @property
    def unused(self) -> list[int]:
        """The columns that hold something and have no role."""
        used = {column for columns in self.found.values() for column in columns}
        rows = [self.row, *self.sheet.top[self.above :]]
        return sorted({column for row in rows for column in row.filled[:_WIDEST]} - used)

    def sample(self, column: int) -> list[Any]:
        """The first cells of a column that are not blank."""
        below = (row.cell(column) for row in self.sheet.top[self.above :])
        return [cell for cell in below if not cells.is_blank(cell)]

    def holds_numbers(self, column: int) -> bool:
        """Whether at least half of a column's first cells are numbers or times."""
        sample = self.sample(column)
        return 2 * sum(map(cells.is_numeric, sample)) >= len(sample) > 0

    def option(self, role: str, column: int | None = None) -> str:
        """The option that gives a column a role."""
        wanted = "NUMBER" if self.headless else "HEADING"
        if column is not None:
            heading = "" if self.headless else cells.as_name(self.row.cell(column))
            wanted = heading or str(column + 1)
        return f"--column {shlex.quote(f'{self.prefix}{role}={wanted}')}"

    def lacks(self, what: str, roles: list[str], otherwise: str) -> InputError:
        """The refusal of a table in which these roles were not found."""
        if self.headless:
            return InputError(
                f"this is not a benchmark file, and no header names {what}; row {self.row.number} "
                f"holds {self.seen}. Give the columns by number, as in --column name=1 "
                "--column profit=2 --column x=3 --column y=4 (in Python, columns={'name': 1})"
            )
        numeric = list(filter(self.holds_numbers, self.unused))
        likely = [column for column in numeric if self._resembled(column) in roles] or numeric
        column = likely[0] if likely and len(roles) == 1 else None
        unknown = "this is not a benchmark file, and " if self.merit < 2 else ""
        return InputError(
            f"{unknown if self.sheet.delimiter else ''}no column is named {what}; there are "
            f"{self.seen}. Choose as with {' '.join(self.option(role, column) for role in roles)} "
            f"(in Python, columns={{{roles[0]!r}: ...}}), or {otherwise}"
        )

    def note_unused(self) -> None:
        """Point out the unused columns that could have held a rule."""
        if numeric := [column for column in self.unused if self.holds_numbers(column)]:
            meant = [self.option(role, c) for c in numeric if (role := self._resembled(c))]
            note(
                f"{', '.join(map(self.heading, numeric[:12]))} {'are' if numeric[1:] else 'is'} "
                "not used, but filled with numbers or times; to use a column, give "
                + (" ".join(meant) or self.option("ROLE", numeric[0]))
            )
        for column in set(self.unused) - set(numeric):
            if role := self._resembled(column):
                option = self.option(role, column)
                note(f"{self.heading(column)} is not used; to use it, give {option}")

    def _merit(self, row: Row) -> float:
        """How much a row looks like the header. A guess counts a little less than a known role."""
        texts = [cell[:100] for cell in row.cells[:_WIDEST] if isinstance(cell, str)]
        texts = [text for text in texts if re.search(r"[^\W\d]", text)]
        roles = {self.known[word] for text in texts if (word := synonym(text, self.known))}
        guessed = set()
        if len(texts) > 1 and not any(map(cells.is_numeric, row.cells[:_WIDEST])):
            guessed = {role for text in texts for role in guesses(text)[:1]} - roles
        given = {key(heading) for heading in self.given.values() if heading}.intersection(
            map(key, texts)
        )
        return (
            len(roles) + 0.9 * len(guessed) + ("profit" in roles | guessed) + 2 * len(given - {""})
        )

    def _column(self, role: str, wanted: Any) -> int:
        """The column with this heading, or else with this number."""
        headings = [] if self.headless else [cells.as_name(cell) for cell in self.row.cells]
        for form in (str, fold, key) if isinstance(wanted, str) else ():
            found = [c for c, text in enumerate(headings) if form(text) == form(wanted) != ""]
            if len(found) > 1:
                raise InputError(
                    f"{len(found)} columns are named {wanted!r}; give a number, from 1"
                )
            if found:
                return found[0]
        if str(wanted).isdecimal() and 0 < int(wanted) <= max(len(r.cells) for r in self.sheet.top):
            return int(wanted) - 1
        hint = suggestion(str(wanted), headings) or "."
        raise InputError(
            f"there is no column {wanted!r} for the {role}{hint} There are {self.seen}"
        )

    def _rank(self, column: int) -> int:
        """0 for a role's own name. Names also rank by the order of their synonyms."""
        word = synonym(self.row.cells[column], self.known)
        if self.known.get(word) == "name":
            return list(self.known).index(word)
        return 0 if self.known.get(word) == word else 99

    def _refuse_doubles(self) -> None:
        for role, (first, *others) in self.found.items():
            texts = [key(self.row.cell(column)) for column in (first, *others)]
            if not others or (role == "name" and texts[0] != texts[1]):
                continue
            if self._rank(first) or not self._rank(others[0]):
                raise InputError(
                    f"row {self.row.number}: columns {self.heading(first)} and "
                    f"{self.heading(others[0])} could both be the {role}; choose one, as with "
                    f"--column {self.prefix}{role}={first + 1}"
                )
            if role != "name":
                del self.found[role][1:]

    def _guess_name(self) -> None:
        """Take a column like "Account name", or else a first column of words or of ids."""
        if "name" in self.found and not (self.guessed or self.given):
            return  # A table whose needed headings are all known is not guessed at.
        for column in self.unused:
            said, sample = words(self.row.cell(column)), self.sample(column)
            first = column == self.row.filled[0] and len(set(map(str, sample))) == len(sample) > 0
            ids = "".join(said).endswith(("id", "no", "nr", "control"))
            labels = ids or not all(map(cells.is_numeric, sample))
            if "name" not in self.found:
                fits = "name" in said or (first and labels)
            else:  # A town or an id is a poor name where the first column has a better one.
                poor = self._rank(self.found["name"][0]) >= list(KNOWN).index("city")
                fits = poor and ("name" in said or (first and not self.holds_numbers(column)))
            if fits:
                self.found["name"] = [column, *self.found.get("name", [])]
                self.guessed.add("name")
                return

    def _resembled(self, column: int) -> str | None:
        """The free role of which a heading may be a misspelling or a longer form."""
        heading = "" if self.headless else str(self.row.cell(column))
        near = difflib.get_close_matches(key(heading), self.known, n=1, cutoff=0.8)
        near += [synonym(word, self.known) for word in words(heading) if len(word) > 3]
        roles = [*guesses(heading)[-1:] * (not self.prefix), *map(self.known.get, near)]
        taken = (None, "name", *self.found, *self.given)
        return next((role for role in roles if role not in taken), None)
