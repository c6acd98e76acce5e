"""`fegen formula`."""

import math
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import InputError
from .common import CaseArgument, Out, Settings, out_folder, overrides, print_table, say, tell

if TYPE_CHECKING:
    from pandas import DataFrame

ExtraOption = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="A formula file to add, typed or fitted; repeatable."),
]


def figure(value: float, style: str = ".2f") -> str:
    return "-" if math.isnan(value) else format(value, style)


def formula(
    case: CaseArgument, out: Out = None, settings: Settings = None, extra: ExtraOption = None
) -> None:
    """Print every formula that applies to a joint, without an FE analysis."""
    from ..casefile import load_case
    from ..commands.formula import formula as evaluate
    from ..results.formulae import extra_notes, load_formulae, parameters
    from ..results.stiffening import is_stiffened

    resolved = load_case(case, overrides(settings))
    folder = out_folder(out, case)
    added = load_formulae(extra or ())
    values = evaluate(resolved, folder, added)
    ratios = ", ".join(f"{name} {value:.4g}" for name, value in parameters(resolved).items())
    tell(f"{resolved.name}: {ratios}")
    for name, rows in values.groupby("formula", sort=False):
        say("")
        say(f"{name} ({rows.rule.iloc[0]} rule, {rows.stress.iloc[0]} stress)")
        _print_values(rows)
    say("")
    for note in extra_notes(resolved, added, values):
        say(f"Note: {note}")
    covered = set(values.load[values.as_assumed] if is_stiffened(resolved.joint) else values.load)
    bare: list[str] = [load for load in resolved.loads if load not in covered]
    bare += [load.name for load in resolved.combined]
    if bare:
        tell(f"No formula covers this joint under {', '.join(bare)}: use `fegen run`.")
    say(f"Wrote {folder / 'formulae.csv'}")
    if (folder / "result.json").exists():
        from ..storage.run_folder import load_result, same_joint

        with suppress(InputError):
            if not same_joint(load_result(folder).case, resolved):
                say(
                    f"The run in that folder is of another case: `fegen post {folder}` restores its formulae.csv."
                )


def _print_values(values: "DataFrame") -> None:
    """The design value is shown only where a minimum or factor changes one."""
    columns = {"scf": "SCF"}
    if ((values.design_scf - values.scf).abs() > 0).any():
        columns["design_scf"] = "design"
    footnotes: dict[str, int] = defaultdict(lambda: len(footnotes) + 1)
    rows = []
    for row in values.to_dict("records"):
        marks = [f"[{footnotes[note]}]" for note in row["note"].split("; ") if note]
        place = [row[key] for key in ("load", "brace", "side", "location", "equation")]
        figures = [figure(row[column]) for column in columns]
        rows.append([*place, *figures, "yes" if row["in_range"] else "NO", "".join(marks)])
    headings = ["load", "brace", "side", "location", "equation", *columns.values()]
    print_table([*headings, "in range", ""], rows, left=5)
    for note, number in footnotes.items():
        tell(f"[{number}] {note}")
