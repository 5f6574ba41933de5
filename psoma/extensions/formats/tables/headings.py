"""What a heading says about the role of its column."""

import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from psoma.extensions.formats.units import BRACKETED, SPELT, unit_in, words
from psoma.problem.names import fold


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """The headings of one kind of table."""

    things: str  # what its rows are
    prefix: str  # what the option `columns` puts before its roles
    known: Mapping[str, str]  # the role of each heading, in the form that `key` gives
    other_roles: tuple[str, ...] = ()  # those that no known heading has

    @property
    def roles(self) -> list[str]:
        return list(dict.fromkeys([*self.known.values(), *self.other_roles]))

    def synonym(self, heading: Any) -> str:
        """The known heading that this is, in the singular or the plural, or else nothing."""
        word = key(heading)
        return next((form for form in (word, word.removesuffix("s")) if form in self.known), "")

    def role_of(self, heading: Any) -> str | None:
        """The role of a known heading."""
        return self.known.get(self.synonym(heading))

    def resembled(self, heading: Any) -> list[str]:
        """The roles of which a heading may be a misspelling or a longer form."""
        near = difflib.get_close_matches(key(heading), self.known, n=1, cutoff=_LIKENESS)
        near += [word for word in words(heading) if len(word) > _SHORT_WORD]
        return [role for role in map(self.role_of, near) if role]


def _by_word(synonyms: Mapping[str, str]) -> dict[str, str]:
    """The role of each synonym, in the order in which they are listed."""
    return {word: role for role, listed in synonyms.items() for word in listed.split()}


_LIKENESS = 0.85  # of a misspelling. "servcie" has it, but "price" is no "prize".
_SHORT_WORD = 3  # letters. Within a longer heading, "to" or "end" says nothing.

_PLACE_HEADINGS = _by_word(
    {
        "name": "name placename stopname sitename locationname customername clientname place stop "
        "site location customer client label title poi attraction city town node point "
        "id placeid stopid siteid locationid customerid nodeid code address",
        "x": "x xcoord xcoordinate coordx xpos posx easting",
        "y": "y ycoord ycoordinate coordy ypos posy northing",
        "lat": "lat latitude",
        "lon": "lon lng long longitude",
        "profit": "profit score prize reward value points revenue benefit gain",
        "service": "service servicetime serviceduration duration visit visittime visitduration "
        "visitlength stay dwell dwelltime stoptime",
        "open": "open opening openingtime opentime opensat openfrom earliest earlieststart ready "
        "readytime twstart twopen twearly windowstart windowopen timewindowstart starttime start "
        "from",
        "close": "close closing closingtime closetime closesat openuntil latest lateststart due "
        "duedate duetime deadline twend twclose twlate windowend windowclose timewindowend "
        "endtime end to until",
        "demand": "demand load quantity qty weight",
        "required": "required mandatory must mustvisit compulsory isrequired obligatory",
    }
)
_VEHICLE_HEADINGS = _by_word(
    {
        "name": "name vehiclename vehicle technician driver rep team van day id vehicleid",
        "start": "start from origin home base depot startplace startlocation startsat",
        "end": "end to finish destination endplace endlocation endsat",
        "limit": "limit timelimit maxtime maxduration maxhours maxminutes budget tmax",
        "capacity": "capacity maxload payload",
        "shift_start": "shiftstart shiftbegin shiftfrom starttime earliest open departure",
        "shift_end": "shiftend shiftto shiftuntil endtime finishtime latest close until",
        "shift": "shift hours workinghours",
        "date": "date",
        "x": "x homex startx",
        "y": "y homey starty",
        "lat": "lat latitude homelat homelatitude startlat startlatitude",
        "lon": "lon lng long longitude homelon homelng homelongitude startlon startlng "
        "startlongitude",
        "latlon": "latlon coordinates gps",
    }
)
PLACES = Vocabulary("places", "", _PLACE_HEADINGS, ("hours", "latlon", "date"))
VEHICLES = Vocabulary("vehicles", "vehicle_", _VEHICLE_HEADINGS)

# In a table of places these make a guess. It counts only if the cells bear it out, and if no known
# heading has the role.
_GUESSED = {
    "service": r"(avg|average|min|minimum|est|estimated|expected|typical|suggested|recommended)?"
    r"((service|visit|stay|dwell|meeting|job|call)(time|duration|length)?|duration|lengthofstay"
    r"|time(needed|required|spent|tospend|onsite|there|pervisit))",
    "open": r"(tw|(time)?window|available|time|visit)(low|a|begin|from|open)|opens?|opening",
    "close": r"(tw|(time)?window|available|time|visit)(high|b|to|until|close)|closes?|closing",
    "hours": r"(open|opening|business|visiting)?(times)?|(time)?window|availability",
    "latlon": r"(gps)?(coordinates|coords)|gps|lat(lon|lng|long)",
}
_TELLING = {  # One of these words anywhere in a heading is enough, as in CP_x and poiLat.
    "profit": {"profit", "score", "prize", "reward", "value", "points", "pts", "revenue"},
    "lat": {"lat", "latitude"},
    "lon": {"lon", "lng", "long", "longitude"},
    "x": {"x", "easting"},
    "y": {"y", "northing"},
}
_UNIT = re.compile(
    r"[(\[](.*?)[)\]]|[\s_/-](min|mins|minutes|h|hrs|s|sec|seconds|km|m|kg|deg|eur|usd)$"
    r"|(?:(?<=service)|(?<=duration)|(?<=visit)|(?<=time))[\s_-](hours)$"
)


def key(heading: Any) -> str:
    """A heading as it is compared: in lower case, without units, spaces or punctuation."""
    return _key(str(heading))


@lru_cache(4096)
def _key(heading: str) -> str:
    return re.sub(r"[\W_]", "", _UNIT.sub("", fold(heading)))


@lru_cache(4096)
def guesses(heading: str) -> tuple[str, ...]:
    """The roles that a heading which is not known may stand for, in a table of places."""
    said = words(BRACKETED.sub("", heading))
    if numbered := _numbered_window(said):
        return (numbered,)
    said = _without_unit(said)
    joined = "".join(said)
    if joined in ("time", "mintime", "avgtime", "") and unit_in(heading, of_time=True):
        return ("hours", "service")
    roles = [role for role, form in _GUESSED.items() if joined and re.fullmatch(form, joined)]
    return tuple(roles or [role for role in _TELLING if _TELLING[role].intersection(said)])


def _numbered_window(said: list[str]) -> str | None:
    """The role open2 for "Opens 2", and the plain role open for "open1"."""
    if not said or not re.fullmatch("[1-9]", said[-1]):
        return None
    *rest, number = said
    role = PLACES.role_of(" ".join(rest))
    if role not in ("open", "close"):
        return None
    return role if number == "1" else role + number


def _without_unit(said: list[str]) -> list[str]:
    if not said or said[-1] not in SPELT:
        return said
    return said[:-2] if said[-2:-1] == ["in"] else said[:-1]
