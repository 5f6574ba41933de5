import json
import signal
import subprocess
import time

import nbformat
import psutil
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

import psoma
from psoma.experiments.batch import notebooks, reproduce, schedule
from psoma.experiments.campaigns.workers import all_cores
from psoma.experiments.run import RECORD

# Each of two notebooks leaves its process's number, and then waits for the other's.
MEET = """
import os, pathlib, time
folder = pathlib.Path(os.environ["PSOMA_RUN_FOLDER"])
(folder / f"{os.getpid()}.pid").touch()
while len(list(folder.glob("*.pid"))) < 2:
    time.sleep(0.02)
"""
HANG = "time.sleep(600)"


def ship(folder, *last_cells):
    """Put two tiny notebooks that can only end side by side in place of the shipped ones."""
    (folder / "notebooks").mkdir()
    for stem, last in zip(("01_problem", "12_a_week"), last_cells, strict=True):
        parameters = new_code_cell("workers = None", metadata={"tags": ["parameters"]})
        cells = [new_markdown_cell("# A title"), parameters, *map(new_code_cell, (MEET, last))]
        nbformat.write(new_notebook(cells=cells), folder / f"notebooks/{stem}.ipynb")


def kernels_are_gone(run):
    return not any(psutil.pid_exists(int(path.stem)) for path in run.glob("*.pid"))


def manifest(run):
    return json.loads((run / "manifest.json").read_text())


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.setattr("psoma.paths.shipped", lambda name: tmp_path / name)
    return tmp_path


def test_notebooks_side_by_side_share_the_cores_and_say_so(project):
    ship(project, "workers", "workers")
    run = reproduce.reproduce(output=project / "run", workers=5)
    assert (manifest(run)["status"], manifest(run)["at_once"]) == ("complete", 2)
    assert notebooks.read(run / "12_a_week.ipynb").cells[-1].outputs[0].data["text/plain"] == "2"
    for name in ("index.html", "01_problem.html", "01_problem.ipynb"):
        assert "live timings are rough" in (run / name).read_text("utf-8")


def test_a_failure_stops_the_notebook_beside_it(project):
    ship(project, HANG, "1 / 0")
    run = project / "run"
    with pytest.raises(psoma.InputError, match=r"12_a_week.*ZeroDivisionError"):
        reproduce.reproduce(output=run, workers=2)
    assert [path.name for path in run.glob("*.ipynb")] == ["12_a_week.failed.ipynb"]
    assert (manifest(run)["status"], kernels_are_gone(run)) == ("failed", True)


def test_ctrl_c_stops_both(tmp_path, start, wait_until):
    ship(tmp_path, HANG, HANG)
    run = tmp_path / "run"
    program = (
        "from psoma import cli, paths\n"
        f"paths.shipped = lambda name: paths.Path({str(tmp_path)!r}, name)\n"
        "cli.main()"
    )
    command = ["-c", program, "reproduce", "--output", run, "--workers", 2]
    process = start(*command, stderr=subprocess.PIPE)
    wait_until(lambda: len(list(run.glob("*.pid"))) == 2)
    process.send_signal(signal.SIGINT)
    _, said = process.communicate(timeout=120)
    assert "--resume" in said and "Traceback" not in said
    assert (manifest(run)["status"], kernels_are_gone(run)) == ("interrupted", True)


@pytest.mark.parametrize(
    ("choices", "at_once"),
    [
        ({}, 2),
        ({"workers": 64}, schedule.MOST_AT_ONCE),
        ({"workers": 1}, 1),
        ({"names": ["06", "07", "08"]}, 1),
        ({"profile": "paper"}, 1),
        ({"pairs": [("instances", "all")]}, 1),
        ({"scheduler": "an address"}, 1),
        (
            {
                "names": [
                    "01",
                    str(RECORD / "02_split.ipynb"),
                ]
            },
            1,
        ),
    ],
)
def test_only_small_runs_of_our_notebooks_go_side_by_side(tmp_path, monkeypatch, choices, at_once):
    seen = []
    monkeypatch.setattr(reproduce, "_execute_all", lambda _, number, *rest: seen.append(number))
    reproduce.reproduce(output=tmp_path, **{"workers": 2} | choices)
    assert seen == [at_once]


@pytest.mark.parametrize("at_once", [2, 4])
def test_no_notebook_starts_before_what_it_waits_for_has_ended(at_once):
    shipped = notebooks.find()
    assert sorted(schedule.WAITS_FOR) == [path.stem for path in shipped]
    ended = []

    def work(path):
        too_early = set(schedule.WAITS_FOR[path.stem]).difference(ended)
        time.sleep(0.01)
        return too_early

    for path, outcome in schedule.execute(shipped, at_once, work):
        assert outcome.result() == set(), path.stem
        ended.append(path.stem)
    assert sorted(ended) == sorted(schedule.WAITS_FOR)


def test_one_at_a_time_notebooks_keep_the_order_given():
    chosen = notebooks.find(["08", "06", "00"])
    assert [ended.path for ended in schedule.execute(chosen, 1, str)] == chosen


@pytest.mark.parametrize(("limit", "cores"), [("1.0", 1), ("0.5", 1), ("99", 8), ("some", 8)])
def test_a_hubs_share_of_the_cores_is_respected(monkeypatch, limit, cores):
    monkeypatch.setattr("loky.cpu_count", lambda: 8)
    monkeypatch.setenv("CPU_LIMIT", limit)
    assert all_cores() == cores
