"""The check of equilibrium: that loads pass, and that slips are caught and named."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fegen.structures.end_forces import EndForces
from fegen.structures.equilibrium import check_balance
from postproc.flags import Flag, note_cell
from tests.fegen.solved_frames import (
    FORCES,
    MEMBERS,
    NODES,
    as_ours,
    history,
    read,
    solved,
    span,
    structure_of,
    subdyn_channels,
    table,
    truss,
    usual,
    write_subdyn,
)

WEIGHT = dict.fromkeys(MEMBERS, (0, 0, -1.5))
BRACE = 9  # the place of member 10, from B1 to T2


def balance(values, structure=None):
    structure = structure or truss()
    return check_balance(structure, EndForces(structure.frame, as_ours(values)))


def flagged(found):
    return {
        name
        for name, joint in found.joints.items()
        if any(c.flag is Flag.OUT_OF_BALANCE for c in joint.cautions)
    }


def slip(found):
    (caution,) = found.cautions
    return caution.text


def is_clean(found):
    return not found.cautions and not any(joint.cautions for joint in found.joints.values())


@pytest.mark.parametrize("pinned", [False, True])
def test_forces_at_nodes_are_loads_and_are_told(pinned):
    found = balance(usual(pinned))
    assert is_clean(found)
    assert found.joints["B1"].miss < 1e-6
    assert not found.joints["B1"].notes
    assert "taken for a load" in found.joints["T2"].notes[0]
    assert np.isnan(found.joints["B0"].miss)


def test_random_loads_on_nodes_and_members_are_never_taken_for_slips():
    random = np.random.default_rng(1)
    for trial in range(6):
        patterns = [
            solved(
                {node: 5e4 * random.normal(size=3) for node in random.choice(list(NODES), 1 + trial)},
                {
                    member: 10 * random.normal(size=3)
                    for member in random.choice(list(MEMBERS), 3 * (trial % 3))
                },
            )
            for _ in range(1 + trial % 2)
        ]
        assert is_clean(balance(history(*patterns) + solved(along_members=WEIGHT)))


def test_a_constant_load_neither_fakes_nor_hides_a_miss():
    dead = 300 * solved({"T2": (0, 0, -1e5, 2e7, 5e7, 0)}, WEIGHT)
    assert is_clean(balance(usual() + dead))
    live = usual()
    live[:, BRACE] *= -1
    assert flagged(balance(live + dead)) == {"B1", "T2"}


def test_a_moment_at_a_node_must_be_named_or_given():
    load = np.array([0, 0, -1e5, 0, 3e7, 0])
    values = history(solved({"T2": load}))
    found = balance(values)
    assert flagged(found) == {"T2"}
    assert "list the node under loaded" in note_cell(found.joints["T2"].cautions)
    assert is_clean(balance(values, truss(loaded=("B0", "B3", "T2"))))

    def with_load(load):
        given = pd.DataFrame(history(load), columns=FORCES).assign(
            time=np.arange(30) / 2, member="load", node="T2"
        )
        return check_balance(truss(), read(pd.concat([table(values), given])))

    assert is_clean(with_load(load))
    assert with_load(load).joints["T2"].miss < 1e-6
    assert flagged(with_load(load * [1, 1, 0.5, 1, 1, 1])) == {"T2"}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda own: -own, "signs of member 10 seem reversed"),
        (lambda own: own[:, ::-1], "member 10 seems reversed"),
        (lambda own: own * [[-1], [1]], "member 10 seem reversed at one end"),
        (lambda own: own[..., [0, 1, 2, 4, 3, 5]], "mx and my of member 10 seem exchanged"),
        (lambda own: own / [1, 1, 1, 1e3, 1e3, 1e3], "moments of member 10 seem 1,000 times too small"),
        (lambda own: own * [1, 1, 1, 1e6, 1e6, 1e6], "moments of member 10 seem 1,000,000 times too large"),
        (lambda own: own * 1e3, "forces and moments of member 10 seem 1,000 times too large"),
    ],
)
def test_one_members_slip_is_named_and_flags_its_two_joints_though_one_is_loaded(change, words):
    values = usual() + solved(along_members=WEIGHT)
    values[:, BRACE] = change(values[:, BRACE].copy())
    found = balance(values)
    assert words in slip(found)
    assert flagged(found) == {"B1", "T2"}


def test_naming_every_node_excuses_no_slip():
    values = usual()
    values[:, BRACE] *= -1
    assert "member 10" in slip(balance(values, truss(loaded=tuple(NODES))))


def test_a_pin_jointed_truss_has_only_its_forces_to_show_slips():
    values = usual(pinned=True)
    values[:, [BRACE, 11]] *= -1
    found = balance(values)
    assert ["member 10" in each.text or "member 12" in each.text for each in found.cautions] == [True, True]
    assert flagged(found) == {"B1", "T2", "B2", "T3"}


def test_a_member_that_is_wrong_in_no_known_way_is_found_from_its_two_nodes():
    values = history(solved({"T3": (0, 0, -1e5)}, pinned=True))
    values[:, BRACE] = np.roll(values[:, BRACE], 3, axis=0)
    assert "member 10 seem wrong" in slip(balance(values))


def test_one_wrong_value_at_one_end_is_no_load():
    values = usual()
    values[7, BRACE, 1, :3] += 400 * span("10")
    found = balance(values)
    assert flagged(found) == {"T2"}
    assert "member 10 at node T2" in note_cell(found.joints["T2"].cautions)


def test_a_member_must_balance_by_itself_though_every_node_does():
    values = usual()
    values[..., 3:] *= 3
    found = balance(values)
    assert "do not fit its shears" in note_cell(found.joints["B1"].cautions)


def test_a_sign_of_all_axial_forces_is_found_though_its_miss_is_small():
    values = usual()
    along = np.array([span(name) / np.linalg.norm(span(name)) for name in MEMBERS])[:, None]
    values[..., :3] -= 2 * (values[..., :3] * along).sum(axis=-1, keepdims=True) * along
    assert "axial force of every member" in slip(balance(values))


def test_local_forces_that_are_read_as_global_are_told_their_option():
    local = subdyn_channels(usual()).to_numpy().reshape(usual().shape) * [1, 1, 1, 1e3, 1e3, 1e3]
    assert "--axes subdyn" in slip(balance(local))


def test_global_forces_of_a_turned_structure_give_the_angle():
    cosine, sine = np.cos(np.radians(-52.5)), np.sin(np.radians(-52.5))
    values = usual() @ np.kron(np.eye(2), [[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]])
    assert "turn = -52.5 " in slip(balance(values))
    assert is_clean(check_balance(truss(turn=-52.5), read(table(values), truss(turn=-52.5))))


@pytest.mark.parametrize("varies", [True, False])
def test_subdyns_slips_are_named_from_its_five_digits(tmp_path, varies):
    dead = solved({"T2": (0, 9e3, -1e5)}, WEIGHT)
    channels = subdyn_channels(usual() * varies + dead, turn=30)

    def checked(channels, turn=30):
        structure = truss(turn=turn)
        return check_balance(structure, read(write_subdyn(tmp_path / "a.out", channels), structure))

    def renamed(first, second):
        names = {name: name.replace(first, second) for name in channels if first in name}
        return channels.rename(columns=names | {new: old for old, new in names.items()})

    assert is_clean(checked(channels))
    assert float(slip(checked(channels, turn=0)).split("turn = ")[1].split()[0]) == pytest.approx(30, abs=0.5)
    assert "bending moments of every member seem exchanged" in slip(checked(renamed("MKx", "MKy")))
    # Run the other way, a member has its other end first, and its x and z reversed.
    backwards = renamed("M10J1", "M10J2")
    backwards[backwards.filter(regex="M10J.[FM]Ky").columns] *= -1
    assert "member 10 seems reversed" in slip(checked(backwards))
    channels[channels.filter(like="MK").columns] /= 1000
    found = checked(channels)
    assert "every member seem 1,000 times too small, as when kN m is read as N m" in slip(found)
    assert flagged(found) == set(found.joints)


def test_small_moments_are_named_though_a_supports_seem_to_balance():
    values = history(solved({"T2": (0, 9e3, -1e5)})) / [1, 1, 1, 1e6, 1e6, 1e6]
    assert "every member seem 1,000,000 times too small" in slip(balance(values))


def test_a_load_along_a_post_is_no_wrong_force_at_its_end():
    assert is_clean(balance(history(solved({"T0": (0, 0, -5e4)}, {"14": (0, 0, -20)}))))


def test_a_joint_without_the_forces_of_a_member_that_is_not_modelled_is_doubted():
    structure = truss()
    joint = next(each for each in structure.joints if each.name == "B1")
    structure = replace(structure, joints=(replace(joint, braces=joint.braces[:1], others=joint.braces[1:]),))
    forces = EndForces(structure.frame, as_ours(usual()), {joint.braces[1]: "it has no such row"})
    (caution,) = check_balance(structure, forces).joints["B1"].cautions
    assert "cannot be checked without member" in caution.text


def test_two_merged_nodes_balance_under_a_force_at_either():
    structure = truss()
    one, other = (next(each for each in structure.joints if each.name == name) for name in ("T1", "T2"))
    merged = replace(
        one, nodes=("T1", "T2"), chord_left=None, chord_right=None, braces=one.braces + other.braces
    )
    structure = replace(structure, joints=(merged,))
    assert is_clean(balance(usual(), structure))
    assert flagged(balance(history(solved({"T2": (0, 0, 0, 0, 3e7, 0)})), structure)) == {"T1"}


def test_a_load_that_travels_along_a_member_is_no_miss():
    """The cantilever's right member carries a wheel, which dwells by the joint before it rolls to the tip."""
    nodes = {"A": (-3000, 0, 0), "J": (0, 0, 0), "C": (4000, 0, 0), "P": (0, 0, 2000)}
    members = {"left": ("A", "J"), "right": ("J", "C"), "brace": ("J", "P")}
    structure = structure_of(nodes, members, {"left": (400, 16), "right": (400, 16), "brace": (200, 8)})
    wheel = 5e4 * np.array([0, 0, 1, 1, 1])
    place = np.array([0, 0, 100, 200, 3900])
    values = np.zeros((6, 6, 5))
    for end, sign, lever in ((0, 1, 3000 + place), (1, -1, place), (2, 1, place)):
        values[end, 2] = sign * wheel
        values[end, 4] = -sign * wheel * lever
    assert not check_balance(structure, EndForces(structure.frame, values)).joints["J"].cautions
    values[2, 4] *= 3  # no place on the member gives that moment
    cautions = check_balance(structure, EndForces(structure.frame, values)).joints["J"].cautions
    assert "member right" in note_cell(cautions)


@pytest.mark.parametrize(("moment", "is_flagged"), [(0, False), (2e7, True)])
def test_a_brace_that_the_model_lacks_beside_a_joint_is_a_miss(moment, is_flagged):
    """Node K takes a force, which may be a load. A moment too is what a lost brace leaves."""
    nodes = {"A": (-3000, 0, 0), "J": (0, 0, 0), "K": (200, 0, 0), "C": (4000, 0, 0), "P": (0, 0, 2000)}
    members = {"left": ("A", "J"), "short": ("J", "K"), "right": ("K", "C"), "brace": ("J", "P")}
    structure = structure_of(nodes, members, dict.fromkeys(members, (400, 16)) | {"brace": (200, 8)})
    values = np.zeros((8, 6, 2))
    for end, sign, lever in ((0, 1, 3200), (1, -1, 200), (2, 1, 200), (3, -1, 0)):
        values[end, [2, 4], 1] = sign * 5e4, -sign * (5e4 * lever + moment)
    cautions = check_balance(structure, EndForces(structure.frame, values)).joints["J"].cautions
    assert ["at node K" in each.text for each in cautions] == ([True] if is_flagged else [])
