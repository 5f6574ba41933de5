"""Where travel comes from, and what turns it into the plan's unit."""

from dataclasses import dataclass

from psoma.extensions.formats.decisions.timing import Timing
from psoma.extensions.formats.matrices.matrix import Matrix
from psoma.extensions.formats.measures import Measure
from psoma.extensions.formats.options import Options
from psoma.extensions.formats.places import Places
from psoma.extensions.formats.remarks import SOME_SPEED, Hint, Refusal, Setting
from psoma.extensions.formats.units import KM, LENGTHS, METRES, SECONDS, TIMES
from psoma.problem.distances import Array, Distance, euclidean, great_circle

_MINUTES_AN_HOUR = 60
_FASTEST_IN_KM = 1000  # A speed from here on is no km/h, but counts the data's own unit in an hour.


@dataclass(frozen=True)
class Travel:
    matrix: Matrix | None  # or else straight lines between the coordinates
    measure: Measure
    factor: float
    speed: str = ""  # in words, if a speed turns distances into minutes

    @property
    def quantity(self) -> str:
        """Its name in the option `units`."""
        return "matrix" if self.matrix else "xy"

    @property
    def is_length(self) -> bool:
        """Whether it is known to be a length, and stays one."""
        return self.measure.unit in LENGTHS and not self.speed

    def from_place(self, places: Places, origin: int) -> Array:
        """The travel from one place to each, in the plan's unit."""
        if self.matrix:
            return self.matrix.values[origin] * self.factor
        assert places.xy is not None
        return distance_for(places)(places.xy[origin], places.xy) * self.factor

    def to_place(self, places: Places, destination: int) -> Array:
        if self.matrix:
            return self.matrix.values[:, destination] * self.factor
        return self.from_place(places, destination)


def distance_for(places: Places) -> Distance:
    return great_circle if places.geographic else euclidean


def travel_of(matrix: Matrix | None, measure: Measure, timing: Timing, options: Options) -> Travel:
    """Times are converted like any others, and distances by the speed."""
    unit = measure.unit
    speed = options.speed
    if speed and speed >= _FASTEST_IN_KM and unit in (SECONDS, METRES):
        return Travel(matrix, measure, _MINUTES_AN_HOUR / speed, f"{speed:g} {unit} an hour")
    if unit in TIMES:
        return Travel(matrix, measure, timing.scale.factor(measure))
    if speed:
        factor = (unit or KM).size * _MINUTES_AN_HOUR / speed
        return Travel(matrix, Measure(unit or KM, measure.basis), factor, f"{speed:g} km/h")
    if unit and timing.has_clock_times:
        raise _lacking_speed(matrix, measure)
    return Travel(matrix, measure, 1)


def _lacking_speed(matrix: Matrix | None, measure: Measure) -> Refusal:
    cause = f"to compare travel in {measure.unit} with clock times, give a speed"
    titles = matrix.sheet_titles if matrix else ()
    if len(titles) > 1:
        cause += f", or choose among the sheets {', '.join(map(repr, titles))}"
    sheets = [Hint.of(Setting("matrix_sheet", title)) for title in titles[1:]]
    return Refusal(cause, [Hint.of(SOME_SPEED), *sheets])
