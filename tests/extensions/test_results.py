"""`psoma check`."""

import shutil

import pytest
from typer.testing import CliRunner

import psoma
from psoma import catalogue
from psoma.cli import app
from psoma.experiments.run import RECORD


@pytest.fixture
def check(tmp_path):
    def check(text, *options):
        (tmp_path / "theirs.csv").write_text(text)
        return CliRunner().invoke(app, ["check", str(tmp_path / "theirs.csv"), *map(str, options)])

    return check


def test_a_profit_above_the_optimum_is_named_and_left_out_of_the_gap(check, monkeypatch, tmp_path):
    monkeypatch.setenv("PSOMA_DATA", str(tmp_path))  # Profits alone need no instance file.
    result = check(
        "method,instance,profit\nA,p4.4.n,977\nA,p1.2.b,15\nB,P4.4.N,970\nB,p4.4.n,976\n"
    )
    assert result.exit_code == 1
    assert "line 2: p4.4.n: its profit of 977 exceeds our proved bound of 976" in result.output
    lines = [line.split() for line in result.output.splitlines()]
    assert ["A", "1", "0", "0"] in lines and ["B", "1", "0", "3"] in lines
    assert "1 of 4 rows" in result.output and "unrounded distances" in result.output


def test_routes_are_judged_by_the_rules_and_against_the_stated_profit(check):
    instance = psoma.load("e1.2.a")
    near = psoma.components.accessible(instance)[0]
    route, profit = f"0 {near} 21", instance.profits[near]
    rows = [f"{route},{profit}", f"{route},", f"{route},{profit + 1}", f"{route}|{route},"]
    rows += [",0", ",9000"]
    result = check("instance,routes,profit\n" + "".join(f"e1.2.a,{row}\n" for row in rows))
    faulty = [line.split("line ")[1][0] for line in result.output.splitlines() if ".csv," in line]
    assert (result.exit_code, faulty) == (1, ["4", "5", "7"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("instance,profit\np1.2.b,1\np9.9.z,1\n", "line 3: no instance is named 'p9.9.z'"),
        ("instance,profit\np1.2.b,lots\n", "line 2"),
        ("instance,profit\np1.2.b,\n", "line 2: the profit is missing"),
        ("instance,profit\np1.2.b,-1\n", "line 2: profit must be"),
        ("instance,profit\npr01,1\n", "line 2: the column vehicles must say 1 or 2 or 3 or 4"),
        ("instance,profit,vehicles\np1.2.b,1,3\n", "line 2: the column vehicles must say 2"),
        ("instance,routes\ne1.2.a,0>1>21\n", "line 2: routes are spelt like"),
        ("instance,seed\np1.2.b,1\n", "profit or routes"),
        ("instance,profit\n", "no rows"),
    ],
)
def test_a_bad_table_is_refused_with_its_line(check, text, message):
    result = check(text)
    assert (result.exit_code, message in result.output) == (2, True), result.output
    assert "theirs.csv" in result.output


@pytest.mark.benchmarks("chao")
def test_our_bounds_hold_for_a_renamed_copy_in_a_folder(check, tmp_path):
    (tmp_path / "mine").mkdir()
    shutil.copy(catalogue.find("p1.2.b").path, tmp_path / "mine/copy.txt")
    result = check("instance,profit\ncopy,20\n", "--suite", tmp_path / "mine")
    assert "exceeds our proved bound of 15" in result.output


@pytest.mark.benchmarks("chao")
def test_the_records_best_routes_pass():
    result = CliRunner().invoke(app, ["check", str(RECORD / "best_routes.csv")])
    assert (result.exit_code, "0 of 1935 rows" in result.output) == (0, True), result.output
