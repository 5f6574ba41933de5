import json
import os
import signal
import subprocess
import threading
from dataclasses import replace

import pytest

import psoma
from psoma.errors import InputError
from psoma.experiments.campaigns import runner, store
from psoma.experiments.campaigns.frames import read_frame
from psoma.experiments.campaigns.rows import read_routes
from psoma.experiments.campaigns.runner import record
from psoma.experiments.campaigns.solver import Solver


def outcomes(folder):
    """The rows in file order, without their timings."""
    rows = store.read_rows(folder, strict=True).values()
    return [{name: cell for name, cell in row.items() if "seconds" not in name} for row in rows]


def lines(folder):
    path = folder / "rows.csv"
    return path.read_bytes().splitlines() if path.exists() else []


@pytest.fixture(scope="module")
def expected(small, tmp_path_factory):
    folder = tmp_path_factory.mktemp("expected")
    record(small, folder, workers=1)
    return outcomes(folder)


@pytest.fixture
def made(monkeypatch):
    """The runs that this process makes."""
    tasks, perform = [], runner.perform
    monkeypatch.setattr(runner, "perform", lambda t, h: tasks.append(t) or perform(t, h))
    return tasks


def test_each_row_is_what_solve_gives(expected):
    assert len({(row["instance"], row["method"], row["seed"]) for row in expected}) == 12
    assert len({row["routes"] for row in expected}) > 4
    for row in expected:
        keywords = Solver(row["method"], row["parameters"]).keywords
        instance = psoma.load(row["instance"])
        result = psoma.solve(instance, row["method"], int(row["seed"]), **keywords)
        assert (read_routes(row["routes"]), float(row["profit"])) == (result.routes, result.profit)


@pytest.mark.parametrize("folder", ["my-test", "my-test-0123abcd"])
def test_a_name_keeps_its_hyphen_and_loses_only_the_labs_digest(small, tmp_path, folder):
    record(replace(small, name="my-test", runs=1), tmp_path / folder, workers=1)
    assert read_frame(tmp_path / folder, "live").campaign[0] == "my-test"


def test_a_kept_history_rises_to_the_rows_profit(small, tmp_path):
    record(replace(small, history=True), tmp_path, workers=1)
    for row in outcomes(tmp_path):
        profits = [float(rise.partition(":")[2]) for rise in row["history"].split()]
        assert (profits, profits[-1]) == (sorted(set(profits)), float(row["profit"]))


def test_stopping_at_the_best_skips_just_the_seeds_after_a_hit(small, expected, tmp_path):
    def profits(case, method):
        rows = [r for r in expected if (r["instance"], r["method"]) == (case.instance, method)]
        return [float(row["profit"]) for row in rows]

    cases = [replace(case, best_known=max(profits(case, "paper"))) for case in small.cases]
    early = replace(small, cases=cases, stop_at_best=True)
    record(early, tmp_path / "one", workers=1)
    record(early, tmp_path / "three", workers=3)
    rows = outcomes(tmp_path / "one")
    assert rows == outcomes(tmp_path / "three")
    for case in cases:
        for method in ("paper", "ma"):
            hits = [profit >= case.best_known for profit in profits(case, method)]
            needed = hits.index(True) + 1 if any(hits) else 3
            ours = [r for r in rows if (r["instance"], r["method"]) == (case.instance, method)]
            assert [int(row["seed"]) for row in ours] == list(range(1, needed + 1))
            assert {float(row["target"]) for row in ours} == {case.best_known}
    assert len(rows) < 12


def test_with_bounds_every_seed_runs_and_ends_no_later_than_at_its_bound(small, expected, tmp_path):
    names = [case.instance for case in small.cases]
    bounds = [min(float(r["profit"]) for r in expected if r["instance"] == names[0]), 1e9]
    record(replace(small, bounds=bounds), tmp_path, workers=1)
    for row, whole in zip(outcomes(tmp_path), expected, strict=True):
        if row["instance"] == names[0]:
            assert (row["stop"], float(row["target"])) == ("target", bounds[0])
            assert int(row["evaluations"]) < int(whole["evaluations"])
        else:
            assert row | {"target": ""} == whole
    assert store.read_campaign(tmp_path).bounds == bounds


def test_a_budget_ends_a_solvers_seeds_on_a_case_also_after_a_resume(small, tmp_path, monkeypatch):
    perform, costs = runner.perform, {"paper": "0.4", "ma": "1"}
    monkeypatch.setattr(
        runner, "perform", lambda t, h: perform(t, h) | {"cpu_seconds": costs[t.solver.method]}
    )
    timed = replace(small, runs=9, budget=1)
    record(timed, tmp_path, workers=1)
    rows = outcomes(tmp_path)
    wanted = [("paper", "1"), ("paper", "2"), ("paper", "3"), ("ma", "1")]
    assert [(row["method"], row["seed"]) for row in rows] == wanted * 2
    store.write_rows(tmp_path, list(store.read_rows(tmp_path).values())[:2], complete=False)
    record(timed, tmp_path, workers=1)
    assert outcomes(tmp_path) == rows


@pytest.mark.parametrize(("cut", "again"), [(0, 0), (1, 0), (2, 1), (30, 1)])
def test_a_torn_last_line_costs_at_most_that_run(small, expected, tmp_path, made, cut, again):
    record(small, tmp_path, workers=1)
    content = (tmp_path / "rows.csv").read_bytes()
    (tmp_path / "rows.csv").write_bytes(content[: len(content) - cut])
    made.clear()
    record(small, tmp_path, workers=1)
    assert (len(made), outcomes(tmp_path)) == (again, expected)


def test_a_damaged_line_elsewhere_is_named(small, tmp_path):
    record(small, tmp_path, workers=1)
    content = lines(tmp_path)
    content[3] = content[3].replace(b"examples", b"exampels")
    (tmp_path / "rows.csv").write_bytes(b"\n".join(content))
    with pytest.raises(InputError, match="line 4"):
        record(small, tmp_path, workers=1)


def test_a_packed_file_resumes_too(small, expected, tmp_path, made, monkeypatch):
    monkeypatch.setattr(store, "GZIP_ABOVE", 0)
    record(small, tmp_path, workers=1)
    store.write_rows(tmp_path, list(store.read_rows(tmp_path).values())[2:], complete=True)
    made.clear()
    record(small, tmp_path, workers=1)
    assert [path.name for path in tmp_path.glob("rows*")] == ["rows.csv.gz"]
    assert (len(made), outcomes(tmp_path)) == (2, expected)


def test_a_full_disk_loses_no_saved_row(small, tmp_path, made):
    resource = pytest.importorskip("resource")
    longer = replace(small, runs=6)
    record(longer, tmp_path / "whole", workers=1)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, limits[1]))
    try:
        with pytest.raises(OSError, match=r"rows\.csv"):
            record(longer, tmp_path, workers=1)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    saved = store.read_rows(tmp_path)
    made.clear()
    record(longer, tmp_path, workers=1)
    assert 0 < len(saved) == 24 - len(made)
    assert outcomes(tmp_path) == outcomes(tmp_path / "whole")


def test_an_interrupted_run_is_not_saved(small, tmp_path, monkeypatch):
    def interrupted(*arguments, **keywords):
        return replace(psoma.solve(*arguments, **keywords), stop="interrupted")

    monkeypatch.setattr("psoma.experiments.campaigns.plan.solve", interrupted)
    with pytest.raises(KeyboardInterrupt):
        record(small, tmp_path, workers=1)
    assert outcomes(tmp_path) == []


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"runs": 4}, "runs = 3, not 4"),
        ({"stop_at_best": True}, "stop_at_best"),
        ({"bounds": [1.0, 1.0]}, "other bounds"),
        ({"budget": 5}, "budget = None, not 5"),
        ({"solvers": [Solver.of("paper")]}, "other solvers"),
    ],
)
def test_other_settings_are_refused(small, expected, tmp_path, change, message):
    record(small, tmp_path, workers=1)
    with pytest.raises(InputError, match=message):
        record(replace(small, **change), tmp_path, workers=1)
    assert outcomes(tmp_path) == expected


def test_another_search_is_refused_but_a_new_parameter_is_not(small, tmp_path, monkeypatch):
    record(small, tmp_path, workers=1)
    path = tmp_path / "campaign.json"
    saved = json.loads(path.read_text())
    del saved["searches"][0]["resolved"]["social"]
    path.write_text(json.dumps(saved))
    record(small, tmp_path, workers=1)
    with monkeypatch.context() as patch:
        patch.setattr("psoma.paper.ma.SEARCH_VERSION", -1)
        with pytest.raises(InputError, match="another search version of ma"):
            record(small, tmp_path, workers=1)
    saved["searches"][0]["resolved"]["inertia"] = 0.5
    path.write_text(json.dumps(saved))
    with pytest.raises(InputError, match="another search version of paper"):
        record(small, tmp_path, workers=1)


def test_a_second_writer_is_refused(small, tmp_path, monkeypatch):
    monkeypatch.setattr(store, "LOCK_PATIENCE", 0)
    with store.sole_writer(tmp_path), pytest.raises(InputError, match="another process"):
        record(small, tmp_path, workers=1)


def test_a_cluster_that_loses_a_worker_gives_the_same_rows(small, tmp_path, start, wait_until):
    distributed = pytest.importorskip("distributed")
    longer = replace(small, runs=40)
    record(longer, tmp_path / "here", workers=1)
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with distributed.LocalCluster(n_workers=0, **local) as cluster:
        command = ["-m", "distributed.cli.dask_worker", cluster.scheduler_address, "--no-nanny"]
        command += ["--nthreads", 1, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        victim = start(*command, stderr=subprocess.DEVNULL)
        at_death = []

        def replace_the_worker():
            wait_until(lambda: len(lines(tmp_path)) > 5)
            os.kill(victim.pid, signal.SIGKILL)
            at_death.append(len(lines(tmp_path)))
            start(*command, stderr=subprocess.DEVNULL)

        threading.Thread(target=replace_the_worker, daemon=True).start()
        record(longer, tmp_path, scheduler=cluster.scheduler_address)
    assert at_death[0] < 160
    assert outcomes(tmp_path) == outcomes(tmp_path / "here")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stop_at_best": True, "budget": 1}, "budget and stop_at_best: give only one"),
        ({"stop_at_best": True, "bounds": [1, 1]}, "bounds and stop_at_best"),
        ({"bounds": [1, 1], "budget": 1}, "bounds and budget"),
        ({"budget": 0}, "budget must be more than 0"),
        ({"budget": -1}, "budget must be a number"),
        ({"bounds": []}, "0 given for 2 cases"),
        ({"stop_at_best": "no"}, "stop_at_best must be True or False"),
    ],
)
def test_an_option_that_would_have_no_effect_is_refused(small, options, message):
    with pytest.raises(InputError, match=message):
        replace(small, **options)


def test_a_saved_option_that_had_no_effect_does_not_keep_a_folder_shut(small, tmp_path):
    early = replace(small, stop_at_best=True)
    record(early, tmp_path, workers=1)
    saved = store.read_description(tmp_path)
    saved["settings"] |= {"budget": 5, "bounds": [1.0, 1.0]}
    store.write_description(tmp_path, saved)
    assert store.read_campaign(tmp_path) == replace(early, name=tmp_path.name)
