"""Life and damage all round every toe."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, cast, get_args, overload

from ..arguments import as_formula, checked, is_path, wrong_type
from ..case import Case
from ..casefile import load_case
from ..errors import InputError
from ..fatigue.actions import known_forces
from ..fatigue.by_formula import by_formula
from ..fatigue.force_files import ForceSource, ForceTable, Options, read_history, read_range, read_spectrum
from ..fatigue.lives import Criteria, life_of
from ..fatigue.load_cases import read_histories
from ..fatigue.load_cycles import load_cycles_of
from ..fatigue.own_curve import CurveSource
from ..fatigue.responses import by_fe
from ..inputs import PathLike
from ..reports.life import life_report
from ..results.formulae import Extra, as_input_error, load_formulae
from ..results.life import ChordForces, Life, MomentsAt
from ..results.result import Result
from ..solving.pipeline import Progress
from ..storage.atomic import write_atomic
from ..storage.folders import make_folder
from ..storage.life_files import earlier_source, write_life
from ..storage.run_folder import load_result
from ..sweeps.collecting import Sweep
from ..sweeps.lives import SweepLives, lives_of


def _joint_source(source: Any, overrides: Mapping[str, Any] | None) -> Result | Case:
    if is_path(source) and Path(source).is_dir():
        return load_result(source)
    if isinstance(source, Result):
        return source
    if not (is_path(source) or isinstance(source, Case | Mapping)):
        raise wrong_type(
            "source", source, "a Result, a Sweep, a run's folder, a Case, a case file's path or a dict"
        )
    return load_case(source, overrides)


def _one_way(ways: Mapping[str, object], options: Options) -> str:
    """The name of the argument that gives the forces."""
    given = [way for way, forces in ways.items() if forces is not None]
    if len(given) != 1:
        raise InputError(
            "give the forces in one way: --range axial=0:200000, --spectrum FILE, --history FILE or --cases FILE"
        )
    (way,) = given
    if way == "ranges" and options.where:
        raise InputError("--where chooses the rows of a table, and --range has none: leave it out")
    if way not in ("history", "cases") and (options.start, options.end) != (None, None):
        raise InputError(
            "--from and --to keep a part of a history: leave them out, or give --history or --cases"
        )
    return way


def _force_tables(way: str, forces: Any, case: Case, options: Options) -> Iterator[ForceTable]:
    known = known_forces(case)
    if way == "ranges":
        yield read_range(forces, known, options)
    elif way == "spectrum":
        yield read_spectrum(forces, known, options)
    elif way == "history":
        yield read_history(forces, known, options)
    else:
        yield from read_histories(forces, known, options)


def _with_own_formula(formula: Any, extra: Iterable[Extra]) -> tuple[str | None, list[Extra]]:
    """The name of the formula to use, and the formulae to add. One that is more than a name is among those."""
    if formula is None or isinstance(formula, str):
        return formula, list(extra)
    with as_input_error():
        (own,) = load_formulae([as_formula("formula", formula)])
    return own.name, [own, *extra]


def _write(result: Life, folder: Path) -> Life:
    """Returns the life as it was written, with a note if it replaces one of another source."""
    earlier = earlier_source(folder)
    if earlier not in (None, result.source.name):
        replaced = f"This replaces a life in {folder} that rested on {earlier}."
        result = replace(result, notes=(*result.notes, replaced))
    write_atomic(folder / "life.html", life_report(result))
    write_life(result, folder)
    return result


@overload
def life(source: Sweep, out: PathLike | None = None, **options: Any) -> SweepLives: ...
@overload
def life(
    source: PathLike | Result | Case | Mapping[str, Any],
    out: PathLike | None = None,
    *,
    ranges: Mapping[str, tuple[float, float]] | None = ...,
    spectrum: ForceSource | None = ...,
    history: ForceSource | None = ...,
    cases: ForceSource | None = ...,
    curve: CurveSource = ...,
    nominal: bool = ...,
    columns: Mapping[str, str] | None = ...,
    units: str | None = ...,
    chord_forces: str = ...,
    factor: float = ...,
    dff: float = ...,
    formula: "Extra | None" = ...,
    extra: Iterable[Extra] = ...,
    overrides: Mapping[str, Any] | None = ...,
    progress: Progress | None = ...,
    where: Mapping[str, object] | None = ...,
    start: float | None = ...,
    end: float | None = ...,
    moments_at: str = ...,
) -> Life: ...
@checked  # type: ignore[misc]
def life(
    source: PathLike | Result | Sweep | Case | Mapping[str, Any],
    out: PathLike | None = None,
    *,
    ranges: Mapping[str, tuple[float, float]] | None = None,
    spectrum: ForceSource | None = None,
    history: ForceSource | None = None,
    cases: ForceSource | None = None,
    curve: CurveSource = "cidect",
    nominal: bool = False,
    columns: Mapping[str, str] | None = None,
    units: str | None = None,
    chord_forces: str = "additional",
    factor: float = 1.0,
    dff: float = 1.0,
    formula: "Extra | None" = None,
    extra: Iterable[Extra] = (),
    overrides: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    where: Mapping[str, object] | None = None,
    start: float | None = None,
    end: float | None = None,
    moments_at: str = "face",
) -> Life | SweepLives:
    """Finds the fatigue life at every point of every weld toe.

    Give the forces as exactly one of `ranges`, `spectrum`, `history` and `cases`. Each force has a name, such as
    `axial_1`, `shear_op_2` or `chord_ipb`. Values are in N and N mm, unless their table or `units` says otherwise.

    Args:
        source: A `Result` or a run's folder, for FE stresses. A `Case`, a case file or a dict of its tables, for a
            formula's. A `Sweep`, for the life of each of its solved cases under the same forces.
        out: A folder for the result files. Without it they are not written, but a run's folder still keeps any new
            solves. For a sweep, it gets `lives.csv` and a folder for each case.
        ranges: One cycle: the two ends of each force, such as `{"axial": (0, 50e3)}`.
        spectrum: Blocks of cycles or a histogram of ranges, as a file, a DataFrame or a dict of columns.
        history: Forces in order of time, as a file, a DataFrame or a dict of columns.
        cases: A table with the column `history`, and `per_year` or `probability`, as a file, a DataFrame or a dict
            of columns. In the last two, a history is a path or is itself a table.
        curve: The name of an S-N curve, or your own as a file or a dict of its keys.
        nominal: Whether the values are nominal stresses in MPa, rather than forces.
        columns: Which column holds which force, such as `{"axial_2": "M41J1FKze"}`. A minus reverses one.
        units: The units of forces that state none, such as `"kN,kNm"`.
        chord_forces: `"additional"`, or `"total"` for a frame program's section forces on the joint's left.
        factor: A factor on every stress range; above 0 and at most 10.
        dff: A factor on the damage; above 0 and at most 100.
        formula: The name of the formula to use, or your own as a dict or as what `fit` returned; not with a run.
        extra: Further formulae to choose from, which are tried first; not with a run.
        overrides: Changes to a case file or dict, as for `load_case`; not with a run.
        progress: A function that is called with a line of text as each stage begins.
        where: The rows of a table to keep, such as `{"Bar": 4}`.
        start: The time before which each history is left out.
        end: The time after which each history is left out.
        moments_at: `"face"`, or `"work-point"` if the braces' moments are given at the chord's axis. Their shears
            then move them to its face.

    Returns:
        The lives, in cycles, repeats of the table or years, and all that they rest on. For a sweep, they
            are a `SweepLives`.

    Raises:
        InputError: An argument or a table cannot be used, or no formula covers the joint under these forces.
        AnalysisError: The joint could not be meshed for forces that the run lacks.
        SolverError: It could not be solved for them.

    Examples:
        One cycle of a brace's force and torsion, on the stresses of a run:

        >>> life = fegen.life(result, ranges={"axial": (0, 50e3), "torsion": (0, 2e6)})
        >>> life.unit
        'cycles'

        A year's traffic, on a formula's SCFs and a curve of your own:

        >>> lorry = {"axial (kN)": [0, 40, 10, 30, 0]}
        >>> train = {"axial (kN)": [0, 90, 0]}
        >>> traffic = {"history": [lorry, train], "per_year": [20_000, 500]}
        >>> curve = {"slopes": [3, 5], "intercepts": [12.48, 16.13]}
        >>> round(float(fegen.life(fegen.example("t-hollow"), cases=traffic, curve=curve, dff=3).worst["life"]), 1)
        34.8
    """
    criteria = Criteria.checked(curve, factor, dff)
    if chord_forces not in get_args(ChordForces):
        raise InputError(f"chord_forces = {chord_forces!r} is unknown: use additional or total")
    options = Options(nominal, columns, units, where, start, end)
    if moments_at not in get_args(MomentsAt):
        raise InputError(f"moments_at = {moments_at!r} is unknown: use face or work-point")
    ways = {"ranges": ranges or None, "spectrum": spectrum, "history": history, "cases": cases}
    way = _one_way(ways, options)

    def of_joint(given: Any, folder: PathLike | None) -> Life:
        joint = _joint_source(given, overrides)
        if isinstance(joint, Result) and (formula is not None or extra or overrides):
            raise InputError(
                "--formula, --extra and --set apply to a case file, not to a run: give the case file"
            )
        case = joint.case if isinstance(joint, Result) else joint
        tables = _force_tables(way, ways[way], case, options)
        load_cycles = load_cycles_of(case, tables, chord_forces == "total", cast(MomentsAt, moments_at))
        target = None if folder is None else make_folder(folder)
        if isinstance(joint, Result):
            keeping_states = [Path(each) for each in (given, folder) if is_path(each)]
            response = by_fe(load_cycles, joint, keeping_states, progress)
        else:
            response = by_formula(load_cycles, *_with_own_formula(formula, extra), criteria.curve.floor)
        result = life_of(load_cycles, response, criteria)
        return _write(result, target) if target else result

    if isinstance(source, Sweep):
        return lives_of(source, of_joint, out)
    return of_joint(source, out)
