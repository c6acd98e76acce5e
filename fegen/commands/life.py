"""Life and damage all round every toe."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, cast, get_args

import pandas as pd

from ..case import Case
from ..casefile import load_case
from ..errors import InputError
from ..fatigue.by_formula import by_formula
from ..fatigue.force_files import Options
from ..fatigue.given import Forces
from ..fatigue.lives import Criteria, life_of
from ..fatigue.responses import by_fe
from ..inputs import PathLike
from ..reports.life import life_report
from ..results.formulae import Extra
from ..results.life import ChordForces, Life, MomentsAt
from ..results.result import Result
from ..solving.pipeline import Progress
from ..storage.atomic import write_atomic
from ..storage.folders import make_folder
from ..storage.life_files import earlier_source, write_life
from ..storage.run_folder import load_result


def life(
    source: PathLike | Result | Case,
    out: PathLike | None = None,
    *,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    spectrum: PathLike | pd.DataFrame | None = None,
    history: PathLike | pd.DataFrame | None = None,
    cases: PathLike | None = None,
    curve: PathLike = "cidect",
    nominal: bool = False,
    columns: Mapping[str, str] | None = None,
    units: str | None = None,
    chord_forces: str = "additional",
    factor: float = 1.0,
    dff: float = 1.0,
    formula: str | None = None,
    extra: Iterable[Extra] = (),
    overrides: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    where: Mapping[str, object] | None = None,
    start: float | None = None,
    end: float | None = None,
    moments_at: str = "face",
) -> Life:
    """Finds the fatigue life at every point of every toe.

    A Result or its folder gives FE stresses, and a Case or its file those of a formula. Give the forces as one of
    `ranges`, `spectrum`, `history` and `cases`. They are in N and N mm unless their table or `units` says otherwise,
    or in MPa if `nominal`. `factor` multiplies every stress range, and `dff` the damage. `where` keeps the rows
    of a table that have those values, and `start` and `end` that part of each history.
    """
    criteria = Criteria.checked(curve, factor, dff)
    if chord_forces not in get_args(ChordForces):
        raise InputError(f"chord_forces = {chord_forces!r} is unknown: use additional or total")
    options = Options(nominal, columns, units, where, start, end)
    forces_given = Forces(ranges or None, spectrum, history, cases, options, cast(MomentsAt, moments_at))
    folders = [] if out is None else [Path(out)]  # where solved states are kept
    if isinstance(source, str | os.PathLike) and Path(source).is_dir():
        folders.insert(0, Path(source))
        source = load_result(source)
    if isinstance(source, Result) and (formula or extra or overrides):
        raise InputError(
            "--formula, --extra and --set apply to a case file, not to a run: give the case file"
        )
    case = source.case if isinstance(source, Result) else load_case(source, overrides)
    duty = forces_given.duty(case, chord_forces == "total")
    folder = None if out is None else make_folder(out)

    if isinstance(source, Result):
        response = by_fe(duty, source, folders, progress)
    else:
        response = by_formula(duty, formula, extra, criteria.curve.floor)
    result = life_of(duty, response, criteria)
    if folder:
        earlier = earlier_source(folder)
        if earlier not in (None, result.source.name):
            replaced = f"This replaces a life in {folder} that rested on {earlier}."
            result = replace(result, notes=(*result.notes, replaced))
        write_atomic(folder / "life.html", life_report(result))
        write_life(result, folder)
    return result
