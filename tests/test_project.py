"""The repository's own files agree with each other and with the package."""

import ast
import re
import sys
import tomllib
from importlib import metadata
from itertools import chain
from pathlib import Path

import nbformat
import papermill
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import psoma
from psoma.experiments.batch import notebooks

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = ("cluster", "peer")
METHOD_FOLDERS = ("paper", "rivals", "extensions/fast", "extensions/exact")
ABOVE_THE_METHODS = (
    r"psoma\.(catalogue|experiments|lessons|plots|extensions\.(?!fast|exact|packing))"
)


def pins(name):
    requirements = map(Requirement, (ROOT / name).read_text().splitlines())
    assert "://" not in (ROOT / name).read_text()
    return {(pin.name, str(pin.specifier).removeprefix("==")) for pin in requirements}


def test_the_conda_environment_agrees_with_pyproject():
    *conda, from_pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    wanted = [
        *PROJECT["dependencies"],
        f"python{PROJECT['requires-python']}",
        "pip",
        "--editable .",
    ]
    assert sorted([*conda, *from_pip["pip"]]) == sorted(wanted)


def test_the_pins_satisfy_pyproject():
    extras = [text for extra in PROJECT["optional-dependencies"].values() for text in extra]
    for name, wanted in (
        ("requirements.txt", PROJECT["dependencies"]),
        ("requirements-dev.txt", extras),
    ):
        pinned = dict(pins(name))
        for requirement in map(Requirement, wanted):
            assert pinned[canonicalize_name(requirement.name)] in requirement.specifier
    assert pins("requirements.txt") <= pins("requirements-dev.txt")


def imports(path):
    """The modules that a source file imports, at its top or in a function."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_every_library_that_the_package_imports_is_declared():
    texts = chain(PROJECT["dependencies"], *map(PROJECT["optional-dependencies"].get, EXTRAS))
    declared = {canonicalize_name(Requirement(text).name) for text in texts}
    used = {name.split(".")[0] for path in ROOT.glob("psoma/**/*.py") for name in imports(path)}
    owners = metadata.packages_distributions()
    for module in used - sys.stdlib_module_names - {"psoma"}:
        assert declared.intersection(map(canonicalize_name, owners.get(module, [module]))), module


@pytest.mark.parametrize(
    ("importers", "barred"),
    [
        ("**/kernels/*.py", r"psoma\.(?!search|[\w.]+\.kernels)|pandas|matplotlib"),
        ("search/*.py", r"psoma\.(?!search|problem)"),
        *((f"{method}/*.py", ABOVE_THE_METHODS) for method in METHOD_FOLDERS),
        ("solve.py", ABOVE_THE_METHODS),
        ("plots/*.py", r"psoma\.(?!errors|files|problem|plots|extensions\.time_chart)"),
        ("problem/*.py", r"psoma\.(?!errors|files|problem|plots|extensions)"),
        ("problem/checker.py", r"psoma\.(?!errors|problem\.(instance|fleet|names|tolerance))"),
    ],
)
def test_imports_point_one_way(importers, barred):
    names = [name for path in ROOT.glob(f"psoma/{importers}") for name in imports(path)]
    assert names
    assert [name for name in names if re.match(barred, name)] == []


def test_the_citation_names_this_version_and_the_same_doi_as_the_front_pages():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    assert citation["version"] == psoma.__version__
    for name in ("README.md", "notebooks/00_start_here.ipynb", "psoma/experiments/batch/site.py"):
        assert citation["preferred-citation"]["doi"] in (ROOT / name).read_text("utf-8")


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_has_no_outputs_literal_parameters_and_names_real_files(path):
    cells = nbformat.read(path, as_version=4).cells
    assert not any(cell.get("outputs") for cell in cells)
    (parameters,) = (cell for cell in cells if "parameters" in cell.metadata.get("tags", ()))
    for statement in ast.parse(parameters.source).body:
        if not isinstance(statement, ast.ImportFrom):
            ast.literal_eval(statement.value)
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    for module in re.findall(r"`(psoma/[\w/.]+)`", prose):
        assert (ROOT / module).exists()


@pytest.mark.parametrize("path", notebooks.find(), ids=lambda path: path.stem)
def test_papermill_shows_every_parameter_with_a_type_and_help(path):
    shown = papermill.inspect_notebook(path)
    defaults = {name: ast.literal_eval(entry["default"]) for name, entry in shown.items()}
    assert defaults == notebooks.defaults(path)
    for name, entry in shown.items():
        assert entry["inferred_type_name"] != "None", name
        assert len(entry["help"].split()) >= 3, name
