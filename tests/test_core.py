"""The paper's part of psoma stands without `psoma.extensions`, and stays small."""

import ast
import graphlib
import json
import subprocess
import sys
from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell, new_notebook

from psoma.experiments.batch import notebooks

ROOT = Path(__file__).parent.parent
LOADED = (
    "[module.__file__ for name, module in sys.modules.items() if name.split('.')[0] == 'psoma']"
)
# They shorten the notebooks, and leave no cell out.
FEW = "instances = 1; runs = 1; repeats = 1; inertias = [0.07]; starts = children = swarm_runs = 3"


def test_the_papers_solve_loads_little_and_no_extension():
    program = f"""
import json, sys, psoma
psoma.solve(psoma.load("e1.2.a"), "paper")
print(json.dumps({LOADED}))
"""
    files = json.loads(subprocess.check_output([sys.executable, "-c", program]))
    assert [file for file in files if "extensions" in Path(file).parts] == []
    assert sum(len(Path(file).read_bytes().splitlines()) for file in files) <= 6000


def test_the_papers_notebooks_load_no_extension(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cells = []
    for path in notebooks.find([*(f"0{number}" for number in range(9)), "14"]):
        parameters, *rest = (one for one in notebooks.read(path).cells if one.cell_type == "code")
        sources = [parameters.source, f"{FEW}; workers = 1", *(cell.source for cell in rest)]
        cells += map(new_code_cell, sources)
    cells.append(new_code_cell(f"import sys; print(*{LOADED})"))
    nbformat.write(new_notebook(cells=cells), "all.ipynb")
    said = notebooks.execute(Path("all.ipynb"), {}).cells[-1].outputs[0].text
    assert ("comparison.py" in said, "extensions" in said) == (True, False)


def test_no_modules_import_each_other_in_a_cycle_as_they_are_loaded():
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in ROOT.glob("psoma/**/*.py")
    }
    graph = {name: set() for name in paths}
    for name, path in paths.items():
        for node in ast.parse(path.read_bytes()).body:
            if isinstance(node, ast.Import):
                graph[name] |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                members = (f"{node.module}.{alias.name}" for alias in node.names)
                graph[name] |= {member if member in paths else node.module for member in members}
    assert paths.keys() <= set(graphlib.TopologicalSorter(graph).static_order())
