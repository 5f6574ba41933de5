import math

import pandas as pd
import pytest

import psoma
from psoma import InputError

CHAO = "n 4\nm 2\ntmax 12.5\n0 0 9\n3 4 10\n-1.5 2 20\n6 8 9\n"
TOPTW = "4 1 2 1\n0 200\n0 0 0 0 0 0 0 0 99\n1 1 2 5 10 1 1 1 20 30\n2 3 4 6 20 1 2 1 2 0 50\n"
CTOP = "NAME t\n\nMAXVEHICLES 3\nMAXCAPACITY 7\nMAXDURATION 40\nDEPOT 0 0\nCUSTOMERS 2\n"
CTOP += "CUSTOMERDATA\n 3 4 5 1 10\n -1.5 2 6 2 20\n"
OPLIB = "NAME: t\nTYPE : OP\nDIMENSION : 3\nCOST_LIMIT : 30\nEDGE_WEIGHT_TYPE : {}\n{}\n"
OPLIB += "NODE_SCORE_SECTION\n1 4\n3 6\n2 5\nDEPOT_SECTION\n2\n-1\nEOF\n"
POINTS = "NODE_COORD_SECTION\n1 0 0\n2 1.5 2\n3 1.0e+01 1"
EUC = OPLIB.format("EUC_2D", POINTS)


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "case.txt").write_bytes(text.encode(encoding))
        return psoma.read(tmp_path / "case.txt", **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        CHAO,
        CHAO.replace(" ", "\t").replace("\n", " \r\n\r\n"),
        CHAO.replace(" ", ";"),
        CHAO.replace(" ", ";").replace(".", ",").replace("n;4", "n;4;"),
        CHAO.replace(" ", ",").replace("n,4", "n,4,"),
        CHAO.replace(" ", ", "),
        CHAO.replace(".", ","),
        CHAO.upper().replace("N ", "N = ").strip(),
        "My instance\n# by hand\n" + CHAO.replace("12.5\n", "12.5\nx y score\n"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_chao(read, text, encoding):
    instance = read(text, encoding)
    assert (instance.vehicles, instance.limit, instance.start, instance.end) == (2, 12.5, 0, 3)
    assert instance.profits.tolist() == [0, 10, 20, 0]
    assert instance.travel[0].tolist() == [0, 5, 2.5, 10]


def test_keywords_replace_what_the_file_says(read):
    instance = read(CHAO, vehicles=5, limit=3, end=None)
    assert (instance.vehicles, instance.limit, instance.end) == (5, 3, None)


def test_toptw_rounds_down_to_one_decimal_or_two(read):
    instance = read(TOPTW, vehicles=2)
    assert instance.travel[0].tolist() == [0, 2.2, 5]
    assert instance.windows.tolist() == [[0, 99], [20, 30], [0, 50]]
    assert (instance.service.tolist(), instance.profits.tolist()) == ([0, 5, 6], [0, 10, 20])
    assert (instance.limit, instance.end, instance.metric) == (99, 0, False)
    assert read(TOPTW.replace("2 3 4", "2 3.5 4"), vehicles=2).travel[0, 1] == 2.23


def test_ctop(read):
    instance = read(CTOP)
    assert (instance.vehicles, instance.capacity, instance.limit, instance.end) == (3, 7, 40, 0)
    assert (instance.demands.tolist(), instance.service.tolist()) == ([0, 5, 6], [0, 1, 2])
    assert (instance.profits.tolist(), instance.travel[0, 2]) == ([0, 10, 20], 2.5)


@pytest.mark.parametrize(
    ("kind", "row"),
    [
        ("EUC_2D", [0, 3, 10]),
        ("CEIL_2D", [0, 3, 11]),
        ("MAN_2D", [0, 4, 11]),
        ("MAX_2D", [0, 2, 10]),
        ("ATT", [0, 1, 4]),
    ],
)
def test_oplib_rounding(read, kind, row):
    instance = read(OPLIB.format(kind, POINTS))
    assert instance.travel[0].tolist() == row
    assert (instance.start, instance.end, instance.vehicles, instance.limit) == (1, 1, 1, 30)
    assert instance.profits.tolist() == [4, 0, 6]


def test_vrplib_rules(read):
    rules = "SERVICE_TIME : 3\nTIME_WINDOW_SECTION\n1 0 9\n2 0 99\n3 5 8\nPRIZE"
    instance = read(EUC.replace("NODE_SCORE", rules))
    assert "travel is not charged" in instance.reading[0]
    assert (instance.service.tolist(), instance.windows[2].tolist()) == ([3, 0, 3], [5, 8])


@pytest.mark.parametrize("keyword", ["VEHICLES_MAX_DISTANCE", "VEHICLES_MAX_DURATION", "DISTANCE"])
def test_vrplib_limits(read, keyword):
    assert read(EUC.replace("COST_LIMIT", keyword).replace("NODE_SCORE", "PRIZE")).limit == 30


def test_a_duration_counts_from_a_free_departure_and_a_distance_cannot_bound_times(read):
    timed = EUC.replace("NODE_SCORE", "TIME_WINDOW_SECTION\n1 50 60\n2 0 99\n3 5 8\nNODE_SCORE")
    instance = read(timed.replace("COST_LIMIT", "VEHICLES_MAX_DURATION"))
    assert (instance.limit, instance.shift) == (30, (0, 99))
    with pytest.raises(InputError, match="line 4: VEHICLES_MAX_DISTANCE bounds travel alone"):
        read(timed.replace("COST_LIMIT", "VEHICLES_MAX_DISTANCE"))


def test_a_prize_of_0_is_required_but_a_score_of_0_is_not(read):
    scoreless = EUC.replace("3 6\n", "3 0\n")
    assert read(scoreless).required == ()
    assert read(scoreless.replace("NODE_SCORE", "PRIZE")).required == (2,)


def test_an_unknown_keyword_and_the_depots_score_are_pointed_out(read):
    assert read(EUC.replace("TYPE : OP", "FIXED_COST : 9")).reading == (
        "line 2, FIXED_COST, is not used",
        "OPLib counts the depot's score too: add 5 to the profit to compare",
    )


def test_options_with_units_and_clock_times(read):
    instance = read(CHAO, speed=30, limit="1:30", depart="9:00", names=list("ABCD"), end="B")
    assert (instance.travel[0, 1], instance.limit, instance.departure) == (10, 90, 540)
    assert (instance.start, instance.end, instance.vehicles, instance.metric) == (0, 1, 2, True)
    assert (
        read(CTOP, vehicles=pd.DataFrame({"name": ["Ann", "Bo"], "limit": [7, None]}))
        .fleet[1]
        .limit
        == 40
    )


def test_oplib_geo_has_minutes_after_the_point(read):
    instance = read(OPLIB.format("GEO", "NODE_COORD_SECTION\n1 0 0\n2 0 1.30\n3 -0.45 0"))
    degree = 6378.388 * math.pi / 180
    assert instance.travel[0].tolist() == [0, int(1.5 * degree + 1), int(0.75 * degree + 1)]


@pytest.mark.parametrize(
    ("layout", "weights"),
    [
        ("FULL_MATRIX", "0 1 2 3 1 0\n4 5 2 4 0 6 3 5 6 0"),
        ("UPPER_ROW", "1 2 3\n4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
    ],
)
def test_oplib_explicit_weights(read, layout, weights):
    text = OPLIB.format("EXPLICIT", f"EDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{weights}")
    instance = read(text.replace(": 3\n", ": 4\n").replace("DEPOT_", "4 1\nDEPOT_"))
    assert instance.travel.tolist() == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CHAO[:-6], "line 1: announces 4 points, but the file has 3; is the file truncated"),
        (CHAO[:-3], "line 7: expected 'x y profit'"),
        (CHAO[:3], "truncated"),
        (CHAO + "1 1 1\n", "announces 4 points, but the file has 5"),
        (CHAO.replace("3 4 10", "3 four 10"), "line 5: y must be a finite number, not 'four'"),
        (CHAO.replace("3 4 10", "3 4 nan"), "line 5: profit must be a finite number"),
        (CHAO.replace("12.5", "-1"), "line 3: limit must not be negative"),
        (CHAO.replace("m 2", "m 0"), "vehicles must be a whole number of 1 or more"),
        (CHAO.replace("m 2", "m 2.5"), "line 2: vehicles must be a whole number"),
        (CHAO.replace("tmax 12.5\n", ""), "give the limit"),
        ("n 20000\nm 1\ntmax 5\n" + "1 1 1\n" * 20000, "at most 12,000"),
        (TOPTW, "give the vehicles"),
        (TOPTW[:-4], "line 5"),
        (TOPTW.replace("20 30", "30 20"), "line 4: the window opens at 30"),
        (CTOP[:-15], "announces 2 customers, but the file has 1"),
        (CTOP.replace("MAXCAPACITY 7\n", ""), "MAXCAPACITY line is missing"),
        (EUC.replace("3 6\n", ""), "announces 3 nodes"),
        (EUC.replace("3 6\n", "2 6\n"), "each node once"),
        (EUC.replace("EUC_2D", "XRAY1"), "XRAY1"),
        (EUC.replace("2\n-1", "2\n3\n-1"), "one depot"),
        (EUC.replace("EOF", "PICKUP_SECTION"), "PICKUP_SECTION is not supported"),
        ("Dear reader,\nthis is a letter.\n", "not a benchmark file"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_files(read, text, message):
    with pytest.raises(InputError, match=f"case.txt: .*{message}"):
        read(text)
