"""The papers' specimens, solved afresh, beside what was measured and published."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import pandas as pd

from postproc.formulae.parameters import MID_WALLS
from postproc.readout.hot_spots import KEYS

from ..arguments import checked
from ..casefile.document import read_document
from ..errors import InputError
from ..inputs import suggestion
from ..storage.bundled import cases_folder
from ..sweeps.design import expand
from .run import run

PAPERS = ("zheng-t", "zheng-k", "chen-k", "kang-x", "diao-x")


@dataclass(frozen=True, eq=False)
class Validation:
    """One entry of what `validate` returns.

    Attributes:
        paper: The paper's name.
        table: fegen's SCFs by normal and by principal stress, beside the paper's where it gives figures.
        findings: Sentences that sum up the agreement.
    """

    paper: str
    table: pd.DataFrame
    findings: tuple[str, ...]


def _errors(table: pd.DataFrame, label: str) -> Iterator[str]:
    for ours, theirs in (("scf", "measured"), ("published_fe", "measured"), ("scf", "published_fe")):
        ratios = (table[ours] / table[theirs]).dropna()
        if ratios.size:
            names = {"scf": "fegen", "measured": "the tests", "published_fe": "the paper's FE"}
            yield (
                f"{label}: {names[ours]} over {names[theirs]} averages {ratios.mean():.2f}, with a mean absolute "
                f"error of {100 * (ratios - 1).abs().mean():.1f} %."
            )


def _diao(table: pd.DataFrame) -> Iterator[str]:
    line_e = table[table["location"] == "E"]
    yield from _errors(table.drop(line_e.index), "Lines A-D")
    normal, principal = ((line_e[measure] / line_e["measured"]).mean() for measure in ("scf", "principal"))
    yield f"Line E: fegen over the tests averages {normal:.2f} by normal stress and {principal:.2f} by principal."


def _largest(table: pd.DataFrame) -> pd.DataFrame:
    return table.loc[table["scf"].abs().groupby([table["specimen"], table["load"], table["side"]]).idxmax()]


def _chen(table: pd.DataFrame) -> Iterator[str]:
    yield "The paper states that the largest mid-wall SCF is at the heel, and that filling lowers the SCFs."
    peaks = _largest(table[table["location"] == "max"]).set_index(["specimen", "side"])["scf"]
    for row in _largest(table[table["location"].isin(MID_WALLS)]).itertuples():
        yield (
            f"{row.specimen}, {row.side}: the largest at mid-wall is {row.scf:.2f}, at brace {row.brace}'s "
            f"{row.location}; the peak round the toe is {peaks[row.specimen, row.side]:.2f}."
        )


def _kang(table: pd.DataFrame) -> Iterator[str]:
    peaks = table[table["location"] == "max"]
    filled = peaks[~peaks["specimen"].str.contains("hollow")]
    near = int(((filled["angle"] % 180 - 90).abs() <= 15).sum())
    yield f"The paper states that the maxima lie near the saddle: {near} of {len(filled)} are within 15 degrees."
    values = peaks.set_index(["specimen", "load", "side"])["scf"].sort_index()
    for (load, side), ratio in (values["XBC1"] / values["XBC1, hollow"]).items():
        yield f"XBC1, {load}, {side}: the largest SCF is {ratio:.2f} of that with hollow braces."


_FINDINGS: Mapping[str, Callable[[pd.DataFrame], Iterator[str]]] = {
    "chen-k": _chen,
    "kang-x": _kang,
    "diao-x": _diao,
}


def _validate(paper: str, level: str, progress: Callable[[str], None]) -> Validation:
    path = cases_folder() / paper / "specimens.toml"
    tables = []
    for values in expand(read_document(path)["sweep"], path.parent):
        progress(f"{paper}: {values['name']}")
        result = run(path, overrides=values | {"mesh.level": level})
        ours = result.scf.assign(
            principal=result.reread(stress="principal").scf["scf"], specimen=values["name"]
        )
        tables.append(ours[["specimen", *KEYS, "scf", "principal", "angle", "note", "flags"]])
    table = pd.concat(tables, ignore_index=True)
    published = path.with_name("published.csv")
    if published.exists():
        table = table.merge(pd.read_csv(published), on=["specimen", *KEYS])
        table = table[[*table.columns.drop("flags"), "flags"]]
    else:
        table = table[table["location"].isin([*MID_WALLS, "max"])]
        if paper != "chen-k":  # whose braces differ
            table = table[table["brace"] == 1]
    findings = _FINDINGS[paper](table) if paper in _FINDINGS else _errors(table, "All values")
    return Validation(paper, table, tuple(findings))


@checked
def validate(
    paper: str | None = None, *, level: str = "normal", progress: Callable[[str], None] | None = None
) -> tuple[Validation, ...]:
    """Solves the [papers' test specimens](validation.md) again, and holds them against what was published.

    Args:
        paper: `"zheng-t"`, `"zheng-k"`, `"chen-k"`, `"kang-x"` or `"diao-x"`; by default all five.
        level: The [mesh level](mesh.md#levels).
        progress: A function that is called with the name of each specimen.

    Returns:
        An entry for each paper.

    Raises:
        InputError: There is no such paper or level.

    Examples:
        >>> (zheng,) = fegen.validate("zheng-t", level="coarse")  # doctest: +SKIP
    """
    if paper not in (None, *PAPERS):
        raise InputError(f"there is no paper {paper!r}: {suggestion(str(paper), PAPERS)}")
    papers = [paper] if paper else PAPERS
    return tuple(_validate(each, level, progress or (lambda _: None)) for each in papers)
