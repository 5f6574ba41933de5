"""The commands that run and check experiments. Heavy imports wait until one is called."""

import os
import signal
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option
from typer.core import TyperCommand

from psoma import paths
from psoma.errors import InputError, whole
from psoma.files import write_atomically

MOST_FAULTS = 20


class _WithPairs(TyperCommand):
    """Reads papermill's `-p NAME VALUE`, which typer cannot declare, as `-p NAME=VALUE`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        joined, rest = [], list(args)
        while rest:
            joined.append(rest.pop(0))
            if joined[-1] in ("-p", "--parameter") and len(rest) > 1 and "=" not in rest[0]:
                joined.append(f"{rest.pop(0)}={rest.pop(0)}")
        return super().parse_args(ctx, joined)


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
    from psoma.experiments import reproduce as module

    pairs = []
    for text in parameter or ():
        name, separator, value = text.partition("=")
        if not separator:
            raise InputError(f"-p {name} needs a value")
        pairs.append((name, value))
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # as a batch system sends it
    print(module.reproduce(notebooks or (), profile, output, resume, pairs, workers, scheduler))


def verify(
    folder: Annotated[Path, Argument(metavar="RUN_DIR", help="A run folder.")],
    replay: Annotated[int, Option(help="Rows of each campaign to run again.")] = 5,
    seed: Annotated[int | None, Option(help="Picks those rows. By default, at random.")] = None,
) -> None:
    """Re-check a run's routes, recompute its tables, and replay a sample of its seeds."""
    from psoma.experiments import verify as module

    faults = module.verify(folder, replay, seed, typer.echo)
    for fault in faults[:MOST_FAULTS]:
        typer.echo(f"fault: {fault}", err=True)
    if faults:
        typer.echo(f"{folder} FAILED, with {len(faults)} fault(s)", err=True)
        raise typer.Exit(1)
    typer.echo(f"{folder} passed")


def notebooks(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where the copies go.")],
) -> None:
    """Copy the notebooks to a folder. A file that is there already is never overwritten."""
    folder.mkdir(parents=True, exist_ok=True)
    for source in sorted(paths.shipped("notebooks").glob("*.ipynb")):
        target = folder / source.name
        if not os.path.lexists(target):
            with write_atomically(target) as scratch:
                scratch.write_bytes(source.read_bytes())
            typer.echo(f"copied {target}")
        elif target.is_file() and target.read_bytes() == source.read_bytes():
            typer.echo(f"kept {target}, which is up to date")
        else:
            typer.echo(f"kept your own {target}; move it away to get the shipped one")


def benchmark(
    suite: Annotated[str | None, Option(help="By default chao, or else examples.")] = None,
    seeds: Annotated[int, Option(help="Passes over the suite. 0 times only the scans.")] = 3,
) -> None:
    """Time the local search beside its plain reference, and the paper's method on each set."""
    from psoma.experiments.benchmark import report

    for block in report(suite, whole("--seeds", seeds)):
        typer.echo(block)


def register(app: typer.Typer) -> None:
    """Add these commands to the command line."""
    app.command(cls=_WithPairs)(reproduce)
    for command in (verify, notebooks, benchmark):
        app.command()(command)
