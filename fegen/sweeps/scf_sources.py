"""A sweep, a file or a frame as one table of SCFs, for comparing and fitting."""

import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from postproc.flags import Flag
from postproc.formulae import Formula
from postproc.formulae.layouts import NUMERIC, TEXTS, column_name, fe_values, renamed, with_flags
from postproc.formulae.parameters import LOCATIONS
from postproc.formulae.scf_data import with_constants
from postproc.readout.hot_spots import KEYS

from ..case import Case
from ..errors import InputError
from ..inputs import PathLike
from ..inputs.records import numbers, read_table
from ..results.formulae import as_input_error, describe
from ..storage.atomic import write_csv
from ..storage.cases import case_from_dict
from ..storage.folders import DIGITS, SWEEP_PLAN, make_folder
from ..storage.run_folder import SUMMARY, load_result
from ..storage.sweep_folder import read_plan
from .collecting import load_sweep

Source: TypeAlias = PathLike | pd.DataFrame
ReadOut: TypeAlias = tuple[str | None, str | None]  # rule and stress; None: as the case was run
PAIRS = "comparison-pairs.csv"


def is_sweep(source: Source) -> bool:
    return not isinstance(source, pd.DataFrame) and Path(source).is_dir()


def label_of(source: Source) -> str | None:
    return None if isinstance(source, pd.DataFrame) else str(source)


def own_read_outs(formulae: Sequence[Formula], joint: Mapping[str, object]) -> list[ReadOut]:
    fitting = [f for f in formulae if all(joint[name] in values for name, values in f.covers.items())]
    return list(dict.fromkeys((formula.rule, formula.stress) for formula in fitting)) or [(None, None)]


def read_scfs(
    source: Source,
    constants: Mapping[str, object] | None,
    read_outs: Callable[[Mapping[str, object]], Sequence[ReadOut]],
) -> tuple[pd.DataFrame, list[str]]:
    """The table, and notes on what was left out of it."""
    if isinstance(source, pd.DataFrame):
        with as_input_error():
            return with_constants(source, constants or {}), []
    if is_sweep(source):
        if constants:
            raise InputError(
                f'"{next(iter(constants))}" cannot be set for a sweep, whose cases describe themselves'
            )
        return _read_folder(Path(source), read_outs)
    path = Path(source)
    frame = _read_file(path)
    if {"formula", "mean"} <= set(frame) and (pairs := path.with_name(PAIRS)).exists():
        frame = _read_file(pairs)
    notes = [*frame.attrs["reading"], *(f"Warning: {doubt}." for doubt in frame.attrs["doubts"])]
    with as_input_error(source):
        if (cases := _cases_beside(path, frame)) is None:
            return with_constants(frame, constants or {}), notes
        return _described_by(cases, fe_values(renamed(frame)), constants or {}), []


def _is_used(heading: str) -> bool:
    return column_name(heading) in (
        *NUMERIC,
        *TEXTS,
        *LOCATIONS,
        "crown",
        "angle",
        "case",
        "model",
        "flags",
        "on_corner",
    )


def _read_file(path: Path) -> pd.DataFrame:
    frame = read_table(path, is_used=_is_used)
    for header in list(frame):
        name = column_name(header)
        if name == "grade":
            frame[header] = frame[header].mask(frame[header].str.lower() == "hollow", "0")
        if name in NUMERIC:
            frame[header] = numbers(frame, header, allow_empty=True)
    return frame


def _cases_beside(path: Path, frame: pd.DataFrame) -> dict[str, Case] | None:
    """By the column `case`, where the file is one that we wrote and still lies in its run's or sweep's folder."""
    if not set(frame) >= {*KEYS, "scf"}:
        return None
    if path.name == "scf.csv" and path.with_name(SUMMARY).exists():
        return {"": load_result(path.parent).case}
    if "case" in frame and path.with_name(SWEEP_PLAN).exists():
        cases = {entry.id: entry.case for entry in read_plan(path.parent).solvable}
        if set(frame["case"]) <= set(cases):
            return {identity: case_from_dict(cases[identity]) for identity in set(frame["case"])}
    return None


def _described_by(
    cases: Mapping[str, Case], frame: pd.DataFrame, constants: Mapping[str, object]
) -> pd.DataFrame:
    """The file's SCFs as they stand, with everything else from their cases."""
    joints = pd.DataFrame(
        {"case": identity, **joint, "rule": case.hot_spot.rule, "stress": case.hot_spot.stress}
        for identity, case in cases.items()
        for joint in describe(case)
    )
    if joints.empty:
        raise ValueError("it has only combined loads, which no formula covers")
    own = ["case", *KEYS, "scf", "flags", *(["rule", "stress"] if "fe" in frame else [])]
    given = with_flags(frame).assign(case=frame.get("case", ""))[own]
    table = given.merge(joints, on=["case", "load"], suffixes=("", "_as_run"))
    for key, value in constants.items():
        (name,) = with_constants(pd.DataFrame(), {key: value})
        if name == "gamma":
            name, value = "two_gamma", 2 * float(str(value))
        if name not in table:
            table[name] = value
        elif others := [found for found in table[name] if not _agrees(name, found, value)]:
            raise ValueError(
                f"{key} is set to {constants[key]}, but its cases have {name} = {others[0]}: leave that out"
            )
    return table


def _agrees(name: str, found: object, given: object) -> bool:
    if isinstance(found, float):
        return math.isnan(found) or math.isclose(found, float(str(given)), rel_tol=0.01)
    word = str(given).lower()
    return str(found).lower() == ({"y": "t", "n": "k"}.get(word, word) if name == "joint" else word)


def _read_folder(
    folder: Path, read_outs: Callable[[Mapping[str, object]], Sequence[ReadOut]]
) -> tuple[pd.DataFrame, list[str]]:
    """Of a sweep, or of a single run."""
    places, notes = {folder.resolve().name: folder}, []
    if (folder / SWEEP_PLAN).exists() or not (folder / SUMMARY).exists():  # a run may share its folder
        sweep = load_sweep(folder)
        if not (places := dict(sweep.folders)):
            raise InputError(
                f"{folder} has no finished case: run `fegen sweep` again, and see its status.csv"
            )
        if undone := len(sweep.status) - len(places):
            notes.append(f"{undone} of the sweep's {len(sweep.status)} cases are not done, and are left out")
        notes += [caution.text for caution in sweep.cautions if caution.flag is Flag.OLD_MODEL]
    rows = []
    for identity, place in places.items():
        result = load_result(place)
        if not (joints := {joint["load"]: joint for joint in describe(result.case)}):
            continue
        for rule, stress in read_outs(next(iter(joints.values()))):
            read = {
                "rule": rule or result.case.hot_spot.rule,
                "stress": stress or result.case.hot_spot.stress,
            }
            for row in result.reread(**read).scf[[*KEYS, "scf", "flags"]].to_dict("records"):
                if row["load"] in joints:
                    rows.append({"case": identity, **joints[row["load"]], **row, **read})
    return pd.DataFrame(rows), notes


def write_tables(tables: Mapping[str, pd.DataFrame], folder: Path, source: Source) -> None:
    make_folder(folder)
    for name in tables:
        if not isinstance(source, pd.DataFrame) and (folder / name).resolve() == Path(source).resolve():
            raise InputError(f"the results would replace {source}: choose another folder for them")
    for name, frame in tables.items():
        write_csv(frame, folder / name, float_format=DIGITS)
