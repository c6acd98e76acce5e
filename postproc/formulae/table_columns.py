"""What a table's columns stand for, in the layouts that users and fegen itself write."""

import re

import numpy as np
import pandas as pd

from ..flags import Flag, flags_of
from ..readout.hot_spots import ON_CORNER
from .parameters import LAYOUT, LINES, LOCATIONS, NUMBERS, SIDES, WORDS
from .published import largest_of

_ALIASES = {
    "\N{GREEK SMALL LETTER BETA}": "beta",
    "\N{GREEK SMALL LETTER TAU}": "tau",
    "\N{GREEK SMALL LETTER THETA}": "theta",
    "\N{GREEK SMALL LETTER ALPHA}": "alpha",
    "\N{GREEK SMALL LETTER GAMMA}": "gamma",
    **dict.fromkeys(("2gamma", "2_gamma", "2\N{GREEK SMALL LETTER GAMMA}"), "two_gamma"),
    # The keys of a case file, which head a sweep's columns.
    **{
        f"brace{number}.{key}": name + (number and f"_{number}")
        for number in ("", "2")
        for key, name in (("beta", "beta"), ("tau", "tau"), ("angle", "theta"))
    },
    **{"chord.alpha": "alpha", "chord.two_gamma": "two_gamma"},
    **{"chord.shape": "chord_shape", "brace.shape": "brace_shape", "brace.end": "brace_ends"},
    **{"concrete.grade": "grade", "concrete.young": "fill_modulus", "contact.type": "contact"},
    **{"supports.chord_ends": "chord_ends", "supports.reacting_end": "reacting_end"},
    **{"hot_spot.rule": "rule", "hot_spot.stress": "stress"},
}
# In the wide layout each of these columns holds the SCFs of one side and location.
WIDE = {line.lower(): (side, line) for line, side in LINES.items()} | {
    f"{side}_{location}": (side, location)
    for side in SIDES
    for location in (*LOCATIONS, "crown")
    if location not in LINES
}
NUMERIC = (*NUMBERS, "gamma", "brace", "scf", "fe", *WIDE)
TEXTS = (*WORDS, LAYOUT, "load", "load_kind", "side", "location", "rule", "stress")
_TOE_ANGLES = {"crown_heel": (0,), "saddle": (90, 270), "crown_toe": (180,)}
_OF_FORMULAE = {
    *(Flag.OUT_OF_RANGE, Flag.OTHER_SET_UP, Flag.UNSAFE_FORMULA),
    *(Flag.MAY_BE_LOW, Flag.UNCHECKED, Flag.DOUBTFUL_EQUATION),
}


def column_name(header: object) -> str:
    name = "_".join(str(header).lower().split())
    return _ALIASES.get(name, name)


def numbers_agree(columns: pd.DataFrame | pd.Series, share: float) -> bool:
    """Whether they hold only numbers, and those of each row lie within that share of each other."""
    try:
        numbers = pd.DataFrame(columns).astype(float)
    except (TypeError, ValueError):
        return False
    spread = numbers.max(axis=1) - numbers.min(axis=1)
    return not (spread > share * numbers.abs().max(axis=1)).any()


def renamed(frame: pd.DataFrame) -> pd.DataFrame:
    """Under our names. `angle` becomes `theta`, unless it is the place round the toe."""
    if "case" in frame:  # a sweep's results have each ratio beside the key that sets it
        keys = [key for key in frame if "." in str(key) and column_name(key) != key]
        frame = frame.drop(columns=[key for key in keys if column_name(key) in frame])
    frame = frame.rename(columns=column_name)
    merged = {}
    for name in frame.columns[frame.columns.duplicated()].intersection([*NUMERIC, *TEXTS, "angle"]):
        if not numbers_agree(frame[name], 1e-4):  # as far as a table's digits go
            raise ValueError(f'two columns stand for "{name}": keep one')
        merged[name] = frame[name].astype(float).bfill(axis=1).iloc[:, 0].to_numpy()
    frame = frame.loc[:, ~frame.columns.duplicated()].assign(**merged)
    if "angle" not in frame:
        return frame
    return frame.drop(columns="angle") if _is_toe_angle(frame) else frame.rename(columns={"angle": "theta"})


def _is_toe_angle(frame: pd.DataFrame) -> bool:
    """As in scf.csv and results.csv, from which a user may have cut rows and columns."""
    if "theta" in frame:
        return True
    if "scf" not in frame:
        return False
    angles = pd.to_numeric(frame["angle"], errors="coerce")
    if "location" in frame:
        places = frame["location"].map(column_name)
        fixed = places.isin(list(_TOE_ANGLES)) & angles.notna()
        if fixed.any():
            return all(a in _TOE_ANGLES[place] for place, a in zip(places[fixed], angles[fixed], strict=True))
    if {"flags", "at_least"} & set(frame) or not angles.dropna().between(0, 90, "right").all():
        return True
    if (angles.dropna() == 90).all():  # which reads the same either way
        return False
    raise ValueError(
        'the column "angle" may be the brace\'s angle or the place round the toe: head it "theta", or remove it'
    )


def with_flags(frame: pd.DataFrame) -> pd.DataFrame:
    """Tables from before the column `flags` mark a read-out on the chord's corner in other ways."""
    if "flags" in frame:
        return frame.assign(flags=frame["flags"].astype(object).fillna(""))
    marked = np.zeros(len(frame), bool)
    if "on_corner" in frame and "location" in frame:  # true or false, or the locations that are
        cells = zip(frame["on_corner"].astype(str), frame["location"], strict=True)
        marked = np.array(
            [bool({"true", str(place).lower()} & set(cell.lower().split())) for cell, place in cells]
        )
    elif "note" in frame:
        marked = frame["note"].astype(str).str.contains(ON_CORNER, regex=False, na=False).to_numpy(bool)
    return frame.assign(flags=np.where(marked, Flag.ON_CORNER.value, ""))


def fe_values(frame: pd.DataFrame) -> pd.DataFrame:
    """In comparison-pairs.csv and formulae.csv, `scf` is a formula's value. Only the first has FE's too."""
    if {"formula", "mean", "count"} <= set(frame) and "scf" not in frame:
        raise ValueError(
            "this is a comparison's summary, which has no single SCFs: give comparison-pairs.csv"
        )
    if not {"formula", "scf", "in_range"} <= set(frame):
        return frame
    if "fe" not in frame:
        raise ValueError("its SCFs are those of formulae, not of FE: give a run's scf.csv, or a sweep")
    pooled = pd.MultiIndex.from_frame(frame[["formula", "side"]]).isin(list(largest_of()))
    if pooled.all():
        raise ValueError("its FE values are each the largest of several places: give the sweep's folder")
    frame = with_flags(frame[~pooled])
    read_out = {name: frame[f"fe_{name}"] for name in ("rule", "stress") if f"fe_{name}" in frame}
    flags = [" ".join(sorted(flags_of(cell) - _OF_FORMULAE)) for cell in frame["flags"]]
    frame = frame.assign(scf=frame["fe"], flags=flags, **read_out)
    return frame[[name for name in frame if name in (*NUMERIC, *TEXTS, "case", "flags")]].drop_duplicates()


def lengthened(frame: pd.DataFrame) -> pd.DataFrame:
    """One SCF a row. Beside a column `side`, the places need not name theirs."""
    if "scf" in frame:
        return frame
    places: dict[str, tuple[str | None, str]] = {str(name): WIDE[name] for name in frame if name in WIDE}
    if "side" in frame and "location" not in frame:
        places |= {name: (None, name) for name in (*LOCATIONS, "crown") if name in frame}
    if not places:
        raise ValueError(
            'the table has no SCFs: give a column "scf", with "side" and "location", or one column for each '
            "place, such as chord_saddle, brace_crown, chord_max or A to E"
        )
    parts = []
    for name, (side, location) in places.items():
        part = frame.assign(location=location, scf=frame[name], scf_column=name)
        if side and location in LINES and "side" in frame:
            own = part["side"].map(column_name)
            parts.append(part.assign(side=own)[own.replace("through", "chord") == side])
            continue
        parts.append(part.assign(side=side) if side else part)
    return pd.concat(parts).drop(columns=list(places))


def by_load_kind(frame: pd.DataFrame) -> pd.DataFrame:
    """A table has only the loads' names. `brace2_ipb` is `brace_ipb` on brace 2 alone, and so on."""
    if "load_kind" in frame:
        return frame
    names = frame["load"].map(lambda name: re.sub(r"[\s-]+", "_", str(name).strip().lower()))
    number = names.str.extract(r"^brace([123])_", expand=False)
    alone = number.notna()
    if not alone.any():
        return frame
    shares = {
        name: np.where(alone, number == digit, frame.get(name, np.nan))
        for digit, name in zip("123", ("share", "share_2", "share_3"), strict=True)
    }
    kinds = names.str.replace(r"^brace[123]_", "brace_", regex=True)
    return frame.assign(
        load=names, load_kind=kinds, sharing=np.where(alone, "one", frame.get("sharing", "")), **shares
    )
