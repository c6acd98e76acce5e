"""A check's joints, round by round, and their results in the terms of the search."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from postproc.comparison.margins import TOE, design_values, margins
from postproc.comparison.pairing import pair
from postproc.comparison.search import DesignValues, Evidence, next_joints
from postproc.comparison.verdict import CORNER, SAMPLE, SEARCH
from postproc.readout.hot_spots import KEYS

from ..case import Case
from ..geometry.section import Floats
from ..storage.sweep_case import digest
from ..sweeps.collecting import Sweep
from .first_round import FirstRound, spread
from .joint_space import JointSpace

ROUNDS = 3
JOINTS_A_ROUND = 4
_TRIALS = 1536  # joints at which only the formula is evaluated
# Half the trials are spread this far outside the range, and pushed back onto its faces.
_PAST_THE_FACES = 0.25
Rounds = Sequence[Sequence[Sequence[float]]]  # the points of each round of the search


@dataclass(frozen=True, eq=False)
class CheckPlan:
    space: JointSpace
    first: FirstRound
    seed: int

    def joints(self, rounds: Rounds) -> pd.DataFrame:
        """In the sweep's order: each joint's name, its stage, and its value of each axis."""
        stages = {SAMPLE: self.first.sample, CORNER: self.first.corners}
        stages[SEARCH] = np.array([point for own in rounds for point in own])
        rows = [
            (f"{stage} {number}", stage, *point)
            for stage, points in stages.items()
            for number, point in enumerate(points, start=1)
        ]
        return pd.DataFrame(rows, columns=["joint", "stage", *self.space.axes])

    @cached_property
    def cases(self) -> list[Case]:
        """Of the first round."""
        return [self.space.case(point) for point in (*self.first.sample, *self.first.corners)]

    def points(self, joints: pd.DataFrame) -> Floats:
        return joints[list(self.space.axes)].to_numpy(float)

    @cached_property
    def _trials(self) -> tuple[Floats, pd.DataFrame]:
        space = self.space
        shares = spread(space, _TRIALS, self.seed + 1)
        outer = shares[_TRIALS // 2 :]
        outer[:] = (outer * (1 + 2 * _PAST_THE_FACES) - _PAST_THE_FACES).clip(0, 1)
        parts = np.array_split(np.random.RandomState(0).permutation(shares), len(space.boxes))
        points = np.vstack([space.within(box, own) for box, own in zip(space.boxes, parts, strict=True)])
        return points, space.values(points)

    @cached_property
    def undefined(self) -> pd.DataFrame:
        """The rows in range at which the formula gives no number, with their joints' axes."""
        first = self.points(self.joints([]))
        found = []
        for points, values in (self._trials, (first, self.space.values(first))):
            rows = values[values["in_range"] & values["design_scf"].isna()]
            found.append(rows.join(pd.DataFrame(points, columns=list(self.space.axes)), on="point"))
        return pd.concat(found)

    @property
    def undefined_share(self) -> float:
        """Of the range. It has a sample of its own, since the trials crowd on the range's faces."""
        space = self.space
        values = space.values(space.within(space.hull, spread(space, _TRIALS // 2, self.seed)))
        in_range = values[values["in_range"]]
        lacking = in_range["design_scf"].isna().groupby(in_range["point"]).any()
        return float(lacking.mean()) if len(lacking) else 0.0

    @cached_property
    def fingerprint(self) -> str:
        """A search is kept while this stands: the formula's values, the case and the first round."""
        numbers = self._trials[1]["design_scf"].fillna(0).round(5).tolist()
        return digest([self.space.family.tables, self.joints([]).to_numpy().tolist(), numbers])

    def _both(self, joints: pd.DataFrame, sweep: Sweep) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The formula's values, and FE's, as `pair` takes them."""
        values = self.space.values(self.points(joints))
        cases = sweep.status["case"].to_numpy()
        return values.assign(case=cases[values["point"]]), sweep.results.drop_duplicates(["case", *KEYS])

    def pairs(self, joints: pd.DataFrame, sweep: Sweep) -> pd.DataFrame:
        return margins(*self._both(joints, sweep)).join(joints, on="point")

    def next_round(self, rounds: Rounds, sweep: Sweep) -> list[list[float]]:
        space = self.space
        joints = self.joints(rounds)
        values, scfs = self._both(joints, sweep)
        pairs = pair(values, scfs, by=["case"])
        places = pd.MultiIndex.from_frame(pairs[KEYS].drop_duplicates())
        if places.empty:
            return []

        def by_place(rows: pd.DataFrame, numbers: pd.Series, count: int) -> Floats:
            least = numbers.groupby([rows[name] for name in ("point", *KEYS)]).min().unstack(KEYS)
            return least.reindex(index=range(count), columns=places).to_numpy(float)

        def in_range(points: Floats, rows: pd.DataFrame) -> DesignValues:
            design = design_values(rows).where(rows["in_range"])
            return DesignValues(space.to_cube(points), by_place(rows, design, len(points)))

        def design(shares: Floats) -> Floats:
            points = space.from_cube(shares)
            return in_range(points, space.values(points)).design

        evidence = Evidence(
            in_range(self.points(joints), values),
            by_place(pairs, pairs["fe"], len(joints)),
            places.to_frame(index=False).groupby(TOE).ngroup().to_numpy(),
        )
        search = partial(
            next_joints,
            evidence,
            in_range(*self._trials),
            design,
            lambda shares: not space.unbuildable(space.from_cube(shares)),
            JOINTS_A_ROUND,
            self.seed + len(rounds),
        )
        found = search()
        if not (found or rounds):  # guesses that promise nothing are still put to the test once
            found = search(gain=-np.inf)
        return [space.from_cube(shares).tolist() for shares in found]
