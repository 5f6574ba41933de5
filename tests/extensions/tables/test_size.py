"""Files past a limit are refused before they are parsed."""

import gzip
import json
import os
import zipfile

import numpy as np
import pandas as pd
import pytest

import psoma
from psoma import InputError, Instance

HEADER = b"name,x,y,profit\n"
TOO_MUCH = {
    "40 MB": lambda: gzip.compress(HEADER) + gzip.compress(b"1," * 500_000) * 4000,
    "1,100,000 lines": lambda: HEADER + b"\n" * 1_100_000,
    "at most 12,000": lambda: HEADER + b"a,1,1,1\n" * 100_000,
    "row 2 has more than": lambda: HEADER + b"1," * 600_000,
    "nested too deeply": lambda: b'{"a":' * 100_000 + b"1" + b"}" * 100_000,
}


@pytest.mark.parametrize("message", TOO_MUCH)
def test_a_table_past_a_limit(tmp_path, message):
    (tmp_path / "large").write_bytes(TOO_MUCH[message]())
    with pytest.raises(InputError, match=message):
        psoma.read(tmp_path / "large", vehicles=1, limit=9)


def test_a_workbook_is_measured_unpacked(tmp_path):
    with zipfile.ZipFile(tmp_path / "large.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/sharedStrings.xml", bytes(120_000_001), compresslevel=1)
    with pytest.raises(InputError, match="120 MB"):
        psoma.read(tmp_path / "large.xlsx")


@pytest.mark.parametrize("form", ["shuffled", "ids", "triangle", "json"])
def test_a_matrix_longer_than_the_top_of_a_sheet(tmp_path, form):
    rng = np.random.default_rng(1)
    half = np.tril(rng.integers(10, 999, (70, 70)) / 10, -1)
    travel = half + half.T
    names = [str(100 + 3 * i) if form == "ids" else f"P{i}" for i in range(70)]
    frame = pd.DataFrame(travel, names, names)
    text = frame.iloc[rng.permutation(70), rng.permutation(70)].to_csv(sep=";", decimal=",")
    if form == "triangle":
        text = frame.where(np.tri(70, dtype=bool)).to_csv() + "\nFrom our router\n"
    elif form == "json":
        text = json.dumps({"durations": travel.tolist()}, indent=1)
    (tmp_path / "roads").write_text(text)
    places = pd.DataFrame({"name": names, "profit": range(70)})
    instance = Instance.from_frame(places, 1, 999, matrix=tmp_path / "roads")
    assert np.array_equal(instance.travel, travel)


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="needs /dev/fd")
def test_a_pipe_is_read_once():
    reader, writer = os.pipe()
    os.write(writer, HEADER + b"a,0,0,0\nb,1,1,1\n")
    os.close(writer)
    assert psoma.read(f"/dev/fd/{reader}", vehicles=1, limit=9).names == ("a", "b")
    os.close(reader)
