import io

import pandas as pd
import pytest

from psoma import InputError
from psoma.extensions.tables import numbers, read_table

HEADINGS = ["instance", "best_known", "routes", "seed"]
CLEAN = "instance,best_known,routes,remark\np1.2.a,1200.5,0 1 2|0 3 2,new\n007,,,\n"
GERMAN = (
    "Results; by instance\n\n Instance ;Best known;ROUTES\np1.2.a;1.200,5;0 1 2|0 3 2\n;;\n007;;\n"
)


def workbook():
    frame = pd.read_csv(io.StringIO(CLEAN), dtype={"instance": str})
    frame.to_excel(data := io.BytesIO(), index=False, startrow=1)
    return data.getvalue()


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "theirs.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, HEADINGS)

    return read


@pytest.mark.parametrize(
    ("content", "lines"),
    [
        (CLEAN, [2, 3]),
        (CLEAN.replace(",", "\t").encode("utf-16"), [2, 3]),
        (GERMAN, [4, 6]),
        (workbook(), [3, 4]),
    ],
    ids=["clean", "tabs", "german", "xlsx"],
)
def test_the_wanted_columns_by_line(read, content, lines):
    frame = read(content)
    assert (list(frame.columns), list(frame.index)) == (HEADINGS[:3], lines)
    assert (list(frame.instance), list(frame.routes)) == (["p1.2.a", "007"], ["0 1 2|0 3 2", ""])
    assert numbers(frame, "best_known").fillna(-1).tolist() == [1200.5, -1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,value\na,1\n", "theirs.csv: no row has any of the headings instance"),
        (CLEAN.replace("remark", "Routes"), "'Routes' twice"),
        (CLEAN.replace("1200.5", "1200,5"), "line 2 has more cells"),
        (CLEAN.replace("1200.5", "good"), "line 2, best_known: 'good' is not a number"),
        (GERMAN.replace("1.200,5", "1.200"), "line 4, best_known: '1.200' may mean 1.200 or 1200$"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(InputError, match=message):
        numbers(read(content), "best_known")
