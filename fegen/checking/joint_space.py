"""The joints of a check as points: one row of numbers, with a column for each parameter that varies."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from postproc.flags import Flag
from postproc.formulae import Formula
from postproc.formulae.evaluation import apply

from ..case import Case
from ..casefile.document import apply_overrides
from ..errors import InputError
from ..geometry.section import Floats
from ..modelling import check_case
from ..results.formulae import describe
from .joint_family import JointFamily, family_of
from .ranges import PARAMETERS, CheckedRanges, ranges_of, split_settings


@dataclass(frozen=True, eq=False)
class JointSpace:
    family: JointFamily
    ranges: CheckedRanges

    @property
    def axes(self) -> tuple[str, ...]:
        return self.ranges.axes

    @property
    def left_out(self) -> list[str]:
        """What the formula is also for, and the check does not set out to cover."""
        return [*self.family.left_out, *self.ranges.left_out]

    @cached_property
    def boxes(self) -> Floats:
        """(boxes, 2, axes): the least values, and the greatest."""
        return np.array(self.ranges.boxes, float).transpose(0, 2, 1)

    @cached_property
    def hull(self) -> Floats:
        return np.array([self.boxes[:, 0].min(axis=0), self.boxes[:, 1].max(axis=0)])

    def in_a_box(self, points: Floats) -> np.ndarray:
        inside = (points[:, None] >= self.boxes[:, 0]) & (points[:, None] <= self.boxes[:, 1])
        return np.any(inside.all(axis=2), axis=1)

    def within(self, box: Floats, shares: Floats) -> Floats:
        """Points at those shares of the box's sides. Inner ones have digits that a person can type."""
        return self._rounded(box[0] + shares * (box[1] - box[0]), box)

    def _rounded(self, points: Floats, box: Floats) -> Floats:
        digits = 2 - np.floor(np.log10((self.hull[1] - self.hull[0]) / 2)).astype(int)
        rounded = np.stack([points[..., axis].round(own) for axis, own in enumerate(digits)], axis=-1)
        return np.select([np.isclose(points, end) for end in box], list(box), rounded.clip(*box))

    def _straightened(self, points: Floats) -> Floats:
        return np.where(self.hull[0] > 0, np.log(np.maximum(points, 1e-300)), points)

    def to_cube(self, points: Floats) -> Floats:
        """Into the unit cube, by logarithms, in which a power law is a plane."""
        low, high = self._straightened(self.hull)
        return (self._straightened(points) - low) / (high - low)

    def from_cube(self, shares: Floats) -> Floats:
        low, high = self._straightened(self.hull)
        straight = low + shares * (high - low)
        return self._rounded(np.where(self.hull[0] > 0, np.exp(straight), straight), self.hull)

    def settings(self, point: Floats) -> dict[str, Any]:
        """The keys of the case that make this joint."""
        return _settings(dict(zip(self.axes, point, strict=True)))

    def case(self, point: Floats) -> Case:
        return self.family.case(self.settings(point))

    def values(self, points: Floats) -> pd.DataFrame:
        """The rows of formulae.csv, with the joint's position in `points` as `point`. An impossible one has none."""
        rows = []
        for number, point in enumerate(points):
            try:
                rows += [row | {"point": number} for row in describe(self.case(point))]
            except InputError:
                continue
        # Without any joint, the ordinary one still gives the table its columns.
        joints = pd.DataFrame(rows or [row | {"point": -1} for row in describe(self.family.case({}))])
        values = apply([self.family.formula], joints).join(joints["point"]).reset_index(drop=True)
        return values[values["point"] >= 0]

    def unbuildable(self, point: Floats) -> str:
        """Why the joint cannot be analysed; empty if it can."""
        try:
            check_case(self.case(point))
        except InputError as error:
            return str(error)
        return ""

    def obstacles(self, points: Floats) -> Iterator[tuple[str, str]]:
        """For each point, why no equation has it in range, or else why it cannot be built."""
        for start in range(0, len(points), 64):  # most callers stop early
            some = points[start : start + 64]
            values = self.values(some)
            inside = set(values["point"][values["in_range"]])
            cautions = dict(zip(values["point"], values["cautions"], strict=True))
            for number, point in enumerate(some):
                if number in inside or number not in cautions:
                    yield "", self.unbuildable(point)
                else:
                    yield next(c.text for c in cautions[number] if c.flag is Flag.OUT_OF_RANGE), ""


def _settings(values: Mapping[str, float]) -> dict[str, Any]:
    return {
        key: each for name, value in values.items() for key, each in PARAMETERS[name].setting(value).items()
    }


def space_of(formula: Formula, settings: Mapping[str, Any]) -> JointSpace:
    overrides, asked = split_settings(settings)
    family = family_of(formula, overrides, "overlap" in asked or asked.get("zeta", (0, 0))[1] < 0)
    ranges = ranges_of(family, overrides, asked)
    tables = apply_overrides(family.tables, _settings(ranges.held))
    if family.kind == "T":
        tables["joint"] = "T" if ranges.held.get("theta") == 90 else "Y"
    return JointSpace(replace(family, tables=tables), ranges)
