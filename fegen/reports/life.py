"""A fatigue life as a calculation that can be checked and signed."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from postproc.flags import Flag, flags_of
from postproc.readout.hot_spots import TOE_END
from postproc.report import render
from postproc.report.governing import THROUGH
from postproc.report.plots import Plot, Series
from postproc.report.svg import svg
from postproc.report.text import TextTable, sentence, significant

from .. import __version__
from ..loads.ends import LEFT_END, RIGHT_END
from ..loads.forces import CHORD, Force, Load, member_forces
from ..loads.supports import holds
from ..results.life import Life, MemberForce, round_toes
from .drawing import Arrow, Marks, side_views
from .inputs import readings
from .joint import figures, in_units, joint_text, supports_text

_CHORD_FORCES = {
    "additional": "The chord's forces add to those that the braces cause in it on these supports.",
    "total": (
        "The chord's forces are its whole section forces at the joint, on the left side, as a frame program gives "
        "them. What the model's own supports would add has been taken out."
    ),
}


def _period(life: Life) -> str:
    """What one damage is for."""
    return {"years": "year", "cycles": "cycle"}.get(life.unit, life.inputs[0].kind)


def _unit(life: Life) -> str:
    return f"repeats of the {life.inputs[0].kind}" if life.unit == "repeats" else life.unit


def _headline(life: Life) -> str:
    worst = life.worst
    is_partial = life.governing["life"].isna().any()
    if math.isnan(worst["life_at_most"]):
        return "No point has a life. The warnings say why."
    place = f"on the {worst['side']} side of brace {worst['brace']}'s weld, at {worst['angle']:.0f} degrees"
    if math.isinf(worst["life_at_most"]):
        points = "No point that has a value" if is_partial else "No point"
        return f"{points} takes damage. The largest range is {place}."
    verb = "is at most" if is_partial else "is"
    return f"The life {verb} {significant(worst['life_at_most'])} {_unit(life)}, {place}."


def _reservation(life: Life) -> str:
    """Beside the headline, which would otherwise pass for the whole truth."""
    if any(Flag.FORCE_LEFT_OUT in flags_of(cell) for cell in life.governing["flags"]):
        return "The formula leaves out a force at some toes, so the real life may be shorter."
    if Flag.TOE_END in flags_of(life.worst["flags"]):
        return "That is the last point before a corner where welds meet, so the real life may be shorter."
    return ""


def _angles(marked: np.ndarray, angles: np.ndarray, joined: np.ndarray | None) -> str:
    """The stretches of a toe where `marked` holds."""
    if marked.all():
        return "all round"
    if joined is not None:
        breaks = np.flatnonzero(~joined) + 1
        marked, angles = np.insert(marked, breaks, False), np.insert(angles, breaks, np.nan)
    starts, stops = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2).T
    ends = (
        dict.fromkeys(f"{angle:.0f}" for angle in angles[[a, b - 1]])
        for a, b in zip(starts, stops, strict=True)
    )
    return f"at {', '.join(' to '.join(stretch) for stretch in ends)} degrees"


def _without_idle_ends(toe: pd.DataFrame) -> pd.DataFrame:
    """That an open toe ends at a point matters only where its range is largest there."""
    is_idle = toe["stress_range"] < toe["stress_range"].max()
    notes = (
        toe["note"].str.replace(f"; {TOE_END.text}", "").str.removeprefix(TOE_END.text).str.removeprefix("; ")
    )
    flags = toe["flags"].map(lambda cell: " ".join(word for word in cell.split() if word != Flag.TOE_END))
    return toe.assign(note=toe["note"].mask(is_idle, notes), flags=toe["flags"].mask(is_idle, flags))


def _warnings(life: Life) -> Iterator[str]:
    """Those of the whole life, then each toe's. Neighbouring points with the same flags are said together."""
    for caution in life.cautions:
        yield f"Warning: {sentence(caution.text)}"
    for (brace, side), toe in life.toe.groupby(["brace", "side"], sort=False):
        said = _without_idle_ends(toe)
        for _, rows in said[said["note"] != ""].groupby("flags", sort=False):
            joined = life.joined[toe["brace"].iloc[0], str(side)]
            where = _angles(toe.index.isin(rows.index), toe["angle"].to_numpy(), joined)
            others = " life_toe.csv has each point's figures." if rows["note"].nunique() > 1 else ""
            yield f"Warning for brace {brace}, {side} side, {where}: {sentence(rows['note'].iloc[0])}{others}"


def _toes(life: Life) -> TextTable:
    rows = []
    for row in life.governing.sort_values("life_at_most", kind="stable").to_dict("records"):
        is_bound = math.isnan(row["life"]) and not math.isnan(row["life_at_most"])
        length = (
            f"at most {significant(row['life_at_most'])}"
            if is_bound
            else significant(row["life"]) or "no value"
        )
        if is_bound and math.isinf(row["life_at_most"]):
            length = "no damage where it has a value"
        angle = "" if math.isnan(row["angle"]) else f"{row['angle']:.0f}"
        rows.append(
            [
                str(row["brace"]),
                row["side"],
                angle,
                significant(row["stress_range"]),
                significant(row["damage"]),
                length,
            ]
        )
    headings = [
        "brace",
        "side",
        "angle",
        "largest range, MPa",
        f"damage per {_period(life)}",
        f"life, {life.unit}",
    ]
    notes = [
        "Each row is the worst point of one weld toe. Ranges and damage include the factors of section 5."
    ]
    if (life.governing["side"] == "through").any():
        notes.append(THROUGH)
    if (life.governing["life"].isna() & life.governing["life_at_most"].notna()).any():
        notes.append(
            '"At most": some points have no value, or lie beyond the curve. They may have a shorter life.'
        )
    return TextTable(headings, rows, notes, words=2)


def _given(life: Life) -> dict[Force, MemberForce]:
    by_name = {(each.member, each.action): each for each in life.forces}
    names = {force: (force.owner, force.action.value) for force in member_forces(len(life.case.joint.braces))}
    return {force: by_name[name] for force, name in names.items() if name in by_name}


def _forces(life: Life) -> TextTable:
    """A member without forces says so."""
    given = _given(life)
    rows = []
    for member in dict.fromkeys(force.owner for force in member_forces(len(life.case.joint.braces))):
        own = [
            [member, force.name, *(in_units(force, v) for v in (each.least, each.most))]
            + [figures(v) for v in (each.least_stress, each.most_stress)]
            for force, each in given.items()
            if each.member == member
        ]
        rows += own or [[member, "none", *[""] * 4]]
    return TextTable(
        ["member", "force", "least", "most", "least nominal, MPa", "most nominal, MPa"], rows, words=2
    )


def _inputs(life: Life) -> TextTable:
    headings = ["given as", "file", "read from", "rows"]
    rows = []
    for each in life.inputs:
        origins = "; ".join(f"{force}: {origin}" for force, origin in each.origin.items())
        rows.append([each.kind, each.name, origins, f"{each.rows:,}"])
    if life.unit == "years":
        headings.append("times a year")
        for row, each in zip(rows, life.inputs, strict=True):
            row.append(significant(each.per_year or 0))
    return TextTable(headings, rows, words=3)


def _supports(life: Life) -> tuple[list[str], str]:
    """The drawing of the given forces on their supports, and those in words."""
    case = life.case
    arrows = {force: Arrow(force.name) for force in _given(life)}
    words = _CHORD_FORCES[life.chord_forces]
    if life.chord_forces == "total":
        return side_views(case.joint, Marks(arrows)), words
    held = holds(case, Load("", {}, ()))
    words = f"Supports: {supports_text(case.joint, held)}. {words}"
    if case.joint.family == "X" and not case.supports.chord_ends:  # which then depend on the force
        words += " Under an axial force that both braces share, the chord's ends are free instead."
        held = {end: dofs for end, dofs in held.items() if end not in (LEFT_END, RIGHT_END)}
    if any(force.member == CHORD for force in arrows):
        words += " A chord force frees any support that would stop it."
    return side_views(case.joint, Marks(arrows, held)), words


def _toe_plots(life: Life) -> Iterator[Plot]:
    damages = 1 / life.toe["life_at_most"]
    power = math.floor(math.log10(damages.max())) if damages.max() > 0 else 0
    for brace, rows in life.toe.assign(scaled=damages / 10.0**power).groupby("brace"):
        label = f"damage per {_period(life)}"
        if power:
            label += f", in units of 1e{power}"
        yield round_toes(life, rows, "scaled", f"Brace {brace}: damage", label)
        yield round_toes(life, rows, "stress_range", f"Brace {brace}: largest range", "MPa")


def _histogram_plots(life: Life) -> Iterator[Plot]:
    bins = life.histogram
    side = life.worst["side"]
    label = "hot-spot stress range, MPa"
    if bins.empty:
        return
    edges = np.append(bins["least"], bins["most"].iloc[-1])
    counts = Series(side, "bars", edges, bins["cycles"].to_numpy())
    yield Plot("Cycles", label, f"cycles per {_period(life)}", [counts], logarithmic=True)
    total = bins["damage"].sum()
    if total > 0:
        shares = Series(side, "bars", edges, 100 * bins["damage"].to_numpy() / total)
        yield Plot("Damage", label, "% of the damage", [shares])


def _histogram(life: Life) -> TextTable:
    bins = life.histogram[life.histogram["cycles"] > 0]
    allowed = life.resistance.dff * bins["cycles"] / bins["damage"]
    spans = [
        f"{figures(least)} to {figures(most)}"
        for least, most in zip(bins["least"], bins["most"], strict=True)
    ]
    if life.inputs[0].kind == "range":
        spans = [figures(most) for most in bins["most"]]
    columns = pd.concat([bins["cycles"], allowed, bins["damage"]], axis=1).to_numpy()
    rows = [[span, *map(significant, values)] for span, values in zip(spans, columns, strict=True)]
    rows.append(["sum", significant(bins["cycles"].sum()), "", significant(bins["damage"].sum(skipna=False))])
    notes = [
        "Each cycle's damage comes from its own range, not from its bin's. A bin's N is their harmonic mean."
    ]
    headings = [
        "range S, MPa",
        "cycles n" if life.unit == "cycles" else f"cycles n per {_period(life)}",
        "allowed cycles N",
        "damage, DFF n / N",
    ]
    return TextTable(headings, rows, [] if life.inputs[0].kind == "range" else notes)


def _largest_range(life: Life) -> TextTable:
    rows = []
    shares = list(life.largest_range.itertuples(index=False, name=None))
    if life.source.name != "FE" and shares:
        # The braces' forces can give the chord a kind of force that is zero on its left, and so has no row.
        *own, together = life.largest_range[["hot_spot_from", "hot_spot_to"]].fillna(0).to_numpy()
        rest = together - np.sum(own, axis=0)
        if not np.allclose(rest, 0, atol=1e-3):
            shares.insert(-1, ("chord, by statics", math.nan, math.nan, *rest))
    for force, *values in shares:
        nominal, hot_spot = values[1] - values[0], values[3] - values[2]
        rows.append(
            [force, *map(significant, [*values, hot_spot, hot_spot / nominal if nominal else math.nan])]
        )
    headings = ["force", "nominal from", "to", "hot-spot from", "to", "change", "over nominal"]
    note = "The two states of the largest range, in MPa, before the factor on the ranges."
    if life.chord_forces == "total" and life.source.name != "FE":
        note += " The chord's nominal stresses are those on the left, and its shares those at this point."
    if life.source.accuracy:
        note += " With contact, a force has no share of its own."
    elif life.largest_range["hot_spot_to"].isna().any():
        note += " A force that never changes is left out of the sum."
    return TextTable(headings, rows, [note], words=1)


def life_report(life: Life, place: str = "") -> str:
    """`place` has sentences on where the joint lies in its structure."""
    worst = life.worst
    views, supports = _supports(life)
    method = list(map(sentence, life.source.method))
    if life.source.name == "FE":
        method.append(f"The mesh is {life.case.mesh.level}.")
    has_bars = (life.histogram["cycles"] > 0).sum() > 1
    return render(
        "life.html",
        name=life.case.name,
        subtitle=f"{place} Fatigue life by the hot-spot stress method. fegen {__version__}.".lstrip(),
        headline=_headline(life),
        reservation=_reservation(life),
        warnings=list(_warnings(life)),
        toes=_toes(life),
        about=joint_text(life.case),
        forces=_forces(life),
        views=views,
        supports=supports,
        inputs=_inputs(life),
        readings=readings(life.inputs),
        conventions=life.conventions,
        method=method,
        resistance=life.resistance,
        is_history=life.inputs[0].kind == "history",
        around=[svg(plot) for plot in _toe_plots(life)],
        point=f"Brace {worst['brace']}, {worst['side']} side, at {worst['angle']:.0f} degrees",
        wall=figures(life.wall),
        largest=_largest_range(life),
        histogram=None if life.histogram.empty else _histogram(life),
        bars=[svg(plot) for plot in _histogram_plots(life)] if has_bars else [],
        length=significant(worst["life"]) and f"{significant(worst['life'])} {_unit(life)}",
    )
