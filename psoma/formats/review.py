"""Looking over a finished reading: how routes will run, and what is allowed but absurd."""

import math
from collections.abc import Iterator

import numpy as np

from psoma.formats.places import PlaceTable
from psoma.formats.units import Units
from psoma.problem.instance import Instance
from psoma.problem.itinerary import clock_time
from psoma.problem.reach import reachable


def routes_line(instance: Instance, units: Units) -> str:
    """Where and when the first vehicle leaves, and so all of them unless they differ."""

    def name(place: int) -> str:
        return repr(instance.names[place]) if instance.names else f"place {place}"

    def time(value: float) -> str:
        return clock_time(value) if instance.clock and value < math.inf else f"{value:g}"

    vehicle = instance.fleet[0]
    when = f"at {time(instance.hours[vehicle.start, 0, 0])}"
    if vehicle.shift:
        when = f"in the shift {time(vehicle.shift[0])}-{time(vehicle.shift[1])}"
    end = "anywhere" if vehicle.end is None else name(vehicle.end)
    limit = f", within {vehicle.limit:g}{' min' * units.in_minutes}" * (vehicle.limit < math.inf)
    whose = f"route of {instance.vehicle_name(0)}" if len(set(instance.fleet)) > 1 else "routes"
    return f"{whose}: from {name(vehicle.start)} {when} to {end}{limit}"


def doubts(instance: Instance, table: PlaceTable, first_profit: float) -> Iterator[str]:
    """What looks wrong, each with the option that is likely to mend it."""
    units, options, customers = table.units, table.options, instance.customers
    chosen = options.keys() & {"start", "start_at"} or instance.listed
    if first_profit and not chosen and not options.get("equal_profits"):
        yield (
            f"the first row, {instance.label(0)}, is taken as the start, so its profit of "
            f"{first_profit:g} is lost; if it is a customer, name the start (--start) or give "
            "the start's coordinates (--start-at A,B)"
        )
    if instance.xy is not None and "xy" not in units.of and "matrix" not in options:
        away, across = abs(instance.xy), np.ptp(instance.xy, axis=0)
        small = across.max() < max(1, min(instance.limit, 480) / 40)
        in_range = away.max(0).min() <= 90 and away.max() <= 180
        if small and in_range and (away.min(0) > across).any() and (away % 1).any():
            lat, lon = map(table.header.option, ("lat", "lon"), table.found["x"] + table.found["y"])
            yield (
                f"x and y look like degrees, as the map is only {across.max():.2g} across; "
                f"if they are, give {lat} {lon}, or the other way round"
            )
    unstated = units.in_minutes and not units.of.keys() & {"service", "written service"}
    if unstated and instance.service is not None and 0 < (longest := instance.service.max()) <= 4:
        yield f"no visit takes over {longest:g} min; if they are hours, give --unit service=h"
    times = instance.hours[instance.hours < math.inf]
    bare = units.in_minutes and not (instance.clock or units.unit("close"))
    if bare and 1440 < times.max() <= 2400 and (times % 100 < 60).all():
        yield f"times like {times.max():g} are taken as minutes; write a time of day as 17:00"
    leaving = [one.shift or instance.hours[one.start, 0, 0] for one in set(instance.fleet)]
    if instance.clock and not any(leaving) and "depart" not in options:
        yield "vehicles leave at 0:00, since the start has no later opening time; see --depart"
    if customers and (count := reachable(instance).sum()) <= min(len(customers) / 5, 10):
        why = _why_out_of_reach(instance, table)
        yield f"{count or 'none'} of the {len(customers)} customers can be reached: {why}"


def _why_out_of_reach(instance: Instance, table: PlaceTable) -> str:
    """The likeliest cause, as the first vehicle meets it."""
    vehicle, customers = instance.fleet[0], instance.customers
    departure = instance.hours[vehicle.start, 0, 0]
    begins, ends = vehicle.shift or (departure, departure + vehicle.limit)
    limit, unit = min(vehicle.limit, ends - begins), " min" * table.units.in_minutes
    visits = 0 if instance.service is None else instance.service[customers]
    back = 0 if vehicle.end is None else instance.travel[customers, vehicle.end]
    trips = instance.travel[vehicle.start, customers] + visits + back
    demand = 0 if instance.demands is None else np.median(instance.demands[customers])
    if vehicle.capacity is not None and demand > vehicle.capacity:
        return f"a usual demand is {demand:g}, and the --capacity is {vehicle.capacity:g}"
    if np.median(trips) > limit:
        what = "matrix" if "matrix" in table.options else "xy"
        option = {"matrix": "--unit matrix=s", "xy": "--unit xy=m with a --speed"}[what]
        if limit <= 24 and unit:
            option = f"--limit {limit:.0f}:00"
        elif np.median(visits) > limit:
            option = "--unit service=s"
        elif what in table.units.of and unit:
            option = "another --start, or a longer --limit"
        return (
            f"the shortest route with one of them takes {round(trips.min(), 1):,g}{unit}, "
            f"and the limit is {limit:g}{unit}; try {option}"
        )
    opens, closes = np.quantile(instance.hours[customers, 0], 0.5, axis=0, method="lower")
    option = f"--depart {clock_time(opens) if instance.clock else format(opens, 'g')}"
    return (
        f"a usual window lasts from {opens:g} to {closes:g}{unit}, and the vehicle is out from "
        f"{begins:g} to {ends:g}{unit}; try {'--unit windows=h' if closes <= 24 else option}"
    )
