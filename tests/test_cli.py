import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import psoma
from psoma.cli import app

PLACES = "name,x,y,profit,demand\nFar,50,0,9,1\nHome,0,0,0,0\nA,3,4,1,2\nB,6,8,2,2\nC,0,1,4,5\n"
FLEET = "places.csv --vehicles 1 --limit 20 --start Home --capacity 4"


@pytest.fixture
def run(tmp_path, monkeypatch):
    (tmp_path / "places.csv").write_text(PLACES)
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(app, line.split(), catch_exceptions=False)


def test_json_is_the_answer_of_the_library(run):
    report = json.loads(run("solve e1.2.b --method paper --seed 3 --json").stdout)
    result = psoma.solve(psoma.load("e1.2.b"), "paper", 3)
    assert report["seconds"] > 0
    for key in ("profit", "routes", "lengths", "method", "seed"):
        assert report[key] == getattr(result, key)


def test_a_table_to_an_itinerary_a_file_and_a_plot(run, tmp_path):
    done = run(f"solve {FLEET} --output plan.csv --plot plan.png")
    assert "profit 3 from 2 of 4" in done.stdout
    assert "unreachable (2): Far, C" in done.stdout
    assert (tmp_path / "plan.csv").read_text().count("unreachable") == 2
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "route"),
    [
        ("--open-end --limit 10", [1, 2, 3]),
        ("--end B --limit 10", [1, 2, 3]),
        ("--speed 30 --limit 0:20", [1, 2, 1]),
    ],
)
def test_flags_reach_the_instance(run, flags, route):
    assert json.loads(run(f"solve {FLEET} {flags} --json").stdout)["routes"] == [route]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve missing.csv", "no file missing.csv"),
        ("solve .", "cannot be read"),
        ("solve places.csv --vehicles 1 --limit 20", "'demand' holds demands"),
        ("solve places.csv --capacity 4", "--vehicles"),
        (f"solve {FLEET} --limit -5", "limit"),
        (f"solve {FLEET} --limit long", "limit"),
        (f"solve {FLEET} --vehicles 0", "vehicles"),
        (f"solve {FLEET} --speed 0", "speed"),
        (f"solve {FLEET} --matrix roads.csv", "roads.csv"),
        (f"solve {FLEET} --end A --open-end", "--open-end"),
        (f"solve {FLEET} --method best", "'best'"),
        (f"solve {FLEET} --method paper", "capacity"),
        (f"solve {FLEET} --output places.csv", "an input"),
        (f"solve {FLEET} --output nowhere/plan.csv", "no folder"),
        (f"solve {FLEET} --output plan.csv --plot plan.doc", ".png"),
        (f"solve {FLEET} --output plan.geojson", "a latitude and a longitude"),
        (f"solve {FLEET} --column profit", "--column needs two parts"),
        (f"solve {FLEET} --column proft=x", "did you mean 'profit'"),
        (f"solve {FLEET} --column profit=gain", "column 'gain' can be"),
        (f"solve {FLEET} --column profit=6", "column '6' can be"),
        (f"solve {FLEET} --unit xy=h", "Choose from m, km, mi"),
        (f"solve {FLEET} --unit time=h", "unknown quantity"),
        (f"solve {FLEET} --sheet Stops", "not a workbook"),
        (f"solve {FLEET} --start-at 1,2", "either start or start_at"),
        (f"solve {FLEET} --depart soon", "depart must be"),
        (f"solve {FLEET} --shift 8:00", "shift must be two times"),
        (f"solve {FLEET} --shift 9:00-5:00 --speed 9", "is before '9:00'"),
        (f"solve {FLEET} --vehicles 1.5", "whole number"),
        (f"solve {FLEET} --vehicles vans.csv", "vans.csv: cannot be read"),
        ("fetch chow", "unknown suite"),
        ("benchmark scan", "did you mean 'scans'"),
    ],
)
def test_bad_input_exits_2_with_one_line_and_writes_nothing(run, tmp_path, line, message):
    done = run(line)
    *reading, error = done.stderr.splitlines()
    assert (done.exit_code, done.stdout, bool(reading)) == (2, "", "--method paper" in line)
    assert message in error
    assert [path.read_text() for path in tmp_path.iterdir()] == [PLACES]


def test_starting_up_loads_no_heavy_library():
    code = "import sys, psoma.cli; print({'pandas', 'matplotlib', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


@pytest.mark.parametrize(
    "code",
    [
        "import psoma.cli",
        "import psoma; psoma.load('tw1', 2, limit=99)",
        "from psoma.cli import app; app('solve e1.2.a --limit 1 --method plain'.split(), "
        "standalone_mode=False)",
    ],
)
def test_a_benchmark_needs_no_table_reader(code):
    code += (
        "; import sys; print([m for m in sys.modules if 'extensions.tables' in m or m == 'pandas'])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).endswith("[]\n")


def test_running_out_of_memory_is_one_message(run, monkeypatch):
    monkeypatch.setattr(psoma, "solve", lambda *_, **__: bytes(2**60))
    done = run("solve e1.2.b")
    assert (done.exit_code, done.stderr.count("\n")) == (2, 1)
    assert done.stderr.startswith("error: out of memory")


def test_version(run):
    assert run("--version").stdout == f"psoma {psoma.__version__}\n"
