"""Programs and copied notebooks written against a release keep working.

The files of release ae0879f are in this folder, and those of e5b4aaa in the one named after it.
`interface.json` was drawn from a release's code, and `notebooks/` holds its notebooks. Neither
is ever edited. `.ci/run` also executes those notebooks.
"""

import ast
import dataclasses
import inspect
import json
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest
import typer

import psoma
from psoma import cli
from psoma.experiments.batch import notebooks
from psoma.formats import OPTIONS
from psoma.solve import parameters_of

HERE = Path(__file__).parent
FOLDERS = {"ae0879f": HERE, "e5b4aaa": HERE / "e5b4aaa"}
INTERFACES = {
    release: json.loads((folder / "interface.json").read_text())
    for release, folder in FOLDERS.items()
}
NOTEBOOKS = [
    pytest.param(path, id=f"{release} {path.stem}")
    for release, folder in FOLDERS.items()
    for path in sorted(folder.glob("notebooks/*.ipynb"))
]


def each_of(part):
    """Run a test for every entry of this part of every release's interface."""
    entries = [
        pytest.param(name, released, id=f"{release} {name}")
        for release, interface in INTERFACES.items()
        for name, released in interface[part].items()
    ]
    return pytest.mark.parametrize(("name", "released"), entries)


@each_of("calls")
def test_a_call_keeps_its_arguments_their_order_and_their_defaults(name, released):
    signature = inspect.signature(reduce(getattr, name.split("."), psoma))
    positions, given = list(signature.parameters), {}
    for position, text in enumerate(released.replace("', '", "','").split(", ")):
        argument, _, default = text.removeprefix("*").partition("=")
        assert text.startswith("*") or positions[position] == argument
        if default:
            assert repr(signature.parameters[argument].default).replace("', '", "','") == default
        else:
            given[argument] = None
    signature.bind(**given)  # Nothing has become required.


@each_of("members")
def test_a_class_keeps_its_members(name, released):
    kind = getattr(psoma, name)
    members = {*dir(kind), *(field.name for field in dataclasses.fields(kind))}
    assert set(released.split()) <= members


@each_of("flags")
def test_a_command_keeps_its_flags(name, released):
    options = typer.main.get_command(cli.app).commands[name].params
    assert set(released.split()) <= {f for option in options for f in option.opts}


@each_of("parameters")
def test_a_method_keeps_its_parameters(name, released):
    today = dataclasses.asdict(parameters_of(name, {}))
    assert released.items() <= today.items()


def test_read_keeps_its_keywords(tmp_path):
    (tmp_path / "stops.csv").write_text("name;x;y;profit\nA;0;0;0\nB;1,5;0;4\nC;0;9;7\n")
    instance = psoma.read(
        tmp_path / "stops.csv",
        **{"vehicles": 2, "limit": "8:00", "start": "A", "end": None, "capacity": 5, "speed": 60},
        **{"name": "mine", "names": ["A", "b", "c"], "required": [1], "service": [0, 1, 2]},
        **{"windows": [(0, 480)] * 3, "demands": [0, 2, 3], "encoding": "cp1250", "decimal": ","},
        matrix=[[0, 1, 2], [3, 0, 4], [5, 6, 0]],
    )
    assert (instance.vehicles, instance.limit, instance.start, instance.end) == (2, 480, 0, None)
    assert instance.travel[1].tolist() == [3, 0, 4]
    assert psoma.check(instance, [[0, 1, 2]]) == 11


def test_read_knows_every_released_keyword():
    assert set(INTERFACES["e5b4aaa"]["read keywords"].split()) <= set(OPTIONS)


@pytest.mark.parametrize("release", INTERFACES)
def test_every_old_import_path_leads_to_a_module(release):
    for name in INTERFACES[release]["modules"]:
        assert inspect.ismodule(import_module(name))
    assert import_module("psoma.instance") is import_module("psoma.problem.instance")
    assert psoma.result.Result is psoma.Result
    assert callable(psoma.solve)
    with pytest.raises(ImportError):
        import_module("psoma.kernels.paper.nothing")
    assert not hasattr(psoma, "nothing")


@pytest.mark.parametrize("path", NOTEBOOKS)
def test_a_copied_notebook_finds_every_name_and_keyword_that_it_uses(path):
    cells = notebooks.read(path).cells
    nodes = [n for c in cells if c.cell_type == "code" for n in ast.walk(ast.parse(c.source))]
    imported = {}
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom) and "psoma" in ast.unparse(node):
            exec(ast.unparse(node), imported)

    def resolve(node):
        if isinstance(node, ast.Attribute) and inspect.ismodule(owner := resolve(node.value)):
            return getattr(owner, node.attr)
        return imported.get(node.id) if isinstance(node, ast.Name) else None

    assert any([resolve(node) is not None for node in nodes])
    for call in (node for node in nodes if isinstance(node, ast.Call)):
        if function := resolve(call.func):
            keywords = {keyword.arg: None for keyword in call.keywords if keyword.arg}
            inspect.signature(function).bind_partial(*call.args, **keywords)


@pytest.mark.parametrize("path", NOTEBOOKS)
def test_a_shipped_notebook_keeps_its_parameters(path):
    (today,) = notebooks.find([path.stem])
    assert notebooks.defaults(path).keys() <= notebooks.defaults(today).keys()
