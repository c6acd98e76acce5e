"""`fegen compare` and `fegen fit`."""

from pathlib import Path
from typing import Annotated

import typer

import fegen

from .common import out_folder, overrides, print_table, say
from .formula import ExtraOption, figure

_Source = Annotated[
    Path,
    typer.Argument(metavar="SOURCE", help="A sweep's folder, or a table of SCFs.", show_default=False),
]
_Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Folder for the results.", show_default="the sweep's, or out/SOURCE"),
]
_Constants = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="COLUMN=VALUE", help="A column that the table lacks; repeatable."),
]
_PLACE = ["load", "brace", "side", "location"]


def _folder(out: Path | None, source: Path) -> Path:
    return source if out is None and source.is_dir() else out_folder(out, source)


def compare(
    source: _Source,
    out: _Out = None,
    formula: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this formula; repeatable.")
    ] = None,
    extra: ExtraOption = None,
    constants: _Constants = None,
    figures: Annotated[str, typer.Option(help="png, svg or none.")] = "png",
) -> None:
    """Hold the formulae against a sweep or your own SCFs."""
    folder = _folder(out, source)
    comparison = fegen.compare(
        source,
        folder,
        names=formula or (),
        extra=extra or (),
        constants=overrides(constants),
        figures=None if figures.lower() == "none" else figures.lower(),
    )
    statistics = {"count": "d", "mean": ".2f", "cov": ".3f", "min": ".2f", "max": ".2f", "unsafe": ".0%"}
    statistics["left_out"] = "d"
    kinds = [key for key in ("group", "bracing") if key in comparison.summary]
    for (name, *kind), rows in comparison.summary.groupby(["formula", *kinds], sort=False):
        say(f"{name} over FE: {', '.join(map(str, kind))}")
        cells = [
            [*(row[key] for key in _PLACE), *(figure(row[key], style) for key, style in statistics.items())]
            for row in rows.to_dict("records")
        ]
        print_table([*_PLACE, *(key.replace("_", " ") for key in statistics)], cells, left=4)
        say("")
    for note in comparison.notes:
        say(f"Note: {note}")
    say(f"Wrote {folder / 'comparison.csv'}, with the pairs and any figures beside it")


def fit(
    source: _Source,
    out: _Out = None,
    form: Annotated[
        str, typer.Option(help="power, zheng-t, zheng-k, chen-k, kang-x, diao-x, or your own formula file.")
    ] = "power",
    name: Annotated[str | None, typer.Option(help="Of the new formula.", show_default="fitted-FORM")] = None,
    safe_share: Annotated[
        float, typer.Option(help="Share of cases that the design factor makes safe.")
    ] = 0.95,
    rule: Annotated[str | None, typer.Option(help="Read-out rule.", show_default="as run")] = None,
    stress: Annotated[
        str | None, typer.Option(help="normal, principal or iiw.", show_default="as run")
    ] = None,
    location: Annotated[list[str] | None, typer.Option(help="Only this location; repeatable.")] = None,
    skip_corners: Annotated[
        bool, typer.Option("--skip-corners", help="Leave out read-outs on a rectangular chord's corner.")
    ] = False,
    constants: _Constants = None,
) -> None:
    """Fit a new formula to a sweep or your own SCFs."""
    from ..commands.fit import read_form

    folder = _folder(out, source)
    own = read_form(form)
    if not isinstance(own, str):
        for line in own.formula().as_read:  # first, as it may show why the fit fails
            say(line)
    fitted = fegen.fit(
        source,
        folder,
        form=form,
        name=name,
        safe_share=safe_share,
        rule=rule,
        stress=stress,
        locations=location or (),
        skip_corners=skip_corners,
        constants=overrides(constants),
    )
    formula = fitted.formula
    say(f"{formula.name}: {form} form, {formula.rule} rule, {formula.stress} stress")
    styles = {
        "count": "d",
        "error": ".1%",
        "cross_validated_error": ".1%",
        "design_factor": ".3f",
        "safe": ".0%",
    }
    rows = fitted.summary.to_dict("records")
    cells = [[*(row[key] for key in _PLACE), *(figure(row[k], s) for k, s in styles.items())] for row in rows]
    print_table([*_PLACE, "count", "error", "cross-validated", "factor", "safe"], cells, left=4)
    say("")
    for equation in fitted.summary.dropna(subset="error").to_dict("records"):
        remark = f"  ({equation['note']})" if equation["note"] else ""
        say("{load}, brace {brace}, {side} {location}: {equation}".format(**equation) + remark)
    for note in formula.notes:
        say(f"Note: {note}")
    suffix = "toml" if formula is fitted.file else "json"
    say(
        f"Wrote {folder / formula.name}.{suffix}; give it to `formula`, `run`, `compare` or `life` with --extra"
    )
    forms = "LaTeX and a spreadsheet" if formula is fitted.file else "a formula file, LaTeX and a spreadsheet"
    say(f"Its equations are beside it as {forms}.")
