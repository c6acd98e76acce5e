"""Options and output that the commands share."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer
from rich import box
from rich.console import Console
from rich.table import Table

# Without markup, a user's [brackets] stay text.
console = Console(markup=False, highlight=False, emoji=False)
errors = Console(markup=False, highlight=False, emoji=False, stderr=True)

CaseArgument = Annotated[Path, typer.Argument(metavar="CASE", help="A case file.", show_default=False)]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Folder for the results.", show_default="out/CASE")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a key of the case; repeatable."),
]
Solver = Annotated[str, typer.Option(help="builtin or calculix.")]


def out_folder(out: Path | None, case: Path) -> Path:
    return out or Path("out") / case.stem


def overrides(settings: list[str] | None) -> dict[str, Any]:
    from ..casefile.document import parse_settings

    return parse_settings(settings or [])


def say(text: object, to: Console = console) -> None:
    """One message, unwrapped, without control characters that a terminal would obey."""
    to.print("".join(c if c.isprintable() else " " for c in str(text)), soft_wrap=True)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]], left: int) -> None:
    """The first `left` columns and a note are words. Nothing is ever cut to fit the terminal."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for index, heading in enumerate(headings):
        table.add_column(
            heading, justify="left" if index < left or heading in ("note", "flags") else "right", no_wrap=True
        )
    for row in rows:
        table.add_row(*map(str, row))
    Console(markup=False, highlight=False, emoji=False, width=10_000).print(table)


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """A spinner on a terminal, and plain lines in a log."""
    if not errors.is_terminal:
        yield lambda message: say(message, errors)
        return
    with errors.status("starting") as status:
        yield status.update
