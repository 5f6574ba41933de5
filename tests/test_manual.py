"""The examples of the README and the manual run as they are written."""

import re
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

from psoma.cli import app
from psoma.experiments.batch import notebooks

ROOT = Path(__file__).parent.parent
PAGES = {
    page.name: page.read_text("utf-8") for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
}
COMMANDS = {
    line.partition("#")[0].strip()
    for text in PAGES.values()
    for block in re.findall(r"```(?:sh|text)\n(.*?)```", text, re.DOTALL)
    for line in block.splitlines()
    if line.startswith("psoma ")
}


@pytest.fixture(autouse=True)
def a_readers_files(tmp_path, monkeypatch):
    """The files that the examples speak of, on a machine without the benchmark."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PSOMA_DATA", str(tmp_path))
    shutil.copytree(ROOT / "data/examples", "data/examples")
    shutil.copytree(ROOT / "tests/release/14b7e07/run", "runs/seed_1")
    names = ["Hotel", "Abbey", "Museum"]
    stops = pd.DataFrame(
        {"name": names, "lat": [49.4, 49.5, 49.6], "lon": 2.8, "profit": [0, 5, 8]}
    )
    stops.to_csv("stops.csv", index=False)
    stops.to_excel("stops.xlsx", index=False)
    pd.DataFrame([[0, 20, 40], [20, 0, 25], [40, 25, 0]], names, names).to_csv("minutes.csv")
    Path("my_benchmark").mkdir()
    shutil.copy("data/examples/e1.2.a.txt", "my_benchmark")
    Path("theirs.csv").write_text("instance,profit\ne1.2.a,90\n")


@pytest.mark.parametrize("page", sorted(name for name in PAGES if "```python" in PAGES[name]))
def test_a_pages_python_runs(page):
    blocks = re.findall(r"```python\n(.*?)```", PAGES[page], re.DOTALL)
    names = {"__name__": "__main__"}
    for block in blocks:
        exec(block, names)
    assert blocks and len(names) > 2


@pytest.mark.parametrize("line", sorted(COMMANDS))
def test_a_command_runs_or_if_it_is_long_is_understood(line):
    _, name, *arguments = shlex.split(line)
    if name in ("solve", "check", "notebooks"):
        brief = ["--time-limit", "0.2"] if name == "solve" else []
        result = CliRunner().invoke(app, [name, *arguments, *brief])
        assert result.exit_code == 0, result.output
        return
    given = typer.main.get_command(app).commands[name].make_context(name, arguments).params
    if name == "reproduce":
        chosen = notebooks.find(given["notebooks"] or ())
        declared = {parameter for path in chosen for parameter in notebooks.defaults(path)}
        assert {pair.partition("=")[0] for pair in given["parameter"] or ()} <= declared
