"""Options and output that the commands share."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from textwrap import wrap
from typing import Annotated, Any

import typer
from rich.console import Console

# Without markup, a user's [brackets] stay text.
console = Console(markup=False, highlight=False, emoji=False)
errors = Console(markup=False, highlight=False, emoji=False, stderr=True)
_LEAST_WIDTH = 60  # of a terminal that tables are fitted to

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


def _width() -> int:
    from postproc.report.widths import PAGE

    return max(console.width, _LEAST_WIDTH) if console.is_terminal else PAGE


def tell(sentences: str, indent: str = "") -> None:
    """Wrapped like the tables that they explain. A word is never broken."""
    lines = wrap(
        sentences,
        _width(),
        initial_indent=indent,
        subsequent_indent="  ",
        break_long_words=False,
        break_on_hyphens=False,
    )
    for line in lines:
        say(line)


def print_table(
    headings: Sequence[str], rows: Iterable[Sequence[object]], left: int, fitted: bool = True
) -> None:
    """The first `left` columns, a note and flags are words. Nothing is cut.

    It fits the terminal, or a page. A table with paths is not `fitted`, since a wrapped path cannot be copied.
    """
    from postproc.report.text import TextTable

    from .tables import table_lines

    table = TextTable(list(headings), [list(map(str, row)) for row in rows], words=left)
    for line in table_lines(table, _width() if fitted else sys.maxsize):
        say(line)


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """A spinner on a terminal, and plain lines in a log. A whole sentence stays on the screen."""
    if not errors.is_terminal:
        yield lambda message: say(message, errors)
        return
    with errors.status("starting") as status:
        yield lambda message: say(message, errors) if message.endswith(".") else status.update(message)
