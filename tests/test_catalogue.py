import dataclasses
import hashlib
import os
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pandas as pd
import pytest
from typer.testing import CliRunner

import psoma
from psoma import InputError, catalogue, paths
from psoma.cli import app
from scripts import make_examples

TEXT = b"n 3\nm 1\ntmax 9\n0 0 0\n1 1 7\n2 0 0\n"
SIZES = {"chao": 387, "dang": 82, "large": 3, "toptw": 304, "ctop": 130}


def test_the_catalogue_has_the_published_totals():
    assert {suite: len(catalogue.cases(suite)) for suite in SIZES} == SIZES
    assert sum(case.best_known for case in catalogue.cases("chao")) == 195_930
    assert sum(case.best_known_2010 for case in catalogue.cases("chao")) == 195_923


def beside_our_bounds(suite):
    bounds = pd.read_csv(paths.shipped("data") / "bounds.csv")
    cases = pd.DataFrame(catalogue.cases(suite))
    return cases.merge(bounds, "left", on=["suite", "instance", "vehicles"])


def test_each_of_chaos_values_is_the_optimum_that_our_bounds_prove():
    chao = beside_our_bounds("chao").set_index("instance")
    published = chao.proof == "published"
    closed = chao.profit == chao.bound
    assert closed.all()
    assert chao.proven_optimal.all()
    assert (chao.best_known == chao.bound).all()
    assert (chao.proof[~published] == "ours").all()
    names = " ".join(chao.index[published]).encode()  # the marks of release e5b4aaa
    assert (published.sum(), hashlib.sha256(names).hexdigest()[:8]) == (153, "61117273")


@pytest.mark.parametrize("suite", SIZES)
def test_a_value_above_our_bound_is_marked_as_unreachable(suite):
    bounded = beside_our_bounds(suite).dropna(subset="bound")
    assert ((bounded.best_known > bounded.bound) == (bounded.caveat == "unreachable")).all()


def test_nine_values_with_windows_have_a_caveat():
    marked = [case for suite in SIZES for case in catalogue.cases(suite) if case.caveat]
    assert {case.caveat for case in marked} == {"unreachable"}
    names = " ".join(f"{case.instance}/{case.vehicles}" for case in marked)
    assert names == "pr12/1 pr12/2 pr14/1 pr14/2 pr16/1 pr16/2 pr17/2 pr19/1 pr20/1"


@pytest.mark.parametrize(
    "suite",
    [
        pytest.param(suite, marks=pytest.mark.benchmarks(suite))
        for suite in SIZES
        if suite != "large"
    ],
)
def test_benchmark_files_read_as_the_catalogue_describes_them(suite):
    for case in {case.file: case for case in catalogue.cases(suite)}.values():
        instance = psoma.load(case.instance, case.vehicles if suite == "toptw" else None)
        assert instance.vehicles == case.vehicles
        assert case.best_known <= instance.profits.sum()
        if suite == "toptw":
            whole_tenths = (instance.travel.round(1) == instance.travel).all()
            assert whole_tenths != case.instance.startswith("pr")


def test_the_shipped_examples_are_what_the_generator_makes():
    for example in make_examples.generate():
        case = catalogue.find(example.name)
        assert (case.suite, case.path.read_text()) == (example.suite, example.text)
        assert 0 < case.best_known <= case.load().profits.sum()


def test_unknown_names_and_missing_files(monkeypatch, tmp_path):
    monkeypatch.setenv("PSOMA_DATA", str(tmp_path))
    with pytest.raises(InputError, match="did you mean 'bier127_gen1_m2'"):
        psoma.load("bier127gen1_m2")
    with pytest.raises(InputError, match="give vehicles"):
        psoma.load("c101")
    with pytest.raises(InputError, match="psoma fetch chao"):
        psoma.load("p4.2.k")
    assert catalogue.available("examples")


@pytest.fixture
def refusals():
    """The statuses, with their Retry-After, that the server gives before it serves files."""
    return []


@pytest.fixture
def waits(monkeypatch):
    asked = []
    monkeypatch.setattr("urllib3.util.retry.time", SimpleNamespace(sleep=asked.append))
    return asked


@pytest.fixture
def served(monkeypatch, tmp_path, refusals):
    """The folder of a loopback server, whose files a.txt and b.txt are the whole catalogue."""
    folder = tmp_path / "served"
    folder.mkdir()

    class Handler(SimpleHTTPRequestHandler):
        def do_GET(self):
            if not refusals:
                return super().do_GET()
            status, pause = refusals.pop(0)
            if status:  # Otherwise the connection drops without a word.
                self.send_response(status)
                if pause:
                    self.send_header("Retry-After", pause)
                self.end_headers()

    handler = partial(Handler, directory=folder)
    server = ThreadingHTTPServer(("127.0.0.1", 0), handler)
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    model = dataclasses.replace(catalogue.find("p1.2.a"), sha256=hashlib.sha256(TEXT).hexdigest())
    cases = []
    for name in "ab":
        (folder / f"{name}.txt").write_bytes(TEXT)
        url = f"http://127.0.0.1:{server.server_port}/{name}.txt"
        cases.append(dataclasses.replace(model, instance=name, file=f"chao/{name}.txt", url=url))
    monkeypatch.setattr(catalogue, "_catalogue", lambda: cases)
    monkeypatch.setenv("PSOMA_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield folder
    server.shutdown()
    server.server_close()


def test_fetch_downloads_once_and_repairs(served):
    assert CliRunner().invoke(app, ["fetch"]).exit_code == 0
    (served / "a.txt").unlink()
    catalogue.find("b").path.write_bytes(TEXT.replace(b"7", b"8"))
    with pytest.raises(InputError, match="checksum"):
        psoma.load("b")
    catalogue.fetch(["chao"])
    assert [psoma.load(name).profits[1] for name in "ab"] == [7, 7]


@pytest.mark.parametrize(("content", "cause"), [(TEXT[:9], "checksum"), (None, "404")])
def test_a_failed_fetch_keeps_whole_files_only(served, content, cause):
    (served / "b.txt").unlink()
    if content:
        (served / "b.txt").write_bytes(content)
    run = CliRunner().invoke(app, ["fetch", "chao"])
    assert run.exit_code == 2
    assert cause in run.stderr
    assert [path.name for path in catalogue.find("a").path.parent.iterdir()] == ["a.txt"]


def test_fetch_backs_off_and_honours_retry_after(served, refusals, waits):
    refusals += [(429, "30"), (503, None), (None, None), (500, None), (429, "3600")]
    run = CliRunner().invoke(app, ["fetch"])
    assert (run.exit_code, waits) == (0, [30, 4, 8, 16, 300])


def test_fetch_gives_up_and_says_how_to_go_on(served, refusals, waits):
    refusals += [(429, None)] * 6
    run = CliRunner().invoke(app, ["fetch"])
    assert (run.exit_code, refusals) == (2, [])
    assert "429" in run.stderr and "run the same command again" in run.stderr
    assert CliRunner().invoke(app, ["fetch"]).exit_code == 0


@pytest.mark.skipif(os.name != "posix", reason="file modes")
def test_fetched_files_take_their_mode_from_the_umask(served):
    before = os.umask(0o002)
    try:
        catalogue.fetch(["chao"])
    finally:
        os.umask(before)
    path = catalogue.find("a").path
    assert [place.stat().st_mode & 0o777 for place in (path, path.parent)] == [0o664, 0o775]
