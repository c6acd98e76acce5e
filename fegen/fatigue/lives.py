"""From hot-spot stresses to a `Life`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from postproc.fatigue.curves import CURVES, Curve
from postproc.fatigue.damage import MinerSum
from postproc.flags import Caution, Flag, flags_cell, note_cell
from postproc.readout.hot_spots import FALLBACK, partly_linearised

from ..arguments import is_path, wrong_type
from ..case import Case
from ..errors import InputError
from ..inputs import suggestion
from ..results.conventions import conventions
from ..results.life import ChordForces, Life, MemberForce, Resistance
from .load_cycles import LoadCycles
from .own_curve import CurveSource, curve_from_dict, read_curve
from .responses import Response
from .toe_points import ToePoint, points_by_toe, worst_point

_BINS = 20
_CHORD_FORCES = {
    "additional": "The chord's forces add to those that the braces cause in it on the case's supports.",
    "total": "The chord's forces are its whole section forces at the joint, on the left side.",
}


def _curve(curve: CurveSource) -> Curve:
    if isinstance(curve, Mapping):
        return curve_from_dict(curve)
    if not is_path(curve):
        raise wrong_type("curve", curve, "a curve's name, a file's path or a dict of its keys")
    name = str(curve).lower()
    if name in CURVES:
        return CURVES[name]
    if Path(curve).suffix.lower() == ".toml" or Path(curve).is_file():
        return read_curve(curve)
    raise InputError(f"curve = {str(curve)!r} is unknown: {suggestion(name, CURVES)}")


@dataclass(frozen=True)
class Criteria:
    """What a life is judged by."""

    curve: Curve
    curve_name: str
    factor: float  # on every stress range
    dff: float  # on the damage

    @classmethod
    def checked(cls, curve: CurveSource, factor: float = 1.0, dff: float = 1.0) -> "Criteria":
        """`curve` is a name, a file or a dict."""
        found = _curve(curve)
        for name, value, most in (("factor", factor, 10), ("dff", dff, 100)):
            if not 0 < value <= most:
                raise InputError(f"{name} = {value:g} is out of range: use more than 0 and at most {most}")
        name = "own curve" if isinstance(curve, Mapping) else Path(curve).name
        return cls(found, name, factor, dff)


@dataclass(frozen=True)
class _Rows:
    """Turns points into rows."""

    dff: float
    source: str
    general: tuple[Caution, ...]  # which flag every row
    in_years: bool

    def row(self, point: ToePoint) -> dict[str, object]:
        least = self.dff * point.least_damage
        at_most = 1 / least if least else math.inf
        total, life = (least, at_most) if point.is_known else (math.nan, math.nan)
        return {
            "brace": point.brace,
            "side": point.side,
            "angle": point.angle,
            "stress_range": point.damage.largest if point.damage else math.nan,
            "damage": total,
            "life": life,
            "note": note_cell(point.cautions),
            "life_at_most": at_most,
            **({"life_years": life} if self.in_years else {}),
            "flags": flags_cell((*point.cautions, *self.general)),
            "source": self.source,
        }

    def governing_row(self, points: Sequence[ToePoint]) -> dict[str, object]:
        """Empty but for its bound if part of the toe has no value, as that part could be worse."""
        point = worst_point(points)
        unknown = [each for each in points if not each.is_known]
        elsewhere = (caution for each in points for caution in each.cautions)
        point = replace(point, cautions=partly_linearised(point.cautions, elsewhere))
        row = self.row(point)
        if not unknown or not point.is_known:
            return row
        note = f"no value on part of the toe; the shortest life elsewhere is {row['life']:.3g}"
        if any(each.has(Flag.NO_ROOM) for each in unknown):
            note += f"; {FALLBACK}"
        empty = dict.fromkeys(
            row.keys() & {"angle", "stress_range", "damage", "life", "life_years"}, math.nan
        )
        flags = flags_cell((*(c for each in unknown for c in each.cautions), *point.cautions, *self.general))
        note = "; ".join(filter(None, (note, note_cell(point.cautions))))
        return row | empty | {"note": note, "flags": flags}


def _histogram(miner: MinerSum, point: ToePoint, dff: float) -> pd.DataFrame:
    if not point.damage or not point.damage.largest:
        return pd.DataFrame(columns=["least", "most", "cycles", "damage"], dtype=float)
    edges, cycles, damages = miner.histogram(point.damage.mode, point.wall, _BINS)
    damage = dff * damages if point.is_known else math.nan
    return pd.DataFrame({"least": edges[:-1], "most": edges[1:], "cycles": cycles, "damage": damage})


def _largest_range(load_cycles: LoadCycles, response: Response, point: ToePoint) -> pd.DataFrame:
    """The two states of the point's largest range: each force's nominal stress and, where they add, its share."""
    columns = ["force", "nominal_from", "nominal_to", "hot_spot_from", "hot_spot_to"]
    if not point.damage:
        return pd.DataFrame(columns=columns)
    mode = point.damage.mode
    found = []
    for given, cycles in zip(response.forces or load_cycles.cycles, response.cycles, strict=True):
        ends = cycles.extremes(mode)
        found.append((given.states[ends], cycles.states[ends]))
    nominal, amounts = max(found, key=lambda pair: np.ptp(pair[1] @ mode))
    rows = []
    for load, own in zip(load_cycles.loads, nominal.T, strict=True):
        terms = [index for index, owner in enumerate(response.owners) if owner == load.name]
        shares = amounts[:, terms] @ mode[terms] if terms else (math.nan, math.nan)
        rows.append((load.name, *own, *shares))
    return pd.DataFrame([*rows, ("together", math.nan, math.nan, *amounts @ mode)], columns=columns)


def _stated(case: Case, forces: Sequence[MemberForce]) -> str:
    """Says of every member what it was given."""
    members = [*(f"brace {number}" for number in range(1, len(case.joint.braces) + 1)), "chord"]

    def of(member: str) -> str:
        own = [f"{f.action} {f.least:.4g} to {f.most:.4g} {f.unit}" for f in forces if f.member == member]
        return f"{member}: {', '.join(own) or 'none'}"

    return f"Forces on {'; '.join(map(of, members))}."


def _sentence(clause: str) -> str:
    return f"Warning: {clause}{'' if clause.endswith('?') else '.'}"


def life_of(load_cycles: LoadCycles, response: Response, criteria: Criteria) -> Life:
    curve = criteria.curve
    miner = MinerSum(response.cycles, curve, criteria.factor)
    toes = points_by_toe(load_cycles, response, miner)
    points = [point for toe in toes for point in toe]
    worst = worst_point(points)
    cautions = tuple(dict.fromkeys((*load_cycles.cautions, *response.cautions)))
    rows = _Rows(
        criteria.dff, response.source.name, cautions, in_years=load_cycles.inputs[0].per_year is not None
    )

    forces = tuple(load_cycles.member_forces())
    chord_forces: ChordForces = "total" if load_cycles.stated else "additional"
    meanings = conventions(load_cycles.case, forces, load_cycles.moments_at, load_cycles.stated)
    notes = [
        *response.source.method,
        curve.source,
        _stated(load_cycles.case, forces),
        _CHORD_FORCES[chord_forces],
    ]
    notes += meanings
    notes += [_sentence(caution.text) for caution in cautions]
    return Life(
        governing=pd.DataFrame(map(rows.governing_row, toes)),
        toe=pd.DataFrame(map(rows.row, points)),
        notes=tuple(notes),
        case=load_cycles.case,
        source=response.source,
        resistance=Resistance(
            criteria.curve_name, curve.source, curve.equation, criteria.factor, criteria.dff
        ),
        inputs=load_cycles.inputs,
        chord_forces=chord_forces,
        forces=forces,
        cautions=cautions,
        worst=pd.Series(rows.row(worst)),
        largest_range=_largest_range(load_cycles, response, worst),
        histogram=_histogram(miner, worst, criteria.dff),
        wall=worst.wall,
        joined={(toe.brace, toe.side): toe.joined for toe in response.toes},
        moments_at=load_cycles.moments_at,
        conventions=meanings,
    )
