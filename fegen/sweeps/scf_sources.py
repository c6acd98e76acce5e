"""A sweep, a file or a frame as one table of SCFs, for comparing and fitting."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from postproc.formulae import Formula
from postproc.formulae.parameters import LOCATIONS
from postproc.formulae.scf_data import with_constants
from postproc.formulae.table_columns import NUMERIC, TEXTS, column_name, fe_values, renamed, with_flags
from postproc.readout.hot_spots import KEYS

from ..arguments import is_path, wrong_type
from ..case import Case
from ..errors import InputError
from ..inputs import PathLike
from ..inputs.records import numbers, read_table
from ..results.formulae import as_input_error, describe
from ..results.result import Result
from ..storage.atomic import write_csv
from ..storage.cases import case_from_dict
from ..storage.comparison_files import PAIRS
from ..storage.folders import SWEEP_PLAN, make_folder
from ..storage.run_folder import SUMMARY, load_result
from ..storage.sweep_folder import Plan, find_plan
from .collecting import FOLDER, Sweep, check_solved, load_sweep, omissions

ScfSource: TypeAlias = PathLike | pd.DataFrame | Mapping[str, Any] | Sweep | Result | Sequence[Sweep | Result]
RuleAndStress: TypeAlias = tuple[str | None, str | None]  # None: as the case was run
ReadOuts: TypeAlias = Callable[[Mapping[str, object]], Sequence[RuleAndStress]]  # for a joint's description
_USED = (*NUMERIC, *TEXTS, *LOCATIONS, "crown", "angle", "case", "model", "flags", "on_corner")
_WANTED = "what sweep or run returned, a list of those, their folder, or a table of SCFs as a frame or a file"


@dataclass(frozen=True, eq=False)
class Scfs:
    table: pd.DataFrame
    notes: list[str]  # on what was left out of it
    plans: list[Plan] = field(default_factory=list)  # of the sweeps that its column `case` refers to


def is_solved(source: ScfSource) -> bool:
    """Whether it holds stresses, which can be read again, and not just a table."""
    if is_path(source):
        return Path(source).is_dir()
    return isinstance(source, Sweep | Result | list | tuple)


def label_of(source: ScfSource) -> str | None:
    return str(source) if is_path(source) else None


def own_read_outs(formulae: Sequence[Formula], joint: Mapping[str, object]) -> list[RuleAndStress]:
    fitting = [f for f in formulae if all(joint[name] in values for name, values in f.covers.items())]
    return list(dict.fromkeys((formula.rule, formula.stress) for formula in fitting)) or [(None, None)]


def read_scfs(source: ScfSource, constants: Mapping[str, object] | None, read_outs: ReadOuts) -> Scfs:
    constants = constants or {}
    if is_solved(source):
        solved = _solved(source)
        if constants:
            raise InputError(
                f'"{next(iter(constants))}" cannot be set for a sweep, whose cases describe themselves'
            )
        return _read_solved(solved, read_outs)
    if not is_path(source):
        frame = _as_frame(source)
        folder = frame.attrs.get(FOLDER)
        with as_input_error():
            return _from_table(frame, constants, find_plan(Path(folder)) if folder else None)
    path = Path(source)
    frame = _read_file(path)
    if {"formula", "mean"} <= set(frame) and path.with_name(PAIRS).exists():
        frame = _read_file(path.with_name(PAIRS))
    notes = [*frame.attrs["reading"], *(f"Warning: {doubt}." for doubt in frame.attrs["doubts"])]
    with as_input_error(source):
        if path.name == "scf.csv" and path.with_name(SUMMARY).exists() and set(frame) >= {*KEYS, "scf"}:
            return Scfs(_described_by({"": load_result(path.parent).case}, frame, constants), [])
        return _from_table(frame, constants, find_plan(path.parent) if "case" in frame else None, notes)


def _as_frame(source: object) -> pd.DataFrame:
    if isinstance(source, pd.DataFrame):
        return source
    if not isinstance(source, Mapping):
        raise wrong_type("source", source, _WANTED)
    if any(isinstance(column, Mapping) for column in source.values()):
        raise InputError(f"source looks like a case, which has no SCFs yet: give {_WANTED}")
    with as_input_error("source is no table with a list for each column"):
        return pd.DataFrame(source)


def _solved(source: Any) -> list[Sweep | Result | Path]:
    if is_path(source):
        folder = Path(source)
        is_run = (folder / SUMMARY).exists() and not (folder / SWEEP_PLAN).exists()  # they may share a folder
        return [folder if is_run else load_sweep(folder)]
    listed = list(source) if isinstance(source, list | tuple) else [source]
    if not listed:
        raise InputError(f"source is an empty list: give {_WANTED}")
    for each in listed:
        if not isinstance(each, Sweep | Result):
            raise wrong_type("each entry of source", each, "what sweep or run returned")
    return listed


def _from_table(
    frame: pd.DataFrame, constants: Mapping[str, object], plan: Plan | None, notes: Sequence[str] = ()
) -> Scfs:
    """Rows of our own are described by their cases in the `plan` of the sweep that they came from."""
    if {"angle", "x", "y", "z", "scf"} <= set(frame) and "location" not in frame:
        raise ValueError(
            "these SCFs lie all round the toes, and formulae are for named locations: give the sweep or the run"
        )
    planned = {entry.id: entry.case for entry in plan.solvable} if plan else {}
    plans = [plan] if plan else []
    if set(frame) >= {"case", *KEYS, "scf"} and len(frame) and set(frame["case"]) <= set(planned):
        cases = {identity: case_from_dict(planned[identity]) for identity in set(frame["case"])}
        return Scfs(_described_by(cases, frame, constants), [], plans)
    return Scfs(with_constants(frame, constants), list(notes), plans)


def _read_file(path: Path) -> pd.DataFrame:
    frame = read_table(path, is_used=lambda heading: column_name(heading) in _USED)
    for header in list(frame):
        name = column_name(header)
        if name == "grade":
            frame[header] = frame[header].mask(frame[header].str.lower() == "hollow", "0")
        if name in NUMERIC:
            frame[header] = numbers(frame, header, allow_empty=True)
    return frame


def _described_by(
    cases: Mapping[str, Case], frame: pd.DataFrame, constants: Mapping[str, object]
) -> pd.DataFrame:
    """The file's SCFs as they stand, with everything else from their cases."""
    frame = fe_values(renamed(frame))
    joints = pd.DataFrame(
        {"case": identity, **joint, "rule": case.hot_spot.rule, "stress": case.hot_spot.stress}
        for identity, case in cases.items()
        for joint in describe(case)
    )
    if joints.empty:
        raise ValueError("it has only combined loads, which no formula covers")
    own = ["case", *KEYS, "scf", "flags"]
    if "fe" in frame:  # a comparison's pairs, which were read by each formula's rule
        own += ["rule", "stress"]
    given = with_flags(frame).assign(case=frame.get("case", ""))[own]
    table = given.merge(joints, on=["case", "load"], suffixes=("", "_as_run"))
    for key, value in constants.items():
        (name,) = with_constants(pd.DataFrame(), {key: value})
        if name == "gamma":
            name, value = "two_gamma", 2 * float(str(value))
        if name not in table:
            table[name] = value
            continue
        others = [found for found in table[name] if not _agrees(name, found, value)]
        if others:
            raise ValueError(
                f"{key} is set to {constants[key]}, but its cases have {name} = {others[0]}: leave that out"
            )
    return table


def _agrees(name: str, found: object, given: object) -> bool:
    if isinstance(found, float):
        return math.isnan(found) or math.isclose(found, float(str(given)), rel_tol=0.01)
    word = str(given).lower()
    if name == "joint":
        word = {"y": "t", "n": "k"}.get(word, word)
    return str(found).lower() == word


def _read_solved(sources: Sequence[Sweep | Result | Path], read_outs: ReadOuts) -> Scfs:
    """A path is a run's folder."""
    runs: dict[str, Result | Path] = {}
    notes, plans = [], []
    for number, source in enumerate(sources, start=1):
        if isinstance(source, Sweep):
            check_solved(source)
            runs |= source.folders
            notes += omissions(source)
            plans.append(source.plan)
        elif isinstance(source, Result):
            runs[source.case.name if len(sources) == 1 else f"{number}: {source.case.name}"] = source
        else:
            runs[source.resolve().name] = source
    rows = []
    for identity, run in runs.items():
        result = run if isinstance(run, Result) else load_result(run)
        rows += [{"case": identity, **row} for row in _read_result(result, read_outs)]
    return Scfs(pd.DataFrame(rows), notes, plans)


def _read_result(result: Result, read_outs: ReadOuts) -> Iterator[dict[Any, Any]]:
    joints = {joint["load"]: joint for joint in describe(result.case)}
    if not joints:
        return
    for rule, stress in read_outs(next(iter(joints.values()))):
        reread = result.reread(rule, stress)
        read = {"rule": reread.case.hot_spot.rule, "stress": reread.case.hot_spot.stress}
        for row in reread.scf[[*KEYS, "scf", "flags"]].to_dict("records"):
            if row["load"] in joints:
                yield {**joints[row["load"]], **row, **read}


def write_tables(tables: Mapping[str, pd.DataFrame], folder: Path, source: ScfSource) -> None:
    make_folder(folder)
    for name in tables:
        if is_path(source) and (folder / name).resolve() == Path(source).resolve():
            raise InputError(f"the results would replace {source}: choose another folder for them")
    for name, frame in tables.items():
        write_csv(frame, folder / name)
