"""The command that solves the papers' specimens."""

from pathlib import Path
from typing import Annotated

import typer

import fegen

from .common import print_table, progress, say, tell


def validate(
    paper: Annotated[
        str | None, typer.Argument(help="zheng-t, zheng-k, chen-k, kang-x or diao-x; default all.")
    ] = None,
    level: Annotated[str, typer.Option(help="The mesh level.")] = "normal",
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Also write PAPER.csv there.")] = None,
) -> None:
    """Solve the papers' specimens, and print our SCFs beside theirs."""
    from postproc.report.text import number

    from ..storage.atomic import write_csv
    from ..storage.folders import make_folder

    folder = out and make_folder(out)
    with progress() as step:
        validations = fegen.validate(paper and paper.lower(), level=level, progress=step)
    for each in validations:
        say(each.paper)
        table = each.table.drop(columns=["angle", "note"]).dropna(axis=1, how="all")
        table = table.rename(columns={"scf": "fegen"})
        if (table["flags"] == "").all():
            table = table.drop(columns="flags")
        rows = [
            [number(cell) if isinstance(cell, float) else cell for cell in row] for row in table.to_numpy()
        ]
        print_table(list(table), rows, left=5)
        for finding in each.findings:
            tell(finding)
        say("")
        if folder:
            write_csv(each.table, folder / f"{each.paper}.csv")
