"""Write docs/design-codes.md from the results in cases/: python benchmarks/design_codes_page.py [FILE]"""

import sys
from functools import cache
from pathlib import Path

import jinja2
import pandas as pd
from common import CASES
from design_codes import CODES, KEPT, WELDED, summary

from postproc.comparison.verdict import SAMPLE, UNSAFE
from postproc.formulae import scf
from postproc.readout.hot_spots import KEYS

TITLES = {
    "efthymiou-t": "Efthymiou, T and Y",
    "efthymiou-x": "Efthymiou, X",
    "cidect-t": "CIDECT, square T",
    "cidect-x": "CIDECT, square X",
    "api-grouted-t": "API, grouted T and Y",
}
FAR_ABOVE = 1.2
LEAST_SHARE = 0.1  # of a difference, for the weld to explain part of it


@cache
def pairs(name: str) -> pd.DataFrame:
    """An X-joint's second brace repeats its first, as a hollow joint's compression does its tension."""
    return pd.read_csv(KEPT / f"{name}.csv").query("brace == 1 and load != 'brace_compression'")


def least(name: str, where: str) -> float:
    return pairs(name).query(f"relevant and {where}")["margin"].min()


def value(name: str, where: str, column: str = "fe") -> float:
    """Of the one row that `where` picks."""
    return pairs(name).query(where)[column].item()


@cache
def with_both(name: str, profile: str = "groove") -> pd.DataFrame:
    """The default weld's pairs of the joints that also had the other weld, whose columns end in `_other`."""
    keys = [*summary(name)["range"], *KEYS]
    other = pairs(f"{name}-{profile}").drop_duplicates(keys)
    return pairs(name).merge(other, on=keys, suffixes=("", "_other"))


def change(name: str, where: str, profile: str = "groove") -> pd.Series:
    """FE with the other weld over FE with the default, at the judged values."""
    rows = with_both(name, profile).query(f"relevant and {where}")
    return rows["fe_other"] / rows["fe"]


def _verdict(default: float, groove: float, is_gone: bool) -> str:
    """From the formula over FE with each weld."""
    share = (groove - default) / (1 - default)
    if is_gone:
        return "**Yes**"
    return f"In part, {100 * share:.0f} %" if share >= LEAST_SHARE else "No"


def too_low(name: str, where: str) -> str:
    """The cells of a place at which the formula is too low with the default weld."""
    rows = with_both(name).query(f"relevant and margin < {UNSAFE} and {where}")
    default, groove = rows["margin"].mean(), rows["margin_other"].mean()
    verdict = _verdict(default, groove, (rows["margin_other"] >= UNSAFE).all())
    leasts = f"{least(name, where):.2f}, {least(f'{name}-groove', where):.2f}"
    return f"{rows['joint'].nunique()} | {default:.2f}, {groove:.2f} | {leasts} | {verdict}"


def too_high(name: str, where: str) -> str:
    """The same where it is far above FE. Some FE values are near zero, so the ratio is one of sums."""
    rows = with_both(name).query(f"scf > {FAR_ABOVE} * abs(fe) and {where}")
    default, groove = (rows["scf"].sum() / rows[fe].abs().sum() for fe in ("fe", "fe_other"))
    verdict = _verdict(default, groove, (rows["scf"] <= FAR_ABOVE * rows["fe_other"].abs()).all())
    return f"{rows['joint'].nunique()} | {default:.2f}, {groove:.2f} | {verdict}"


def toes_too_low(name: str) -> int:
    """The sampled joints in which the formula's largest value on some toe is far under FE's largest there."""
    rows = pairs(name)[pairs(name)["joint"].str.startswith(SAMPLE)].assign(fe=lambda rows: rows["fe"].abs())
    largest = rows.groupby(["joint", "load", "side"])[["design_scf", "fe"]].max().query("fe >= 1")
    return int((largest["design_scf"] < UNSAFE * largest["fe"]).groupby("joint").any().sum())


def overview() -> str:
    rows = [["Formula", "Weld", "Bias", "Scatter", "Least", "Joints too low"], ["---"] * 6]
    for code in CODES:
        welds = {code: "default"} | {name: weld for name, (of, weld) in WELDED.items() if of == code}
        for name, weld in welds.items():
            found = summary(name)
            rows.append(
                [
                    TITLES[code] if name == code else "",
                    weld,
                    f"{found['bias']['value']:.2f}",
                    f"{100 * found['scatter']['value']:.0f} %",
                    f"{least(name, 'relevant'):.2f}",
                    f"{toes_too_low(name)} of {found['joints'][SAMPLE]}",
                ]
            )
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def varied(name: str, variation: str, side: str, location: str, column: str = "fe") -> float:
    table = pd.read_csv(KEPT / f"{name}-varied.csv", index_col=["variation", "side", "location"])
    return float(table.loc[(variation, side, location), column])


def one_brace(family: str, where: str, weld: str = "legs") -> pd.DataFrame:
    """Rows of that study of benchmarks/papers/studies.py, with the size of formula over FE as `ratio`."""
    table = pd.read_csv(CASES / "studies" / "one_brace.csv", skiprows=1)
    rows = table[(table["family"] == family) & (table["weld"] == weld)].query(where)
    return rows.assign(ratio=(rows["formula"] / rows["fe"]).abs())


def overlapped(name: str, where: str) -> str:
    """Two cells, over both braces: the mean ratio of the evenly spread joints, and the least of all."""
    rows = pd.read_csv(KEPT / f"{name}.csv").query(f"relevant and {where}")
    spread = rows[rows["joint"].str.startswith(SAMPLE)]
    return f"{(spread['scf'] / spread['fe'].abs()).mean():.2f} | {rows['margin'].min():.2f}"


def span(values: pd.Series) -> str:
    return " to ".join(dict.fromkeys(f"{end:.2f}" for end in (values.min(), values.max())))


def page() -> str:
    environment = jinja2.Environment(undefined=jinja2.StrictUndefined, keep_trailing_newline=True)
    environment.filters |= {"n": lambda number, digits=2: f"{number:.{digits}f}", "span": span}
    template = environment.from_string(Path(__file__).with_name("design-codes.md.jinja").read_text("utf-8"))
    helpers = (
        overlapped,
        summary,
        least,
        value,
        with_both,
        change,
        too_low,
        too_high,
        overview,
        varied,
        one_brace,
        scf,
    )
    return template.render({helper.__name__: helper for helper in helpers})


if __name__ == "__main__":
    Path(sys.argv[1] if sys.argv[1:] else CASES.parent / "docs" / "design-codes.md").write_text(
        page(), "utf-8"
    )
