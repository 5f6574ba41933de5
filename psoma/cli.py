"""The command line. Results go to standard output, and everything else to standard error."""

import atexit
import gc
import io
import os
import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option
from typer.core import TyperGroup

import psoma
from psoma import commands, paths, reports
from psoma.errors import InputError
from psoma.experiments import catalogue
from psoma.files import write_atomically

_PICTURES = (".png", ".pdf", ".svg", ".jpg", ".jpeg")


class _Commands(TyperGroup):
    """Turns what a user can cause into one message and exit status 2."""

    def invoke(self, ctx: Any) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = lambda text, *_: typer.echo(f"note: {text}", err=True)
                return super().invoke(ctx)
        except BrokenPipeError:
            raise
        except (InputError, OSError) as error:
            typer.echo(f"error: {error}", err=True)
            raise typer.Exit(2) from None


app = typer.Typer(
    cls=_Commands,
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"psoma {psoma.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Solve team orienteering problems, and reproduce the PSOMA paper."""


@app.command()
def solve(
    source: Annotated[str, Argument(metavar="FILE|NAME", help="A file, or a name like p4.2.k.")],
    method: Annotated[str, Option(help="fast, paper or ma.")] = "fast",
    seed: Annotated[int, Option(help="The same seed gives the same routes.")] = 1,
    time_limit: Annotated[float | None, Option(help="Seconds to search for.")] = None,
    workers: Annotated[int, Option(help="Threads to search on.")] = 1,
    json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
    output: Annotated[Path | None, Option(help="Save as .json, .csv, .html or .txt.")] = None,
    plot: Annotated[Path | None, Option(help="Draw as .png, .pdf, .svg or .jpg.")] = None,
    vehicles: Annotated[int | None, Option(help="The most routes to use.")] = None,
    limit: Annotated[str | None, Option(help="The longest route, as 480 or 8:00.")] = None,
    start: Annotated[str | None, Option(help="Where routes begin. [default: first row]")] = None,
    end: Annotated[str | None, Option(help="Where routes end. [default: the start]")] = None,
    open_end: Annotated[bool, Option("--open-end", help="Let routes end anywhere.")] = False,
    matrix: Annotated[Path | None, Option(help="A file of travel times or distances.")] = None,
    speed: Annotated[float | None, Option(help="In km/h, to turn distance into minutes.")] = None,
    capacity: Annotated[float | None, Option(help="The most demand a vehicle serves.")] = None,
    encoding: Annotated[str | None, Option(help="The files' code page, such as cp1250.")] = None,
    decimal: Annotated[str | None, Option(help="A table's decimal mark: . or ,")] = None,
) -> None:
    """Find the most profitable routes for a table of places or a benchmark instance."""
    if open_end and end is not None:
        raise InputError("give either --end or --open-end, not both")
    if output:
        reports.writer_for(output)
    if plot and plot.suffix.lower() not in _PICTURES:
        raise InputError(f"{plot}: the name of a plot must end in {', '.join(_PICTURES)}")
    for target in filter(None, (output, plot)):
        _check_target(target, inputs=[Path(source), *filter(None, [matrix])])

    given: dict[str, Any] = {"matrix": matrix, "encoding": encoding, "decimal": decimal}
    given |= {"vehicles": vehicles, "limit": limit, "speed": speed, "capacity": capacity}
    given |= {"start": start, "end": end}
    options = {name: value for name, value in given.items() if value is not None}
    instance = _open(source, options | ({"end": None} if open_end else {}))
    result = psoma.solve(
        instance, method, seed, time_limit=time_limit, workers=workers, progress=sys.stderr.isatty()
    )

    try:
        if output:
            result.save(output)
        if plot:
            _save_plot(result, plot)
    finally:  # The search is not lost to a full disk.
        typer.echo(reports.to_json(result) if json else reports.to_text(result), nl=False)
    if result.stop == "interrupted":
        raise typer.Exit(130)


@app.command()
def fetch(
    suites: Annotated[
        list[str] | None, Argument(help="chao, dang, large, toptw or ctop. [default: all]")
    ] = None,
) -> None:
    """Download benchmark files into PSOMA_DATA, or else into the user's cache."""
    count = catalogue.fetch(suites or catalogue.suites(), progress=sys.stderr.isatty())
    typer.echo(f"{count} benchmark files are in {paths.benchmark_folder()}, checksums verified")


def _open(source: str, options: dict[str, Any]) -> psoma.Instance:
    """Read a file, or else look the name up in the catalogue."""
    if os.path.exists(source) or Path(source).name != source:
        return psoma.read(source, **options)
    try:
        return psoma.load(source, **options)
    except catalogue.UnknownName as error:
        raise InputError(f"there is no file {source}, and {error}") from None


def _check_target(target: Path, inputs: list[Path]) -> None:
    """Refuse, before the search, a file that could not or should not be written after it."""
    if not target.parent.is_dir():
        raise InputError(f"cannot write {target}: there is no folder {target.parent}")
    if target.is_dir() or not os.access(target if target.exists() else target.parent, os.W_OK):
        raise InputError(f"cannot write {target}: it is a folder, or is write-protected")
    if target.exists() and any(path.exists() and target.samefile(path) for path in inputs):
        raise InputError(f"will not write {target}: it is an input of this run")


def _save_plot(result: psoma.Result, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 7), layout="constrained")
    result.plot(figure.subplots())
    with write_atomically(path) as scratch:
        figure.savefig(scratch, dpi=150)


commands.register(app)


def main() -> None:
    """Run the command line."""
    # Loading numba makes many objects, and searching them for garbage is a third of a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # A console may lack the letters of a name.
    app(prog_name="psoma")
