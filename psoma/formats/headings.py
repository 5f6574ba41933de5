"""What a heading says about the role of its column, in a table of places."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from psoma.formats.units import SPELT, unit_in, words
from psoma.problem.names import fold


def by_word(synonyms: Mapping[str, str]) -> dict[str, str]:
    """The role of each synonym, in the order in which they are listed."""
    return {word: role for role, listed in synonyms.items() for word in listed.split()}


# These are known headings. They are compared in lower case, without units, spaces or punctuation.
KNOWN = by_word(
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
# These make a guess, which counts only if the cells bear it out and no known heading has the role.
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
    """A heading in the form in which it is compared."""
    return re.sub(r"[\W_]", "", _UNIT.sub("", fold(str(heading))))


def synonym(heading: Any, known: Mapping[str, str] = KNOWN) -> str:
    """The known heading that this is, in the singular or the plural, or else nothing."""
    word = key(heading)
    return next((form for form in (word, word.removesuffix("s")) if form in known), "")


def role_of(heading: Any, known: Mapping[str, str] = KNOWN) -> str | None:
    """The role of a known heading."""
    return known.get(synonym(heading, known))


@lru_cache(4096)
def guesses(heading: str) -> tuple[str, ...]:
    """The roles that a heading which is not known may stand for."""
    said = words(re.sub(r"[(\[].*?[)\]]", "", heading))
    if said and re.fullmatch("[1-9]", said[-1]):  # open2 is the second window's
        role = role_of(" ".join(said[:-1]))
        if role in ("open", "close"):
            return (role + said[-1] * (said[-1] != "1"),)
    if said and said[-1] in SPELT:
        said = said[: -2 if said[-2:-1] == ["in"] else -1]
    joined = "".join(said)
    if joined in ("time", "mintime", "avgtime", "") and unit_in(heading, of_time=True):
        return ("hours", "service")
    roles = [role for role, form in _GUESSED.items() if joined and re.fullmatch(form, joined)]
    return tuple(roles or [role for role in _TELLING if _TELLING[role].intersection(said)])
