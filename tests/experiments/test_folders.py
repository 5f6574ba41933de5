"""A folder of instance files as a suite."""

import shutil

import pytest

import psoma
from psoma import InputError, paths
from psoma.experiments import Campaign, Run, select
from psoma.experiments.batch.verify import verify

FILES = {"n10.txt": "e1.2.c", "n2.txt": "e1.3.b", "=p.2.k": "e1.2.a"}


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "chao"
    folder.mkdir()
    for file, example in FILES.items():
        shutil.copy(paths.shipped("data") / f"examples/{example}.txt", folder / file)
    (folder / "README.txt").write_text("My instances")
    return folder


def values(folder):
    return [(case.instance, case.vehicles, case.best_known) for case in select(folder, "all")]


def test_each_file_is_a_case_and_a_table_adds_values_and_vehicles(folder):
    assert values(folder) == [("=p.2.k", 2, None), ("n2", 3, None), ("n10", 2, None)]
    (folder / "Best_Known.csv").write_text(
        "My values\n\nInstance;Vehicles;Best known\n"
        "N2.txt;;12,5\nn10;1;7\nn10;4;\n=p.2.k;;3\nn99;;1\n"
    )
    assert values(folder) == [("=p.2.k", 2, 3), ("n2", 3, 12.5), ("n10", 1, 7), ("n10", 4, None)]
    assert [case.load().vehicles for case in select(f"{folder}/", "n10")] == [1, 4]


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("best_known.csv", "instance,best_known\nn2,5\nn1O,6\n", "line 3: no file holds .*'n1O'"),
        ("best_known.csv", "instance,best_known\nn2,5\nn2,6\n", "line 3: n2 has a line already"),
        ("best_known.csv", "instance,best_known\nn2,many\n", "line 2"),
        ("best_known.csv", "instance,best_known\nn2,-1\n", "line 2: best_known must be"),
        ("best_known.csv", "instance,best_known,vehicles\nn2,1,0\n", "line 2: vehicles"),
        ("best_known.csv", "instance,profit\nn2,5\n", "needs the columns"),
        ("bad.txt", "n 3\nm 1\ntmax 9\n0 0 0\n1 x 1\n2 2 0\n", "line 5"),
        ("n2.dat", "", "instances of one name"),
    ],
)
def test_a_bad_file_is_named_with_its_line(folder, file, text, message):
    (folder / file).write_text(text)
    with pytest.raises(InputError, match=message) as caught:
        select(folder)
    assert file in str(caught.value)


def test_the_run_folder_needs_no_original_and_notices_a_changed_file(folder, tmp_path):
    run = Run(output=tmp_path / "run", workers=2)
    rows = run.live(Campaign("mine", select(folder), ["paper"]))
    assert list(rows.profit) == [
        psoma.solve(psoma.load(name), "paper").profit for name in reversed(FILES.values())
    ]
    assert (list(rows.shortfall), set(rows.reference)) == ([0, 0, 0], {"best_in_run"})
    assert "chao/,'=p.2.k," in (run.folder / "campaigns/mine/rows.csv").read_text()

    shutil.copy(folder / "=p.2.k", folder / "n10.txt")
    with pytest.raises(InputError, match=r"n10\.txt or its best-known profit has changed"):
        run.live(Campaign("mine", select(folder), ["paper"]))
    shutil.rmtree(folder)
    assert verify(run.folder) == []
    (run.folder / "campaigns/mine/instances/chao/n2.txt").write_text("n 2")
    assert "n2.txt is missing, or is not the file" in verify(run.folder)[0]


def test_a_clusters_workers_need_no_access_to_the_folder(folder, tmp_path):
    distributed = pytest.importorskip("distributed")
    campaign = Campaign("mine", select(folder), ["paper"])
    shutil.rmtree(folder)
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:
        run = Run(output=tmp_path / "run", scheduler=cluster.scheduler_address)
        assert len(run.live(campaign)) == 3
    assert verify(run.folder) == []
