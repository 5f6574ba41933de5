import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from typer.testing import CliRunner

from psoma import catalogue
from psoma.cli import app
from psoma.experiments.campaigns import store
from psoma.experiments.run import Run

RELEASES = Path(__file__).parents[2] / "release"


@pytest.fixture
def folder(tmp_path):
    """The 16 rows of a Table 1, and the files made from them."""
    others = shutil.ignore_patterns("your_*", "psoma_*", "figure_1*", "noise", "manifest.json")
    return shutil.copytree(RELEASES / "14b7e07/run", tmp_path / "run", ignore=others)


def verify(folder, replay=0):
    return CliRunner().invoke(app, ["verify", str(folder), "--replay", str(replay)])


def forge(folder, change):
    """Change the rows as someone would who also puts the checksums right."""
    rows = list(store.read_rows(folder / "campaigns/table_1").values())
    change(rows)
    store.write_rows(folder / "campaigns/table_1", rows, complete=True)


def test_an_untouched_run_passes(folder):
    result = verify(folder, replay=99)
    assert result.exit_code == 0, result.output
    assert "16 rows checked, 16 replayed" in result.output


@pytest.mark.parametrize("line", [1, 16])
@pytest.mark.parametrize("column", store.COLUMNS)
def test_any_edited_cell_fails(folder, line, column):
    path = folder / "campaigns/table_1/rows.csv"
    lines = [text.split(",") for text in path.read_text().splitlines()]
    lines[line][store.COLUMNS.index(column)] += "1"
    path.write_text("".join(",".join(cells) + "\n" for cells in lines))
    result = verify(folder)
    assert (result.exit_code, f"line {line + 1}:" in result.output) == (1, True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: rows[0].update(profit="9999"), "says profit 9999"),
        (lambda rows: rows[0].update(length="1"), "says length 1"),
        (lambda rows: rows[0].update(routes="0 1 1"), "route 1"),
        (lambda rows: rows[0].update(seed="77"), "does not lead to this run"),
        (lambda rows: rows[0].update(target="5"), "target is 5"),
        (lambda rows: rows[0].update(cpu_seconds="50"), "does not agree with the rows"),
        (lambda rows: rows[0].update(bound="1"), "bound of 1 is below"),
        (lambda rows: rows.pop(), "the row is missing"),
        (lambda rows: rows.append(rows[0]), "already has a row"),
    ],
)
def test_a_forged_row_fails(folder, change, message):
    forge(folder, change)
    result = verify(folder)
    assert (result.exit_code, message in result.output) == (1, True), result.output


def test_only_a_replay_catches_swapped_seeds(folder):
    def swap(rows):
        for row in rows:
            row["seed"] = str(int(row["seed"]) % 2 + 1)

    forge(folder, swap)
    (folder / "best_routes.csv").unlink()  # It names the seeds too.
    assert verify(folder).exit_code == 0
    assert "a replay differs" in verify(folder, replay=99).output


@pytest.mark.parametrize("name", ["table_1.csv", "table_1.md", "table_1.tex"])
def test_an_edited_table_fails(folder, name):
    text = (folder / name).read_text()
    at = text.index("0.0", text.index("live"))
    (folder / name).write_text(f"{text[:at]}7{text[at + 1 :]}")
    result = verify(folder)
    assert (result.exit_code, name in result.output) == (1, True)


@pytest.mark.parametrize("name", ["table_1.md", "table_1.tex"])
def test_an_edited_table_of_a_release_fails(tmp_path, name):
    folder = shutil.copytree(RELEASES / "e5b4aaa/run", tmp_path / "run")
    (folder / name).write_text((folder / name).read_text().replace("0.039", "0.019"))
    result = verify(folder)
    assert (result.exit_code, name in result.output) == (1, True)


def test_a_table_may_lack_a_later_campaign_but_not_one_that_it_shows(small, folder):
    Run(output=folder, workers=1).live(replace(small, name="table_1_bounds", bounds=[1.0, 1.0]))
    assert verify(folder).exit_code == 0
    table = folder / "table_1.csv"
    table.write_text(table.read_text().replace("2,2,MA,k = 5", "2,2,SPR,slow"))
    assert "table_1.csv does not agree" in verify(folder).output


@pytest.mark.parametrize("name", ["table_1.md", "table_1.tex"])
def test_a_printed_table_may_not_show_the_other_gap_or_lose_a_line(folder, name):
    text = (folder / name).read_text()
    (line,) = (line for line in text.splitlines() if " 123 " in line)
    for edited in (line.replace(" 123 ", " 130 "), ""):
        (folder / name).write_text(text.replace(line, edited))
        assert name in verify(folder).output


def test_rows_of_an_older_search_are_checked_but_not_replayed(folder, monkeypatch):
    monkeypatch.setattr("psoma.paper.ma.SEARCH_VERSION", 2)
    result = verify(folder, replay=99)
    assert result.exit_code == 0
    assert "8 replayed (8 cannot be: an older search of ma, version 1)" in result.output
    forge(folder, lambda rows: rows[-1].update(profit="9999"))
    assert "ma k=10, seed 2: the row says profit 9999" in verify(folder).output


def test_a_folder_that_is_no_run_is_bad_input(tmp_path):
    assert verify(tmp_path).exit_code == 2


def test_a_changed_catalogue_does_not_fail_a_run(folder, monkeypatch):
    raised = [replace(c, best_known=(c.best_known or 0) + 5) for c in catalogue._catalogue()]
    monkeypatch.setattr(catalogue, "_catalogue", lambda: raised)
    assert verify(folder).exit_code == 0
