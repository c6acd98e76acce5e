"""Draw the pictures of the docs, or those that are named: python benchmarks/pictures.py [NAME ...]

The names are at the end of this file. report, tutorial and structure need Chromium.
"""

import os
import re
import runpy
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir
from dataclasses import replace
from pathlib import Path

import numpy as np
from common import CASES
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Arc, Circle, Polygon, Rectangle
from PIL import Image

import fegen
from fegen.geometry.intersection import intersect
from fegen.geometry.joint import Joint
from fegen.geometry.symmetry import mirror_planes
from fegen.geometry.tube import gap_along_chord
from fegen.loads.ends import brace_end, end_points
from fegen.loads.forces import SHEARING
from fegen.meshing import JointMesh, mesh_joint
from fegen.meshing.bodies import Body, Kind
from fegen.meshing.weld_sections import weld_sections
from fegen.modelling import build_problems
from fegen.reports.drawing import sign_views
from fegen.reports.open_toes import open_toe_views
from fegen.reports.stiffener_drawing import STIFFENER, stud_axes
from fegen.reports.welds import section_drawings

IMAGES = CASES.parent / "docs" / "images"
COLOURS = {"CORE": "#d9d2c0", "WELD": "#f0a040", "BRACE": "#a9c7e4", "CHORD": "#c3ccd4"}
COLOURS |= dict.fromkeys(("RING", "RIB"), STIFFENER)
FAMILIES = {
    "t-filled": {},
    "y-filled": {"brace.angle": 35},
    "x-square": {"brace.width": 165},
    "x-filled-braces": {},
    "k-filled": {},
    "k-square-braces": {},
    "n-hollow": {},
}


def draw(
    axes: Axes, mesh: JointMesh, centre: np.ndarray, span: float, eye: list[float], cut: list[float]
) -> None:
    """What lies behind the plane through `centre` with the normal `cut`, seen from the direction `eye`."""
    colours = np.zeros((len(mesh.elements), 3))
    for name, rows in mesh.element_sets.items():
        colours[rows] = to_rgb(next(colour for word, colour in COLOURS.items() if word in name))
    middles = mesh.nodes[mesh.elements].mean(axis=1) - centre
    kept = np.flatnonzero((middles @ cut <= 0) & (np.linalg.norm(middles, axis=1) < 4 * span))
    faces = np.concatenate(mesh.elements[kept][:, mesh.element.faces])
    corners = mesh.element.face.corner_count
    keys = mesh.nodes[faces].mean(axis=1).round(3)  # by place, so that faces in contact hide each other
    _, first, counts = np.unique(keys, axis=0, return_index=True, return_counts=True)
    free = first[counts == 1]
    towards = np.array(eye) / np.linalg.norm(eye)
    right = np.cross([0, 0, 1], towards)
    right /= np.linalg.norm(right)
    points = (mesh.nodes[faces[free]] - centre) @ np.array([right, np.cross(towards, right), towards]).T
    normals = np.cross(points[:, 2] - points[:, 0], points[:, corners - 1] - points[:, 1])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    in_plate = (colours[kept[free // len(mesh.element.faces)]] == to_rgb(STIFFENER)).all(
        axis=1
    )  # a long face of the wall would hide them
    order = np.lexsort((points[..., 2].max(axis=1), in_plate))
    order = order[normals[order, 2] > 0]
    shades = (
        colours[kept[free // len(mesh.element.faces)]] * (0.8 + 0.2 * normals @ [-0.3, 0.5, 0.8])[:, None]
    )
    polygons = points[order][:, np.arange(2 * corners).reshape(2, -1).T.ravel(), :2]
    axes.add_collection(
        PolyCollection(polygons, facecolors=shades[order].clip(0, 1), edgecolors="#333", linewidths=0.35)
    )
    axes.set(xlim=(-span, span), ylim=(-0.72 * span, 0.72 * span), aspect="equal", xticks=[], yticks=[])


def shrink(path: Path) -> None:
    Image.open(path).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(path, optimize=True)


def save(figure: Figure, name: str) -> None:
    figure.savefig(IMAGES / name, dpi=100)
    shrink(IMAGES / name)


def meshes() -> None:
    figure = Figure(figsize=(15, 2.75 * len(FAMILIES)), layout="constrained")
    for row, (name, overrides) in zip(figure.subplots(len(FAMILIES), 4), FAMILIES.items(), strict=True):
        joint = fegen.load_case(CASES / f"{name}.toml", overrides).joint
        mesh = mesh_joint(joint)
        meeting, section = mesh.zones[0].intersection, joint.braces[0].section
        span = 3 * max(section.thickness, joint.chord.section.thickness)
        arcs = section.perimeter * np.array([0, 0.5, 0.75, 0.625])
        heel, toe, saddle, corner = meeting.chord_tube.at(meeting.footprint(arcs)[1])
        draw(row[0], mesh, heel, span, [-0.2, -1, 0.2], [0, -1, 0])
        draw(row[1], mesh, toe, span, [0.2, -1, 0.2], [0, -1, 0])
        draw(row[2], mesh, saddle, 1.5 * span, [0.8, -1, 0.7], [0, 0, 0])
        draw(row[3], mesh, corner, 2.5 * span, [0.35, -1, 1.1], [0, 0, 0])
        for axes, place in zip(row, ("heel, cut", "toe, cut", "saddle", "corner"), strict=True):
            axes.set_title(f"{name}: {place}", fontsize=11)
    save(figure, "families.png")

    figure = Figure(figsize=(9, 3.4), layout="constrained")
    mesh = mesh_joint(fegen.load_case(CASES / "t-filled.toml").joint)
    overview, close = figure.subplots(1, 2)
    draw(overview, mesh, np.array([0, 0, 310.0]), 300, [0.45, -1, 0.6], [0, 0, 0])
    draw(close, mesh, np.array([153, 0, 303.0]), 42, [0.35, -1, 0.3], [0, -1, 0])
    save(figure, "weld-mesh.png")


def overlap() -> None:
    """Where three welds meet, from outside and cut open; and the same on braces of equal size."""
    k_joint = {"joint": "K", "overlap": 0.5, "chord": {"diameter": 508, "thickness": 16, "length": 3048}}
    circular = {"diameter": 273, "thickness": 10, "angle": 45}
    joints = {
        "circular": k_joint | {"brace": circular, "brace2": {"diameter": 219}},
        "equal and square": k_joint | {"brace": {"shape": "shs", "width": 250, "thickness": 10, "angle": 45}},
    }
    figure = Figure(figsize=(15, 7.6), layout="constrained")
    for row, (name, source) in zip(figure.subplots(2, 3), joints.items(), strict=True):
        joint = fegen.load_case(source).joint
        mesh, (first, second) = mesh_joint(joint), (intersect(joint.chord, each) for each in joint.braces)
        root = second.chord_tube.at(second.footprint(second.samples)[1])
        root = root[root[:, 1] < 0]
        corner = root[np.flatnonzero(np.diff(first.brace_tube.encloses(root) > -1))[-1]]
        draw(row[0], mesh, corner + np.array([0, 0, 40]), 300, [0.25, -1, 0.6], [0, 0, 0])
        draw(row[1], mesh, corner + np.array([0, 0, 10]), 65, [0.3, -1, 0.6], [0, 0, 0])
        draw(row[2], mesh, np.array([0, 0, 330.0]), 200, [0.1, -1, 0.15], [0, -1, 0])
        for axes, view in zip(row, ("from the side", "where three welds meet", "cut open"), strict=True):
            axes.set_title(f"{name}: {view}", fontsize=11)
    save(figure, "overlap.png")


def wide() -> None:
    rows = {
        "circular": ("x-equal", {"brace.angle": 90}),
        "inclined": ("x-equal", {"brace.angle": 45}),
        "square": ("x-equal-square", {}),
    }
    figure = Figure(figsize=(12, 3.1 * len(rows)), layout="constrained")
    for row, (title, (name, overrides)) in zip(figure.subplots(len(rows), 3), rows.items(), strict=True):
        joint = fegen.load_case(CASES / f"{name}.toml", overrides).joint
        mesh, section = mesh_joint(joint), joint.braces[0].section
        meeting = mesh.zones[0].intersection
        arcs = section.perimeter * np.array([0.75, 0.68 if section.shape == "chs" else 0.63])
        saddle, aside = meeting.chord_tube.at(meeting.footprint(arcs)[1])
        draw(row[0], mesh, saddle * [1, 1, 0.6], 0.8 * section.width, [0.4, -1, 0.3], [0, 0, 0])
        draw(row[1], mesh, aside, 7 * section.thickness, [0.4, -1, 0.5], [0, 0, 0])
        draw(row[2], mesh, saddle, 4 * section.thickness, [1, -0.15, 0.05], [1, 0, 0])
        for axes, place in zip(row, ("side", "where the cut begins", "saddle, cut"), strict=True):
            axes.set_title(f"{title}: {place}", fontsize=11)
    save(figure, "wide-braces.png")


def stiffeners() -> None:
    """Cut open along the chord. The concrete is left out where it would hide the studs."""
    circular = {"diameter": 508, "thickness": 16, "length": 3048}
    square = {"shape": "shs", "width": 450, "thickness": 16, "length": 3048}
    rings = [{"position": x, "thickness": 16, "depth": 100} for x in (-110, 110)]
    ribs = [{"plane": plane, "thickness": 14, "depth": 100} for plane in (0, 90, 180)]
    studs = {"diameter": 19, "height": 100, "pitch": 150, "around": 12}
    kinds = {
        "Two rings": {"chord": circular, "rings": rings},
        "Ribs in a square chord": {"chord": square, "ribs": ribs},
        "Studs, without their concrete": {"chord": circular | {"filled": True}, "studs": studs},
        "Concrete over a part of the chord": {"chord": circular | {"filled": True, "fill_length": 800}},
    }
    figure = Figure(figsize=(11, 8.4), layout="constrained")
    centre, eye = np.array([0, 0.01, 90]), np.array([0.5, -1, 0.22])
    right = np.cross([0, 0, 1], eye)
    view = np.array([each / np.linalg.norm(each) for each in (right, np.cross(eye, right))])
    for axes, (title, tables) in zip(figure.subplots(2, 2).flat, kinds.items(), strict=True):
        joint = fegen.load_case({"joint": "T", "brace": {"diameter": 273, "thickness": 10}} | tables).joint
        mesh = mesh_joint(joint, "coarse")
        if joint.studs:
            core = mesh.bodies[Body(Kind.CORE)]
            nodes = mesh.nodes.copy()
            nodes[np.unique(mesh.elements[core])] -= [0, 1e4, 0]  # in front of the cut
            mesh = replace(mesh, nodes=nodes)
        draw(axes, mesh, centre, 560, eye.tolist(), [0, -1, 0])
        for foot, top in stud_axes(joint).reshape(-1, 2, 3):
            if foot[1] > -1:
                shank = (np.array([foot, top]) - centre) @ view.T
                axes.plot(*shank.T, color="#24523c", linewidth=3, marker="o", markevery=[1], markersize=6)
        axes.set_title(title, fontsize=12)
    save(figure, "stiffeners.png")


def side_by_side(views: list[str], name: str, below: str = "") -> None:
    def size_of(view: str) -> tuple[int, int]:
        width, height = re.findall(r'viewBox="\S+ \S+ (\d+) (\d+)"', view)[0]
        return int(width), int(height)

    def placed(view: str, left: int, bottom: int) -> str:
        height = size_of(view)[1]
        return view.replace("<svg ", f'<svg x="{left}" y="{bottom - height}" height="{height}" ')

    widths, heights = np.array(list(map(size_of, views))).T
    height = heights.max()
    parts = [placed(view, left, height) for view, left in zip(views, widths.cumsum() - widths, strict=True)]
    if below:
        height += size_of(below)[1]
        parts.append(placed(below, 0, height))
    size = f'width="{1.25 * widths.sum():.0f}" viewBox="0 0 {widths.sum()} {height}"'
    paper = '<rect width="100%" height="100%" fill="white"/>'
    text = f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{paper}{"".join(parts)}</svg>\n'
    (IMAGES / name).write_text(text, "utf-8")


def axes() -> None:
    """The report's own drawing of the signs."""
    joint = fegen.load_case(CASES / "t-hollow.toml", {"joint": "Y", "brace.angle": 55}).joint
    side_by_side(sign_views(joint), "axes.svg", below=sign_views(joint, SHEARING)[0])


def toes() -> None:
    case = fegen.load_case(CASES / "k-overlap.toml")
    (problem,) = build_problems(case)
    side_by_side(open_toe_views(case.joint, [probe.toe for probe in problem.probes]), "open-toes.svg")


def screenshot(page: Path, name: str, height: int) -> None:
    browser = shutil.which("chromium") or "chromium-browser"
    flags = ["--headless", "--disable-background-networking", "--hide-scrollbars"]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    flags += [f"--window-size=1150,{height}", f"--user-data-dir={page.parent}/profile"]
    command = [browser, *flags, f"--screenshot={IMAGES / name}", page.as_uri()]
    subprocess.run(command, check=True, capture_output=True)
    shrink(IMAGES / name)


def report() -> None:
    with tempfile.TemporaryDirectory() as folder:
        fegen.run(
            Path(__file__).with_name("double-k.toml"),
            folder,
            overrides={"loads": ["all"], "mesh.level": "coarse"},
        )
        screenshot(Path(folder, "report.html"), "report.png", 1326)


def welds() -> None:
    """The report's own sections."""
    joints = {
        "y-groove": {},
        "x-equal": {"brace.angle": 90, "brace.beta": 0.95, "weld.profile": "groove"},
        "t-fillet": {},
    }
    rows = []
    for name, overrides in joints.items():
        joint = fegen.load_case(CASES / f"{name}.toml", overrides).joint
        sections = map(vars, weld_sections(mesh_joint(joint, "normal", mirror_planes(joint))))
        rows += section_drawings(joint, sections)[:1]
    style = "display: flex; align-items: flex-end; justify-content: space-around"
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder, "welds.html")
        page.write_text("".join(f'<div style="{style}">{"".join(row)}</div>' for row in rows), "utf-8-sig")
        screenshot(page, "weld-sections.png", 830)


def dimension(axes: Axes, start: np.ndarray, stop: np.ndarray, offset: float, label: str) -> None:
    """A dimension line, `offset` mm to the left of the way from `start` to `stop`."""
    along = (np.array(stop) - start) / np.linalg.norm(np.array(stop) - start)
    aside = np.array([-along[1], along[0]])
    ends = np.array([start, stop]) + offset * aside
    for point, end in zip((start, stop), ends, strict=True):
        axes.plot(*np.array([point, end + 25 * np.sign(offset) * aside]).T, "k", linewidth=0.5)
    arrow = {"arrowstyle": "<|-|>", "shrinkA": 0, "shrinkB": 0, "linewidth": 0.7, "color": "k"}
    axes.annotate("", *ends, arrowprops=arrow | {"mutation_scale": 8})
    turn = np.degrees(np.arctan2(along[1], along[0]))
    axes.text(*ends.mean(axis=0) + 50 * aside, label, rotation=turn, ha="center", va="center")


def dimensioned(joint: Joint) -> Figure:
    """The elevation and the chord's section of a K-joint with equal circular braces."""
    figure = Figure(figsize=(10, 4.1), layout="constrained")
    axes, chord, brace = figure.subplots(), joint.chord.section, joint.braces[0]
    half, radius, reach = joint.chord.length / 2, chord.width / 2, brace.section.width / 2
    outline, centre_line = {"edgecolor": "k", "linewidth": 1}, {"color": "#555", "lw": 0.6, "ls": "-."}
    axes.add_patch(Rectangle((-half, -radius), 2 * half, 2 * radius, facecolor=COLOURS["CHORD"], **outline))
    axes.plot([-half - 80, half + 80], [0, 0], **centre_line)
    turns = np.linspace(0, np.pi, 41)
    for number, side in ((1, -1), (2, 1)):
        end = end_points(joint)[brace_end(number)][[0, 2]]
        along = end / np.linalg.norm(end)
        outward = side * np.array([along[1], -along[0]])  # towards the heel
        across = reach * np.cos(turns)[:, None] * outward
        heights = np.sqrt(radius**2 - (reach * np.sin(turns)) ** 2)
        weld = across + ((heights - across[:, 1]) / along[1])[:, None] * along
        corners = [end - reach * outward, end + reach * outward]
        axes.add_patch(Polygon([*weld, *corners], facecolor=COLOURS["BRACE"], **outline))
        axes.plot(*weld.T, color=COLOURS["WELD"], linewidth=3)
        axes.plot(*np.array([[0, 0], 1.02 * end]).T, **centre_line)
        size = f"Ø{brace.section.width:g} x {brace.section.thickness:g}"
        axes.text(*end + 190 * along + [side * 70, -20], f"Brace {number}\n{size}", ha="center", va="center")
        if number == 1:
            dimension(axes, corners[1], weld[0], -170, f"{brace.length:g}")
    pointer = {"arrowstyle": "-|>", "linewidth": 0.7, "color": "k", "shrinkB": 1}
    for place, point, shift in (("crown heel", weld[0], (420, 130)), ("saddle", weld[20], (420, -130))):
        axes.annotate(place, point, point + shift, arrowprops=pointer, va="center")
    axes.annotate("crown toe", weld[-1], (-60, 900), arrowprops=pointer, ha="center")
    gap = gap_along_chord(*joint.braces)
    dimension(axes, [-gap / 2, radius], [gap / 2, radius], -130, "")
    axes.text(0, 110, f"{gap:.0f}", ha="center", va="center")
    dimension(axes, [-half, -radius], [half, -radius], -170, f"{2 * half:g}")
    axes.add_patch(Arc((0, 0), 400, 400, theta1=180 - brace.angle, theta2=180, linewidth=0.7))
    axes.text(-290, 75, f"{brace.angle:g}°", ha="center", va="center")
    axes.text(-half + 100, -170, f"Chord Ø{chord.width:g} x {chord.thickness:g}, filled with concrete")
    for size, part in ((radius, "CHORD"), (radius - chord.thickness, "CORE")):
        axes.add_patch(Circle((half + 620, 0), size, facecolor=COLOURS[part], edgecolor="k", linewidth=0.7))
    dimension(axes, [half + 620, -radius], [half + 620, radius], -radius - 150, f"{chord.width:g}")
    axes.text(half + 620, 0, "concrete", ha="center", va="center")
    axes.text(half + 620, -radius - 130, "Section of the chord", ha="center", va="top")
    axes.set(aspect="equal", xlim=(-half - 120, half + 1150), ylim=(-radius - 230, 1400))
    axes.set_axis_off()
    return figure


def tutorial() -> None:
    """The pictures are of the files that the page's own commands write."""
    follow = runpy.run_path(str(CASES.parent / "tests" / "test_docs.py"))["follow"]
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        follow((IMAGES.parent / "tutorial.md").read_text("utf-8"))
        screenshot(Path(folder, "out", "rib", "report.html"), "tutorial-report.png", 1505)
        screenshot(Path(folder, "out", "rib", "life.html"), "tutorial-life.png", 925)
        joint = fegen.load_case("rib.toml").joint
    save(dimensioned(joint), "tutorial-drawing.png")
    figure, mesh = Figure(figsize=(10, 3.7), layout="constrained"), mesh_joint(joint)
    overview, close = figure.subplots(1, 2)
    toe = np.array([-gap_along_chord(*joint.braces) / 2, 0, joint.chord.section.height / 2])
    draw(overview, mesh, np.array([0, 0, 330.0]), 680, [0.25, -1, 0.45], [0, 0, 0])
    draw(close, mesh, toe - [0, 0, 3], 36, [0.3, -1, 0.3], [0, -1, 0])
    save(figure, "tutorial-mesh.png")


def structure() -> None:
    """The jacket of the second tutorial, on the default mesh."""
    with tempfile.TemporaryDirectory() as folder:
        source = fegen.example("oc4-jacket", folder)
        subprocess.run([sys.executable, source.with_name("forces.py")], check=True)
        fegen.structure(source, Path(folder, "out"), cases=source.with_name("cases.csv"))
        screenshot(Path(folder, "out", "structure.html"), "structure.png", 1240)


if __name__ == "__main__":
    drawers = {
        drawer.__name__: drawer
        for drawer in (meshes, overlap, wide, stiffeners, welds, axes, toes, report, tutorial, structure)
    }
    for wanted in sys.argv[1:] or drawers:
        drawers[wanted]()
