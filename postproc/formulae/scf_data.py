"""Bring a table of joints, or of their SCFs, into one checked form."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ..flags import Flag, flags_of
from ..readout.hot_spots import STRESSES
from ..readout.rules import RULES
from .definition import Formula
from .parameters import (
    CROWNS,
    KIND,
    LAYOUT,
    LINES,
    LOADS,
    LOCATIONS,
    NUMBERS,
    SIDES,
    WORDS,
    bracing_of,
    complete,
    stiffening_of,
)
from .table_columns import (
    NUMERIC,
    TEXTS,
    WIDE,
    by_load_kind,
    column_name,
    fe_values,
    lengthened,
    numbers_agree,
    renamed,
    with_flags,
)

_MOST_SCF = 100  # beyond any joint's, so the column must hold something else
_SHAPING = re.compile(r"(chord|braces?)[\d.]*\.(diameter|width|height|thickness|beta|tau|angle|share|filled)")
_STIFFENER_KEYS = {"rings": "rings.", "ribs": "ribs.", "studs": "studs.", "part-filled": "chord.fill_length"}
_BOUNDS = {  # above the first, up to the second
    **{f"beta{suffix}": (0, 1.0) for suffix in ("", "_2", "_3")},
    **{f"theta{suffix}": (np.pi / 2 + 1e-3, 90) for suffix in ("", "_2", "_3")},  # refuses radians
    **{f"tau{suffix}": (0, 100) for suffix in ("", "_2", "_3")},
    **{"two_gamma": (2, 1e4), "alpha": (0, 1e4), "fill_modulus": (100, 1e6)},
}


def kind_of(formula: Formula) -> dict[str, str]:
    """The joint that a formula was made for; of several, the first."""
    return {name: {**formula.covers, **formula.assumes}[name][0] for name in KIND}


def refuse(frame: pd.DataFrame, wrong: pd.Series, name: str, mend: str) -> None:
    """Raises ValueError for the first wrong row. An index named "line" holds a file's line numbers."""
    if wrong.any():
        row = int(np.argmax(wrong.to_numpy(bool)))
        value = frame[name].iloc[row]
        shown = "empty" if pd.isna(value) or value == "" else f'"{value}"'
        raise ValueError(f"{frame.index.name or 'row'} {frame.index[row]}: {name} is {shown}: {mend}")


def _words(frame: pd.DataFrame, name: str, allowed: Sequence[str], needed: bool) -> pd.Series:
    text = frame[name].astype(object).fillna("").astype(str).str.strip()
    spelt = {word.lower().replace("-", "_"): word for word in allowed} | ({} if needed else {"": ""})
    words = text.str.lower().str.replace(r"[\s-]+", "_", regex=True).map(spelt)
    refuse(frame, words.isna(), name, f"use one of {', '.join(allowed)}")
    return words


def _numbers(frame: pd.DataFrame, name: str) -> pd.Series:
    numbers = pd.to_numeric(frame[name], errors="coerce").astype(float)
    refuse(frame, frame[name].notna() & ~np.isfinite(numbers), name, "give a number")
    if name == "overlap":
        refuse(
            frame,
            (numbers < 0) | (numbers > 1 + 1e-9),
            name,
            "give a share from 0 to 1, such as 0.5 for 50 %",
        )
    if name in _BOUNDS:
        low, high = _BOUNDS[name]
        mend = (
            "give degrees, up to 90" if "theta" in name else f"give a number above {low} and up to {high:g}"
        )
        refuse(frame, (numbers <= low) | (numbers > high + 1e-9), name, mend)
    return numbers


def with_constants(frame: pd.DataFrame, constants: Mapping[str, object]) -> pd.DataFrame:
    """Adds columns that have one value throughout."""
    frame = renamed(frame)
    for key, value in constants.items():
        name = "theta" if column_name(key) == "angle" else column_name(key)
        if name not in (*NUMBERS, "gamma", "brace", *TEXTS):
            raise ValueError(f'"{key}" describes no joint: use one of {", ".join((*TEXTS, *NUMBERS))}')
        if name not in frame:
            frame[name] = value
        elif numbers_agree(frame[[name]].assign(given=value), 0.01):  # a sweep's results have every ratio
            frame[name] = frame[name].mask(frame[name].isna(), frame.assign(given=value)["given"])
        else:
            raise ValueError(f'"{key}" is already a column of the table: leave out one of the two')
    return frame


def described(
    joints: pd.DataFrame, defaults: Mapping[str, str] | None = None, strict: bool = False
) -> pd.DataFrame:
    """Checked joints. `defaults` stand in for absent columns; `strict` refuses unknown ones."""
    frame = renamed(joints)
    unknown = [name for name in frame if name not in (*NUMERIC, *TEXTS)]
    if strict and unknown:
        raise ValueError(f'"{unknown[0]}" is no parameter: use {", ".join((*NUMBERS, *WORDS))}')
    near = [name for name in unknown if "theta" in str(name)]
    if near and "theta" not in frame:
        raise ValueError(f'the column "{near[0]}" would be ignored: head it "theta", and give degrees')
    hollow_by_default = "filling" not in frame and (defaults or {}).get("filling") == "hollow"
    if hollow_by_default and "grade" in frame and (_numbers(frame, "grade") > 0).any():
        raise ValueError(
            "the table has a grade, but does not say what is filled: set filling to chord, braces or both"
        )
    frame = frame.assign(**{name: value for name, value in (defaults or {}).items() if name not in frame})
    if "gamma" in frame:
        doubled = 2 * _numbers(frame, "gamma")
        if "two_gamma" in frame:
            apart = (doubled / _numbers(frame, "two_gamma") - 1).abs() > 0.01
            refuse(frame, apart, "gamma", "it must be half of two_gamma")
        else:
            frame["two_gamma"] = doubled
    if absent := [name for name in ("beta", "two_gamma", "tau") if name not in frame]:
        raise ValueError(
            f"the table has no column {', '.join(absent)}: every formula needs {', '.join(absent)}"
        )
    if absent := [name for name in (*KIND, "load") if name not in frame]:
        choices = "; ".join(f"{name} ({', '.join(WORDS.get(name, LOADS))})" for name in absent)
        raise ValueError(
            f"the table does not say what was analysed: add a column, or set a value, for {choices}"
        )
    for name in [name for name in NUMBERS if name in frame]:
        frame[name] = _numbers(frame, name)
    for name in ("beta", "two_gamma", "tau"):
        refuse(frame, frame[name].isna(), name, "give a number in every row")
    for name in [name for name in WORDS if name in frame]:
        frame[name] = _words(frame, name, WORDS[name], needed=name in KIND)
    angles = frame.assign(theta=frame.get("theta", np.nan))
    refuse(angles, (frame.joint == "Y") & angles.theta.isna(), "theta", "a Y-joint needs theta, in degrees")
    frame = by_load_kind(frame)
    kind = "load_kind" if "load_kind" in frame else "load"  # beside its kind, a load may have any name
    frame[kind] = _words(frame.assign(load=frame[kind]), "load", LOADS, needed=True)
    if "grade" in frame:
        refuse(
            frame,
            (frame.grade < 0) | (frame.grade > 200),
            "grade",
            "give the concrete's cube strength in MPa, or 0 for a hollow joint",
        )
        frame["filling"] = frame.filling.mask(frame.grade == 0, "hollow")
        frame["grade"] = frame.grade.mask(frame.filling == "hollow")
    return frame


def _long(table: pd.DataFrame) -> pd.DataFrame:
    frame = fe_values(renamed(table))
    for name in [name for name in frame if name in WIDE and "scf" not in frame]:
        frame[name] = _numbers(frame, name)
    return lengthened(frame)


def _without_misread_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Columns A to E may be an area, a width, the fixity, a diameter or a modulus. A circular brace has no lines."""
    if "scf_column" not in frame:
        return frame
    frame = frame[~(frame.location.isin(list(LINES)) & (frame.brace_shape == "chs"))]
    if frame.empty:
        raise ValueError(
            "the table has SCFs only at lines A to E, which a circular brace lacks: set brace_shape"
        )
    large = frame.scf.abs() > _MOST_SCF
    if large.any():
        name = frame.scf_column[large.to_numpy()].iloc[0]
        refuse(frame.assign(**{name: frame.scf}), large, name, "that is no SCF, so rename the column")
    return frame


def _refuse_unread_keys(frame: pd.DataFrame) -> None:
    """A swept size that the ratios do not follow would make different joints pass for one."""
    of_stiffeners = tuple(_STIFFENER_KEYS.values())
    for name in [name for name in frame if _SHAPING.fullmatch(name) or name.startswith(of_stiffeners)]:
        alike = ["filling"] if name.endswith("filled") else [*WORDS, LAYOUT, *NUMBERS]
        if frame.groupby(alike, dropna=False)[name].nunique().max() > 1:
            raise ValueError(
                f'"{name}" varies, but the columns that describe the joints do not follow it: '
                "give the sweep's folder, or keep the file in that folder"
            )


def _refuse_unknown_overlaps(frame: pd.DataFrame) -> None:
    """They would pass for joints with a gap."""
    flagged = np.array([Flag.HIDDEN_TOE in flags_of(cell) for cell in frame["flags"]], bool)
    overlapped = (flagged | (frame.side == "through")) & (frame.joint != "other")
    mend = (
        "these braces overlap, so give overlap or a negative zeta, or the sweep's folder, or keep the file in "
        "that folder"
    )
    columns = {name: frame[name].to_numpy(float) for name in NUMBERS}
    refuse(frame, overlapped & (bracing_of(columns) == "gap"), "overlap", mend)


def _with_stiffening(frame: pd.DataFrame) -> pd.DataFrame:
    """Our own tables, away from their folders, show stiffeners only by a swept key or a flag."""
    has = {
        kind: frame[[name for name in frame if name.startswith(key)]].replace("", np.nan).notna().any(axis=1)
        for kind, key in _STIFFENER_KEYS.items()
    }
    shown = stiffening_of({kind: rows.to_numpy() for kind, rows in has.items()})
    is_flagged = np.array([Flag.STIFFENER_WELDS in flags_of(cell) for cell in frame["flags"]], bool)
    shown = np.where(is_flagged & np.isin(shown, ("", "part-filled")), "mixed", shown)
    return frame.assign(stiffening=np.where(frame.stiffening == "", shown, frame.stiffening))


def scf_data(table: pd.DataFrame, defaults: Mapping[str, str] | None = None) -> pd.DataFrame:
    """One SCF a row, with every column of `complete`. Rows of one joint and load share `situation`."""
    if table.empty:
        raise ValueError("the table has no rows")
    frame = _long(table)
    if "location" in frame:
        frame["location"] = _words(frame, "location", (*LOCATIONS, "crown"), needed=True)
        if "side" not in frame and frame.location.isin(list(LINES)).all():
            frame["side"] = frame.location.map(LINES)
    frame = described(frame, defaults)
    if absent := [name for name in ("side", "location") if name not in frame]:
        raise ValueError(
            f"the table does not say where its SCFs lie: add a column, or set a value, for {absent[0]}"
        )
    frame["side"] = _words(frame, "side", SIDES, needed=True)
    lines = frame.location.map(LINES)
    refuse(
        frame,
        lines.notna() & (lines != frame.side.replace("through", "chord")),
        "side",
        "lines A and E lie on the brace, B to D on the chord or a through brace",
    )
    frame["scf"] = _numbers(frame, "scf")
    braces = _numbers(frame, "brace") if "brace" in frame else pd.Series(1, frame.index)
    refuse(frame, ~(braces >= 1) | (braces % 1 != 0), "brace", "give the brace's number, from 1")
    frame["brace"] = braces.astype(int)
    for name, allowed in (("rule", tuple(RULES)), ("stress", tuple(STRESSES))):
        frame[name] = _words(frame, name, allowed, needed=False) if name in frame else ""
    frame = _without_misread_columns(with_flags(frame))
    frame["case"] = frame["case"].astype(object).fillna("") if "case" in frame else frame.get("model", "")
    frame = _with_stiffening(frame.assign(**complete(frame)))
    _refuse_unread_keys(frame)
    _refuse_unknown_overlaps(frame)
    either = frame.location == "crown"
    upright = frame.joint.isin(["T", "X"]) & (frame.theta == 90)
    refuse(frame, either & ~upright, "location", "this joint's crowns differ: use crown_heel or crown_toe")
    frame = pd.concat([frame[~either], *(frame[either].assign(location=crown) for crown in CROWNS)])
    identity = ["case", "load", "load_kind", *WORDS, LAYOUT, *NUMBERS]
    frame["situation"] = frame.groupby(identity, dropna=False, sort=False).ngroup().to_numpy()
    kept = [*identity, "situation", "brace", "side", "location", "scf", "rule", "stress", "flags"]
    return frame[kept].reset_index(drop=True)


def assumptions(table: pd.DataFrame, defaults: Mapping[str, str]) -> list[str]:
    """A note of the defaults that the table needs, if it needs any."""
    given = _long(table).columns
    lines = "location" in given and "side" not in given  # lines A to E imply their side
    taken = [f"{k} = {v}" for k, v in defaults.items() if k not in given and not (lines and k == "side")]
    if "theta" not in given:
        taken.append("theta = 90 for T and X")
    return [f"The table does not say, so these were taken: {', '.join(taken)}"] if taken else []
