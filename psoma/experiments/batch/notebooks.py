"""The shipped notebooks: finding them, reading their parameters, and executing one."""

import ast
import asyncio
import logging
import os
import sys
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError

from psoma import paths
from psoma.errors import InputError, check_known
from psoma.files import write_file

Notebook = nbformat.NotebookNode

KERNEL_PATIENCE = 300  # seconds for a kernel to start, which a busy machine may need
LONGEST_SOCKET_FOLDER = 70  # bytes. A socket's path holds about 100, and the rest is its name.
WORDS = {"true": True, "false": False, "none": None, "null": None}


class NotebookError(Exception):
    """A cell raised something other than bad input. `notebook` holds the traceback."""

    def __init__(self, message: str, notebook: Notebook) -> None:
        super().__init__(message)
        self.notebook = notebook


class _ThisInterpreter(AsyncKernelManager):
    """Ignores installed kernels, since one named python3 may belong to another environment."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords)
        _managers[threading.get_ident()] = self
        self.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
        # Sockets that only this user can reach. With no folder for them, Jupyter's own ports serve.
        if folder := _socket_folder():
            self._sockets = tempfile.TemporaryDirectory(prefix="psoma", dir=folder)
            self.transport = "ipc"
            self.ip = str(Path(self._sockets.name, "kernel"))


_managers: dict[int, _ThisInterpreter] = {}  # by the thread that is executing their notebook


def kill_kernels() -> None:
    """End the kernels of the notebooks that other threads are executing, and their workers."""
    for manager in list(_managers.values()):
        if provisioner := manager.provisioner:
            with suppress(AttributeError):  # Its own thread has just let go of the process.
                asyncio.run(provisioner.kill())


def _socket_folder() -> str | None:
    if os.name != "posix":
        return None
    for folder in (tempfile.gettempdir(), "/tmp"):
        if len(os.fsencode(folder)) < LONGEST_SOCKET_FOLDER and os.access(folder, os.W_OK):
            return folder
    return None


def find(names: Sequence[str] = ()) -> list[Path]:
    """Notebooks by path, or shipped ones by name, number or title ("figure_1"). None gives all."""
    shipped = sorted(paths.shipped("notebooks").glob("*.ipynb"))
    known = {}
    for path in shipped:
        number, _, title = path.stem.partition("_")
        for alias in (path.name, path.stem, number, title):
            known[alias] = path
    found = []
    for name in names:
        if name.endswith(".ipynb") and Path(name).is_file():
            found.append(Path(name))
        elif name in known:
            found.append(known[name])
        else:
            choices = ", ".join(path.stem for path in shipped)
            raise InputError(f"there is no notebook {name!r}; give a path or one of {choices}")
    return list(dict.fromkeys(found)) or shipped


def copy_to(folder: Path) -> Iterator[str]:
    """Copy the shipped notebooks that a folder lacks, and say what became of each."""
    folder.mkdir(parents=True, exist_ok=True)
    for source in find():
        target = folder / source.name
        if not os.path.lexists(target):
            write_file(target, source.read_bytes())
            yield f"copied {target}"
        elif target.is_file() and target.read_bytes() == source.read_bytes():
            yield f"kept {target}, which is up to date"
        else:
            yield f"kept your own {target}; move it away to get the shipped one"


def read(path: Path) -> Notebook:
    """A notebook file."""
    try:
        return nbformat.read(path, as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError) as error:
        raise InputError(f"{path} is not a notebook: {error}") from None


def defaults(path: Path) -> dict[str, object]:
    """The names in a notebook's parameters cell, with their values where those are literals."""
    cells = [cell for cell in read(path).cells if "parameters" in cell.metadata.get("tags", ())]
    try:
        return assigned("\n".join(cell.source for cell in cells))
    except SyntaxError as error:
        raise InputError(f"{path}: the parameters cell is not Python: {error}") from None


def assigned(source: str) -> dict[str, object]:
    """The names that a cell assigns, with their values where those are literals."""
    found: dict[str, object] = {}
    for node in ast.parse(source).body:
        match node:
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, value):
                found[name] = None
                with suppress(ValueError):
                    found[name] = ast.literal_eval(value or "None")
    return found


def parse_parameters(
    pairs: Iterable[tuple[str, str]], known: Mapping[str, object]
) -> dict[str, object]:
    """Values for `-p NAME VALUE`. papermill alone would only warn of a misspelt name."""
    values: dict[str, object] = {}
    for name, text in pairs:
        check_known("notebook parameter", [name], sorted(known))
        values[name] = text if isinstance(known[name], str) else _value(text)
    return values


def _value(text: str) -> object:
    """Numbers, true, false, none and lists of them; anything else stays text."""
    if text.lower() in WORDS:
        return WORDS[text.lower()]
    with suppress(ValueError, SyntaxError):
        value = ast.literal_eval(text)
        if isinstance(value, int | float | str | dict | list | tuple):
            return list(value) if isinstance(value, tuple) else value
    if text.startswith("[") and text.endswith("]"):
        return [_value(item.strip()) for item in text[1:-1].split(",") if item.strip()]
    return text


def execute(path: Path, parameters: Mapping[str, object]) -> Notebook:
    """Run a notebook in this interpreter, with those of the parameters that it declares."""
    declared = defaults(path)
    for library in ("papermill", "asyncio"):  # They would log a kernel that we end as a failure.
        logging.getLogger(library).setLevel(logging.CRITICAL)
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch, "executed.ipynb")
        try:
            papermill.execute_notebook(
                read(path),
                output,
                {name: value for name, value in parameters.items() if name in declared},
                kernel_name="python3",
                language="python",
                kernel_manager_class=_ThisInterpreter,
                progress_bar=False,
                request_save_on_cell_execute=False,
                stderr_file=sys.stderr,
                start_timeout=KERNEL_PATIENCE,
                shutdown_kernel="immediate",
            )
        except DeadKernelError:
            raise InputError(f"{path.stem}: its kernel died; finished rows are saved") from None
        except papermill.PapermillExecutionError as error:
            # Where the user's input is at fault, one line says more than a traceback.
            if error.ename in _names_of(InputError) | _names_of(OSError):
                raise InputError(f"{path.stem}: {error.evalue}") from None
            if error.ename == "MemoryError":
                raise MemoryError from None
            message = f"{path.stem}, cell {error.exec_count}: {error.ename}: {error.evalue}"
            raise NotebookError(message, _tidy(read(output))) from None
        finally:
            _managers.pop(threading.get_ident(), None)
        notebook = read(output)
    # papermill stops at `sys.exit(0)` as at any error, but reports a success.
    stopped = [cell for cell in notebook.cells if cell.metadata.papermill.get("exception")]
    if stopped:
        message = f"{path.stem}, cell {stopped[0].execution_count}: it exits before its end"
        raise NotebookError(message, _tidy(notebook))
    return _tidy(notebook)


def _names_of(kind: type) -> set[str]:
    """Those of a class and its subclasses. A kernel reports an error only by that name."""
    return {kind.__name__}.union(*map(_names_of, kind.__subclasses__()))


def _tidy(notebook: Notebook) -> Notebook:
    """Drop progress bars, and the paths and clock times that papermill notes."""
    notebook.metadata.papermill = {"parameters": notebook.metadata.papermill.get("parameters", {})}
    for cell in notebook.cells:
        for key in ("papermill", "execution"):
            cell.metadata.pop(key, None)
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
    return notebook
