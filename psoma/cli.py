"""The command line. Results go to standard output, and everything else to standard error.

A command imports the experiments and the extensions only when it is called, to start quickly.
"""

import atexit
import gc
import io
import os
import signal
import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option
from typer.core import TyperCommand, TyperGroup

import psoma
from psoma import catalogue, paths
from psoma.errors import InputError, check_known
from psoma.problem.names import plain
from psoma.reader import OPTIONS
from psoma.solve import METHODS

_PICTURES = (".png", ".pdf", ".svg", ".jpg", ".jpeg")
_MOST_FAULTS = 20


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
        except MemoryError:
            typer.echo("error: out of memory; try fewer places or fewer --workers", err=True)
            raise typer.Exit(2) from None


class _WithPairs(TyperCommand):
    """Reads papermill's `-p NAME VALUE`, which typer cannot declare, as `-p NAME=VALUE`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        joined = []
        rest = list(args)
        while rest:
            joined.append(rest.pop(0))
            if joined[-1] in ("-p", "--parameter") and len(rest) > 1 and "=" not in rest[0]:
                name, value, *rest = rest
                joined.append(f"{name}={value}")
        return super().parse_args(ctx, joined)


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
    ctx: typer.Context,
    source: Annotated[str, Argument(metavar="FILE|NAME", help="A file, or a name like p4.2.k.")],
    method: Annotated[
        str, Option(help="fast, exact, paper, plain, or our reconstructions ma, spr and svns.")
    ] = "fast",
    seed: Annotated[int, Option(help="The same seed gives the same routes.")] = 1,
    time_limit: Annotated[float | None, Option(help="Seconds to search for.")] = None,
    workers: Annotated[int, Option(help="Threads to search on.")] = 1,
    json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
    output: Annotated[
        Path | None, Option(help="Save as .json, .csv, .html, .txt or .geojson.")
    ] = None,
    plot: Annotated[Path | None, Option(help="Draw as .png, .pdf, .svg or .jpg.")] = None,
    vehicles: Annotated[str | None, Option(help="Their number, or a table of them.")] = None,
    limit: Annotated[str | None, Option(help="The longest route, as 480 or 8:00.")] = None,
    start: Annotated[str | None, Option(help="Where routes begin. [default: first row]")] = None,
    end: Annotated[str | None, Option(help="Where routes end. [default: the start]")] = None,
    start_at: Annotated[str | None, Option(help="A start not in the table, as LAT,LON.")] = None,
    depart: Annotated[str | None, Option(help="When vehicles leave, as 9:00.")] = None,
    shift: Annotated[str | None, Option(help="When they may be out, as 6:00-22:00.")] = None,
    finish_by_close: Annotated[
        bool, Option("--finish-by-close", help="Visits must end by closing time.")
    ] = False,
    equal_profits: Annotated[bool, Option("--equal-profits", help="Count each stop as 1.")] = False,
    open_end: Annotated[bool, Option("--open-end", help="Let routes end anywhere.")] = False,
    matrix: Annotated[Path | None, Option(help="A file of travel times or distances.")] = None,
    speed: Annotated[float | None, Option(help="In km/h, to turn distance into minutes.")] = None,
    capacity: Annotated[float | None, Option(help="The most demand a vehicle serves.")] = None,
    column: Annotated[
        list[str] | None,
        Option(metavar="ROLE=HEADING", help="Say what a column holds, as profit=priority or x=3."),
    ] = None,
    unit: Annotated[
        list[str] | None,
        Option(metavar="WHAT=UNIT", help="The unit of matrix, xy, windows or service, as xy=m."),
    ] = None,
    sheet: Annotated[str | None, Option(help="The workbook's sheet of places.")] = None,
    matrix_sheet: Annotated[str | None, Option(help="The workbook's sheet of travel.")] = None,
    encoding: Annotated[str | None, Option(help="The files' code page, such as cp1250.")] = None,
    decimal: Annotated[str | None, Option(help="A table's decimal mark: . or ,")] = None,
    date_order: Annotated[str | None, Option(help="For dates like 1/7/2025: dmy or mdy.")] = None,
) -> None:
    """Find the most profitable routes for a table of places or a benchmark instance."""
    from psoma.extensions import reports

    if open_end and end is not None:
        raise InputError("give either --end or --open-end, not both")
    check_known("method", [method], METHODS)
    if plot and plot.suffix.lower() not in _PICTURES:
        raise InputError(f"{plot}: the name of a plot must end in {', '.join(_PICTURES)}")
    for target in filter(None, (output, plot)):
        _check_target(target, inputs=[Path(name) for name in (source, matrix, vehicles) if name])

    # A flag that is named like a keyword of `read` is passed on to it.
    flags = ctx.params | {"columns": _pairs("--column", column), "units": _pairs("--unit", unit)}
    options = {name: flags[name] for name in OPTIONS if flags.get(name) is not None}
    if not equal_profits:
        del options["equal_profits"]
    if open_end:
        options["end"] = None
    instance = _open(source, options)
    if output:
        reports.writer_for(output, instance)
    for line in instance.reading:
        typer.echo(plain(line), err=True)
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


@app.command(cls=_WithPairs)
def reproduce(
    notebooks: Annotated[
        list[str] | None, Argument(help="Names, numbers or paths. By default, all.")
    ] = None,
    profile: Annotated[str | None, Option(help="quick (the default), recorded or paper.")] = None,
    output: Annotated[Path | None, Option(help="The new run folder.")] = None,
    resume: Annotated[Path | None, Option(help="A run folder to go on with.")] = None,
    parameter: Annotated[
        list[str] | None,
        Option("--parameter", "-p", metavar="NAME VALUE", help="Set a notebook parameter."),
    ] = None,
    workers: Annotated[int | None, Option(help="Local processes. By default, one a core.")] = None,
    scheduler: Annotated[str | None, Option(help="The address of a dask scheduler.")] = None,
) -> None:
    """Execute the notebooks with papermill into a run folder."""
    from psoma.experiments.batch import reproduce as module

    pairs = []
    for text in parameter or ():
        name, separator, value = text.partition("=")
        if not separator:
            raise InputError(f"-p {name} needs a value")
        pairs.append((name, value))
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # as a batch system sends it
    print(module.reproduce(notebooks or (), profile, output, resume, pairs, workers, scheduler))


@app.command()
def verify(
    folder: Annotated[Path, Argument(metavar="RUN_DIR", help="A run folder.")],
    replay: Annotated[int, Option(help="Rows of each campaign to run again.")] = 5,
    seed: Annotated[int | None, Option(help="Picks those rows. By default, at random.")] = None,
) -> None:
    """Re-check a run's routes, recompute its tables, and replay a sample of its seeds."""
    from psoma.experiments.batch import verify as module

    faults = module.verify(folder, replay, seed, typer.echo)
    for fault in faults[:_MOST_FAULTS]:
        typer.echo(f"fault: {fault}", err=True)
    if faults:
        typer.echo(f"{folder} FAILED, with {len(faults)} fault(s)", err=True)
        raise typer.Exit(1)
    typer.echo(f"{folder} passed")


@app.command()
def check(
    table: Annotated[Path, Argument(help="Columns: instance, and profit or routes.")],
    suite: Annotated[
        str | None, Option(help="A suite or a folder. [default: the catalogue]")
    ] = None,
) -> None:
    """Judge a table of results by the rules and by our proved bounds, and give its gaps."""
    from psoma.extensions import results

    rows = results.read_results(table, suite)
    for text in results.report(rows):
        typer.echo(text)
    if any(rows.fault):
        raise typer.Exit(1)


@app.command()
def notebooks(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where the copies go.")],
) -> None:
    """Copy the notebooks to a folder. A file that is there already is never overwritten."""
    from psoma.experiments.batch.notebooks import copy_to

    for line in copy_to(folder):
        typer.echo(line)


@app.command()
def benchmark(
    parts: Annotated[
        list[str] | None,
        Argument(help="scans and passes (the default), plain, variants, steps, threads."),
    ] = None,
    suite: Annotated[str | None, Option(help="For passes: chao, or else examples.")] = None,
    seeds: Annotated[int, Option(help="How many passes to make.")] = 3,
) -> None:
    """Time the paper's method and its variants, or the steps and threads of the fast method."""
    from psoma.experiments.benchmark import report

    for block in report(parts or ("scans", "passes"), suite, seeds):
        typer.echo(block)


def _open(source: str, options: dict[str, Any]) -> psoma.Instance:
    """Read a file, or else look the name up in the catalogue."""
    if os.path.exists(source) or Path(source).name != source:
        return psoma.read(source, **options)
    try:
        return psoma.load(source, **options)
    except catalogue.UnknownName as error:
        raise InputError(f"there is no file {source}, and {error}") from None


def _pairs(flag: str, given: list[str] | None) -> dict[str, str] | None:
    """The values of a repeated flag such as --unit matrix=s, if it is given."""
    for text in given or ():
        if "=" not in text:
            raise InputError(f"{flag} needs two parts with = between them, not {text!r}")
    return dict(text.split("=", 1) for text in given) if given else None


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

    from psoma.plots import save_figure

    figure = Figure(figsize=(9, 7), layout="constrained")
    result.plot(figure.subplots())
    save_figure(figure, path)


def main() -> None:
    """Run the command line."""
    # Loading numba makes many objects, and searching them for garbage is a third of a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # A console may lack the letters of a name.
    app(prog_name="psoma")
