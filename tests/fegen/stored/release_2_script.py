"""A user's program against the second release: the names that its docs show, beyond those of the first.

It ran on that release, and must run on every later one. Never change it. Run it in an empty folder.
"""

import inspect
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import fegen
import postproc.compare
import postproc.comparison_plots
import postproc.fitting
import postproc.formulae
import postproc.strain

SCF = "load brace side location scf angle note at_least flags linearised degree_of_bending"
TOE = "load brace side angle x y z scf note flags linearised degree_of_bending"
SWEPT = "load brace side location scf angle note model_revision at_least flags linearised degree_of_bending"
LIFE = "brace side angle stress_range damage life note life_at_most flags source"
FORMULAE = "formula scf in_range as_assumed chord_bending factor minimum design_scf note load_kind flags"
PAIRS = "formula case scf fe rule stress fe_rule fe_stress flags"
RESULT = (
    "case warnings nominal_stress member_stresses mesh checks solver versions timings peak_megabytes "
    "extra_formulae model_revision format"
)
CHECK = "format grade verdict bias scatter factor worst where places joints values range notes warnings flags"
ARGUMENTS = {  # positional; by keyword
    fegen.run: "case out; overrides solver converge threads minimal figures progress extra",
    fegen.Result.reread: "self rule stress cramped;",
    fegen.post: "folder out; rule stress figures cramped extra",
    fegen.life: "source out; ranges spectrum history cases curve nominal columns units chord_forces factor dff "
    "formula extra overrides progress",
    fegen.sweep: "case out; overrides solver jobs threads timeout minimal slurm task dry_run status_only "
    "progress update",
    fegen.Slurm: "partition account time memory cpus setup sbatch max_tasks;",
    fegen.check: "formula out; samples seed overrides solver dry_run status_only progress",
    postproc.formulae.scf: "formula load side location brace;",
    postproc.formulae.evaluate: "joints extra;",
    postproc.compare.compare: "scfs names extra;",
    postproc.fitting.fit: "scfs form name; safe_share locations skip_corners source notes",
    postproc.comparison_plots.parity_figure: "pairs;",
    postproc.comparison_plots.trend_figure: "pairs formula;",
    postproc.strain.strain_concentration: "distances strains nominal_strain rule;",
    postproc.strain.scf_from_strains: "normal parallel poisson;",
    postproc.strain.scf_from_sncf: "sncf shape;",
}
SWEEP_OPTIONS = (
    "jobs threads solver timeout slurm partition account time memory cpus setup sbatch max-tasks dry-run "
    "status update keep-all task out set"
)
OPTIONS = {
    "run": "extra",
    "post": "cramped extra",
    "life": "cases column units chord-forces dff extra",
    "sweep": SWEEP_OPTIONS,
    "check": SWEEP_OPTIONS + " samples seed",
}
EXAMPLES = (
    "k-filled k-square-braces kt-hollow multiplanar n-hollow oc4-double-k t-can t-double-skin t-filled t-gap "
    "t-hollow t-sweep t-void x-equal-square x-equal x-filled-braces x-square y-filled"
)
CURVES = (
    "cidect dnv-air dnv-cathodic dnv-corrosion api-air api-cathodic api-corrosion iso-air iso-cathodic "
    "dnv-d-air iiw-90 iiw-100 en-90 en-100"
)
SETTINGS = {  # for each example, the case keys that it takes
    "t-filled": {
        "name": "Mine",
        "loads": ["all"],
        "nominal_stress": 50,
        "chord.two_gamma": 40,
        "chord.alpha": 14,
        "chord.steel.young": 200e3,
        "chord.can.thickness": 20,
        "chord.can.length": "2D",
        "chord.can.position": 10,
        "chord.can.taper": 30,
        "brace.beta": 0.4,
        "brace.tau": 0.6,
        "brace.length": "4d",
        "brace.filled": True,
        "brace.end": "free",
        "brace.steel.poisson": 0.28,
        "weld.brace_leg": "1.2t",
        "weld.chord_leg": 8,
        "weld.groove": "2t",
        "steel.young": 210e3,
        "steel.poisson": 0.29,
        "concrete.grade": 50,
        "concrete.poisson": 0.18,
        "contact.type": "sliding",
        "contact.friction": 0.5,
        "contact.gap": 0.2,
        "contact.void_depth": 5,
        "contact.void_plane": 30,
        "supports.chord_ends": "fixed-pinned",
        "supports.reacting_end": "both",
        "mesh.level": "finest",
        "mesh.symmetry": False,
        "hot_spot.rule": "linearised",
        "hot_spot.stress": "principal",
        "hot_spot.min_distance": 0,
        "hot_spot.cramped": "linearised",
        "combined.service.brace_tension": 40,
        "combined.service.chord_compression": 60,
    },
    "y-filled": {"concrete.young": 30e3, "concrete.skin_depth": 20, "concrete.skin_young": 500},
    "t-double-skin": {"inner_tube.diameter": 250, "inner_tube.thickness": 8},
    "k-filled": {"gap": 80, "make_room": True, "brace2.angle": 50, "brace2.steel.young": 200e3},
    "n-hollow": {"eccentricity": 60, "chord.corner_radius": "2.5t", "loads": ["brace2_ipb", "chord_opb"]},
    "x-square": {"brace.shape": "rhs", "brace.height": "1.5d", "brace2.share": 0.5},
    "multiplanar": {"braces.2.angle": 60, "braces.2.position": 20, "braces.2.lean": "right"},
    "kt-hollow": {"braces.2.plane": 180},
}
FORMULA = """
name = "mine"
title = "Mine"
source = "Efthymiou"
notes = "Typed in"
joint = ["T", "Y"]
chord_shape = "chs"
brace_shape = "chs"
filling = "hollow"
rule = "linear"
stress = "normal"
chord_ends = "pinned"
reacting_end = "right"
brace_ends = "free"
position = "mid-span"
weld_leg = 0.5
range = { beta = 0.5, two_gamma = 30, tau = [0.5, 1.0], theta = 90, alpha = 12 }
constants = { A = 1.11 }
define = { shape = "A - 3*(beta - 0.52)^2" }

[[equation]]
label = "(1)"
load = "brace_tension"
side = "chord"
location = "saddle"
sharing = "one"
brace = 1
scf = "gamma * tau^1.1 * shape * sin(theta)^1.6"
minimum = 1.5
design_factor = 1.2
warnings = [{ flag = "may_be_low", text = "as its authors say" }]
"""
CURVE = """
name = "yard"
source = "Yard tests"
slopes = [3, 5]
intercepts = [12.48, 16.13]
knee = 1e7
limit_cycles = 1e7
cut_off = 1e9
reference_thickness = 16
thickness_exponent = 0.25
floor = 1.5
sections = "circular"
walls = [4, 50]
"""


def has(table, columns):
    """They stand in this order, though others may come between."""
    table = table if isinstance(table, pd.DataFrame) else pd.read_csv(table)
    assert [name for name in table if name in columns.split()] == columns.split(), list(table)
    assert len(table)
    return table


def holds(folder, files):
    assert set(files.split()) <= {path.name for path in Path(folder).iterdir()}, folder


def near(value, expected, share=1e-3):
    assert abs(value / expected - 1) <= share, (value, expected)


def command(line, status=0):
    done = subprocess.run([sys.executable, "-m", "fegen", *line.split()], capture_output=True, text=True)
    assert done.returncode == status, (line, done.stderr)
    return done.stdout


def chord_saddle(table):
    return table.query("load == 'brace_tension' and side == 'chord' and location == 'saddle'").iloc[0]


for function, arguments in ARGUMENTS.items():
    positional, keywords = map(str.split, arguments.split(";"))
    found = list(inspect.signature(function).parameters)
    assert found[: len(positional)] == positional and set(keywords) <= set(found), function
for name, options in OPTIONS.items():
    assert {f"--{option}" for option in options.split()} <= set(command(f"{name} --help").split()), name
for component in fegen.doctor():
    assert component.name and component.purpose and component.mend
    assert component.found or not component.required
assert fegen.Slurm(time="20", sbatch=["--qos=long"], max_tasks=200).max_tasks == 200

# Cases.
for name in EXAMPLES.split():
    assert isinstance(fegen.load_case(fegen.example(name, "examples"), SETTINGS.get(name)), fegen.Case)
joint = {
    "joint": "T",
    "chord": {"diameter": 600, "thickness": 20, "length": 3600},
    "brace": {"beta": 0.5, "tau": 1},
    "mesh": {"level": "coarse"},
}
case = fegen.load_case(joint)

# A typed formula, which is Efthymiou's for the chord's saddle.
Path("mine.toml").write_text(FORMULA)
efthymiou = 15 * (1.11 - 3 * 0.02**2)
typed = chord_saddle(has(fegen.formula(case, extra=["mine.toml"]), FORMULAE).query("formula == 'mine'"))
near(typed["scf"], efthymiou)
near(typed["design_scf"], 1.2 * efthymiou)
assert typed["in_range"] and typed["as_assumed"] and "may_be_low" in typed["flags"].split()
assert fegen.example("zheng-t-formula").exists()

# One joint.
result = fegen.run(case, "run", threads=1, extra=["mine.toml"])
for table, columns in (("scf", SCF), ("toe", TOE), ("formulae", FORMULAE)):
    has(getattr(result, table), columns)
    has(f"run/{table}.csv", columns)
assert set(RESULT.split()) <= set(json.loads(Path("run/result.json").read_text()))
assert any(caution.flag == "coarse_mesh" and caution.text for caution in result.cautions)
saddle = chord_saddle(result.scf)
near(saddle["scf"], efthymiou, 0.1)
assert "coarse_mesh" in saddle["flags"].split() and 0.5 < saddle["degree_of_bending"] < 1
near(chord_saddle(result.reread(rule="linearised").scf)["scf"], saddle["linearised"])
assert "mine" in set(fegen.post("run", "again", cramped="linearised").formulae["formula"])

# Lives, by DNV's curve in air for a 20 mm wall.
stress_range = saddle["scf"] * 200e3 / (np.pi * 280 * 20)
cycles = 10**12.48 / (stress_range * (20 / 16) ** 0.25) ** 3
Path("lorry.csv").write_text("Time (s),P (kN)\n0,0\n1,-200\n2,0\n")
Path("traffic.csv").write_text("history,per_year\nlorry.csv,20000\n")
life = fegen.life("run", "life", cases="traffic.csv", columns={"axial": "-P"}, curve="dnv-air", dff=3)
near(life.worst["life_years"], cycles / 20000 / 3)
assert life.unit == "years" and len(life.histogram) and life.notes
assert any(caution.flag == "coarse_mesh" for caution in life.cautions)
for table in (life.governing, life.toe, "life/life.csv", "life/life_toe.csv"):
    assert set(has(table, LIFE)["source"]) == {"FE"}
holds("life", "life.html life.json")
Path("yard.toml").write_text(CURVE)
history = pd.DataFrame({"axial_1": [0, 200, 0]})
life = fegen.life(result, history=history, units="kN,kNm", curve="yard.toml", chord_forces="additional")
near(life.worst["life_at_most"], cycles)
assert life.unit == "repeats"
Path("blocks.csv").write_text("cycles,P_min,P_max\n10,0,200\n")
command("life run --spectrum blocks.csv --column axial=P --units kN,m --curve dnv-air --dff 2")
near(pd.read_csv("run/life.csv")["life"].min(), cycles / 20)
cycle = {"axial": (0, 10)}
life = fegen.life(case, ranges=cycle, nominal=True, formula="mine", extra=["mine.toml"])
near(life.worst["stress_range"], 10 * 1.2 * efthymiou)
assert life.unit == "cycles" and life.worst["source"] == "mine"
for curve in CURVES.split():
    assert fegen.life(case, ranges=cycle, nominal=True, curve=curve).worst["life"] > 1e4, curve
forces = dict.fromkeys(["axial_1", "ipb_1", "opb_1", "chord_axial", "chord_ipb"], (0, 5))
assert fegen.life(case, ranges=forces, nominal=True, chord_forces="total").worst["life"] > 1e4

# A check, whose folder is a sweep's.
options = {"samples": 2, "seed": 1, "overrides": {"mesh.level": "coarse"}}
assert fegen.check("mine.toml", "check", dry_run=True, **options).verdict is None
check = fegen.check("mine.toml", "check", jobs=1, **options)
verdict = check.verdict
assert verdict.grade == "safe" and "mine" in verdict.sentence and verdict.factor <= 1
assert verdict.worst and len(verdict.places)
near(verdict.bias.value, 1, 0.15)
assert all(hasattr(each, name) for each in (verdict.bias, verdict.scatter) for name in ("low", "high"))
assert set(CHECK.split()) <= set(check.summary) and check.summary["format"] == 1
assert set(CHECK.split()) <= set(json.loads(Path("check/check.json").read_text()))
for table in (check.pairs, "check/check-pairs.csv"):
    has(table, "ratio margin shortfall relevant")
assert check.folder == Path("check") and all(isinstance(note, str) for note in check.notes)
holds("check", "check.html worst.toml comparison.csv joints.toml search.json sweep.json report.html")
assert isinstance(fegen.load_case("check/worst.toml"), fegen.Case)
assert "safe" in command("check mine.toml --samples 2 --seed 1 --set mesh.level=coarse --status --out check")
for table in (check.sweep.results, "check/results.csv"):
    has(table, "case name " + SWEPT)
assert not fegen.load_sweep("check").outdated

# A typed form is fitted, and its files are used again.
fitted = fegen.fit("check", "fitted", form="mine.toml", name="refitted")
assert chord_saddle(fitted.summary)["error"] < 0.03
holds("fitted", "refitted-fit.csv refitted.toml refitted.tex refitted-spreadsheet.csv")
comparison = fegen.compare("check", names=["refitted"], extra=["fitted/refitted.toml"], figures=None)
near(has(comparison.pairs, PAIRS)["ratio"].mean(), 1, 0.01)
assert "flags" in comparison.summary and all(isinstance(note, str) for note in comparison.notes)

# The three kinds of sweep.
Path("joints.csv").write_text("beta,two_gamma,note\n0.4,30,first\n0.5,40,second\n")
for design, count in (
    ("[[sweep]]\nbrace.beta = [0.3, 0.4]\n[[sweep]]\nbrace.tau = [0.6]", 3),
    ("[sweep]\nsamples = 5\nseed = 1\nbrace.beta = [0.3, 0.6]", 5),
    ('[sweep]\ntable = "joints.csv"\nbrace.tau = [0.5, 1.0]', 4),
):
    Path("study.toml").write_text(Path("examples/t-hollow.toml").read_text() + design)
    assert len(fegen.sweep("study.toml", "study", dry_run=True, update=True).status) == count
