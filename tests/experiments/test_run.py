import threading
from dataclasses import replace
from pathlib import Path

import pytest
from filelock import FileLock
from jupyter_client.manager import run_kernel

from psoma import InputError
from psoma.experiments.run import FOLDER_VARIABLE, Run

# Clearing the cache stands for a new execution, and spares the test a new kernel for each.
SAVE = """
from psoma.experiments import run
run._usual_folder.cache_clear()
run.Run().save_text("first.txt", "{0}")
run.Run().save_text("second.txt", "{0}")
"""


@pytest.fixture(autouse=True)
def no_folder_given(tmp_path, monkeypatch):
    monkeypatch.delenv(FOLDER_VARIABLE, raising=False)
    monkeypatch.chdir(tmp_path)


def test_each_papermill_execution_keeps_its_files_and_jupyterlab_has_one_folder():
    attended = {"papermill 1": False, "papermill 2": False, "lab 1": True, "lab 2": True}
    with run_kernel(startup_timeout=300) as kernel:
        for text, can_answer in attended.items():
            reply = kernel.execute_interactive(SAVE.format(text), allow_stdin=can_answer)
            assert reply["content"]["status"] == "ok"
    saved = {path.read_text(): path.parent for path in Path().glob("papermill_runs/*/first.txt")}
    assert sorted(saved) == ["lab 2", "papermill 1", "papermill 2"]
    assert saved["lab 2"].name == "lab"
    assert all((folder / "second.txt").read_text() == text for text, folder in saved.items())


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
