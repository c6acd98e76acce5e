"""Hold formulae against a sweep or a table of SCFs, and fit new ones."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import pandas as pd

from postproc import compare as comparing
from postproc.compare import Comparison
from postproc.formulae import Formula, table
from postproc.formulae.catalogue import named
from postproc.formulae.scf_data import NUMERIC, column_name, with_constants
from postproc.hot_spots import KEYS, STRESSES
from postproc.rules import RULES

from .errors import InputError
from .files import atomic_path, write_atomic, write_csv
from .folders import DIGITS, PathLike, make_folder
from .formulae import Extra, as_input_error, describe, load_formulae
from .inputs import numbers, read_table

if TYPE_CHECKING:
    from postproc.fitting import Fit

__all__ = ["compare", "fit"]

Source: TypeAlias = PathLike | pd.DataFrame
ReadOut: TypeAlias = tuple[str | None, str | None]  # rule and stress; None: as the case was run


def compare(
    source: Source,
    out: PathLike | None = None,
    *,
    names: Sequence[str] = (),
    extra: Iterable[Extra] = (),
    constants: Mapping[str, object] | None = None,
    figures: str | None = "png",
) -> Comparison:
    """Formula over FE, for a sweep's folder, a CSV file of SCFs or such a frame.

    A sweep is read again by each formula's own rule and stress measure. `names` limits the formulae, `extra`
    adds fitted ones, and `constants` gives a table the columns that it lacks. `out` is a folder for
    comparison.csv, comparison-pairs.csv and the figures ("png", "svg" or None).
    """
    if figures not in ("png", "svg", None):
        raise InputError(f'figures is "{figures}": use png or svg')
    added = load_formulae(extra)
    with as_input_error():
        formulae = named(names, table(added))
    scfs, notes = _read(source, constants, lambda joint: _own_read_outs(formulae, joint))
    with as_input_error(_label(source)):
        comparison = comparing.compare(scfs, names, added)
    comparison = replace(comparison, notes=(*notes, *comparison.notes))
    if out is not None:
        tables = {"comparison.csv": comparison.summary, "comparison-pairs.csv": comparison.pairs}
        _write_tables(tables, Path(out), source)
        if figures:
            _write_figures(comparison.pairs, Path(out), figures)
    return comparison


def fit(
    source: Source,
    out: PathLike | None = None,
    *,
    form: str = "power",
    name: str | None = None,
    safe_share: float = 0.95,
    rule: str | None = None,
    stress: str | None = None,
    locations: Sequence[str] = (),
    skip_corners: bool = False,
    constants: Mapping[str, object] | None = None,
) -> "Fit":
    """A new formula from the same sources as `compare`; `out` is a folder for NAME.json and NAME-fit.csv.

    `rule` and `stress` read a sweep again, or say how a table's SCFs were read. `locations` limits the
    places that are fitted.
    """
    from postproc import fitting

    with as_input_error():
        name = fitting.check_options(form, name, safe_share, locations)
    for key, value, allowed in (("rule", rule, RULES), ("stress", stress, STRESSES)):
        if value not in (None, *allowed):
            raise InputError(f'{key} is "{value}": use one of {", ".join(allowed)}')
        if value and not _is_sweep(source):
            constants = {**(constants or {}), key: value}
    if out is not None:
        _check_replaceable(Path(out) / f"{name}.json")
    scfs, notes = _read(source, constants, lambda joint: [(rule, stress)])
    origin = "Fitted to a table of SCFs"
    if _is_sweep(source):
        origin = f"Fitted to a fegen sweep of {scfs['case'].nunique()} joints"
    with as_input_error(_label(source)):
        fitted = fitting.fit(
            scfs,
            form,
            name,
            safe_share=safe_share,
            locations=locations,
            skip_corners=skip_corners,
            source=origin,
        )
    formula = fitted.formula.model_copy(update={"notes": (*notes, *fitted.formula.notes)})
    if out is not None:
        _write_tables({f"{name}-fit.csv": fitted.summary}, Path(out), source)
        write_atomic(Path(out) / f"{name}.json", formula.to_json())
    return replace(fitted, formula=formula)


def _is_sweep(source: Source) -> bool:
    return not isinstance(source, pd.DataFrame) and Path(source).is_dir()


def _label(source: Source) -> str | None:
    return None if isinstance(source, pd.DataFrame) else str(source)


def _own_read_outs(formulae: Sequence[Formula], joint: Mapping[str, object]) -> list[ReadOut]:
    fitting = [f for f in formulae if all(joint[name] in values for name, values in f.covers.items())]
    return list(dict.fromkeys((formula.rule, formula.stress) for formula in fitting)) or [(None, None)]


def _read(
    source: Source,
    constants: Mapping[str, object] | None,
    read_outs: Callable[[Mapping[str, object]], Sequence[ReadOut]],
) -> tuple[pd.DataFrame, list[str]]:
    if isinstance(source, pd.DataFrame):
        scfs = source
    elif not _is_sweep(source):
        scfs = _read_file(Path(source))
    elif constants:
        raise InputError(
            f'"{next(iter(constants))}" cannot be set for a sweep, whose cases describe themselves'
        )
    else:
        return _read_sweep(Path(source), read_outs)
    with as_input_error(_label(source)):
        return with_constants(scfs, constants or {}), []


def _read_file(path: Path) -> pd.DataFrame:
    frame = read_table(path)
    for header in list(frame):
        name = column_name(header)
        if name == "grade":
            frame[header] = frame[header].mask(frame[header].str.lower() == "hollow", "0")
        if name in NUMERIC:
            frame[header] = numbers(frame, header, allow_empty=True)
    return frame


def _read_sweep(
    folder: Path, read_outs: Callable[[Mapping[str, object]], Sequence[ReadOut]]
) -> tuple[pd.DataFrame, list[str]]:
    from .runs import load_result
    from .sweeps import load_sweep

    sweep = load_sweep(folder)
    if not sweep.folders:
        raise InputError(f"{folder} has no finished case: run `fegen sweep` again, and see its status.csv")
    rows = []
    for identity, place in sweep.folders.items():
        result = load_result(place)
        if not (joints := {joint["load"]: joint for joint in describe(result.case)}):
            continue
        for rule, stress in read_outs(next(iter(joints.values()))):
            read = {
                "rule": rule or result.case.hot_spot.rule,
                "stress": stress or result.case.hot_spot.stress,
            }
            for row in result.reread(**read).scf[[*KEYS, "scf", "note"]].to_dict("records"):
                if row["load"] in joints:
                    rows.append({"case": identity, **joints[row["load"]], **row, **read})
    undone = len(sweep.status) - len(sweep.folders)
    notes = [f"{undone} of the sweep's {len(sweep.status)} cases are not done, and are left out"]
    return pd.DataFrame(rows), notes if undone else []


def _check_replaceable(path: Path) -> None:
    if path.exists():
        try:
            load_formulae([path])
        except InputError:
            raise InputError(f"{path} exists and is no fitted formula: choose another name") from None


def _write_tables(tables: Mapping[str, pd.DataFrame], folder: Path, source: Source) -> None:
    make_folder(folder)
    for name in tables:
        if not isinstance(source, pd.DataFrame) and (folder / name).resolve() == Path(source).resolve():
            raise InputError(f"the results would replace {source}: choose another folder for them")
    for name, frame in tables.items():
        write_csv(frame, folder / name, float_format=DIGITS)


def _write_figures(pairs: pd.DataFrame, folder: Path, suffix: str) -> None:
    from postproc.comparison_plots import parity_figure, trend_figure

    for name, own in pairs.groupby("formula", sort=False):
        for kind, figure in (("parity", parity_figure(own)), ("trends", trend_figure(own))):
            with atomic_path(folder / f"{kind}-{name}.{suffix}") as path:
                figure.savefig(path, dpi=130)
