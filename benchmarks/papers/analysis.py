"""The tables of docs/validation.md, from the results that cases/ keeps."""

import re
from collections.abc import Sequence
from functools import cache
from itertools import product

import numpy as np
import pandas as pd
import tables

import fegen
from fegen.results.formulae import describe
from postproc.compare import compare
from postproc.flags import Flag
from postproc.formulae import Formula, parameters
from postproc.formulae import table as formula_table

PLACE = ["load", "brace", "side", "location"]
MID_WALLS = list(parameters.MID_WALLS)


def _heading(name: str) -> str:
    """With a capital, unless it begins with a name that the user types."""
    if name in ("crown_heel", "crown_toe"):
        name = name.replace("_", " ")
    first = name.split(" ")[0].rstrip(",")
    typed = "_" in first or first in ("fegen", "alpha", "beta", "tau")
    return name if typed else name[:1].upper() + name[1:]


def markdown(frame: pd.DataFrame, digits: int = 2) -> str:
    def cell(value: object) -> str:
        if isinstance(value, float):
            return "" if np.isnan(value) else f"{round(value, digits) + 0.0:.{digits}f}"
        return str(value)

    frame = frame.reset_index() if frame.index.names[0] else frame
    headings = [" ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in frame]
    headings = [_heading(name) for name in headings]
    rows = [headings, ["---"] * len(headings), *(map(cell, row) for row in frame.astype(object).to_numpy())]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def span(values: pd.Series, digits: int = 2) -> str:
    return f"{values.min():.{digits}f} to {values.max():.{digits}f}"


def swept_keys(table: pd.DataFrame) -> list[str]:
    return [name for name in table if "." in name and name != "mesh.level"]


@cache
def results(sweep: str) -> pd.DataFrame:
    return tables.read(tables.SWEEPS[sweep].kept)


@cache
def study(name: str) -> pd.DataFrame:
    return tables.read(tables.CASES / "studies" / f"{name}.csv")


def specimens(paper: str) -> pd.DataFrame:
    return study("specimens").query("paper == @paper")


def error(table: pd.DataFrame, ours: str, theirs: str) -> float:
    """The mean absolute error, in per cent."""
    return 100 * (table[ours] / table[theirs] - 1).abs().mean()


def measurements() -> pd.DataFrame:
    """Every SCF that the papers give from a test, in groups."""
    square, round_k = specimens("diao-x"), specimens("zheng-k")
    line_e = square.query("location == 'E'")
    groups = {
        ("8 square X-joints (diao-x)", "Lines A to D"): (square.drop(line_e.index), "scf"),
        ("The same", "Line E"): (line_e, "scf"),
        ("The same", "Line E, by principal stress"): (line_e, "principal"),
        ("3 circular K-joints (zheng-k)", "All places"): (round_k, "scf"),
        ("The same", "Chord saddle"): (round_k.query("side == 'chord'"), "scf"),
        ("The same", "Brace saddle"): (round_k.query("side == 'brace' and location == 'saddle'"), "scf"),
        ("The same", "Brace crown toe"): (round_k.query("location == 'crown_toe'"), "scf"),
    }
    rows = {
        name: {
            "SCFs": len(table),
            "fegen over test": f"{(table[ours] / table['measured']).mean():.2f}",
            "fegen's mean error": f"{error(table, ours, 'measured'):.1f} %",
            "the paper's own FE error": f"{error(table, 'published_fe', 'measured'):.1f} %",
        }
        for name, (table, ours) in groups.items()
    }
    return pd.DataFrame(rows).T.rename_axis(["Specimens", "Place"])


def with_groove(paper: str) -> pd.DataFrame:
    """A paper's specimens, with our SCF for a groove weld beside that for the default."""
    groove = tables.long(study("groove_specimens")).set_index(["specimen", *PLACE])["scf"].rename("groove")
    return specimens(paper).join(groove, on=["specimen", *PLACE], how="inner")


def kang_specimens() -> dict[str, object]:
    peaks = specimens("kang-x").query("location == 'max'")
    filled = peaks[~peaks["specimen"].str.contains("hollow")]
    values = peaks.set_index(["specimen", "load", "side"])["scf"].sort_index()
    near = ((filled["angle"] % 180 - 90).abs() <= 15).sum()
    return {"near": near, "all": len(filled), "ratios": values["XBC1"] / values["XBC1, hollow"]}


def overview() -> pd.DataFrame:
    rows = []
    for name, sweep in tables.SWEEPS.items():
        joints = results(name).drop_duplicates(swept_keys(results(name)))
        worst, seconds = re.findall(r"[\d.]+", sweep.kept.read_text().partition("\n")[0])[-2:]
        rows.append([name, len(joints), joints["adjusted"].sum(), worst, int(seconds) / 60])
    columns = ["sweep", "joints", "adjusted", "worst scaled Jacobian", "processor minutes"]
    return pd.DataFrame(rows, columns=columns).set_index("sweep")


def against_formula(
    paper: str, table: pd.DataFrame, names: list[str], extra: Sequence[Formula] = ()
) -> pd.DataFrame:
    """Formula values beside our SCFs, as `fegen compare` pairs them."""
    keys = [key for key in swept_keys(table) if table[key].notna().any()]
    scfs = tables.long(table)
    scfs["case"] = scfs.groupby(keys, dropna=False).ngroup()
    scfs["flags"] = np.where(scfs["on_corner"], Flag.ON_CORNER.value, "")
    scfs = scfs.sort_values("case", kind="stable")
    described = []
    for number, values in scfs.drop_duplicates("case").set_index("case")[keys].to_dict("index").items():
        overrides = {key: value for key, value in values.items() if pd.notna(value)}
        case = fegen.load_case(tables.CASES / paper / "sweep.toml", overrides)
        described += [row | {"case": number} for row in describe(case)]
    scfs = scfs[[*PLACE, "scf", "case", "flags"]].merge(pd.DataFrame(described), on=["case", "load"])
    return compare(scfs, names, extra).pairs.dropna(subset="fe")


@cache
def pairs(paper: str) -> pd.DataFrame:
    table = results(paper)
    names = {"chen-k": [paper, "chen-k-printed"], "kang-x": ["kang-x-refit"]}.get(paper, [paper])
    found = against_formula(paper, table[table["stress"] == "normal"] if "stress" in table else table, names)
    return found[(found["location"] != "crown_heel") | (found["theta"] < 90)]  # it equals the crown toe


def statistics(paper: str, groups: tuple[str, ...] = ("in range",)) -> pd.DataFrame:
    """Formula over FE. SCFs under 0.5 are left out, as their ratios mean little."""
    chosen = pairs(paper)[pairs(paper)["group"].isin(groups) & (pairs(paper)["fe"].abs() >= 0.5)].dropna(
        subset="ratio"
    )
    keys = [key for key in ("formula", "group", *PLACE) if chosen[key].nunique() > 1]
    ratios = chosen.groupby(keys)["ratio"]
    unsafe = ratios.agg(lambda ratio: f"{100 * (ratio < 1).mean():.0f} %")
    return pd.DataFrame(
        {
            "count": ratios.size(),
            "mean": ratios.mean(),
            "COV": ratios.std() / ratios.mean().abs(),
            "unsafe": unsafe,
            "lowest": ratios.min(),
        }
    )


def by_parameter(paper: str, parameter: str, chosen: str) -> pd.DataFrame:
    """Mean of formula over FE at each value of one parameter, for the pairs that the query `chosen` picks."""
    own = pairs(paper).query(chosen)
    means = own.groupby(own[parameter].round(3).map("{:g}".format))[["fe", "scf"]].mean()
    return means.assign(ratio=means["scf"] / means["fe"]).set_axis(["FE", "formula", "formula/FE"], axis=1)


def by_gap() -> pd.DataFrame:
    """zheng-k over FE at the crown toes, which face each other across the gap."""
    toes = pairs("zheng-k").query("location == 'crown_toe' and group == 'in range'")
    gaps = pd.cut(toes["zeta"], [0, 0.1, 0.2, 0.4, 2], labels=["to 0.1", "to 0.2", "to 0.4", "wider"])
    return toes["ratio"].groupby(gaps.rename("gap over D")).agg(SCFs="count", mean="mean", lowest="min")


def variants(paper: str, load: str) -> pd.DataFrame:
    """Mean of formula over FE on the study's joints, for each thing varied."""
    table, rows = study("varied").query("paper == @paper and load == @load"), {}
    for name, own in table.groupby("variant", sort=False):
        found = against_formula(paper, own, [paper])
        labels = [found["side"] + " " + found["location"].replace({"crown_heel": "heel", "crown_toe": "toe"})]
        if found["brace"].nunique() > 1:
            labels = [found["brace"].astype(str) + " " + labels[0]]
        rows[name] = found.groupby(labels)["scf"].sum() / found.groupby(labels)["fe"].sum()
    return pd.DataFrame(rows).T.rename_axis("varied")


def changes(paper: str) -> pd.DataFrame:
    """The range of each variant's SCFs over those as swept, at the largest SCF of each toe."""
    table = study("varied").query("paper == @paper")
    wide = table.pivot_table("max", ["brace.beta", "load", "side"], "variant", sort=False)
    ratios = wide.drop(columns="as swept").div(wide["as swept"], axis=0).groupby("load")
    return (ratios.min().map("{:.2f}".format) + " to " + ratios.max().map("{:.2f}".format)).T


def tension_over_compression(paper: str) -> pd.DataFrame:
    table = results(paper)
    table = table[table["brace.filled"]] if paper == "kang-x" else table
    wide = table.pivot_table("max", [*swept_keys(table), "side"], "load")
    ratios = (wide["brace_tension"] / wide["brace_compression"]).groupby("side")
    return ratios.agg(["min", "mean", "max"]).assign(
        **{"tension worse": ratios.agg(lambda r: f"{100 * (r > 1).mean():.0f} %")}
    )


TABLE_9 = {  # saddle and crown of the chord, then of the brace; tension, then compression
    "brace.beta": "down up up up down-up up down flat",
    "chord.two_gamma": "up down up down up up-down down down",
    "brace.tau": "up up up up up up-down up-down up",
    "chord.alpha": "flat flat up up flat flat flat flat",
}


def trends() -> pd.DataFrame:
    """Our change in mean SCF over each parameter's range, beside zheng-t's Table 9."""
    table, rows = results("zheng-t"), {}
    for key, stated in TABLE_9.items():
        grid = table[table["chord.alpha"] == 12]
        if key == "chord.alpha":
            grid = table[
                table["chord.two_gamma"].isin([40, 60, 80]) & table["brace.tau"].isin([0.4, 0.7, 1.0])
            ]
        words = iter(stated.split())
        for side, location, load in product(("chord", "brace"), ("saddle", "crown_toe"), parameters.AXIAL):
            means = grid[(grid["side"] == side) & (grid["load"] == load)].groupby(key)[location].mean()
            label = f"{side} {location.split('_')[0]}, {load.split('_')[1]}"
            rows.setdefault(label, {})[key.split(".")[1]] = (
                f"{100 * (means.iloc[-1] / means.iloc[0] - 1):+z.0f} % ({next(words)})"
            )
    return pd.DataFrame(rows).T.rename_axis("SCF")


TABLE_8 = {
    (1, "chord"): (0, 45, 55),
    (2, "chord"): (0, 0, 100),
    (1, "brace"): (24, 41, 35),
    (2, "brace"): (41, 0, 59),
}


def hot_spot_places() -> pd.DataFrame:
    table, rows = results("zheng-k").query("load == 'balanced_axial'"), {}
    for (brace, side), stated in TABLE_8.items():
        toe = table[(table["brace"] == brace) & (table["side"] == side)]
        shares = 100 * toe[MID_WALLS].idxmax(axis=1).value_counts(normalize=True).reindex(
            MID_WALLS, fill_value=0
        )
        excess = toe["max"].abs() / toe[MID_WALLS].abs().max(axis=1)
        cells = {
            place: f"{ours:.0f} % ({theirs} %)"
            for (place, ours), theirs in zip(shares.items(), stated, strict=True)
        }
        rows[f"brace {brace}, {side}"] = cells | {
            "true peak over these": f"{excess.mean():.2f}, at most {excess.max():.2f}"
        }
    return pd.DataFrame(rows).T.rename_axis("toe")


def superposition() -> dict[str, float]:
    wide = study("superposition").pivot_table("stress", [*swept_keys(study("superposition")), "place"], "way")
    joints = wide.index.names[:-1]
    peak = wide["solved"].abs().groupby(joints).transform("max")
    errors = 100 * (wide["summed"] - wide["solved"]).abs() / peak
    governing = wide["summed"].abs().groupby(joints).max() / wide["solved"].abs().groupby(joints).max()
    return {"mean": errors.mean(), "worst": errors.max(), "low": governing.min(), "high": governing.max()}


def against_diao_fe() -> pd.DataFrame:
    """Our SCF over the paper's own FE value, summed over its joints."""
    ours = tables.long(results("diao-x")).rename(columns=lambda name: name.split(".")[-1])
    theirs = pd.read_csv(tables.CASES / "published" / "diao2024_fe.csv")
    keys = ["load", "beta", "two_gamma", "tau"]
    both = ours.merge(theirs.melt(keys, list("ABCDE"), "location", "theirs"), on=[*keys, "location"])
    both["group"] = np.where(
        both["on_corner"], "on corner", np.where(both["beta"] > 0.8, "beta 0.85", "others")
    )
    both["scf"] = both["scf"].mask(both["load"] == "brace_ipb", both["scf"].abs())
    sums = both.groupby(["load", "location", "group", "stress"])[["scf", "theirs"]].sum()
    return (sums["scf"] / sums["theirs"]).unstack(["group", "stress"]).sort_index(axis=1)


def filling_of_braces() -> pd.DataFrame:
    table, keys = results("kang-x"), ["brace.beta", "chord.two_gamma", "brace.tau", "load", "side"]
    hollow = table[~table["brace.filled"]].set_index(keys)["max"]
    filled = table[table["brace.filled"]].pivot_table("max", keys, "concrete.grade")
    ratios = filled.div(hollow, axis=0).stack().groupby(["load", "side"]).agg(["min", "mean", "max"])
    grades = (filled[60] / filled[15] - 1).abs().groupby(["load", "side"]).max()
    return ratios.assign(**{"grade 15 to 60, at most": grades.map(lambda change: f"{100 * change:.1f} %")})


def fills() -> pd.DataFrame:
    """Each toe's largest SCF over that with the formula's own fill, where that is at least 0.5."""
    table = study("fills").fillna({"brace.angle": 90})
    wide = table.pivot_table(
        "max", ["paper", "load", *swept_keys(table), "brace", "side"], "factor", sort=False
    )
    wide = wide[wide[1].abs() >= 0.5]
    groups = wide.drop(columns=1).div(wide[1], axis=0).abs().groupby(["paper", "load"], sort=False)
    return groups.agg(span).rename(columns=lambda factor: f"modulus times {factor:g}")


def solvers() -> pd.DataFrame:
    wide = tables.long(study("calculix")).pivot_table("scf", ["paper", *PLACE], "solver")
    gaps = 100 * (wide["builtin"] - wide["calculix"]).abs() / wide["calculix"].abs().clip(lower=1)
    return gaps.groupby("paper").agg(SCFs="size", **{"mean, %": "mean", "largest, %": "max"})


def refits() -> pd.DataFrame:
    rows = {}
    for name, formula in formula_table().items():
        if name.endswith("-refit"):
            errors = [100 * e.error for e in formula.equations]
            alphas = [(k.low, k.high) for e in formula.equations for k in e.limits if k.parameter == "alpha"]
            lows, highs = zip(*alphas, strict=True)
            rows[f"`{name}`"] = {
                "equations": len(errors),
                "median error, %": f"{np.median(errors):.1f}",
                "largest error, %": f"{max(errors):.1f}",
                "alpha, for all of them": f"{max(lows):.3g} to {min(highs):.3g}",
                "equations that reach 8 to 40": alphas.count((8, 40)),
            }
    return pd.DataFrame(rows).T.rename_axis("formula")


def chord_lengths() -> pd.DataFrame:
    """Each toe's largest SCF over that with the sweep's own chord, where that is at least 1."""
    table = study("lengths").fillna({"brace.angle": 90, "chord.alpha": 0})
    joint = [key for key in swept_keys(table) if key != "chord.alpha"]
    wide = table.pivot_table(
        "max", ["paper", "load", *joint, "brace", "side"], "chord.alpha", sort=False
    ).abs()
    wide = wide[wide[0] >= 1]
    groups = wide.drop(columns=0).div(wide[0], axis=0).groupby(["paper", "load"], sort=False)
    return groups.agg(span).rename(columns=lambda alpha: f"alpha {alpha:g}")
