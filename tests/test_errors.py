"""Whatever is given for an argument, the answer is a result or one short `InputError`."""

import dataclasses
import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import psoma
from psoma import InputError, Instance, Result, Vehicle, check
from psoma.extensions import reports

ODD = [
    *(None, True, 5, -1, math.nan, math.inf, 1j, 10**400, -(10**400), 10**5000, Fraction(10**400)),
    *("x", "9" * 5000, b"x", object(), pd.NA, np.array(1.0), np.ones((2, 2))),
    *([], [[None]], [10**400] * 3, {"a": 1}),
]
GOOD = {"travel": 1 - np.eye(3), "profits": [0, 1, 1], "vehicles": 1, "limit": 9}
INSTANCE = Instance(**GOOD)
TEXT_OPTIONS = ("limit", "start", "end", "start_at", "depart", "shift", "decimal", "units")
LEFT_OUT = ("shift", "travel_from_xy", "_origin")  # The shift has a call of its own.
FLEET = dataclasses.replace(INSTANCE, vehicles=[Vehicle(limit=3), Vehicle()])


def describe(result):
    return repr(result.instance), reports.to_text(result), reports.to_json(result)


def with_field(name):
    return lambda odd: describe(Result(Instance(**GOOD | {name: odd}), []))


def with_vehicle(name):
    return lambda odd: Instance(**GOOD | {"vehicles": [Vehicle(**{name: odd})]})


def with_option(name):
    places = pd.DataFrame({"name": ["A", "B"], "x": [0, 1], "y": 0, "profit": [0, 1]})
    return lambda odd: Instance.from_frame(places, **{"vehicles": 1, "limit": 9, name: odd})


def with_keyword(name):
    settings = {"instance": INSTANCE, "method": "plain", "max_evaluations": 1}
    return lambda odd: psoma.solve(**settings | {name: odd})


CALLS = {
    **{f.name: with_field(f.name) for f in dataclasses.fields(Instance) if f.name not in LEFT_OUT},
    "a shift's end": lambda odd: Instance(**GOOD, shift=(0, odd)),
    **{f"a vehicle's {name}": with_vehicle(name) for name in ("start", "end", "limit", "capacity")},
    **{name: with_keyword(name) for name in ("method", "time_limit", "target", "initial")},
    **{f"the option {name}": with_option(name) for name in TEXT_OPTIONS},
    "a vehicle's shift": with_vehicle("shift"),
    "check's instance": lambda odd: check(odd, []),
    "check's routes": lambda odd: check(INSTANCE, odd),
    "check's place": lambda odd: check(FLEET, [[odd, 1, 0]]),
    "check's vehicles": lambda odd: check(INSTANCE, [[0, 1, 0]], odd),
    "a result's instance": lambda odd: repr(Result(odd, [])),
    "a result's routes": lambda odd: repr(Result(INSTANCE, odd)),
    "a result's place": lambda odd: describe(Result(INSTANCE, [[0, odd, 0]])),
    "load's name": lambda odd: psoma.load(odd),
    "load's vehicles": lambda odd: psoma.load("tw1", odd),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_an_odd_value_gives_no_raw_exception(call):
    messages = []
    for odd in ODD:
        try:
            call(odd)
        except InputError as error:
            messages.append(str(error))
        except OSError as error:  # Text may be taken for the name of a file.
            assert isinstance(odd, str), error
    assert messages
    assert max(map(len, messages)) < 1000


def test_a_name_becomes_text():
    assert repr(Instance(**GOOD, name=5)).startswith("<Instance 5: ")
    assert Instance(**GOOD, name=None).name == ""


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Instance(**GOOD | {"limit": 10**400}), "limit is too large"),
        (lambda: check(None, []), "instance must be an Instance, not NoneType"),
        (lambda: Result(INSTANCE, [[0, 3, 0]]), "route 1 holds 3, which is not a place"),
        (lambda: Result(INSTANCE, []).save(None), "path must be the name of a file, not None"),
        (lambda: Result(INSTANCE, []).save("a\0.csv"), "path must be the name of a file"),
        (lambda: Result(INSTANCE, []).plot("map.png"), "ax must be .* not str"),
    ],
)
def test_the_message_names_the_argument(call, message):
    with pytest.raises(InputError, match=message):
        call()
