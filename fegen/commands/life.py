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
from ..fatigue import force_files
from ..fatigue.actions import known_forces
from ..fatigue.by_formula import by_formula
from ..fatigue.duty import duty_of
from ..fatigue.force_files import ForceTable
from ..fatigue.lives import Tables, largest_range, points_by_toe, worst_point
from ..fatigue.own_curve import read_curve
from ..fatigue.responses import by_fe
from ..inputs import PathLike, suggestion
from ..reports.life import life_report
from ..results.formulae import Extra
from ..results.life import ChordForces, ForceInput, Life, MemberForce, Resistance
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
) -> Life:
    """Finds the fatigue life at every point of every toe.

    A Result or its folder gives FE stresses, and a Case or its file those of a formula. Give the forces as one of
    `ranges`, `spectrum`, `history` and `cases`. They are in N and N mm unless their table or `units` says otherwise,
    or in MPa if `nominal`. `factor` multiplies every stress range, and `dff` the damage.
    """
    sn_curve = _curve(curve)
    for name, value, most in (("factor", factor, 10), ("dff", dff, 100)):
        if not 0 < value <= most:
            raise InputError(f"{name} = {value:g} is out of range: use more than 0 and at most {most}")
    if chord_forces not in get_args(ChordForces):
        raise InputError(f"chord_forces = {chord_forces!r} is unknown: use additional or total")
    if sum(each is not None for each in (ranges or None, spectrum, history, cases)) != 1:
        raise InputError(
            "give the forces in one way: --range axial=0:200000, --spectrum FILE, --history FILE or --cases FILE"
        )
    folders = [] if out is None else [Path(out)]
    if isinstance(source, str | os.PathLike) and Path(source).is_dir():
        folders.insert(0, Path(source))
        source = load_result(source)
    if isinstance(source, Result) and (formula or extra or overrides):
        raise InputError(
            "--formula, --extra and --set apply to a case file, not to a run: give the case file"
        )
    case = source.case if isinstance(source, Result) else load_case(source, overrides)

    known, inputs = known_forces(case), []
    tables: list[tuple[ForceTable, float]] = []
    files: Sequence[tuple[Any, float | None]] = [(history if spectrum is None else spectrum, None)]
    for file, per_year in force_files.read_cases(cases) if cases else files:
        kind: Any = "range" if ranges else "history" if spectrum is None else "spectrum"
        if ranges:
            table = force_files.read_range(ranges, known, nominal=nominal, units=units)
        else:
            read = force_files.read_history if spectrum is None else force_files.read_spectrum
            table = read(file, known, nominal=nominal, columns=columns, units=units)
        name = Path(file).name if isinstance(file, str | os.PathLike) else ""
        rows = max((values.shape[-1] for values in table.values.values()), default=0)
        inputs.append(ForceInput(kind, name, rows, per_year, table.origin))
        tables.append((table, 1.0 if per_year is None else per_year))
    total = chord_forces == "total"
    duty = duty_of(case, tables, total)
    del tables, table
    folder = None if out is None else make_folder(out)

    if isinstance(source, Result):
        response = by_fe(source, duty, total, folders, progress or (lambda _: None))
    else:
        response = by_formula(duty, total, formula, extra, sn_curve.floor)
    cautions = tuple(dict.fromkeys((*duty.cautions, *response.cautions)))
    toes = points_by_toe(duty, response, sn_curve, factor)
    points = [point for toe in toes for point in toe]
    layout = Tables(dff, response.source.name, cautions, in_years=bool(cases))
    forces, worst = tuple(duty.member_forces()), worst_point(points)

    notes = [*response.source.method, sn_curve.source, _stated(case, forces), _CHORD_FORCES[chord_forces]]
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
        inputs=tuple(inputs),
        chord_forces=cast(ChordForces, chord_forces),
        forces=forces,
        cautions=cautions,
        worst=pd.Series(layout.row(worst)),
        largest_range=largest_range(duty, response, worst, factor),
        histogram=layout.histogram(response, worst, sn_curve),
    )
    if folder:
        write_atomic(folder / "life.html", life_report(result))
        write_life(result, folder)
    return result
