"""Units of time and of length, and which one a heading states."""

import re
from collections.abc import Mapping
from enum import Enum, auto
from typing import Any, NamedTuple

from psoma.errors import check_known
from psoma.problem.names import fold


class Dimension(Enum):
    TIME = auto()
    LENGTH = auto()


class Unit(NamedTuple):
    symbol: str
    dimension: Dimension
    size: float  # in minutes or in km
    spellings: str

    def __str__(self) -> str:
        return self.symbol


SECONDS = Unit("s", Dimension.TIME, 1 / 60, "s sec secs second seconds")
MINUTES = Unit("min", Dimension.TIME, 1.0, "min mins minute minutes")
HOURS = Unit("h", Dimension.TIME, 60.0, "h hr hrs hour hours")
METRES = Unit("m", Dimension.LENGTH, 0.001, "m metres meters")
KM = Unit("km", Dimension.LENGTH, 1.0, "km kilometres kilometers")
MILES = Unit("mi", Dimension.LENGTH, 1.609344, "mi mile miles")
TIMES = (SECONDS, MINUTES, HOURS)
LENGTHS = (METRES, KM, MILES)
SPELT = {word: unit for unit in (*TIMES, *LENGTHS) for word in unit.spellings.split()}

_QUANTITIES = {"matrix": (*TIMES, *LENGTHS), "xy": LENGTHS, "windows": TIMES, "service": TIMES}
BRACKETED = re.compile(r"[(\[](.*?)[)\]]")


def words(heading: Any) -> list[str]:
    """The words of a heading, however they are joined: poiLat, CP_x, "Open 2"."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", str(heading))
    return re.findall(r"[^\W\d_]+|\d+", fold(spaced))


def unit_in(heading: Any, of_time: bool = False) -> Unit | None:
    """The unit in "time (h)", "stay_minutes" or "Time in seconds". In a time, m is minutes."""
    timed = of_time or not {"time", "duration"}.isdisjoint(words(heading))
    for said in map(words, [*BRACKETED.findall(str(heading)), heading]):
        if said and said[-1] in SPELT:
            unit = SPELT[said[-1]]
            return MINUTES if unit is METRES and timed else unit
    return None


def given_units(given: Mapping[str, Any]) -> dict[str, Unit]:
    """The option `units`, checked."""
    check_known("quantity", given, _QUANTITIES)
    units = {}
    for quantity, spelling in given.items():
        symbol = str(SPELT.get(fold(str(spelling)), spelling))
        allowed = [unit.symbol for unit in _QUANTITIES[quantity]]
        check_known(f"unit for the {quantity}", [symbol], allowed)
        units[quantity] = SPELT[symbol]
    return units
