"""A structure's page, from records that are made up here."""

import html
import json
import math
import re
from dataclasses import replace
from urllib.parse import unquote, urlsplit

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fegen
from fegen.reports.structure import structure_report
from fegen.reports.structure_marks import COLOURS, life_bands
from fegen.results.life import ForceInput
from fegen.results.structure import COLUMNS, Bar, StructureLives
from postproc.flags import Caution, Flag
from tests.fegen.browser import observed
from tests.fegen.sweep_files import AWKWARD_NAME

COARSE = Caution(Flag.COARSE_MESH, "the mesh is coarse; refine it")
TEXT = ["node", "status", "member", "side", "curve", "case_file", "page", "note", "flags"]
DONE = {
    "status": "done",
    "stress_range": 80,
    "member": "m",
    "side": "chord",
    "angle": 90,
    "braces": 2,
    "kind": 1,
}


def lives_of(*rows, **fields):
    """The joints stand in a row along x, 1 m apart and far from the origin."""
    joints = pd.DataFrame(list(rows), columns=COLUMNS)
    joints = joints.astype({name: object if name in TEXT else float for name in COLUMNS})
    joints[TEXT] = joints[TEXT].fillna("")
    joints = joints.assign(x=5e8 + 1000.0 * joints.index, y=6e9, z=0.0)
    nodes = {row.node: (row.x, row.y, row.z) for row in joints.itertuples()}
    bars = tuple(Bar(start, start, end, 100) for start, end in zip(nodes, list(nodes)[1:], strict=False))
    return StructureLives("Frame", joints, nodes, bars, **{"unit": "years"} | fields)


def done(node, life, **cells):
    return DONE | {"node": node, "life": life, "life_at_most": life} | cells


def text_of(lives):
    page = structure_report(lives).split("<body>")[1].split("<script")[0]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def marks_of(lives):
    data = re.search(r'type="application/json">(.*?)</script>', structure_report(lives))[1]
    return {joint["node"]: joint["mark"] for joint in json.loads(data)["joints"]}


MIXED = lives_of(
    done("long", 900.0, imbalance=0.002, note=COARSE.text, flags="coarse_mesh"),
    done(
        AWKWARD_NAME,
        45.0,
        note=f"{AWKWARD_NAME}; {COARSE.text}",
        flags="shear coarse_mesh",
        page="a #1/b?.html",
    ),
    done("short", 12.0, imbalance=0.031, note=COARSE.text, flags="coarse_mesh", page="javascript:alert(1)"),
    done("part", math.nan, life_at_most=300.0, note="there is no room", flags="no_scf"),
    {"node": "cone", "status": "refused", "note": f"its chord is a cone {AWKWARD_NAME}"},
    cautions=(COARSE,),
    notes=(AWKWARD_NAME,),
)


def test_each_doubt_has_its_mark_and_qualifies_the_headline():
    assert list(marks_of(MIXED).items()) == [
        ("short", "plain"),
        (AWKWARD_NAME, "flagged"),
        ("part", "bound"),
        ("long", "plain"),
        ("cone", "none"),
    ]
    text = text_of(MIXED)
    assert "The shortest life is 12 years: joint short, on the chord side of the weld of member m" in text
    assert (
        "It is flagged coarse_mesh. There is no life for 1 joint and only an upper bound for 1 joint" in text
    )
    assert "at most 300" in text
    assert text.count(COARSE.text) == 1
    assert "balance of 2 of 5 joints" in text
    assert "3.1 %, at joint short" in text


def test_a_note_that_joints_share_is_said_once():
    lives = lives_of(done("a", 1.0, note="it is bent; it is cut"), done("b", 2.0, note="it is cut"))
    text = text_of(lives)
    assert re.search(r"1 a 1 .* \(1\) \(2\) show 2 b 2 [^(]* \(2\) show", text)
    assert "Notes Joint a: it is bent. it is cut. What was read" in text


def test_what_holds_for_every_history_is_said_once():
    inputs = tuple(
        ForceInput("history", name, 5, 20, {}, ("Axes are global.", f"It is {name}.")) for name in "ab"
    )
    text = text_of(lives_of(done("a", 1.0), inputs=inputs))
    assert "a 5 20 b 5 20 In every history: Axes are global. In a: It is a. In b: It is b." in text


def test_every_link_leads_to_its_own_joints_file(tmp_path):
    """Two posts on a beam are pushed down on their bearings, by 10 and 20 kN."""
    first, second = "B #1/?", "c%20 ü"
    places = {"A": (0, 0), first: (3, 0), second: (6, 0), "D": (9, 0), "E": (3, 2), "F": (6, 2)}
    nodes = [(name, 1000 * x, 0, 1000 * z) for name, (x, z) in places.items()]
    members = [(1, "A", first, 400), (2, first, second, 400), (3, second, "D", 400)]
    members += [(4, first, "E", 200), (5, second, "F", 200)]
    pushes = {4: 1e4, 5: 2e4}
    forces = [
        (time, member, node, 0, 0, sign * time * pushes.get(member, 0), 0, 0, 0)
        for time in (0, 1)
        for member, start, end, _ in members
        for node, sign in ((start, 1), (end, -1))
    ]
    source = {
        "nodes": pd.DataFrame(nodes, columns=["node", *"xyz"]),
        "members": pd.DataFrame(members, columns=["member", "start", "end", "diameter"]).assign(thickness=12),
    }
    history = pd.DataFrame(forces, columns=["time", "member", "node", "fx", "fy", "fz", "mx", "my", "mz"])
    fegen.structure(source, tmp_path, history=history, formula="efthymiou", curve="dnv-air", jobs=1)
    rows = re.findall(r'(?s)<tr id="joint-.*?</tr>', (tmp_path / "structure.html").read_text("utf-8"))
    for row, post, push in zip(rows, (5, 4), ("-20 kN", "-10 kN"), strict=True):
        links = [urlsplit(html.unescape(link)).path for link in re.findall(r'href="([^#"][^"]*)"', row)]
        life, case = ((tmp_path / unquote(link)).read_text("utf-8") for link in links)
        assert push in life
        assert f"member {post}." in case


def test_forces_that_do_not_balance_are_said_above_the_picture():
    slip = Caution(Flag.OUT_OF_BALANCE, "member 7 is reversed")
    lives = lives_of(
        done("sound", 10.0),
        done("slipped", 170.0, note=slip.text, flags=slip.flag),
        done("half solved", math.nan, life_at_most=200.0, status="pending"),
        slips=(slip,),
    )
    assert marks_of(lives) == {"sound": "plain", "slipped": "unbalanced", "half solved": "bound"}
    top = text_of(lives).split("The structure")[0]
    assert "Warning: member 7 is reversed. Warning: the forces are out of balance at 1 joint" in top


@pytest.mark.parametrize(
    ("lives", "words"),
    [
        (lives_of(), "The frame has no joints."),
        (lives_of({"node": "a", "status": "pending"}), "No joint has a life."),
        (lives_of(done("a", math.inf)), "No point that has a value takes damage."),
        (lives_of(done("a", math.nan, life_at_most=3.0)), "The shortest life is at most 3 years"),
        (lives_of(done("a", 2e6), unit="repeats"), "The shortest life is 2e6 repeats of the history"),
        (
            lives_of(done("a", math.nan, status="found"), {"node": "b", "status": "refused"}, unit=""),
            "1 joint of 1 kind can be modelled. 1 other cannot. No forces were given",
        ),
    ],
)
def test_the_headline_claims_no_more_than_is_known(lives, words):
    text = text_of(lives)
    assert words in text
    assert not re.search(r"\b(nan|inf|None)\b", text)


@settings(derandomize=True, max_examples=50)
@given(st.lists(st.floats(1e-6, 1e15) | st.sampled_from([1.0, 20.0, 1000.0]), min_size=1, max_size=9))
def test_a_life_has_the_colour_that_the_legend_gives_it(lives):
    bands = life_bands(np.array(lives))
    meanings = dict(bands.legend)
    assert bands.colour(min(lives)) == COLOURS[0]
    for life in lives:
        meaning = meanings[bands.colour(life)].replace("under", "0 to").replace("or more", "to inf")
        least, most = map(float, meaning.split(" to "))
        assert least <= life < most


def test_the_colours_keep_their_order_in_grey():
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in COLOURS]) / 255
    lightness = 116 * np.cbrt(channels**2.2 @ [0.2126, 0.7152, 0.0722]) - 16  # CIE L*
    assert np.diff(lightness).min() > 10


# Finds joints as a reader does, by their colour in the picture, and records what the page then says.
READER = """<script>addEventListener("load", async () => {
  const byId = (id) => document.getElementById(id), canvas = byId("view"), seen = {};
  const drawn = () => new Promise((done) => setTimeout(done, 50));
  const find = (colour) => {
    const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
    copy.drawImage(canvas, 0, 0);
    const pixels = new DataView(copy.getImageData(0, 0, canvas.width, canvas.height).data.buffer), found = [];
    for (let at = 0; at < pixels.byteLength; at += 4) if (pixels.getUint32(at) === colour * 256 + 255) found.push(at / 4);
    if (!found.length) return null;
    const box = canvas.getBoundingClientRect(), zoom = box.width / canvas.width, middle = found[found.length >> 1];
    return { clientX: box.left + zoom * (middle % canvas.width), clientY: box.top + (zoom * middle) / canvas.width };
  };
  const send = async (type, more) => { canvas.dispatchEvent(new PointerEvent(type, more)); await drawn(); };
  const heading = () => document.querySelector("#picked h3").textContent;
  const colourOf = (row) => parseInt(byId(row).querySelector("path").getAttribute("fill").slice(1), 16);
  await drawn();
  seen.first = heading();
  const before = find(colourOf("joint-4"));
  await send("pointermove", before);
  seen.hovered = byId("picked").innerText;
  await send("pointerleave");
  seen.left = heading();
  await send("click", find(colourOf("joint-1")));
  seen.clicked = [heading(), document.querySelector("tr.picked").id];
  seen.links = [...document.querySelectorAll("#picked a, .node a")].map((link) => link.href);
  await send("pointermove", { buttons: 1, movementX: 300 });
  await send("click", find(colourOf("joint-4")));
  seen.dragged = heading();
  canvas.dispatchEvent(new WheelEvent("wheel", { deltaY: 1 }));
  await drawn();
  const after = find(colourOf("joint-4"));
  await send("pointermove", after);
  seen.turned = [Math.abs(after.clientX - before.clientX) > 100, heading()];
  await send("pointerleave");
  byId("joint-3").querySelector("button").click();
  seen.shown = heading();
  byId("filter").value = "flag shear";
  byId("filter").onchange();
  await drawn();
  const listed = [...document.querySelectorAll(".joints tbody tr")].filter((row) => row.offsetHeight);
  seen.narrowed = [listed.map((row) => row.id), find(colourOf("joint-4")), byId("narrowed").hidden];
  seen.lost = [...document.querySelectorAll("a[href^='#']")].filter((link) => !byId(link.hash.slice(1))).length;
  document.body.dataset.seen = JSON.stringify(seen);
})</script>"""


def test_a_reader_points_at_joints_picks_them_and_narrows_the_list(tmp_path):
    page = tmp_path / "structure.html"
    page.write_text(structure_report(replace(MIXED, name=AWKWARD_NAME)))
    seen = json.loads(html.unescape(re.search(r'data-seen="([^"]*)"', observed(page, READER, tmp_path))[1]))
    assert seen["first"] == seen["left"] == "Joint short"
    assert all(words in seen["hovered"] for words in ("Joint cone", "refused", "its chord is a cone"))
    assert seen["clicked"] == [f"Joint {AWKWARD_NAME}", "joint-1"]
    own, other = (tmp_path / "a #1" / "b?.html").as_uri(), (tmp_path / "javascript:alert(1)").as_uri()
    assert seen["links"] == [own, other, own]
    assert seen["dragged"] == f"Joint {AWKWARD_NAME}"
    assert seen["turned"] == [True, "Joint cone"]
    assert seen["shown"] == "Joint long"
    assert seen["narrowed"] == [["joint-1"], None, False]
    assert seen["lost"] == 0
