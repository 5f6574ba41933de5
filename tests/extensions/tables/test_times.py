"""Dates in ordinary spellings, and hours and shifts that pass midnight."""

import datetime
import math

import pandas as pd
import pytest

from psoma import InputError, Instance


def read(*, limit="8:00", vehicles=1, options=None, **columns):
    """A start without hours, and a customer for each of these cells."""
    frame = pd.DataFrame({heading: ["", *cells] for heading, cells in columns.items()})
    frame = frame.assign(x=0, y=0, profit=1)
    options = {"start": 0, "speed": 60} | (options or {})
    if "shift" not in options:
        options.setdefault("depart", "0:00")
    return Instance.from_frame(frame, vehicles, limit, **options)


def spans(instance, place=1):
    return sorted(set(map(tuple, instance.hours[place].tolist())))


@pytest.mark.parametrize(
    "date",
    [
        *("30/06/2025", "6/30/2025", "30 Jun 2025", "June 30, 2025", "30-Jun-25", "30.6.25"),
        *("30-06-2025", "6/30/25", "Mon 30 June 2025", "Monday, June 30th, 2025", "2025/6/30"),
    ],
)
def test_a_date_that_can_mean_only_one_day(date):
    team = pd.DataFrame({"date": [date], "shift": ["8:00-17:00"]})
    instance = read(open=[f"{date} 9:30"], close=[f"{date} 2:15 PM"], vehicles=team)
    assert instance.first_day == datetime.date(2025, 6, 30)
    assert spans(instance) == [(570, 855)]
    assert spans(read(hours=[f"{date} 9:30-12:00, 14:00-15:00"])) == [(570, 720), (840, 900)]


@pytest.mark.parametrize(("sure", "days"), [("30/06/2025", 1), ("06/30/2025", -174)])
def test_one_cell_settles_a_columns_order(sure, days):
    opens = read(open=[sure, "1/7/2025"]).windows[1:, 0]
    assert opens[1] - opens[0] == days * 1440


@pytest.mark.parametrize(("order", "days"), [("dmy", 1), ("mdy", 31)])
def test_a_column_that_stays_ambiguous_needs_the_order(order, days):
    dates = ["1/7/2025", "2/7/2025"]
    with pytest.raises(InputError, match=f"row 1.*'1/7/2025' may be either.*--date-order {order}"):
        read(open=dates)
    assert read(open=dates, options={"date_order": order}).windows[2, 0] == days * 1440


@pytest.mark.parametrize("cell", ["31/06/2025", "13/13/2025", "30 Jun 2025 noonish", "25-06-30"])
def test_what_is_no_date_is_refused(cell):
    with pytest.raises(InputError, match="row 1, column 'open'"):
        read(open=[cell])


def test_a_date_that_contradicts_its_row_is_refused():
    with pytest.raises(InputError, match="not on the date that the row gives"):
        read(open=["2025-07-01 9:00"], day=["2025-06-30"], options={"columns": {"date": "day"}})


def test_a_cell_of_ranges_and_further_columns_all_count():
    instance = read(hours=["9:00-10:00, 11:00-12:00"], open2=["14:00"], close2=["15:00"])
    assert spans(instance) == [(540, 600), (660, 720), (840, 900)]


def test_a_column_that_begins_far_down_is_still_read():
    instance = read(open2=[""] * 60 + ["14:00"], close2=[""] * 60 + ["15:00"])
    assert spans(instance, 61) == [(840, 900)]


@pytest.mark.parametrize(
    ("opens", "closes", "options", "expected"),
    [
        ("18:00", "2:00", {"depart": "17:00"}, [(1080, 1560)]),
        ("11:00", "02:00", {"depart": "17:00"}, [(660, 1560)]),
        ("18:00", "2:00", {"shift": "0:30-6:00"}, [(0, 120)]),
        ("1:00", "3:00", {"shift": "22:00-6:00"}, [(1500, 1620)]),
        ("1:00", "3:00", {"depart": "22:00"}, [(1500, 1620)]),
        ("5:00", "23:00", {"shift": "22:00-6:00"}, [(300, 1380), (1740, 2820)]),
        ("", "3:00", {"shift": "22:00-6:00"}, [(0, 1620)]),
        ("", "23:00", {"shift": "22:00-6:00"}, [(0, 1380)]),  # A deadline does not come again.
        ("25:00", "27:00", {"shift": "22:00-30:00"}, [(1500, 1620)]),
        ("9:00", "12:00", {"shift": "22:00-6:00"}, [(540, 720)]),
        ("6:00", "7:00", {"depart": "9:00"}, [(360, 420)]),
        ("22:30", "", {"shift": "22:00-6:00"}, [(1350, math.inf)]),
    ],
)
def test_hours_around_midnight(opens, closes, options, expected):
    assert spans(read(open=[opens], close=[closes], options=options)) == expected


def test_a_limit_of_days_does_not_bring_an_appointment_round_again():
    instance = read(open=["8:00"], close=["12:00"], limit=3000, options={"depart": "9:00"})
    assert spans(instance) == [(480, 720)]


def test_a_night_shift_with_a_date():
    team = pd.DataFrame({"date": ["2025-06-30"], "shift": ["22:00-06:00"]})
    instance = read(hours=["1:00-3:00"], vehicles=team)
    assert instance.fleet[0].shift == (1320, 1800)
    assert (1500, 1620) in spans(instance)
