"""The decisions on units: what each quantity is counted in, and what the plan is counted in."""

from collections.abc import Iterable
from dataclasses import dataclass

from psoma.extensions.formats.options import Options
from psoma.extensions.formats.remarks import Basis
from psoma.extensions.formats.units import MINUTES, TIMES, Unit


@dataclass(frozen=True)
class Measure:
    """What the plain numbers of one quantity count. Without a unit, it is what the limit counts."""

    unit: Unit | None = None
    basis: Basis = Basis.ASSUMED


def measure_of(given: Unit | None, stated: Unit | None) -> Measure:
    """What the caller gives overrules what a file states."""
    if given:
        return Measure(given, Basis.GIVEN)
    if stated:
        return Measure(stated, Basis.STATED)
    return Measure()


@dataclass(frozen=True)
class Scale:
    """The unit of the plan's times."""

    converts: bool  # Every time is turned into minutes. Otherwise numbers stay as they are.
    unit: Unit | None  # minutes, or the one unit of time that the files state, or else none

    def factor(self, measure: Measure) -> float:
        """What turns a plain number of time into the plan's unit."""
        return measure.unit.size if self.converts and measure.unit else 1


def scale_of(measures: Iterable[Measure], has_clock_times: bool, options: Options) -> Scale:
    """The plan is in minutes unless all of it can stay in one unit of its own."""
    stated = {measure.unit for measure in measures if measure.unit in TIMES}
    gives_a_time = any(unit in TIMES for unit in options.units.values())
    if has_clock_times or options.speed or gives_a_time or len(stated) > 1:
        return Scale(converts=True, unit=MINUTES)
    return Scale(converts=False, unit=next(iter(stated), None))
