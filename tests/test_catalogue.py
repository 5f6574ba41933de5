import dataclasses
import hashlib
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from typer.testing import CliRunner

import psoma
from psoma import InputError, catalogue
from psoma.cli import app
from scripts import make_examples

TEXT = b"n 3\nm 1\ntmax 9\n0 0 0\n1 1 7\n2 0 0\n"
SIZES = {"chao": 387, "dang": 82, "large": 3, "toptw": 304, "ctop": 130}


def test_the_catalogue_has_the_published_totals():
    assert {suite: len(catalogue.cases(suite)) for suite in SIZES} == SIZES
    assert sum(case.best_known for case in catalogue.cases("chao")) == 195_931
    assert sum(case.best_known_2010 for case in catalogue.cases("chao")) == 195_923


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
def served(monkeypatch, tmp_path):
    """The folder of a loopback server, whose files a.txt and b.txt are the whole catalogue."""
    folder = tmp_path / "served"
    folder.mkdir()
    handler = partial(SimpleHTTPRequestHandler, directory=folder)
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
