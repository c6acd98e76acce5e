"""Life and damage all round every toe."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, cast, get_args

import pandas as pd

from postproc.fatigue.curves import CURVES, Curve

from ..case import Case
from ..casefile import load_case
from ..errors import InputError
from ..fatigue.by_formula import by_formula
from ..fatigue.force_files import Options
from ..fatigue.given import Forces
from ..fatigue.lives import Tables, largest_range, points_by_toe, worst_point
from ..fatigue.own_curve import read_curve
from ..fatigue.responses import by_fe
from ..inputs import PathLike, suggestion
from ..reports.life import life_report
from ..results.conventions import conventions
from ..results.formulae import Extra
from ..results.life import ChordForces, Life, MemberForce, MomentsAt, Resistance
from ..results.result import Result
from ..solving.pipeline import Progress
from ..storage.atomic import write_atomic
from ..storage.folders import make_folder
from ..storage.life_files import earlier_source, write_life
from ..storage.run_folder import load_result

_CHORD_FORCES = {
    "additional": "The chord's forces add to those that the braces cause in it on the case's supports.",
    "total": "The chord's forces are its whole section forces at the joint, on the left side.",
}


def _curve(curve: PathLike) -> Curve:
    if (name := str(curve).lower()) in CURVES:
        return CURVES[name]
    if Path(curve).suffix.lower() == ".toml" or Path(curve).is_file():
        return read_curve(curve)
    raise InputError(f"curve = {str(curve)!r} is unknown: {suggestion(name, CURVES)}")


def _stated(case: Case, forces: Sequence[MemberForce]) -> str:
    """Says of every member what it was given."""
    members = [*(f"brace {number}" for number in range(1, len(case.joint.braces) + 1)), "chord"]

    def of(member: str) -> str:
        own = [f"{f.action} {f.least:.4g} to {f.most:.4g} {f.unit}" for f in forces if f.member == member]
        return f"{member}: {', '.join(own) or 'none'}"

    return f"Forces on {'; '.join(map(of, members))}."


def _sentence(clause: str) -> str:
    return f"Warning: {clause}{'' if clause.endswith('?') else '.'}"


def _check_options(factor: float, dff: float, chord_forces: str) -> None:
    for name, value, most in (("factor", factor, 10), ("dff", dff, 100)):
        if not 0 < value <= most:
            raise InputError(f"{name} = {value:g} is out of range: use more than 0 and at most {most}")
    if chord_forces not in get_args(ChordForces):
        raise InputError(f"chord_forces = {chord_forces!r} is unknown: use additional or total")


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
    sn_curve = _curve(curve)
    _check_options(factor, dff, chord_forces)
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
    total = chord_forces == "total"
    duty, inputs = forces_given.duty(case, total)
    folder = None if out is None else make_folder(out)

    if isinstance(source, Result):
        response = by_fe(source, duty, total, folders, progress or (lambda _: None))
    else:
        response = by_formula(duty, total, formula, extra, sn_curve.floor)
    cautions = tuple(dict.fromkeys((*duty.cautions, *response.cautions)))
    toes = points_by_toe(duty, response, sn_curve, factor)
    points = [point for toe in toes for point in toe]
    layout = Tables(dff, response.source.name, cautions, in_years=bool(cases))
    forces = tuple(duty.member_forces())
    worst = worst_point(points)

    notes = [*response.source.method, sn_curve.source, _stated(case, forces), _CHORD_FORCES[chord_forces]]
    meanings = conventions(duty.case, forces, forces_given.moments_at, duty.stated)
    notes += meanings
    notes += [_sentence(caution.text) for caution in cautions]
    if folder and (earlier := earlier_source(folder)) not in (None, response.source.name):
        notes.append(f"This replaces a life in {folder} that rested on {earlier}.")
    result = Life(
        governing=pd.DataFrame(map(layout.governing_row, toes)),
        toe=pd.DataFrame(map(layout.row, points)),
        notes=tuple(notes),
        case=duty.case,
        source=response.source,
        resistance=Resistance(Path(curve).name, sn_curve.source, sn_curve.equation, factor, dff),
        inputs=inputs,
        chord_forces=cast(ChordForces, chord_forces),
        forces=forces,
        cautions=cautions,
        worst=pd.Series(layout.row(worst)),
        largest_range=largest_range(duty, response, worst, factor),
        histogram=layout.histogram(response, worst, sn_curve),
        wall=worst.wall,
        joined={(toe.brace, toe.side): toe.joined for toe in response.toes},
        moments_at=forces_given.moments_at,
        conventions=meanings,
    )
    if folder:
        write_atomic(folder / "life.html", life_report(result))
        write_life(result, folder)
    return result
