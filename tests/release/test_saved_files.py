"""Files that a release wrote open whole. Its `run/` and `result.json` are never edited.

Each release has a folder, named after its commit. ae0879f wrote format 1, and the others format 2.
"""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from typer.testing import CliRunner

import psoma
from psoma import catalogue, paths
from psoma.cli import app
from psoma.experiments.batch.verify import verify
from psoma.experiments.campaigns import store
from psoma.experiments.campaigns.frames import read_frame
from psoma.experiments.campaigns.runner import record
from psoma.extensions import reports

HERE = Path(__file__).parent
FOLDERS = {release: HERE / release for release in ("ae0879f", "e5b4aaa", "14b7e07")}


@pytest.fixture(params=FOLDERS)
def release(request):
    return FOLDERS[request.param]


@pytest.fixture
def run(release, tmp_path):
    return shutil.copytree(release / "run", tmp_path / "run")


@pytest.fixture
def raise_the_catalogue(monkeypatch):
    raised = [replace(c, best_known=(c.best_known or 0) + 5) for c in catalogue._catalogue()]
    return lambda: monkeypatch.setattr(catalogue, "_catalogue", lambda: raised)


def test_the_run_verifies_and_replays_also_after_the_catalogue_changes(run, raise_the_catalogue):
    said = []
    assert verify(run, replay=99, say=said.append) == []
    assert "table_1: 16 rows checked, 16 replayed" in said
    raise_the_catalogue()
    assert verify(run, replay=0) == []


def test_the_bounds_of_format_2_are_kept():
    rows = read_frame(FOLDERS["e5b4aaa"] / "run/campaigns/exact_examples", "live")
    assert rows.bound.tolist() == rows.profit.tolist() == rows.best_known.tolist()
    assert len(rows) == 2


def test_a_method_of_ones_own_opens_with_its_text_and_can_be_resumed(tmp_path):
    def greedy(instance, seed):
        return []

    folder = shutil.copytree(FOLDERS["14b7e07"] / "run/campaigns/your_greedy", tmp_path / "mine")
    before, text = read_frame(folder, "live"), (folder / "source.txt").read_text()
    assert set(before.label) == {"greedy"} and "def greedy(" in text
    record(replace(store.read_campaign(folder), solvers=[greedy]), folder, resume=True)
    assert read_frame(folder, "live").equals(before)
    assert (folder / "source.txt").read_text() == text


def test_the_rows_open_whole(run):
    folder = run / "campaigns/table_1"
    header, *lines = (line.split(",") for line in (folder / "rows.csv").read_text().splitlines())
    rows = store.read_rows(folder, strict=True).values()
    assert [[row[column] for column in header[:-1]] for row in rows] == [x[:-1] for x in lines]
    assert read_frame(folder, "live").bound.isna().all()


@pytest.mark.parametrize("lost", [0, 2])
def test_a_resumed_campaign_is_migrated_and_keeps_its_references(run, raise_the_catalogue, lost):
    folder = run / "campaigns/figure_1"
    before, campaign = read_frame(folder, "live"), store.read_campaign(folder)
    lines = (folder / "rows.csv").read_bytes().splitlines(keepends=True)
    (folder / "rows.csv").write_bytes(b"".join(lines[: len(lines) - lost]))
    raise_the_catalogue()
    today = [catalogue.find(case.instance) for case in campaign.cases]
    record(replace(campaign, cases=today), folder, workers=1)
    assert store.read_json(folder / "campaign.json")["format"] == store.FORMAT
    kept = ["instance", "solver", "seed", "target", "routes", "best_known"]
    assert read_frame(folder, "live")[kept].equals(before[kept])
    assert verify(run, replay=0) == []


def test_a_run_of_a_later_format_is_refused_by_name(run):
    (run / "manifest.json").write_text(json.dumps({"format": store.FORMAT + 1}))
    with pytest.raises(psoma.InputError, match=f"manifest.json has format {store.FORMAT + 1}"):
        verify(run)


def test_a_json_result_keeps_its_keys_and_their_meaning(release):
    released = json.loads((release / "result.json").read_text())
    table = paths.shipped("data") / "examples/field_service.csv"
    options = {"vehicles": 2, "limit": "9:00", "speed": 40, "capacity": 25}
    flags = [f"--{name}={value}" for name, value in options.items()]
    today = json.loads(CliRunner().invoke(app, ["solve", str(table), "--json", *flags]).stdout)
    assert released.keys() <= today.keys()

    # The search may find other routes one day, so the released ones are described again.
    result = psoma.Result(psoma.read(table, **options), released["routes"])
    assert psoma.check(result.instance, result.routes) == released["profit"]
    again = json.loads(reports.to_json(result))
    assert again["format_version"] == released["format_version"]
    assert again["lengths"] == pytest.approx(released["lengths"])
    for part in ("itinerary", "skipped"):
        for old, new in zip(released[part], again[part], strict=True):
            assert {key: new[key] for key in old} == pytest.approx(old)
