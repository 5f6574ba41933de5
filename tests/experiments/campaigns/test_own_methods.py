"""Campaigns of a reader's own methods: carried, resumed, told apart, and survived."""

import csv
import linecache
import signal
import sys
import threading
from dataclasses import replace

import psutil
import pytest

import psoma
from psoma.errors import InputError
from psoma.experiments.batch.verify import verify
from psoma.experiments.campaigns import store
from psoma.experiments.campaigns.frames import read_frame
from psoma.experiments.campaigns.plan import Campaign
from psoma.experiments.campaigns.rows import read_routes
from psoma.experiments.campaigns.runner import record
from psoma.experiments.campaigns.solver import Solver
from psoma.experiments.method_file import methods_in
from psoma.experiments.run import Run
from psoma.experiments.selection import select

CASES = select("examples", ["e1.2.c", "e2.3.b"])
CELL = """
import functools
import math
from dataclasses import dataclass
from random import random, seed as reseed

import numpy as np

WORDS = {"near", "far", "rich"}
WEIGHTS = np.ones(2000)
OFFSET = 1

@dataclass
class Taste:
    power: float = 1.0

    def of(self, profit):
        return profit**self.power

@functools.cache
def depth(n):
    return 0 if n == 0 else 1 + depth(n - 1)

def scaled(factor):
    return lambda x: factor * x

double = scaled(2)

def merit(instance, i, bonus=3):
    return Taste().of(instance.profits[i]) * random() * WEIGHTS[i] + bonus + len(WORDS)

def lucky(instance, seed):
    reseed(double(seed) + OFFSET + depth(2))
    start, end = instance.start, instance.end
    way = instance.travel[start] + instance.travel[:, end]
    near = [i for i in instance.customers if way[i] <= math.floor(instance.limit)]
    return [[start, max(near, key=lambda i: merit(instance, i)), end]]
"""


def cell(text):
    """The names that a notebook's cell defines. As in IPython, its text is only in memory."""
    file = f"<cell {hash(text)}>"
    linecache.cache[file] = (len(text), None, text.splitlines(keepends=True), file)
    names = {"__name__": "__main__"}
    exec(compile(text, file, "exec"), names)
    return names


def failing(deed):
    """A solver that does this at seed 3 of the second case."""
    return cell(f"""
import os, time
def moody(instance, seed):
    if (instance.name, seed) == ("e2.3.b", 3):
        {deed}
    return []
""")["moody"]


def assert_rows_are_those_of_solve(folder, method, count):
    rows = store.read_rows(folder, strict=True).values()
    assert len(rows) == count
    assert len({row["routes"] for row in rows}) > len(CASES)
    for row in rows:
        keywords = Solver(row["method"], row["parameters"]).keywords
        result = psoma.solve(psoma.load(row["instance"]), method, int(row["seed"]), **keywords)
        assert (row["method"], read_routes(row["routes"])) == (result.method, result.routes)


def children():
    """Without the trackers of semaphores, which last as long as this process."""
    alive = psutil.Process().children(recursive=True)
    return {child.pid for child in alive if "resource_tracker" not in str(child.cmdline())}


def test_a_cells_solver_runs_on_workers_and_resumes_until_it_is_edited(tmp_path):
    lucky = cell(CELL)["lucky"]
    before = children()
    record(Campaign("mine", CASES, [lucky], runs=4), tmp_path, workers=2)
    assert children() <= before
    assert_rows_are_those_of_solve(tmp_path, lucky, 8)
    source = (tmp_path / "source.txt").read_text()
    for text in ("def lucky(", "def merit(", "def of(", "def depth(", "OFFSET = 1", "factor = 2"):
        assert text in source

    kept = list(store.read_rows(tmp_path).values())[:3]
    store.write_rows(tmp_path, kept, complete=False)
    edited = cell(CELL.replace("bonus=3", "bonus=4"))["lucky"]
    with pytest.raises(InputError, match="rows of lucky as it was before an edit"):
        record(Campaign("mine", CASES, [edited], runs=4), tmp_path, workers=1, resume=True)
    assert list(store.read_rows(tmp_path).values()) == kept
    assert (tmp_path / "source.txt").read_text() == source

    again = cell(f"# Only a comment is new.\n{CELL}")["lucky"]
    record(Campaign("mine", CASES, [again], runs=4), tmp_path, workers=1, resume=True)
    assert list(store.read_rows(tmp_path).values())[:3] == kept
    assert_rows_are_those_of_solve(tmp_path, lucky, 8)


VISIT = """
import functools
from pathlib import Path

def visit(instance, seed, customer=None):
    return [[instance.start, customer, instance.end]]
"""
HIDDEN_EDITS = {
    "wraps": "mine = functools.wraps(visit)(lambda instance, seed: visit(instance, seed, {0}))",
    "partial": "mine = functools.update_wrapper(functools.partial(visit, customer={0}), visit)",
    "a data file": """
Path("{1}").write_text("{0}")
def mine(instance, seed):
    return visit(instance, seed, int(Path("{1}").read_text()))
""",
}


@pytest.mark.parametrize("edit", HIDDEN_EDITS)
def test_an_edited_method_never_gets_its_old_rows_and_those_are_kept(tmp_path, edit):
    folder = tmp_path / "campaigns/mine"
    for customer in (1, 2):
        mine = cell(VISIT + HIDDEN_EDITS[edit].format(customer, tmp_path / "data"))["mine"]
        rows = Run(output=tmp_path, workers=1).live(Campaign("mine", CASES[:1], [mine]))
        assert read_routes(rows.routes.item())[0][1] == customer
    assert read_routes(read_frame(folder / "earlier/1", "live").routes.item())[0][1] == 1
    assert verify(tmp_path) == []


def test_a_cpu_time_that_cannot_be_known_is_an_empty_cell(tmp_path):
    waiting = cell("import time\ndef waiting(instance, seed): return time.sleep(0.5) or []")
    record(Campaign("mine", CASES[:1], [waiting["waiting"]], budget=0.1, runs=3), tmp_path)
    assert [row["cpu_seconds"] for row in store.read_rows(tmp_path).values()] == [""]


def test_a_variant_goes_with_the_files_that_it_imports(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "cutting.py").write_text("def cut(n, rng):\n    return rng.randrange(n)\n")
    (tmp_path / "mine.py").write_text("""
import cutting
import psoma
from psoma.paper import plain

def crossover(parents, w, c1, c2, rng):
    child = plain.crossover(parents, w, c1, c2, rng)
    at = cutting.cut(len(child), rng)
    return child[at:] + child[:at]

mine = psoma.variant('=1+1, "turned" k=2', crossover=crossover)
""")
    (mine,) = methods_in(tmp_path / "mine.py")
    monkeypatch.setitem(sys.modules, "cutting", sys.modules.pop("cutting"))
    solver = Solver.of(mine, particles=6, patience=1)
    (tmp_path / "cutting.py").write_text("def cut(n, rng):\n    raise SystemExit\n")
    assert "rng.randrange(n)" in solver.own.source

    folder = tmp_path / "run/campaigns/mine"
    record(Campaign("mine", CASES, [solver], runs=2), folder, workers=1)
    assert_rows_are_those_of_solve(folder, mine, 4)
    assert {Solver.read(text) for text in read_frame(folder, "live").solver} == {
        Solver(mine.name, "particles=6 patience=1")
    }
    cells = csv.DictReader((folder / "rows.csv").read_text().splitlines())
    assert {line["method"] for line in cells} == {
        f"'{mine.name}"
    }  # A spreadsheet shows it as text.
    (edited,) = methods_in(tmp_path / "mine.py")
    assert "raise SystemExit" in Solver.of(edited).own.source


def test_opening_and_verifying_run_none_of_the_text(tmp_path):
    trace = tmp_path / "ran"
    names = cell(f"def idle(instance, seed):\n    open({str(trace)!r}, 'w').close()\n    return []")
    folder = tmp_path / "campaigns/mine"
    record(Campaign("mine", CASES, [names["idle"]]), folder, workers=1)
    trace.unlink()
    said = []
    assert verify(tmp_path, replay=9, say=said.append) == []
    assert "2 rows checked, 0 replayed (2 cannot be: your own code" in said[0]
    assert list(read_frame(folder, "live").method) == ["idle", "idle"]
    assert not trace.exists()
    (folder / "source.txt").write_text("def idle(instance, seed): ...")
    assert "source.txt" in verify(tmp_path, say=said.append)[0]


def test_what_a_run_finds_does_not_depend_on_the_runs_before_it(tmp_path):
    names = cell("""
import random
import numpy as np
calls = []
def careless(instance, seed):
    calls.append(print("chatter", flush=True))
    return [[instance.start, len(calls) + random.randrange(3) + np.random.randint(3), instance.end]]
""")
    routes = []
    for first in (1, 4):
        campaign = Campaign("mine", CASES[:1], [names["careless"]], runs=10 - first, seed=first)
        record(campaign, tmp_path / str(first), workers=1)
        routes.append(list(read_frame(tmp_path / str(first), "live").routes))
    assert routes[0][3:] == routes[1]
    assert len(set(routes[1])) > 1


@pytest.mark.parametrize(
    ("deed", "words"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("return [[instance.start, 1, 1, instance.end]]", "bad routes"),
        ("raise KeyboardInterrupt", "it raised KeyboardInterrupt"),
        ("os._exit(0)", "its process died with EXIT(0)"),
        ("os.kill(os.getpid(), 9)", "its process died with SIGKILL(-9)"),
    ],
)
def test_a_failure_gets_one_message_and_the_finished_rows_stay(tmp_path, deed, words):
    with pytest.raises(InputError, match=r"solver moody failed on e2\.3\.b with seed 3") as caught:
        record(Campaign("mine", CASES, [failing(deed)], runs=4), tmp_path, workers=1)
    assert words in str(caught.value)
    assert "\n" not in str(caught.value)
    assert len(store.read_rows(tmp_path, strict=True)) == 5


def test_a_bad_order_names_the_function_and_the_parameters(tmp_path):
    mine = psoma.variant("short", crossover=lambda parents, w, c1, c2, rng: parents[0][1:])
    message = r"crossover of variant 'short' failed on e1\.2\.c with seed 1.*no perm.*inertia=0\.5"
    with pytest.raises(InputError, match=message):
        record(Campaign("mine", CASES, [Solver.of(mine, inertia=0.5)]), tmp_path, workers=1)


def test_ctrl_c_ends_a_method_that_never_would(tmp_path, wait_until):
    def interrupt():
        wait_until(lambda: len(store.read_rows(tmp_path)) == 5)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    before = children()
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        record(
            Campaign("mine", CASES, [failing("os.system('sleep 999')")], runs=4),
            tmp_path,
            workers=1,
        )
    signal.signal(signal.SIGINT, handler)
    assert children() <= before


def test_a_cluster_runs_a_cells_method_and_outlives_one_that_crashes(tmp_path):
    distributed = pytest.importorskip("distributed")
    lucky = cell(CELL)["lucky"]
    campaign = Campaign("mine", CASES, [lucky], runs=4)
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:
        before = children()
        crashing = replace(campaign, solvers=[failing("os._exit(3)")])
        with pytest.raises(InputError, match=r"moody failed on e2\.3\.b with seed 3.*EXIT\(3\)"):
            record(crashing, tmp_path / "crash", scheduler=cluster.scheduler_address)
        record(campaign, tmp_path / "mine", scheduler=cluster.scheduler_address)
        assert children() == before
    assert store.read_rows(tmp_path / "crash")
    assert_rows_are_those_of_solve(tmp_path / "mine", lucky, 8)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("def fast(instance, seed): ...\nmethods = [fast]", "psoma has a method named 'fast'"),
        ("methods = [lambda instance, seed: [], lambda instance, seed: ()]", "different methods"),
        ("methods = [lambda instance: []]", r"must be a function of \(instance, seed\)"),
        ("methods = [5]", "unknown method 5"),
        (
            "import threading\nlock = threading.Lock()\nmethods = [lambda instance, seed: lock]",
            "cannot be sent to a worker.*lock",
        ),
    ],
)
def test_what_cannot_be_carried_or_told_apart_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        Campaign("mine", CASES, cell(text)["methods"])
