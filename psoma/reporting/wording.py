"""Names, times and proofs as reports and plots write them."""

import datetime
import math
import re

from psoma.problem.instance import Instance
from psoma.problem.itinerary import clock_time


def plain(text: str) -> str:
    """Text without the control characters that would upset a terminal or break an SVG."""
    return re.sub("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", text)


def driver(instance: Instance, index: int) -> str:
    """The name of a vehicle. A picture may hold more routes than a mere count allows."""
    return plain(instance.vehicle_name(index)) if instance.listed else f"vehicle {index + 1}"


def amount(value: float) -> str:
    """A number with no more decimals than a reader wants."""
    return f"{round(value, 2):.10g}" if value >= 1 else f"{value:.3g}"


def moment(instance: Instance, time: float) -> str:
    """A point in time: as 09:30 on a clock, and with its date where the shifts have dates."""
    if instance.first_day is None:
        return clock_time(time) if instance.clock else amount(time)
    days, minutes = divmod(round(time), 24 * 60)
    return f"{instance.first_day + datetime.timedelta(days)} {clock_time(minutes)}"


def duration(instance: Instance, time: float) -> str:
    """A length of time, as 4 min or 1 h 05 min on a clock."""
    if not instance.clock or math.isinf(time):
        return amount(time)
    hours, minutes = divmod(round(time), 60)
    return f"{hours} h {minutes:02d} min" if hours else f"{minutes} min"


def proof(profit: float, bound: float | None) -> str:
    """What a bound proves about a profit, as the end of a sentence. The gap is rounded up."""
    if bound is None or profit >= bound:
        return "" if bound is None else ", optimal"
    gap = math.ceil(1000 * (1 - profit / bound) - 1e-9) / 10
    return f", at most {max(gap, 0.1):g}% from the best possible"
