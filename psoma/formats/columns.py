"""Finding the header of a table, and which column holds what."""

import difflib
import re
from typing import Any, NamedTuple

from psoma.errors import InputError, note
from psoma.formats.sheets import Row, Sheet
from psoma.problem.names import fold

# Headings are compared in lower case, without units in brackets, spaces or punctuation.
SYNONYMS = {
    "name": "name placename stopname sitename locationname customername clientname place stop site "
    "location customer client label title poi attraction city town node point "
    "id placeid stopid siteid locationid customerid nodeid code address",
    "x": "x xcoord xcoordinate coordx xpos posx easting",
    "y": "y ycoord ycoordinate coordy ypos posy northing",
    "lat": "lat latitude",
    "lon": "lon lng long longitude",
    "profit": "profit score prize reward value points revenue benefit gain",
    "service": "service servicetime serviceduration duration visit visittime visitduration "
    "visitlength stay dwell dwelltime stoptime",
    "open": "open opening openingtime opentime opensat openfrom earliest earlieststart ready "
    "readytime twstart twopen twearly windowstart windowopen timewindowstart starttime start from",
    "close": "close closing closingtime closetime closesat openuntil latest lateststart due "
    "duedate duetime deadline twend twclose twlate windowend windowclose timewindowend endtime "
    "end to until",
    "demand": "demand load quantity qty weight",
    "required": "required mandatory must mustvisit compulsory isrequired obligatory",
}
_FIELDS = {word: field for field, words in SYNONYMS.items() for word in words.split()}
_UNIT = re.compile(
    r"[(\[](.*?)[)\]]|[\s_/-](min|mins|minutes|h|hrs|s|sec|seconds|km|m|kg|deg|eur|usd)$"
    r"|(?:(?<=service)|(?<=duration)|(?<=visit)|(?<=time))[\s_-](hours)$"
)
_MINUTES_IN = dict.fromkeys(["h", "hr", "hrs", "hours"], 60.0)
_MINUTES_IN |= dict.fromkeys(["s", "sec", "secs", "seconds"], 1 / 60)
HEADER_WITHIN = 50  # rows from the top


class Header(NamedTuple):
    """The header row, and for each field its possible columns, the likeliest first."""

    row: Row
    found: dict[str, list[int]]

    @property
    def merit(self) -> int:
        """How much the row looks like the header of a table of places."""
        return len(self.found) + ("profit" in self.found)

    def heading(self, field: str) -> str:
        """A field's heading, as the file spells it."""
        return str(self.row.cells[self.found[field][0]])

    def minutes_per_unit(self, field: str) -> float:
        """60 for a heading like "service (h)", and 1 for one without a unit of time."""
        unit = _UNIT.search(fold(self.heading(field)))
        return _MINUTES_IN.get("".join(unit.groups("")), 1) if unit else 1


def key(heading: Any) -> str:
    """A heading in the form in which it is compared."""
    return re.sub(r"[\W_]", "", _UNIT.sub("", fold(str(heading))))


def field_of(heading: Any) -> str | None:
    """The field that a heading stands for, in the singular or the plural."""
    return _FIELDS.get(key(heading)) or _FIELDS.get(key(heading).removesuffix("s"))


def find_header(sheet: Sheet) -> Header:
    """The row near the top that names the most fields, a profit among them if any does."""
    headers = [Header(Row(1, []), {})]
    for row in sheet.rows[:HEADER_WITHIN]:
        found: dict[str, list[int]] = {}
        for column in sorted(row.filled, key=lambda column: _rank(row.cells[column])):
            if field := field_of(row.cells[column]):
                found.setdefault(field, []).append(column)
        headers.append(Header(row, found))
    return max(headers, key=lambda header: header.merit)


def check_header(header: Header) -> None:
    """Refuse missing or doubled columns, and point out one that looks misspelt."""
    cells, found = header.row.cells, header.found
    unknown = [str(cell) for cell in cells if cell != "" and not field_of(cell)]
    if "profit" not in found:
        listed = ", ".join(repr(str(cell)) for cell in cells[:20] if cell != "")
        raise InputError(f"no column is named profit (or score, or prize); there are {listed}")
    for field, (first, *others) in found.items():
        if not others or (field == "name" and key(cells[first]) != key(cells[others[0]])):
            continue
        if _rank(cells[first]) or not _rank(cells[others[0]]):
            raise InputError(
                f"row {header.row.number}: columns {cells[first]!r} and {cells[others[0]]!r} "
                f"could both be the {field}; keep that name for one of them only"
            )
    for heading in unknown:
        close = difflib.get_close_matches(key(heading), _FIELDS, n=1, cutoff=0.8)
        fields = [field_of(word) for word in [*close, *re.findall(r"[a-z]{4,}", fold(heading))]]
        if meant := [field for field in fields if field not in (None, "name", *found)]:
            note(f"the column {heading!r} is not used; if it is the {meant[0]}, name it so")


def _rank(heading: Any) -> int:
    """0 for a field's own name. Names of places also rank by the order of their synonyms."""
    word = key(heading) if key(heading) in _FIELDS else key(heading).removesuffix("s")
    if _FIELDS.get(word) == "name":
        return SYNONYMS["name"].split().index(word)
    return 0 if word in SYNONYMS else 99
