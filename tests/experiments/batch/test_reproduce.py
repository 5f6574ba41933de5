import csv
import json
import signal
import subprocess
from pathlib import Path

import nbformat
import pandas as pd
import psutil
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from typer.testing import CliRunner

import psoma
from psoma import catalogue
from psoma.cli import app
from psoma.experiments.batch import notebooks
from psoma.experiments.campaigns import store
from psoma.experiments.protocol import further_campaigns, paper_campaigns
from psoma.experiments.run import RECORD


def cli(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def status(folder):
    return json.loads((folder / "manifest.json").read_text())["status"]


def read_csv(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Figure 1 and Table 1 on a machine without the benchmark files."""
    folder = tmp_path_factory.mktemp("reproduce") / "a {run}"
    choices = ["-p", "instances", "3", "-p", "inertias", "[0.07, 0.1, 0.9]", "-p", "runs", "2"]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PSOMA_DATA", str(folder.parent / "nothing"))
        result = cli("reproduce", "06", "figure_1", "08_table_1", "--output", folder, *choices)
    assert result.exit_code == 0, result.output
    return folder


def test_the_table_holds_the_papers_gap_of_the_rows(run):
    rows = read_csv(run / "campaigns/table_1/rows.csv")
    ours = [row for row in rows if row["parameters"] == "k=5"]
    names = {row["instance"] for row in ours}
    best = sum(max(float(r["profit"]) for r in ours if r["instance"] == name) for name in names)
    known = sum(catalogue.find(name).best_known for name in names)
    lines = {(line["source"], line["parameter"]): line for line in read_csv(run / "table_1.csv")}
    assert (len(rows), lines["live", "k = 5"]["suite"]) == (3 * 4 * 2, "examples")
    assert float(lines["live", "k = 5"]["gap"]) == known - best
    assert float(lines["published", "w = 0.07"]["gap_2010"]) == 31
    assert "psoma fetch" in (run / "08_table_1.html").read_text(encoding="utf-8")


def test_stopping_early_leaves_the_gap_as_it_is(run):
    lines = [line for line in read_csv(run / "table_1.csv") if line["source"] == "live"]
    line = next(line for line in lines if line["parameter"] == "w = 0.07")
    points = [point for point in read_csv(run / "figure_1.csv") if point["source"] == "live"]
    assert [point["inertia"] for point in points[:3]] == ["0.07", "0.1", "0.9"]
    assert float(points[0]["gap"]) == float(line["gap"])
    assert (run / "figure_1.pdf").read_bytes().startswith(b"%PDF")


def test_the_run_verifies(run):
    result = cli("verify", run, "--replay", 1)
    assert (status(run), result.exit_code) == ("complete", 0), result.output


def test_the_pages_work_offline_and_name_no_local_path(run):
    for path in run.glob("*.html"):
        page = BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")
        targets = [tag.get("src") or tag["href"] for tag in page.select("[src], [href]")]
        assert all(
            t.startswith("data:") or (run / t.partition("#")[0]).exists() for t in targets
        ), path
        assert page.select("img") and (page.select("math") or path.name == "index.html")
    for path in filter(Path.is_file, run.rglob("*")):
        for place in (run.parent, Path(psoma.__file__).parent):
            assert str(place).encode() not in path.read_bytes(), path


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--resume", "RUN", "-p", "runs", "3"], "began with 2"),
        (["--resume", "RUN", "--profile", "paper"], "has the profile quick"),
        (["--output", "RUN"], "already holds a run"),
        (["--resume", "nowhere"], "manifest.json is missing"),
        (["-p", "inertais", "0.1"], "did you mean 'inertias'"),
        (["-p", "runs"], "needs a value"),
        (["--profile", "slow"], "quick, recorded, paper"),
        (["--workers", "0"], "--workers"),
        (["99"], "no notebook '99'"),
    ],
)
def test_bad_arguments_change_nothing(run, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    result = cli("reproduce", *(run if argument == "RUN" else argument for argument in arguments))
    assert (result.exit_code, message in result.output) == (2, True), result.output
    assert (status(run), list(tmp_path.iterdir())) == ("complete", [])


@pytest.mark.parametrize(
    ("text", "default", "value"),
    [
        ("false", True, False),
        ("[1,2]", None, [1, 2]),
        ("0.07,1e-1", None, [0.07, 0.1]),
        ("[p1.2.a, p4.2.k]", None, ["p1.2.a", "p4.2.k"]),
        ("[p1.2.a, p4.2.k,]", None, ["p1.2.a", "p4.2.k"]),
        ("007", None, "007"),
        ("12", "a name", "12"),
    ],
)
def test_parameters_get_their_types(text, default, value):
    assert notebooks.parse_parameters([("x", text)], {"x": default}) == {"x": value}


def test_a_failing_notebook_does_not_look_finished(tmp_path, monkeypatch):
    foreign = tmp_path / "jupyter/kernels/python3"
    foreign.mkdir(parents=True)
    (foreign / "kernel.json").write_text('{"argv": ["false"], "language": "python"}')
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    cells = [new_markdown_cell("# Mine"), new_code_cell("1 / 0")]
    nbformat.write(new_notebook(cells=cells), tmp_path / "mine.ipynb")
    result = cli("reproduce", tmp_path / "mine.ipynb", "--output", tmp_path / "run")
    assert (result.exit_code, "ZeroDivisionError" in result.output) == (2, True)
    assert [path.name for path in tmp_path.glob("run/mine*")] == ["mine.failed.ipynb"]
    assert status(tmp_path / "run") == "failed"


@pytest.mark.parametrize("way_out", ["import sys; sys.exit(0)", "raise SystemExit", "exit()"])
def test_a_notebook_that_exits_early_is_not_finished(tmp_path, way_out):
    cells = [new_code_cell(text) for text in (way_out, "import time; time.sleep(1)", "6 * 7")]
    nbformat.write(new_notebook(cells=cells), tmp_path / "mine.ipynb")
    result = cli("reproduce", tmp_path / "mine.ipynb", "--output", tmp_path / "run")
    assert (result.exit_code, status(tmp_path / "run")) == (2, "failed"), result.output
    assert not (tmp_path / "run/mine.ipynb").exists()


def notebook_of(path, *sources):
    """A notebook whose first cell holds its parameters."""
    cells = [new_code_cell(source) for source in sources]
    cells[0].metadata["tags"] = ["parameters"]
    nbformat.write(new_notebook(cells=cells), path)
    return path


@pytest.mark.parametrize("way_on", ["--output", "--resume"])
def test_a_mistyped_parameter_is_one_message_and_can_be_corrected(tmp_path, way_on):
    mine = notebook_of(
        tmp_path / "mine.ipynb", "instance = ''", "import psoma; psoma.load(instance)"
    )
    folder = tmp_path / "run"
    result = cli("reproduce", mine, "--output", folder, "-p", "instance", "nope")
    assert (result.exit_code, "no instance in the catalogue" in result.output) == (2, True)
    assert "traceback" not in result.output and not list(folder.glob("*.failed.ipynb"))
    result = cli("reproduce", mine, way_on, folder, "-p", "instance", "e1.2.a")
    assert (result.exit_code, status(folder)) == (0, "complete"), result.output


def test_the_records_points_and_lines_are_those_that_the_cells_derive(run):
    for name in ("figure_1.csv", "table_1.csv"):
        derived, stored = (pd.read_csv(folder / name) for folder in (run, RECORD))
        derived = derived[derived.source != "live"].reset_index(drop=True)
        pd.testing.assert_frame_equal(derived, stored)


def test_ctrl_c_and_kill_lose_no_row_and_leave_no_process(tmp_path, start, wait_until):
    folder, kept = tmp_path / "run", {}
    campaign = folder / "campaigns/table_1"
    command = ["06", "--output", folder, "-p", "instances", "e1.2.c", "-p", "runs", 10_000]
    for sent, left in ((signal.SIGINT, "interrupted"), (signal.SIGKILL, "running")):
        # Rows still arrive after a signal, so only those beyond them show that a resume is at work.
        before = len(store.read_rows(campaign))
        process = start(
            "-m", "psoma", "reproduce", *command, "--workers", 2, stderr=subprocess.PIPE
        )
        wait_until(lambda before=before: len(store.read_rows(campaign)) > before + 3)
        family = psutil.Process(process.pid).children(recursive=True)
        kept.update(store.read_rows(campaign))
        process.send_signal(sent)
        assert "Traceback" not in process.communicate()[1]
        wait_until(lambda family=family: not any(map(is_working, family)))
        assert (len(family) >= 3, status(folder)) == (True, left)
        assert kept.items() <= store.read_rows(campaign).items()
        command = ["--resume", folder]
    assert "not complete" in cli("verify", folder, "--replay", 0).output


def is_working(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_inertias_may_be_text_as_plain_papermill_hands_them_over():
    plans = paper_campaigns("quick", "examples", inertias="0.07,0.5", repeated="all")
    assert [solver.keywords["inertia"] for solver in plans["noise"].solvers] == [0.07, 0.5]


def test_the_further_campaigns_keep_to_the_instances_that_suit_them():
    def sizes(**chosen):
        plans = further_campaigns(paper_campaigns("paper", **chosen)["table_1"])
        return [len(plan.cases) for plan in plans.values()]

    assert sizes() == [387, 387, 387, 120, 30, 30]
    assert sizes(instances="p1.2.p,p4.2.a,p7.3.t") == [3, 3, 3, 2, 1, 1]
    assert sizes(suite="examples", instances=4) == [4, 4]


def test_the_paper_profile_is_the_papers_protocol():
    table, sweep, noise = paper_campaigns("paper").values()
    assert sum(map(len, table.chains())) == 387 * 4 * 10 and not table.stop_at_best
    assert (len(sweep.solvers), sweep.runs, sweep.seed) == (22, 10, 1)
    assert {task.seed for chain in noise.chains() for task in chain} == set(range(11, 61))


@pytest.mark.parametrize(
    "bad",
    [
        {"runs": 0},
        {"runs": "ten"},
        {"seed": -1},
        {"inertias": [1.5]},
        {"inertias": []},
        {"instances": "p9.9.z"},
        {"suite": "caho"},
        {"suite": "large"},
        {"stop_at_best": "maybe"},
    ],
)
def test_bad_parameters_are_named(bad):
    with pytest.raises(psoma.InputError, match=next(iter(bad))):
        paper_campaigns("quick", **bad)


def test_copying_the_notebooks_keeps_a_users_edits(tmp_path):
    assert cli("notebooks", tmp_path).exit_code == 0
    (tmp_path / "06_campaign.ipynb").write_text("mine")
    (tmp_path / "07_figure_1.ipynb").unlink()
    assert "kept your own" in cli("notebooks", tmp_path).output
    assert (tmp_path / "06_campaign.ipynb").read_text() == "mine"
    assert (tmp_path / "07_figure_1.ipynb").read_bytes() == notebooks.find(["07"])[0].read_bytes()


def test_a_resume_never_puts_a_shipped_notebook_in_place_of_an_edited_copy(tmp_path):
    mine, folder = tmp_path / "07_figure_1.ipynb", tmp_path / "run"
    nbformat.write(new_notebook(cells=[new_markdown_cell("# Mine")]), mine)
    assert cli("reproduce", mine, "--output", folder).exit_code == 0
    result = cli("reproduce", "--resume", folder)
    assert (result.exit_code, "give their paths" in result.output) == (2, True)
    assert "# Mine" in (folder / mine.name).read_text()


def test_a_kernel_that_dies_gets_one_message(tmp_path):
    cells = [new_code_cell("import os; os._exit(1)")]
    nbformat.write(new_notebook(cells=cells), tmp_path / "mine.ipynb")
    result = cli("reproduce", tmp_path / "mine.ipynb", "--output", tmp_path / "run")
    assert (result.exit_code, "kernel died" in result.output) == (2, True)
    assert status(tmp_path / "run") == "failed"


@pytest.mark.parametrize("name", ["t" * 120, "ž" * 60])
def test_a_temporary_folder_too_long_for_a_socket_does_no_harm(tmp_path, monkeypatch, name):
    (tmp_path / name).mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / name))
    nbformat.write(new_notebook(cells=[new_code_cell("6 * 7")]), tmp_path / "mine.ipynb")
    executed = notebooks.execute(tmp_path / "mine.ipynb", {})
    assert executed.cells[-1].outputs[0].data["text/plain"] == "42"
