"""Finding the header of a table, and giving each column its role."""

import difflib
import re
import shlex
from typing import Any, ClassVar

from psoma.errors import InputError, check_known, suggestion
from psoma.formats import cells
from psoma.formats.headings import KNOWN, guesses, key, role_of, synonym
from psoma.formats.sheets import Row, Sheet
from psoma.formats.units import words
from psoma.problem.names import fold

_WIDEST = 500  # columns that are searched for headings


class Header:
    """The roles of a table's columns: as the caller gives them, else as their headings say."""

    known: ClassVar = KNOWN
    prefix, things = "", "places"  # what the caller puts before a role, and what the rows are

    def __init__(self, sheet: Sheet, options: dict[str, Any]) -> None:
        if not sheet.top:
            raise InputError("the table is empty")
        self.sheet = sheet
        self.given = {
            role.removeprefix(self.prefix): column
            for role, column in options.get("columns", {}).items()
            if role.startswith("vehicle_") == bool(self.prefix)
        }
        self.row = max(sheet.top, key=self._merit)
        self.merit, headless = self._merit(self.row), False
        if self.merit < 2:  # Nothing is recognised, so go by the shape.
            widest = max(len(row.filled) for row in sheet.top)
            self.row = next(row for row in sheet.top if 2 * len(row.filled) > widest)
            in_file = isinstance(self.row.number, int)
            headless = in_file and any(map(cells.is_numeric, self.row.cells))
        self.above = sheet.top.index(self.row) + (not headless)  # rows before the body
        self.texts = Row(self.row.number, [] if headless else self.row.cells)
        self.of_places = self.merit >= 2 and bool(
            {"profit", "lat", "y"}.intersection(map(role_of, self.row.cells[:_WIDEST]))
        )
        self.found: dict[str, list[int]] = {}  # the columns of each role, the likeliest first
        self.guessed: set[str] = set()

    def assign(self) -> None:
        """Give the columns their roles."""
        roles = dict.fromkeys([*self.known.values(), "hours", "latlon", "date"])
        for role, wanted in self.given.items():
            check_known("role", [re.sub(r"(?<=open|lose)[2-9]$", "", role)], roles)
            if wanted not in (None, ""):
                self.found[role] = [self._column(role, wanted)]
        for column in sorted(self.unused, key=self._rank):
            if (known := self.role(column)) and known not in self.given:
                self.found.setdefault(known, []).append(column)
        for role, (first, *others) in self.found.items():
            ranks = [self._rank(column) for column in (first, *others[:1])]
            if others and (ranks[0] == ranks[1] or (role != "name" and ranks[0])):
                raise InputError(
                    f"row {self.row.number}: columns {self.heading(first)} and "
                    f"{self.heading(others[0])} could both be the {role}; choose one, as with "
                    f"--column {self.prefix}{role}={first + 1}"
                )
            self.found[role] = [first, *others] if role == "name" else [first]
        if not self.prefix:
            self._guess()

    def role(self, column: int) -> str | None:
        """The role of a column with a known heading."""
        return role_of(self.texts.cell(column), self.known)

    def heading(self, column: int) -> str:
        """A column as messages call it."""
        text = cells.as_name(self.texts.cell(column))
        return repr(text) if text else f"column {column + 1}"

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
        wanted = "HEADING" if column is None else self.texts.cell(column) or column + 1
        return f"--column {shlex.quote(f'{self.prefix}{role}={cells.as_name(wanted)}')}"

    def resembled(self, column: int) -> str | None:
        """The free role of which a heading may be a misspelling or a longer form."""
        heading = self.texts.cell(column)
        near = difflib.get_close_matches(key(heading), self.known, n=1, cutoff=0.8)
        near += [word for word in words(heading) if len(word) > 3]
        roles = (role_of(word, self.known) for word in near)
        return next((r for r in roles if r not in (None, "name", *self.found, *self.given)), None)

    def lacks(self, what: str, roles: list[str], otherwise: str) -> InputError:
        """The refusal of a table in which these roles were not found."""
        numeric = list(filter(self.holds_numbers, self.unused))
        likely = [column for column in numeric if self.resembled(column) in roles]
        likely = likely or (numeric if len(numeric) == 1 else [])
        column = likely[0] if likely and len(roles) == 1 else None
        choice = "as with " + " ".join(self.option(role, column) for role in roles)
        if not self.texts.cells:
            choice = "by number where there is no header, as with --column profit=2 --column x=3"
        unknown = self.merit < 2 and self.sheet.delimiter and not self.prefix
        return InputError(
            f"{'this is not a benchmark file, and ' if unknown else ''}no column is named {what}; "
            f"there are {self.seen}. Choose {choice} "
            f"(in Python, columns={{'{self.prefix}{roles[0]}': ...}}), or {otherwise}"
        )

    def _guess(self) -> None:
        """Fill the roles that are left, where just one column fits by its heading and cells."""
        taken = self.found.keys() | self.given.keys()
        if any(taken >= pair for pair in ({"x", "y"}, {"lat", "lon"}, {"latlon"})):
            taken |= {"x", "y", "lat", "lon", "latlon"}
        if taken & {"open", "close", "hours"}:
            taken |= {"hours", "open", "close"} if "hours" in taken else {"hours"}
        fitting: dict[str, list[int]] = {}
        for column in self.unused:
            sample, said = self.sample(column), words(self.texts.cell(column))
            roles = guesses(str(self.texts.cell(column))) if self.holds_numbers(column) else ()
            for role in roles:
                if any(map(cells.is_range, sample)) == (role == "hours"):
                    fitting.setdefault(role, []).append(column)
            labels = "".join(said).endswith(("id", "no")) or not all(map(cells.is_numeric, sample))
            first = column == self.row.filled[0] and len(set(map(str, sample))) == len(sample)
            if sample and ("name" in said or (first and labels and not roles)):
                fitting.setdefault("name", [column])
        self.guessed = {role for role in fitting if len(fitting[role]) == 1} - taken
        self.found |= {role: fitting[role] for role in self.guessed}

    def _merit(self, row: Row) -> float:
        """How much a row looks like the header. A guess counts a little less than a known role."""
        texts = [cell[:100] for cell in row.cells[:_WIDEST] if isinstance(cell, str)]
        texts = [text for text in texts if re.search(r"[^\W\d]", text)]
        weights = {}
        if len(texts) > 1 and not any(map(cells.is_numeric, row.cells[:_WIDEST])):
            weights = {role: 0.9 for text in texts for role in guesses(text)[:1]}
        weights |= {known: 1 for text in texts if (known := role_of(text, self.known))}
        given = {key(heading) for heading in self.given.values() if heading} & set(map(key, texts))
        return sum(weights.values()) + ("profit" in weights) + 2 * len(given)

    def _column(self, role: str, wanted: Any) -> int:
        """The one column with this heading, or else the column with this number."""
        headings = [cells.as_name(cell) for cell in self.texts.cells]
        for form in (str, fold, key) if isinstance(wanted, str) else ():
            found = [c for c, text in enumerate(headings) if form(text) == form(wanted) != ""]
            if len(found) == 1:
                return found[0]
        if str(wanted).isdecimal() and 0 < int(wanted) <= max(len(r.cells) for r in self.sheet.top):
            return int(wanted) - 1
        hint = suggestion(str(wanted), set(headings) - {wanted}) or "."
        raise InputError(f"no one column {wanted!r} can be the {role}{hint} There are {self.seen}")

    def _rank(self, column: int) -> int:
        """0 for a role's own name. Names also rank by the order of their synonyms."""
        word = synonym(self.texts.cell(column), self.known)
        if self.known.get(word) == "name":
            return list(self.known).index(word)
        return 0 if self.known.get(word) == word else 99
