"""What a heading says about the role and the unit of its column."""

import re
from functools import lru_cache

from psoma.problem.names import fold

MINUTES_PER = {"s": 1 / 60, "min": 1.0, "h": 60.0}
KM_PER = {"m": 0.001, "km": 1.0, "mi": 1.609344}
WINDOW_PAIRS = [("open", "close"), *((f"open{n}", f"close{n}") for n in range(2, 10))]
WINDOW_ROLES = ("hours", "date", *(role for pair in WINDOW_PAIRS for role in pair))
SHIFT_ROLES = ("shift", "date", "shift_start", "shift_end")
COORDINATES = ("x", "y", "lat", "lon", "latlon")


def _by_word(**synonyms: str) -> dict[str, str]:
    return {word: meaning for meaning, listed in synonyms.items() for word in listed.split()}


UNITS = _by_word(
    s="s sec secs second seconds",
    min="min mins minute minutes",
    h="h hr hrs hour hours",
    m="m metres meters",
    km="km kilometres kilometers",
    mi="mi mile miles",
)
PLACES = _by_word(
    name="name placename stopname sitename locationname customername clientname place stop site "
    "location customer client label title poi attraction city town node point id placeid stopid "
    "siteid locationid customerid nodeid code address",
    x="x xcoord xcoordinate coordx xpos posx easting",
    y="y ycoord ycoordinate coordy ypos posy northing",
    lat="lat latitude",
    lon="lon lng long longitude",
    profit="profit score prize reward value points revenue benefit gain",
    service="service servicetime serviceduration duration visit visittime visitduration "
    "visitlength stay dwell dwelltime stoptime",
    open="open opening openingtime opentime opensat openfrom earliest earlieststart ready "
    "readytime twstart twopen twearly windowstart windowopen timewindowstart starttime start from",
    close="close closing closingtime closetime closesat openuntil latest lateststart due duedate "
    "duetime deadline twend twclose twlate windowend windowclose timewindowend endtime end to "
    "until",
    demand="demand load quantity qty weight",
    required="required mandatory must mustvisit compulsory isrequired obligatory",
)
VEHICLES = _by_word(
    name="name vehiclename vehicle technician driver rep team van day id vehicleid",
    start="start from origin home base depot startplace startlocation startsat",
    end="end to finish destination endplace endlocation endsat",
    limit="limit timelimit maxtime maxduration maxhours maxminutes budget tmax",
    capacity="capacity maxload payload",
    shift_start="shiftstart shiftbegin shiftfrom starttime earliest open departure",
    shift_end="shiftend shiftto shiftuntil endtime finishtime latest close until",
    shift="shift hours workinghours",
    date="date",
    x="x homex startx",
    y="y homey starty",
    lat="lat latitude homelat homelatitude startlat startlatitude",
    lon="lon lng long longitude homelon homelng homelongitude startlon startlng startlongitude",
    latlon="latlon coordinates gps",
)

# In a table of places these make a guess, which counts if no known heading has the role.
_PATTERNS = {
    "service": r"(avg|average|min|minimum|est|estimated|expected|typical|suggested|recommended)?"
    r"((service|visit|stay|dwell|meeting|job|call)(time|duration|length)?|duration|lengthofstay"
    r"|time(needed|required|spent|tospend|onsite|there|pervisit))",
    "open": r"(tw|(time)?window|available|time|visit)(low|a|begin|from|open)|opens?|opening",
    "close": r"(tw|(time)?window|available|time|visit)(high|b|to|until|close)|closes?|closing",
    "hours": r"(open|opening|business|visiting)?(times)?|(time)?window|availability",
    "latlon": r"(gps)?(coordinates|coords)|gps|lat(lon|lng|long)",
}
_PARTS = _by_word(  # One of these anywhere in a heading is enough, as in CP_x and poiLat.
    profit="profit score prize reward value points pts revenue",
    lat="lat latitude",
    lon="lon lng long longitude",
    x="x easting",
    y="y northing",
)
_BRACKETED = re.compile(r"[(\[](.*?)[)\]]")
_UNIT = re.compile(
    r"[(\[].*?[)\]]|[\s_/-](min|mins|minutes|h|hrs|s|sec|seconds|km|m|kg|deg|eur|usd)$"
    r"|(?:(?<=service)|(?<=duration)|(?<=visit)|(?<=time))[\s_-]hours$"
)
_LONGEST_HEADING = 100  # characters that are looked at


def words(heading: str) -> list[str]:
    """The words of a heading, however they are joined: poiLat, CP_x, "Open 2"."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", heading[:_LONGEST_HEADING])
    return re.findall(r"[^\W\d_]+|\d+", fold(spaced))


@lru_cache(4096)
def key(heading: str) -> str:
    """A heading as it is compared: in lower case, without units, spaces or punctuation."""
    return re.sub(r"[\W_]", "", _UNIT.sub("", fold(heading[:_LONGEST_HEADING])))


def unit_in(heading: str, of_time: bool = False) -> str:
    """The unit in "time (h)", "stay_minutes" or "Time in seconds". In a time, m is minutes."""
    of_time = of_time or not {"time", "duration"}.isdisjoint(words(heading))
    for said in map(words, [*_BRACKETED.findall(heading), heading]):
        if said and said[-1] in UNITS:
            unit = UNITS[said[-1]]
            return "min" if unit == "m" and of_time else unit
    return ""


def synonym(heading: str, known: dict[str, str]) -> str:
    """The known heading that this is, in the singular or the plural, or else nothing."""
    word = key(heading)
    return next((form for form in (word, word.removesuffix("s")) if form in known), "")


def role_of(heading: str, known: dict[str, str]) -> str:
    return known.get(synonym(heading, known), "")


@lru_cache(4096)
def guesses(heading: str) -> tuple[str, ...]:
    """The roles that a heading which is not known may stand for, in a table of places."""
    said = words(_BRACKETED.sub("", heading[:_LONGEST_HEADING]))
    if said and re.fullmatch("[1-9]", said[-1]):  # as in "Opens 2"
        side = role_of(" ".join(said[:-1]), PLACES)
        if side in ("open", "close"):
            return (side + said[-1].strip("1"),)
    if said and said[-1] in UNITS:
        said = said[:-2] if said[-2:-1] == ["in"] else said[:-1]
    joined = "".join(said)
    if joined in ("time", "mintime", "avgtime", "") and unit_in(heading, of_time=True):
        return ("hours", "service")
    roles = [role for role, form in _PATTERNS.items() if joined and re.fullmatch(form, joined)]
    return tuple(roles or dict.fromkeys(_PARTS[word] for word in said if word in _PARTS))
