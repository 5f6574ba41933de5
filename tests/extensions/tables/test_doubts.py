"""What is in doubt is refused with an option, and that option settles it either way."""

import json

import pandas as pd
import pytest

import psoma
from psoma import InputError, Instance, Vehicle

PLACES = {"name": list("ABC"), "x": [0, 3, 6], "y": [0, 4, 8], "profit": [0, 5, 7]}
GLOBE = {"x": None, "y": None, "lat": [47, 47.1, 47.3], "lon": [11, 11, 11]}
MINUTES = [[0, 10, 30], [11, 0, 20], [31, 21, 0]]
DEGREES = {"x": [11.40, 11.41, 11.43], "y": [47.21, 47.22, 47.20]}


def read(columns, /, **options):
    frame = pd.DataFrame({key: cells for key, cells in (PLACES | columns).items() if cells})
    return Instance.from_frame(frame, **{"vehicles": 1, "limit": "8:00", "speed": 60} | options)


def scaled(factor):
    return {"matrix": [[factor * time for time in row] for row in MINUTES], "speed": None}


def unit(**units):
    return {"units": units}


@pytest.mark.parametrize(
    ("columns", "options", "doubt", "answers"),
    [
        ({"profit": [2, 5, 7]}, {}, "first row.*--start A", [{"start": "A"}, {"start_at": "1,1"}]),
        ({"profit": [2, 5, 7]}, {"equal_profits": True}, "first row", [{"start": 0}]),
        (
            DEGREES,
            {},
            "degrees.*--column lon=x --column lat=y.*--unit xy=",
            [{"columns": {"lon": "x", "lat": "y"}}, unit(xy="km")],
        ),
        ({"service": [0, 1.5, 6]}, {}, "--unit service=", [unit(service="h"), unit(service="min")]),
        ({"service": [0, 600, 900]}, {}, "--unit service=", [unit(service="s")]),
        (
            {"close": [18, 12, 17]},
            {"depart": 0},
            "like hours",
            [unit(windows="h"), unit(windows="min")],
        ),
        (
            {"open": [28800] * 3},
            {},
            "'28800' looks like seconds",
            [unit(windows="s"), unit(windows="min")],
        ),
        ({"open": [830] * 3, "close": [1700] * 3}, {}, "without its colon", [unit(windows="min")]),
        ({"open": ["8:00", 540, ""]}, {}, "'540' stands among clock", [unit(windows="min")]),
        ({}, {"speed": None}, "travel is a distance.*--speed", [{"speed": 60}]),
        (GLOBE | {"service": [0, 9, 9]}, {"speed": None, "limit": 99}, "in km", [{"speed": 4}]),
        (
            {},
            {"speed": None, "matrix": [[0, 5, 10], [5, 0, 5], [10, 5, 0]]},
            "looks like distances",
            [{"speed": 30}, unit(matrix="min")],
        ),
        (GLOBE, scaled(1 / 60), "too quick", [unit(matrix="h"), unit(matrix="min")]),
        ({}, scaled(60), "within reach.*--unit matrix=s", [unit(matrix="s"), unit(matrix="min")]),
        ({"x": [0, 3000, 6000]}, {}, "within reach.*--unit xy=m", [unit(xy="m"), unit(xy="km")]),
        ({}, {"limit": 8}, "--limit 8:00", [{"limit": "8:00"}, {"limit": "0:08"}]),
        ({"service (s)": [0, 600, 900]}, {"limit": 28800}, "limit looks like", [{"limit": "8:00"}]),
        (
            {"open": ["", "9:00", "9:30"]},
            {},
            "--depart",
            [{"depart": "0:00"}, {"shift": "8:00-16:00"}],
        ),
    ],
)
def test_a_doubt_and_its_answers(columns, options, doubt, answers):
    with pytest.raises(InputError, match=doubt) as refusal:
        read(columns, **options)
    assert "\n" not in str(refusal.value)
    for answer in answers:
        assert read(columns, **options | answer).size >= 3


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"service": [0, 5, 5]}, {}),
        ({"service": [0, 1, 2]}, {"limit": 45}),
        ({"service": [0, 1, 2], "close": [24, 9, 17]}, {"limit": 20, "speed": None}),
        ({"open": [480, 540, 600], "close": [1080, 720, 1020]}, {}),
        ({"profit": [2, 5, 7]}, {"vehicles": [Vehicle(start="B", end="B")], "end": "B"}),
        ({"profit": None}, {"equal_profits": True}),
        ({}, scaled(1)),
    ],
)
def test_an_ordinary_table_is_not_doubted(columns, options):
    assert read(columns, **options).size == 3


def test_all_doubts_come_in_one_message():
    columns = DEGREES | {"profit": [2, 5, 7], "service": [0, 1, 2], "open": [8, 9, 9]}
    with pytest.raises(InputError) as refusal:
        read(columns)
    title, *doubts = str(refusal.value).splitlines()
    assert (title, len(doubts)) == ("4 things to settle:", 4)
    answers = {"start": "A", "units": {"xy": "km", "service": "h", "windows": "h"}}
    assert read(columns, **answers).service.tolist() == [0, 60, 120]


def test_seconds_since_midnight():
    columns = {"open": [28800, 32400, 36000], "close": [61200] * 3}
    assert read(columns, **unit(windows="s")).windows[:, 0].tolist() == [480, 540, 600]


def test_two_oclock_may_be_in_the_afternoon():
    with pytest.raises(InputError, match=r"row 1 .*'2:00' may be in the afternoon"):
        read({"open": ["9:00", "2:00", ""]})
    assert read({"open": ["9:00", "02:00", ""]}).windows[1, 0] == 120


@pytest.mark.parametrize("option", ["start", "end", "required", "vehicles"])
def test_a_number_that_is_one_places_position_and_anothers_name(option):
    frame = pd.DataFrame({"id": [1, 2, 3, 4], "x": range(4), "y": 0, "profit": [0, 5, 6, 7]})

    def place(given):
        wrapped = {"required": [given], "vehicles": [Vehicle(start=given)]}.get(option, given)
        instance = Instance.from_frame(frame, **{"vehicles": 1, "limit": 9, option: wrapped})
        return max(*instance.depots, *instance.required, 0)

    with pytest.raises(InputError, match=r"position and another's name.*'2', or '3'"):
        place(frame.id[1])
    assert (place("2"), place("3"), place(-1)) == (1, 2, 3)


def test_text_that_is_no_name_is_a_position():
    assert read({}, start="2").start == 2


@pytest.mark.parametrize(
    ("reply", "minutes"),
    [
        ({"code": "Ok"}, 0.01),
        ({"metadata": {"query": {"units": "km"}}, "sources": []}, 10),
        ({"metadata": {"query": {"units": "mi"}}}, 16.09344),
        ({"units": "kilometers"}, 10),
        ({}, None),
    ],
)
def test_the_unit_of_a_routers_distances(tmp_path, reply, minutes):
    path = tmp_path / "reply.json"
    path.write_text(json.dumps({"distances": MINUTES} | reply))
    if minutes is None:
        with pytest.raises(InputError, match="--unit matrix=m, km or mi"):
            read({}, matrix=path)
    else:
        assert read({}, matrix=path).travel[0, 1] == pytest.approx(minutes)
    assert read({}, matrix=path, **unit(matrix="km")).travel[0, 1] == 10
    with pytest.raises(InputError, match="--speed"):
        read({}, matrix=path, speed=None)


def test_a_wide_file_of_numbers_is_refused_in_few_words(tmp_path):
    lines = ["130 2 40 900.5", *(" ".join(map(str, range(i, i + 130))) for i in range(260))]
    (tmp_path / "couriers.txt").write_text("\n".join(lines))
    with pytest.raises(InputError, match=r"Instance\.from_matrix") as refusal:
        psoma.read(tmp_path / "couriers.txt")
    assert len(str(refusal.value).replace(str(tmp_path), "")) < 400
