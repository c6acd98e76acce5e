"""The command line. Exit status: 0 done, 1 an analysis failed, 2 bad input."""

import io
import sys
from typing import Annotated

import typer

import fegen

from . import formula, joint, life, setup, study, sweep, validate
from .common import errors, say

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (
    joint.run,
    joint.mesh,
    joint.deck,
    joint.post,
    formula.formula,
    life.life,
    sweep.sweep,
    study.compare,
    study.fit,
    validate.validate,
    setup.example,
    setup.doctor,
    setup.schema,
):
    app.command()(command)


def _version(asked: bool) -> None:
    if asked:
        say(f"fegen {fegen.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print it.")
    ] = False,
) -> None:
    """Hot-spot stress concentration factors of hollow and concrete-filled welded tubular joints."""


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a name may not fit the terminal's code page
    try:
        app(arguments, prog_name="fegen")
    except SystemExit:  # spares the imports behind the names below
        raise
    except (
        fegen.InputError,
        fegen.ResultError,
        PermissionError,
        IsADirectoryError,
        FileExistsError,
    ) as error:
        say(f"Error: {error}", errors)
        sys.exit(2)
    except (fegen.AnalysisError, fegen.SolverError, OSError) as error:
        say(f"Failed: {error}", errors)
        sys.exit(1)
    except MemoryError:
        say("Failed: out of memory. Use a coarser mesh.level, or mesh.symmetry = true", errors)
        sys.exit(1)
