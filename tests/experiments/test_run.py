import threading
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import nbformat
import pandas as pd
import papermill
import pytest
from filelock import FileLock
from jupyter_client.manager import run_kernel
from nbformat.v4 import new_code_cell, new_notebook

from psoma import InputError
from psoma.experiments.batch.manifest import read_manifest
from psoma.experiments.batch.verify import verify
from psoma.experiments.run import FOLDER_VARIABLE, Run

CELLS = [
    "seed = 1",
    """
from psoma.experiments import Campaign, Run, select
run = Run(workers=1)
rows = run.live(Campaign("mine", select("examples", "e1.2.a"), ["paper"], seed=seed))
""",
    "run.save_text('mine.txt', str(1 / (seed - 3)))",
]


@pytest.fixture(autouse=True)
def no_folder_given(tmp_path, monkeypatch):
    monkeypatch.delenv(FOLDER_VARIABLE, raising=False)
    monkeypatch.chdir(tmp_path)


def test_each_papermill_execution_leaves_a_whole_run_folder():
    cells = [new_code_cell(source) for source in CELLS]
    cells[0].metadata["tags"] = ["parameters"]
    nbformat.write(new_notebook(cells=cells), "mine.ipynb")
    for seed in (2, 3):
        with suppress(papermill.PapermillExecutionError):
            papermill.execute_notebook(
                "mine.ipynb", "out.ipynb", {"seed": seed}, kernel_name="python3", language="python"
            )
    folders = {
        read_manifest(one)["parameters"]["seed"]: one for one in Path().glob("papermill_runs/*")
    }
    assert verify(folders[2]) == []
    assert "status is failed" in verify(folders[3])[0]
    assert {"index.html", "mine.txt"} <= {path.name for path in folders[2].iterdir()}
    rows = pd.concat(Run(output=folder).saved("mine") for folder in folders.values())
    assert sorted(rows.seed) == [2, 3]


def test_jupyterlab_has_one_folder_and_says_where_it_saves():
    said = []
    with run_kernel(startup_timeout=300) as kernel:
        kernel.execute_interactive(
            "from psoma.experiments import Run; Run().save_text('mine.txt', 'text')",
            allow_stdin=True,
            output_hook=lambda message: said.append(message["content"].get("text", "")),
        )
    saved = Path("papermill_runs/lab/mine.txt").resolve()
    assert (saved.read_text(), str(saved) in "".join(said)) == ("text", True)


def test_only_the_bounded_table_keeps_the_bounds_with_which_it_began(small, tmp_path):
    run = Run(output=tmp_path, workers=1)
    table, own = (replace(small, name=name, bounds=[2, 2]) for name in ("table_1_bounds", "own"))
    run.live(table)
    run.live(own)
    assert set(run.live(replace(table, bounds=[1, 1])).target) == {2}
    with pytest.raises(InputError, match="other bounds"):
        run.live(replace(own, bounds=[1, 1]))


def test_the_record_refuses_rows_of_an_older_search_like_any_folder(small, tmp_path, monkeypatch):
    monkeypatch.setattr("psoma.experiments.run.RECORD", tmp_path)
    run = Run("paper", tmp_path, workers=1)
    assert run.live(small).empty
    assert len(run.recorded(small.name)) == 12
    monkeypatch.setattr("psoma.paper.ma.SEARCH_VERSION", 2)
    with pytest.raises(InputError, match="another search version of ma"):
        run.live(small)


def test_executions_take_turns_at_a_campaign_that_they_share(small):
    run = Run(workers=1)
    rows = []
    second = threading.Thread(target=lambda: rows.append(len(Run(workers=1).live(small))))
    run.live(small)
    (folder,) = Path("papermill_runs/lab/campaigns").iterdir()
    with FileLock(folder / ".turn"):
        second.start()
        second.join(0.5)
        assert rows == []
    second.join()
    assert rows == [12]
