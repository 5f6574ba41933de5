"""Names, times, profits and proofs as reports and plots write them."""

import datetime
import math

from psoma.problem.instance import Instance
from psoma.problem.itinerary import DAY, HOUR, clock_time
from psoma.problem.result import Result

NO_WAIT = 1e-9  # A wait as short as this comes from rounding.
_ROUNDING = 1e-9  # A gap that is over a tenth of a percent by only this much is not rounded up.


def amount(value: float) -> str:
    """A number with no more decimals than a reader wants."""
    return f"{round(value, 2):.15g}" if value >= 1 else f"{value:.3g}"


def moment(instance: Instance, time: float) -> str:
    """A point in time: as 09:30 on a clock, and with its date where the shifts have dates."""
    if instance.first_day is None:
        return clock_time(time) if instance.clock else amount(time)
    days, minutes = divmod(round(time), DAY)
    return f"{instance.first_day + datetime.timedelta(days)} {clock_time(minutes)}"


def duration(instance: Instance, time: float) -> str:
    """A length of time, as 4 min or 1 h 05 min on a clock."""
    if not instance.clock or math.isinf(time):
        return amount(time)
    hours, minutes = divmod(round(time), HOUR)
    return f"{hours} h {minutes:02d} min" if hours else f"{minutes} min"


def outcome(result: Result) -> str:
    """A sentence of Markdown on how much of its problem a plan covers."""
    instance = result.instance
    return (
        f"The plan earns **{result.profit:,.10g}** of the {instance.profits.sum():,.10g} on offer, "
        f"and leaves out {len(result.skipped())} of the {len(instance.customers)} stops."
    )


def proof(profit: float, bound: float | None) -> str:
    """What a bound proves about a profit, as the end of a sentence. The gap is rounded up."""
    if bound is None:
        return ""
    if profit >= bound:
        return ", optimal"
    tenths_of_a_percent = math.ceil(1000 * (1 - profit / bound) - _ROUNDING)
    return f", at most {max(tenths_of_a_percent, 1) / 10:g}% from the best possible"
