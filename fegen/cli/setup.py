"""The commands for getting started."""

from pathlib import Path
from typing import Annotated

import typer

import fegen

from .common import print_table, say


def example(
    name: Annotated[str | None, typer.Argument(help="The case to copy; none lists them.")] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder to copy it to.")] = Path(),
) -> None:
    """List the bundled cases, or copy one."""
    from ..storage.bundled import examples

    if name is None:
        print_table(["name", "case"], examples().items(), left=2)
    else:
        say(f"Wrote {fegen.example(name, out)}")


def doctor() -> None:
    """Say what is installed or missing."""
    components = fegen.doctor()
    rows = [
        (c.name, c.purpose, c.found or ("MISSING" if c.required else "not installed")) for c in components
    ]
    print_table(["component", "needed for", "found"], rows, left=3, fitted=False)
    for component in (c for c in components if not c.found):
        say(f"{component.name}: {component.mend}")
    raise typer.Exit(any(c.required and not c.found for c in components))


def schema() -> None:
    """Print the case file's JSON Schema, for editors."""
    import json

    from ..casefile import json_schema

    print(json.dumps(json_schema(), indent=1))
