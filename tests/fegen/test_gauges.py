"""Where the gauges of the members' forces lie. test_loads.py holds their readings against the reactions."""

import numpy as np
import pytest

from fegen.modelling.gauges import _members
from solver_decks import Model
from tests.fegen.test_overlap_cases import k_joint


def test_a_gauge_starts_above_the_brace_that_overlaps_its_own():
    """Half of an upright's 100 mm lie on a brace at 45 degrees, so the two meet up to 50 mm above the chord."""
    joint = k_joint(overlap=0.5, brace2={"angle": 90}).joint
    upright = joint.braces[1]
    heights = np.linspace(0, upright.length, 13)
    heights[1] = 50
    side = np.array([[upright.position - 50, 0, 100 + height] for height in heights])
    *_, (end, _, way) = _members(joint, Model("", side, np.zeros((1, 10), int), (), ()))
    assert end == "BRACE_2_END"
    assert way == pytest.approx((heights - 50) / (upright.length - 50))
