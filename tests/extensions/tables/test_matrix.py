import io
import json
import math

import numpy as np
import pandas as pd
import pytest

import psoma
from psoma import InputError

TABLE = "name,profit\nDepot,0\nStop 1,5\n007,6\nNA,7\n"
NAMES = ["Depot", "Stop 1", "007", "NA"]
TRAVEL = [[0, 1.5, 2, 3], [4, 0, math.inf, 6], [7, 8, 0, 9], [10, 11, 1200, 0]]
FRAME = pd.DataFrame(TRAVEL, NAMES, NAMES).replace(math.inf, np.nan)
ARCS = FRAME.rename_axis("from").melt(ignore_index=False, var_name="to", value_name="km").dropna()
NAMED = FRAME.to_csv()


@pytest.fixture
def read(tmp_path):
    def read(matrix, table=TABLE, **options):
        (tmp_path / "places.csv").write_text(table)
        if isinstance(matrix, str | bytes):
            (tmp_path / "roads").write_bytes(matrix.encode() if isinstance(matrix, str) else matrix)
            matrix = tmp_path / "roads"
        return psoma.read(tmp_path / "places.csv", vehicles=1, limit=9, matrix=matrix, **options)

    return read


def excel(frame, **options):
    frame.to_excel(data := io.BytesIO(), **options)
    return data.getvalue()


FORMS = {
    "named": NAMED,
    "utf-16 tabs": FRAME.to_csv(sep="\t").encode("utf-16"),
    "corner text": FRAME.to_csv(index_label="from/to"),
    "no corner cell": FRAME.to_csv(index_label=False),
    "shuffled": FRAME.iloc[[2, 0, 3, 1], [1, 3, 0, 2]].to_csv(),
    "names on top": FRAME.to_csv(index=False),
    "names at the side": FRAME.iloc[::-1, ::-1].to_csv(header=False),
    "names in the last column": FRAME.assign(name=NAMES).iloc[::-1].to_csv(index=False),
    "bare": FRAME.to_csv(header=False, index=False),
    "numbered": pd.DataFrame(TRAVEL).to_csv(),
    "numbered on top": pd.DataFrame(TRAVEL).to_csv(index=False),
    "blanks": pd.DataFrame(TRAVEL).to_string(header=False, index=False),
    "blanks and commas": pd.DataFrame(TRAVEL).to_string(header=False, index=False, decimal=","),
    "decimal commas": FRAME.to_csv(sep=";", decimal=",").replace("1200,0", "1.200"),
    "dashes": FRAME.to_csv(na_rep="-"),
    "blank diagonal": FRAME.replace(0, np.nan).to_csv(),
    "bare, blank diagonal": FRAME.replace(0, np.nan).to_csv(header=False, index=False),
    "title and note": "Minutes, by van\n\n" + NAMED + "\nFrom our router\n",
    "title on bare": "Minutes\n" + FRAME.to_csv(header=False, index=False),
    "other case, zeros lost": NAMED.upper().replace("007", "7"),
    "more places": FRAME.reindex(index=["Z", *NAMES], columns=[*NAMES, "Z"], fill_value=1).to_csv(),
    "remarks": FRAME.assign(remarks="checked").to_csv(),
    "arcs": ARCS.to_csv(),
    "arcs with time": ARCS.assign(time=ARCS.km, km=1).to_csv(sep=";", decimal=","),
    "arcs frame": ARCS.reset_index(),
    "router": json.dumps({"durations": TRAVEL}).replace("Infinity", "null"),
    "xlsx": excel(FRAME, startrow=2, startcol=1),
    "frame": FRAME.iloc[::-1],
    "plain frame": pd.DataFrame(TRAVEL),
    "array": np.array(TRAVEL),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_travel(read, form):
    instance = read(FORMS[form])
    assert instance.travel.tolist() == TRAVEL
    assert not instance.metric


def test_numbers_as_names_are_matched_and_not_counted(read):
    numbered = pd.DataFrame(TRAVEL, [3, 1, 4, 2], [3, 1, 4, 2]).sort_index().sort_index(axis=1)
    table = "id,name,profit\n3,D,0\n1,A,5\n4,B,6\n2,C,7\n"
    assert read(numbered.to_csv(), table).travel.tolist() == TRAVEL


def test_a_table_without_names_takes_those_of_the_matrix(read):
    instance = read(FRAME.iloc[:, ::-1].to_csv(), "profit\n0\n5\n6\n7\n", end="NA")
    assert (instance.travel.tolist(), instance.names, instance.end) == (TRAVEL, tuple(NAMES), 3)


@pytest.mark.parametrize(
    "half",
    [
        "0\n1,0\n2,3,0\n4,5,6,0\n",
        "0,1,2,4\n,0,3,5\n,,0,6\n,,,0\n",
        "Depot,0\nStop 1,1,0\n007,2,3,0\nNA,4,5,6,0\n",
        ",Depot,Stop 1,007,NA\nDepot,,,,\nStop 1,1,,,\n007,2,3,,\nNA,4,5,6,\n",
    ],
)
def test_a_distance_chart_is_mirrored_for_a_round_trip(read, half):
    instance = read(half)
    assert any("both ways" in line for line in instance.reading)
    assert instance.travel.tolist() == [[0, 1, 2, 4], [1, 0, 3, 5], [2, 3, 0, 6], [4, 5, 6, 0]]
    with pytest.raises(InputError, match="half of the matrix"):
        read(half, end="NA")


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (NAMED.replace("Stop 1", "Stop 2"), "no row is named 'Stop 1'"),
        (NAMED.replace("8.0", "far"), "row 4, column 'Stop 1': 'far' is not a number"),
        (NAMED.replace("8.0", "nan"), "row 4, column 'Stop 1'"),
        (NAMED.replace("8.0", "-1"), "row 4, column 'Stop 1': '-1' must be 0 or more"),
        (NAMED.replace("8.0", "8,5"), "cells"),
        (NAMED[:-12], "row 5.*truncated"),
        (FRAME.iloc[:3].to_csv(), "no row is named 'NA'"),
        (NAMED + "NA,1,2,3,0\n", "'NA' occurs twice"),
        (FRAME.iloc[:3].to_csv(index=False), "4 names, but 3 rows of values"),
        (FRAME.iloc[[0, 1, 2, 3, 3]].to_csv(index=False), "6 rows of 4 cells are no square"),
        ("0,1,2\n1,0,3\n2,3,0\n", "3 rows of values, but there are 4 places"),
        (pd.DataFrame(np.ones((5, 5))).to_csv(header=False, index=False), "5 rows"),
        (ARCS.to_csv() + "Depot,NA,99\n", "second value from Depot to NA"),
        ("[[0, 1], [1", "JSON"),
        (",,\n", "no travel values"),
    ],
)
def test_bad_matrices(read, matrix, message):
    with pytest.raises(InputError, match=f"matrix .*roads: .*{message}"):
        read(matrix)


def test_places_named_like_benchmark_keywords_are_a_table(read):
    table = "name,profit\nL,0\nM,5\nN,6\nO,7\n"
    assert read(TRAVEL, table).names == ("L", "M", "N", "O")
