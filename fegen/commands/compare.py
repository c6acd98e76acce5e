"""Hold formulae against a sweep or a table of SCFs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from postproc.comparison import statistics
from postproc.comparison.pairing import joined_flags
from postproc.comparison.statistics import Comparison
from postproc.comparison.verdict import MISREAD
from postproc.flags import Flag
from postproc.formulae import Formula, table
from postproc.formulae.catalogue import named
from postproc.readout.hot_spots import KEYS

from ..arguments import checked
from ..errors import InputError
from ..inputs import PathLike
from ..results.formulae import Extra, as_input_error, load_formulae
from ..storage.atomic import atomic_path
from ..storage.comparison_files import (
    FIGURE_KINDS,
    FIGURES,
    PAIRS,
    SUMMARY,
    compared_formulae,
    remove_figures,
)
from ..sweeps.scf_sources import ScfSource, label_of, own_read_outs, read_scfs, write_tables


@checked
def compare(
    source: ScfSource,
    out: PathLike | None = None,
    *,
    names: Sequence[str] = (),
    extra: Iterable[Extra] = (),
    constants: Mapping[str, object] | None = None,
    figures: str | None = "png",
) -> Comparison:
    """[Holds formulae against SCFs](fitting.md#compare). `fegen.study.compare` is the same function.

    A sweep or a run is read again by each formula's own rule and stress. A table's SCFs are taken as they stand.

    Args:
        source: What `sweep` or `run` returned, a list of those, or the folder of one. Or a table of
            [SCFs](fitting.md#your-own-scfs): a frame, a dict of columns, a CSV file or a workbook.
        out: A folder for the tables and the plots.
        names: The names of the formulae to compare; by default all that apply.
        extra: Further formulae, as for `formula`.
        constants: The columns that a table lacks, each with one value, such as `{"alpha": 12}`.
        figures: The format of the plots in `out`: `"png"`, `"svg"`, or `None` for no plots.

    Returns:
        Each formula value beside its FE value, and their statistics.

    Raises:
        InputError: The source or a formula cannot be used, or no formula has a value for these joints.

    Examples:
        >>> fegen.compare(sweep, names=["efthymiou"])
        <Comparison of efthymiou with FE: 36 pairs; flags: coarse_mesh may_be_low>
    """
    if figures not in (*FIGURE_KINDS, None):
        raise InputError(f'figures is "{figures}": use png or svg')
    added = [_noting_readings(formula) for formula in load_formulae(extra)]
    with as_input_error():
        formulae = named(names, table(added))
    scfs = read_scfs(source, constants, lambda joint: own_read_outs(formulae, joint))
    with as_input_error(label_of(source)):
        comparison = statistics.compare(scfs.table, names, added)
    readings = [line for formula in formulae for line in formula.as_read]
    comparison = replace(comparison, notes=(*scfs.notes, *readings, *comparison.notes))
    comparison = _with_doubts(comparison, [formula for formula in formulae if formula.as_read])
    if out is not None:
        earlier = compared_formulae(Path(out))
        write_tables({SUMMARY: comparison.summary, PAIRS: comparison.pairs}, Path(out), source)
        remove_figures(Path(out), {*earlier, *table(added)})
        if figures:
            _write_figures(comparison.pairs, Path(out), figures)
    return comparison


def _noting_readings(formula: Formula) -> Formula:
    """So that each pair's note has its typed equation."""
    equations = (
        replace(each, note=f"read as SCF = {each.reading.text}") if each.reading else each
        for each in formula.equations
    )
    return replace(formula, equations=tuple(equations))


def _with_doubts(comparison: Comparison, typed: Sequence[Formula]) -> Comparison:
    """Notes what is doubtful in the typed formulae, and flags the places where their bias suggests a misreading."""
    summary, pairs = comparison.summary, comparison.pairs
    doubts = (
        f"{formula.name}, {equation.label}: {doubt.text}"
        for formula in typed
        for equation in formula.equations
        for doubt in equation.doubts
        if doubt.flag is Flag.DOUBTFUL_EQUATION
    )
    notes = [*comparison.notes, *dict.fromkeys(doubts)]
    is_far = (summary["mean"] > MISREAD) | (summary["mean"] < 1 / MISREAD)
    far = summary[is_far & summary["formula"].isin([formula.name for formula in typed])]
    for row in far.to_dict("records"):
        notes.append(
            "{formula} is {mean:.3g} times FE at {load}, brace {brace}, {side} {location} ({group}). So large a bias "
            "suggests a misreading: hold the equation as read, and its angles' unit, against the source".format(
                **row
            )
        )
    return Comparison(_flagged(pairs, far), _flagged(summary, far), tuple(notes))


def _flagged(rows: pd.DataFrame, places: pd.DataFrame) -> pd.DataFrame:
    keys = [key for key in ("formula", "group", "bracing", *KEYS) if key in rows]
    meant = rows.set_index(keys).index.isin(places.set_index(keys).index)
    more = [joined_flags([cell, Flag.DOUBTFUL_EQUATION]) for cell in rows["flags"]]
    return rows.assign(flags=rows["flags"].mask(meant, pd.Series(more, rows.index)))


def _write_figures(pairs: pd.DataFrame, folder: Path, suffix: str) -> None:
    from postproc.comparison.plots import parity_figure, trend_figure

    for name, own in pairs.groupby("formula", sort=False):
        for kind, figure in zip(FIGURES, (parity_figure(own), trend_figure(own)), strict=True):
            with atomic_path(folder / f"{kind}-{name}.{suffix}") as path:
                figure.savefig(path, dpi=130)
