"""The methods in a reader's Python file, for notebook 14 when papermill runs it."""

import inspect
import os
import runpy
import sys
from pathlib import Path
from types import FunctionType

from psoma.errors import InputError, naming
from psoma.experiments.campaigns.solver import Solver
from psoma.failures import describe
from psoma.paper.variants.parts import PARTS, Variant, variant
from psoma.solve import Method

MODULE_NAME = "your_method"  # not "__main__", so the file may keep a test of its own under that


def methods_in(file: str | Path) -> list[Method | Solver]:
    """Run a file, and give its variants, its whole solvers and its `Solver`s.

    A solver is a function of `(instance, seed)` whose name has no leading underscore. A file that
    makes no variant, but defines functions of plain.py's names, is one variant named after itself.
    """
    path = Path(str(file)).expanduser()
    names = _run(path)
    functions = {
        name: value
        for name, value in names.items()
        if isinstance(value, FunctionType) and value.__module__ == MODULE_NAME
    }
    variants = [value for value in names.values() if isinstance(value, Variant)]
    parts = {name: function for name, function in functions.items() if name in PARTS}
    if parts and not variants:
        with naming(path):
            variants = [variant(path.stem, **parts)]
    solvers = [
        function
        for name, function in functions.items()
        if not name.startswith("_") and _is_a_solver(function)
    ]
    configured = [value for value in names.values() if isinstance(value, Solver)]
    if not (variants or solvers or configured):
        raise InputError(
            f'{path} holds no method. Give it a line such as mine = psoma.variant("mine", '
            "crossover=crossover), or a function of (instance, seed) that returns routes"
        )
    return list(dict.fromkeys([*variants, *solvers, *configured]))


def _run(path: Path) -> dict[str, object]:
    """The names that a file defines. As a script can, it may import the files beside it."""
    if not path.is_file():
        raise InputError(f"method_file: there is no file {path}")
    folder = str(path.resolve().parent)
    for name, module in list(sys.modules.items()):  # They may have been edited since.
        file = getattr(module, "__dict__", {}).get("__file__")
        if name != "__main__" and file and os.path.dirname(file) == folder:
            del sys.modules[name]
    sys.path.insert(0, folder)
    try:
        return runpy.run_path(str(path.resolve()), run_name=MODULE_NAME)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except SyntaxError as error:
        raise InputError(f"{path} is not Python: {error}") from None
    except (Exception, SystemExit) as error:
        raise InputError(f"{path} raised {describe(error)}") from error
    finally:
        sys.path.remove(folder)


def _is_a_solver(function: FunctionType) -> bool:
    arguments = list(inspect.signature(function).parameters)
    return arguments[:2] == ["instance", "seed"]
