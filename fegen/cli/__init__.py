"""The command line. Exit status: 0 done, 1 an analysis failed, 2 bad input."""

import atexit
import gc
import io
import os
import sys
from typing import Annotated

import typer

import fegen

from . import check, formula, joint, life, setup, structure, study, sweep, validate
from .common import errors, say

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (
    joint.run,
    joint.mesh,
    joint.deck,
    joint.post,
    formula.formula,
    life.life,
    structure.structure,
    sweep.sweep,
    study.compare,
    study.fit,
    check.check,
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
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Hot-spot stress concentration factors (SCFs) and fatigue lives of welded tubular joints.

    To start, copy a case file with `fegen example t-filled`, and solve it with `fegen run t-filled.toml`.
    """


def _tune_process() -> None:
    """Settings that shorten start and exit, for a process that runs nothing but this command."""
    # Imports make many objects and no garbage, and at exit none is worth collecting.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    # The solver has its own threads. Those of BLAS would spin on every core as soon as numpy loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _run(arguments: list[str] | None) -> None:
    app(arguments, prog_name="fegen")


# CPython maps a new block of its stack for each call that crosses the end of the last, and frees it on return. A loop
# at that depth is ten times slower, which cost imports 0.2 s. A large first frame gets one block that holds all.
_run.__code__ = _run.__code__.replace(co_stacksize=33_000)


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:
        _tune_process()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a name may not fit the terminal's code page
    try:
        _run(arguments)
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
