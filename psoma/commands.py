"""The commands that run and check experiments. Heavy imports wait until one is called."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option
from typer.core import TyperCommand

from psoma.errors import InputError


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
    print(module.reproduce(notebooks or (), profile, output, resume, pairs, workers, scheduler))


def register(app: typer.Typer) -> None:
    """Add these commands to the command line."""
    app.command(cls=_WithPairs)(reproduce)
